"""The files of `veilroute evaluate`, read by the core as the server's are."""

from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import click
from pydantic import BaseModel, ValidationError

from veilroute import limits
from veilroute.cli.gps_files import gps_body
from veilroute.cli.output import warn
from veilroute.cli.progress import progress_bar
from veilroute.cli.remote.client import given
from veilroute.cli.remote.network_files import files_in
from veilroute.core.ingest import Matching, Upload
from veilroute.core.spec import Spec
from veilroute.errors import InvalidInput
from veilroute.formats.networks.importing import InputFile, read_network
from veilroute.formats.options import (
    ClockOptions,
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
from veilroute.privacy.slots import DAY_MINUTES, Cycle, Slots
from veilroute.settings import Settings

Options = TypeVar("Options", bound=BaseModel)


def chosen_slots(cycle: Cycle | None, minutes: int | None, timezone: str | None) -> Slots | None:
    """Only those that a dataset could have."""
    terms = given(minutes=minutes, timezone=timezone)
    if cycle is None:
        if terms:
            raise click.UsageError(
                "--slot-minutes and --timezone need --slots day or --slots week."
            )
        return None
    checked(ClockOptions, {"timezone": timezone})
    slots = Slots(cycle, **terms)
    if DAY_MINUTES % slots.minutes:
        raise click.UsageError("--slot-minutes must divide a day evenly, as 15, 60 and 180 do.")
    if slots.count > limits.MAX_SLOTS:
        raise click.UsageError(
            f"A release holds at most {limits.MAX_SLOTS:,} slots. Raise --slot-minutes."
        )
    return slots


def load_network(paths: tuple[Path, ...], options: dict[str, Any]) -> Network:
    files = [InputFile(click.format_filename(path.name), path) for path in files_in(paths)]
    imported = read_network(files, checked(ImportOptions, given(**options)))
    warn(imported.warnings)
    return imported.network


def load_data(
    network: Network, policy: Policy, path: Path | None, gps: str | None, options: dict[str, Any]
) -> LocalData:
    """From the file at `path`, or else from what `gps` names."""
    model = TraceOptions if gps else TripOptions if policy.input == "trips" else WeightOptions
    chosen = cast(UploadOptions, checked(model, options))
    if not policy.slots and (name := option_for_times(chosen)):
        raise click.UsageError(f"The option {name!r} needs --slots day or --slots week.")
    if policy.slots and policy.slots.count * len(network.edge_ids) > limits.MAX_SLOT_CELLS:
        raise click.UsageError(
            f"A release holds at most {limits.MAX_SLOT_CELLS:,} slots times edges, and this map "
            f"has {len(network.edge_ids):,} edges. Raise --slot-minutes."
        )
    body = [path.read_bytes() if path else gps_body([gps or ""], options)]
    upload = Upload(body.pop, chosen, path is not None and ".json" in path.name.lower())
    with progress_bar() as report:
        matching = Matching(Settings.match_cores, partial(report, "matching"))
        data, receipt = from_upload(Spec(network, policy), upload, matching)
    warn(receipt.warnings())
    if policy.input == "trips":
        if lost := receipt.rows_wanted - receipt.rows_used:
            warn([f"{lost:,} of the {receipt.rows_wanted:,} rows were dropped."])
        if receipt.edges_covered == 0:
            raise InvalidInput("No row gives a time on an edge, so there is nothing to judge by.")
    return data


def checked(model: type[Options], options: dict[str, Any]) -> Options:
    try:
        return model(**options)
    except ValidationError as error:
        first = error.errors()[0]
        known = f"It takes {', '.join(model.model_fields)}"
        cause = known if first["type"] == "extra_forbidden" else first["msg"]
        raise click.UsageError(f"The option {first['loc'][0]!r} is not valid. {cause}.") from None
