"""The files of `veilroute evaluate`, read by the core as the server's are."""

from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import click
from pydantic import BaseModel, ValidationError

from veilroute.cli.output import warn
from veilroute.cli.progress import progress_bar
from veilroute.cli.remote.client import given
from veilroute.cli.remote.network_files import files_in
from veilroute.core.ingest import Matching, Upload
from veilroute.core.spec import Spec
from veilroute.errors import InvalidInput
from veilroute.formats.networks.importing import InputFile, read_network
from veilroute.formats.options import (
    ImportOptions,
    TraceOptions,
    TripOptions,
    UploadOptions,
    WeightOptions,
    option_for_times,
)
from veilroute.graph.network import Network
from veilroute.lab.evaluate import LocalData, from_upload
from veilroute.privacy.policy import Policy
from veilroute.settings import Settings

Options = TypeVar("Options", bound=BaseModel)


def load_network(paths: tuple[Path, ...], options: dict[str, Any]) -> Network:
    files = [InputFile(click.format_filename(path.name), path) for path in files_in(paths)]
    imported = read_network(files, checked(ImportOptions, given(**options)))
    warn(imported.warnings)
    return imported.network


def load_data(
    network: Network, policy: Policy, path: Path, options: dict[str, Any], is_gps: bool
) -> LocalData:
    model = TraceOptions if is_gps else TripOptions if policy.input == "trips" else WeightOptions
    chosen = cast(UploadOptions, checked(model, options))
    if name := option_for_times(chosen):
        raise click.UsageError(f"`evaluate` judges one time an edge, so {name!r} does not apply.")
    upload = Upload(path.read_bytes, chosen, ".json" in path.name.lower())
    with progress_bar() as report:
        matching = Matching(Settings.match_cores, partial(report, "matching"))
        data, receipt = from_upload(Spec(network, policy), upload, matching)
    warn(receipt.warnings())
    if policy.input == "trips":
        if lost := receipt.rows_wanted - receipt.rows_used:
            warn([f"{lost:,} of the {receipt.rows_wanted:,} rows were dropped."])
        if receipt.edges_covered == 0:
            raise InvalidInput("No row gives a time on an edge, so there is nothing to judge by.")
        if unreported := network.topology.edge_count - receipt.edges_covered:
            warn([f"No trip reports {unreported:,} of the edges, so their true times are guessed."])
    return data


def checked(model: type[Options], options: dict[str, Any]) -> Options:
    try:
        return model(**options)
    except ValidationError as error:
        first = error.errors()[0]
        known = f"It takes {', '.join(model.model_fields)}"
        cause = known if first["type"] == "extra_forbidden" else first["msg"]
        raise click.UsageError(f"The option {first['loc'][0]!r} is not valid. {cause}.") from None
