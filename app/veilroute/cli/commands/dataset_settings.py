"""The `datasets` commands that change or erase one."""

from typing import Any

import click

from veilroute.cli.output import print_facts, say, warn
from veilroute.cli.parameters import ID
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.dataset_facts import print_dataset
from veilroute.cli.remote.erasing import confirm, print_deleted, yes_option
from veilroute.cli.remote.settings import (
    keep_options,
    settings_change,
    settings_facts,
    settings_options,
)


def _print_settings(settings: Document) -> None:
    print_facts({name: value or False for name, value in settings_facts(settings).items()})
    warn(settings.get("warnings", []))


@click.command()
@click.argument("dataset", type=ID)
@settings_options
@yes_option
@calls_api(_print_settings)
def settings(client: Client, dataset: str, yes: bool, **flags: Any) -> Document:
    """Show a dataset's settings, or change those that are given.

    --keep-versions and --keep-releases together replace its retention, which prunes by itself.
    """
    change = settings_change(**flags)
    if change.get("retention"):
        confirm(f"Erase what is older than that in {dataset}, now and from now on?", yes)
    if change:
        return client.patch(f"/v1/datasets/{dataset}/settings", change)
    current: Document = client.get(f"/v1/datasets/{dataset}")["settings"]
    return current


@click.command()
@click.argument("dataset", type=ID)
@click.argument("network", type=ID)
@calls_api(print_dataset, with_units=True)
def network(client: Client, dataset: str, network: str) -> Document:
    """Put later uploads on another map. The budget stays, and routes go on."""
    return client.post(f"/v1/datasets/{dataset}/network", {"network": network}, repeatable=True)


def _print_pruned(pruned: Document) -> None:
    say(f"Versions erased: {pruned['versions']:,}. Releases erased: {pruned['releases']:,}.")


@click.command()
@click.argument("dataset", type=ID)
@keep_options
@yes_option
@calls_api(_print_pruned)
def prune(client: Client, dataset: str, yes: bool, **keep: int | None) -> Document:
    """Erase old versions and releases, but no charge, nor a release that is served or pinned."""
    if not given(**keep):
        raise click.UsageError("Give --keep-versions, --keep-releases or both.")
    confirm(f"Erase what is older than that in {dataset}?", yes)
    return client.post(f"/v1/datasets/{dataset}/prune", given(**keep), repeatable=True)


@click.command()
@click.argument("dataset", type=ID)
@yes_option
@calls_api(print_deleted)
def delete(client: Client, dataset: str, yes: bool) -> Document:
    """Erase a dataset's weights and releases. Its ledger stays, and its id is never reused."""
    confirm(f"Erase the weights and releases of {dataset}?", yes)
    client.delete(f"/v1/datasets/{dataset}")
    return {"deleted": dataset}


COMMANDS = (settings, network, prune, delete)
