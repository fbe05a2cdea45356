from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any, BinaryIO

import click

from veilroute.cli.books.documents import Books, ServedBooks
from veilroute.cli.failures import Exit, Failure
from veilroute.cli.output import Columns, say, table_of, warn
from veilroute.cli.parameters import HASH, ID
from veilroute.cli.progress import progress_bar
from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.connection import (
    calls_api,
    connect,
    connection_options,
    failures_as_json,
    json_option,
    print_json,
    setting,
)
from veilroute.cli.remote.downloads import download, download_options
from veilroute.cli.remote.orders import periods_of

_print_verdicts = table_of(
    {
        "dataset": "dataset",
        "entries": "entries",
        "verdict": lambda verdict: "FAILED" if verdict["faults"] else "ok",
        "chain head": "head",
    }
)
_MOST_FAULTS_SHOWN = 20
_local_option = click.option(
    "--local", is_flag=True, help="Open the database itself, with no server."
)


def _print_entries(entries: list[Document]) -> None:
    columns: Columns = {
        "#": "sequence",
        "time": "created_at",
        "key": "key_name",
        "kind": "kind",
        "epsilon": "epsilon",
        "delta": "delta",
        "period": periods_of,
        "release": "release",
    }
    if any(entry.get("periods") for entry in entries):
        overall = {"all periods": lambda each: each.get("all_periods_epsilon") or each["epsilon"]}
        columns = {**columns, **overall}
    table_of(columns)(entries)


@click.group()
def command() -> None:
    """The append-only record of charges."""


@command.command("list")
@click.argument("dataset", type=ID)
@calls_api(_print_entries)
def list_(client: Client, dataset: str) -> list[Document]:
    """List a dataset's charges, oldest first."""
    return list(client.items(f"/v1/datasets/{dataset}/ledger"))


@command.command()
@click.argument("dataset", type=ID)
@download_options
def export(dataset: str, **how: Any) -> None:
    """Write a dataset's charges as CSV, with every field and hash."""
    download(f"/v1/datasets/{dataset}/ledger", form="csv", **how)


@command.command()
@click.argument("datasets", type=ID, nargs=-1)
@click.option("--head", metavar="HASH", help="A chain head noted earlier, to reveal a rollback.")
@_local_option
@connection_options
@json_option
def verify(
    datasets: tuple[str, ...],
    head: str | None,
    local: bool,
    url: str | None,
    key: str | None,
    as_json: bool,
) -> None:
    """Recompute the hash chains and totals, and match charges with releases.

    By default for all DATASETS, deleted ones too. Exits with 8 on a fault.
    """
    from veilroute.cli.books.verifying import verify_dataset  # which loads the accountant

    if head is not None and len(datasets) != 1:
        raise click.UsageError("--head goes with exactly one dataset.")
    head = None if head is None else HASH(head)
    with failures_as_json(as_json), _books(local, url, key) as books, progress_bar() as report:
        names = datasets or [dataset["id"] for dataset in books.datasets()]
        verdicts: list[Document] = []
        for name in names:
            report(name, len(verdicts) / len(names))
            verdicts.append(asdict(verify_dataset(books, name, head)))
    if as_json:
        print_json(verdicts)
    else:
        say(f"Read from {books.place}.")
        _print_verdicts(verdicts)
        for verdict in verdicts:
            _print_faults(verdict)
    if failed := [verdict["dataset"] for verdict in verdicts if verdict["faults"]]:
        raise Failure(Exit.NOT_VERIFIED, "not_verified", f"Not verified: {', '.join(failed)}.")


@command.command()
@click.argument("dataset", type=ID)
@click.argument("file", type=click.File("rb"))
@click.option("--head", type=HASH, help="A noted chain head, which FILE must hold.")
@click.option("--merge", is_flag=True, help="Append under new hashes, if releases were made since.")
@_local_option
@connection_options
@json_option
def restore(
    dataset: str, file: BinaryIO, head: str | None, merge: bool, as_json: bool, **where: Any
) -> None:
    """Append the charges that a restored backup lacks, from a later `ledger export`.

    Nothing is appended unless FILE's whole hash chain holds, and it agrees with each charge that
    the ledger has. It is safe to run again. Anyone can write a chain that holds, so give --head.
    """
    with failures_as_json(as_json), _books(to_change=True, **where) as books:
        restored = books.restore(dataset, file.read(), head, merge)
    if as_json:
        print_json(restored)
    else:
        say(f"Charges appended to {dataset}, at {books.place}: {restored['appended']:,}.")
        say(f"Its {restored['chain_length']:,} entries end at {restored['chain_head']}.")
        warn(restored["warnings"])


def _print_faults(verdict: Document) -> None:
    for fault in verdict["faults"][:_MOST_FAULTS_SHOWN]:
        say(f"{verdict['dataset']}: {fault}")
    if (more := len(verdict["faults"]) - _MOST_FAULTS_SHOWN) > 0:
        say(f"{verdict['dataset']}: and {more:,} more, which --json lists.")


@contextmanager
def _books(
    local: bool, url: str | None, key: str | None, to_change: bool = False
) -> Iterator[Books]:
    if local and (url or key):
        raise click.UsageError("--local opens the database, so it takes no --url or --key.")
    # A server's own environment may well hold an admin key, and yet name no server to ask.
    names_server = url or key or setting("KEY") or (setting("URL") and setting("ADMIN_KEY"))
    if local or (not names_server and (setting("DATA_DIR") or setting("DATABASE_URL"))):
        from veilroute.cli.books.stored import stored_books  # which loads the whole service

        with stored_books(to_change) as books:
            yield books
    else:
        with connect(url, key) as client:
            yield ServedBooks(client)
