"""What every client command shares: --url, --key and --json."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any

import click

from veilroute.cli.failures import Failure
from veilroute.cli.parameters import Decorator, together
from veilroute.cli.remote.client import Client
from veilroute.cli.units import Units
from veilroute.client.transport import DEFAULT_URL
from veilroute.client.transport import setting as setting

connection_options = together(
    click.option("--url", help=f"The server. By default VEILROUTE_URL, or {DEFAULT_URL}."),
    click.option("--key", help="The API key. By default VEILROUTE_KEY, or VEILROUTE_ADMIN_KEY."),
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")


def connect(url: str | None, key: str | None) -> Client:
    try:
        return Client(url, key)
    except Failure as failure:
        if failure.code == "bad_url":
            raise click.UsageError(failure.message) from None
        raise


def print_json(document: object) -> None:
    click.echo(json.dumps(document, indent=2))


@contextmanager
def failures_as_json(wanted: bool) -> Iterator[None]:
    try:
        yield
    except Failure as failure:
        if wanted:
            print_json(failure.problem)
        raise


def calls_api(
    show: Callable[..., None], with_units: bool = False, check: Callable[[Any], None] | None = None
) -> Decorator:
    """The command takes a client and returns a document, which `show` prints for people.

    `with_units` also gives `show` the units of the dataset that the document is about.
    `check` may fail the command after the document has been printed.
    """

    def decorate(call: Callable[..., Any]) -> Callable[..., None]:
        @wraps(call)
        def command(url: str | None, key: str | None, as_json: bool, **arguments: Any) -> None:
            with failures_as_json(as_json), connect(url, key) as client:
                document = call(client, **arguments)
                units = [_units_of(client, document)] if with_units and not as_json else []
            (print_json if as_json else show)(document, *units)
            if check:
                check(document)

        return together(connection_options, json_option)(command)

    return decorate


def _units_of(client: Client, document: Any) -> Units:
    """From a query's answer, a release, a list of releases, a plan, a budget or a dataset."""
    if isinstance(document, list):
        document = document[0] if document else {}
    # Only a dataset says what its noise is in. A failure must not hide a result that was paid for.
    with suppress(Failure):
        if "dataset" in document:
            document = client.get(f"/v1/datasets/{document['dataset']}", include_deleted=True)
    return Units(document.get("input", "weights"), document.get("unit"))
