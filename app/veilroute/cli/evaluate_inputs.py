"""The files of `veilroute evaluate`, read by the same readers as the server's."""

from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click
from pydantic import BaseModel, ValidationError

from veilroute.cli.output import warn
from veilroute.cli.progress import progress_bar
from veilroute.cli.remote.client import given
from veilroute.cli.remote.network_files import files_in
from veilroute.curator.readers.receipt import Receipt
from veilroute.curator.readers.trips import TripRows, read_trips
from veilroute.curator.readers.weights import read_weights
from veilroute.errors import InvalidInput
from veilroute.formats.networks.importing import InputFile, read_network
from veilroute.formats.options import (
    ImportOptions,
    TraceOptions,
    TripOptions,
    WeightOptions,
    option_for_slots,
)
from veilroute.graph.network import Network
from veilroute.lab.evaluate import LocalData, from_trips, from_values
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
    body = path.read_bytes()
    if policy.input == "trips":
        if is_gps:
            rows, receipt = _matched(body, network, checked(TraceOptions, options))
        else:
            rows, receipt = read_trips(body, network, _without_slots(TripOptions, options))
        warn(receipt.warnings())
        if lost := receipt.rows_wanted - receipt.rows_used:
            warn([f"{lost:,} of the {receipt.rows_wanted:,} rows were dropped."])
        if len(rows.edge) == 0:
            raise InvalidInput("No row gives a time on an edge, so there is nothing to judge by.")
        if unreported := network.topology.edge_count - len(set(rows.edge.tolist())):
            warn([f"No trip reports {unreported:,} of the edges, so their true times are guessed."])
        return from_trips(network, policy, rows)
    is_json = ".json" in path.name.lower()
    read = read_weights(
        body,
        is_json,
        network,
        _without_slots(WeightOptions, options),
        counts=policy.input == "counts",
    )
    warn(read.receipt.warnings())
    return from_values(network, policy, read.values)


def _matched(body: bytes, network: Network, options: TraceOptions) -> tuple[TripRows, Receipt]:
    from veilroute.curator.trace_times import read_traces  # which loads numba

    with progress_bar() as report:
        return read_traces(
            body, network, options, Settings.match_cores, partial(report, "matching")
        )


def _without_slots(model: type[Options], options: dict[str, Any]) -> Options:
    chosen = checked(model, options)
    if name := option_for_slots(chosen):
        raise click.UsageError(f"`evaluate` judges one time an edge, so {name!r} does not apply.")
    return chosen


def checked(model: type[Options], options: dict[str, Any]) -> Options:
    try:
        return model(**options)
    except ValidationError as error:
        first = error.errors()[0]
        known = f"It takes {', '.join(model.model_fields)}"
        cause = known if first["type"] == "extra_forbidden" else first["msg"]
        raise click.UsageError(f"The option {first['loc'][0]!r} is not valid. {cause}.") from None
