"""A run of `aggregate`. All that can be refused is tried before the work, which may take hours."""

import os
import shlex
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from veilroute.cli.failures import Failure
from veilroute.cli.lake_files import lake_files
from veilroute.cli.output import cost, warn
from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.paying import Uploader, tell
from veilroute.cli.remote.sealed_files import Part, save_sums, send_sums, together
from veilroute.cli.time_left import progress_with_time_left
from veilroute.core.columns.dataset_options import receipt_zone
from veilroute.errors import Forbidden, InvalidInput
from veilroute.onsite.cluster.aggregation import aggregate
from veilroute.onsite.cluster.connecting import dask_client
from veilroute.onsite.spec import Spec
from veilroute.onsite.sums import Sums
from veilroute.onsite.traces import trace_options


@dataclass(frozen=True)
class Order:
    dataset: str
    paths: tuple[str, ...]
    scheduler: str | None
    workers: int | None
    start: str | None
    end: str | None
    observed_at: str | None
    source: str | None
    output: Path | None
    dry_run: bool | None
    idempotency_key: str | None

    @property
    def sends(self) -> bool:
        return not (self.dry_run or self.output)


def run_order(client: Client, order: Order, given: dict[str, Any]) -> Document:
    _check(order)
    spec, warnings = _spec(client, order)
    options, files = trace_options(spec, given), lake_files(order.paths, given)
    if order.sends:
        _require_uploader(client.get("/v1/me"), order.source)
    uploader = Uploader.of(client, order.dataset, order.idempotency_key)
    if uploader.order and order.sends:
        each = "window" if uploader.order.get("pool") else "version"
        tell([f"This dataset releases each {each} automatically, for {cost(uploader.order)}."])
    with _ending_tidily(), dask_client(order.scheduler, order.workers) as dask:
        if not dask.nthreads():
            warn(["The cluster has no workers. The work will wait for some."])
        with progress_with_time_left() as report:
            versions, receipt = aggregate(dask, spec, files, options, report)
    told: Document = {"receipt": receipt.document(), "versions": [], "warnings": []}
    if "first_time" in told["receipt"]:
        told["receipt"]["timezone"] = receipt_zone(spec.by_period()[0].terms, options)
    if order.output:
        save_sums(_sealed(versions, order), order.output)
        told["output"] = str(order.output)
    elif order.sends:
        told |= together(_send(uploader, order, versions))
    return told | {"warnings": [*dict.fromkeys(receipt.warnings() + warnings + told["warnings"])]}


def _check(order: Order) -> None:
    if order.scheduler and order.workers:
        raise click.UsageError("--workers is for this machine. A cluster has its own.")
    if order.output and order.dry_run:
        raise click.UsageError("A dry run writes nothing. Leave out --output or --dry-run.")
    if order.output and order.idempotency_key:
        raise click.UsageError(
            "--output sends nothing. Give --idempotency-key to `veilroute sums`."
        )
    if order.output and str(order.output) == "-":
        raise click.UsageError("The receipt goes to standard output, so --output needs a file.")
    if order.output and not os.access(order.output.resolve().parent, os.W_OK):
        raise click.FileError(str(order.output), "Its folder is missing, or cannot be written to.")


def _require_uploader(key: Document, source: str | None) -> None:
    """The server would say the same, but only once it has the sums."""
    if key["role"] not in ("admin", "curator"):
        raise Forbidden(f"This key has the role {key['role']}, and only a curator may send sums.")
    if key["source"] and source not in (None, key["source"]):
        raise Forbidden(f"This key is bound to the source {key['source']!r}.", "out_of_scope")


def _spec(client: Client, order: Order) -> tuple[Spec, list[str]]:
    when = {"observed_at": order.observed_at, "from": order.start, "to": order.end}
    document = client.get(f"/v1/datasets/{order.dataset}/spec", **when)
    if document["period"] and not document["periods"]:
        raise InvalidInput(
            f"This dataset has a budget for each {document['period']} of observation. Name one "
            "with --observed-at, or several with --from and --to."
        )
    return Spec.from_document(document), document["warnings"]


def _sealed(versions: list[Sums], order: Order, first: int = 0) -> Iterator[Part]:
    for sums in versions[first:]:
        name = f"{sums.spec.moment:%Y-%m-%dT%H%MZ}.sums" if len(versions) > 1 else ""
        yield name, sums.seal(order.source)


def _send(uploader: Uploader, order: Order, versions: list[Sums]) -> Iterator[Document]:
    for at, part in enumerate(_sealed(versions, order)):
        try:
            yield send_sums(uploader, part)
        except Failure as failure:
            if at:
                warn([f"The first {at:,} of the {len(versions):,} periods were stored."])
            if failure.code != "stale_sums":
                rescue = Path(f"{order.dataset}-{time.strftime('%Y%m%d-%H%M%S')}.sums")
                save_sums(_sealed(versions, order, at), rescue)
                again = ["veilroute", "sums", order.dataset, str(rescue)]
                # The one that failed may have been charged all the same.
                again += ["--idempotency-key", uploader.key] if uploader.key else []
                warn([f"The unsent sums are kept. Run: {shlex.join(again)}"])
            raise


@contextmanager
def _ending_tidily() -> Iterator[None]:
    """By default, SIGTERM would leave the workers' folders behind."""
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
