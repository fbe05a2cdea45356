"""The `datasets` commands that change or erase one."""

from typing import Any

import click

from veilroute.cli.output import print_facts, say, warn
from veilroute.cli.parameters import ID
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.dataset_facts import print_dataset
from veilroute.cli.remote.erasing import (
    asking_options,
    confirm_erasure,
    confirm_warnings,
    delete_after_asking,
    is_attended,
    is_dry_run,
    print_deleted,
    print_dry_run,
    print_erasure,
    without_shown,
)
from veilroute.cli.remote.settings import (
    keep_options,
    settings_change,
    settings_facts,
    settings_options,
)
from veilroute.cli.units import Units


def _print_settings(settings: Document) -> None:
    if is_dry_run():
        print_dry_run(settings)
        return
    print_facts({name: value or False for name, value in settings_facts(settings).items()})
    erasure = settings.get("erasure")
    if erasure and click.get_current_context().params["yes"]:  # else it was shown to be confirmed
        print_erasure(erasure, err=True)
    warn(settings.get("warnings", []))


@click.command()
@click.argument("dataset", type=ID)
@settings_options
@asking_options
@calls_api(_print_settings)
def settings(client: Client, dataset: str, yes: bool, dry_run: bool, **flags: Any) -> Document:
    """Show a dataset's settings, or change those that are given.

    --keep-versions and --keep-releases together replace its retention, which prunes by itself.
    """
    change, path = settings_change(**flags), f"/v1/datasets/{dataset}/settings"
    if dry_run and not change:
        raise click.UsageError("--dry-run needs a change to try.")
    if dry_run:
        return client.dry_run("PATCH", path, change)
    if change.get("retention") and not yes:
        question = f"Erase what is beyond that limit in {dataset}, now and from now on?"
        confirm_erasure(client.dry_run("PATCH", path, change)["erasure"], question)
    if change:
        return client.patch(path, change)
    current: Document = client.get(f"/v1/datasets/{dataset}")["settings"]
    return current


def _print_moved(dataset: Document, units: Units) -> None:
    if is_dry_run():
        print_dry_run(dataset)
    else:
        print_dataset(dataset, units)


@click.command()
@click.argument("dataset", type=ID)
@click.argument("network", type=ID)
@asking_options
@calls_api(_print_moved, with_units=True)
def network(client: Client, dataset: str, network: str, yes: bool, dry_run: bool) -> Document:
    """Put later uploads on another map. The budget stays, and routes go on.

    At a terminal, it asks first if the map does not suit the dataset.
    """
    path, change = f"/v1/datasets/{dataset}/network", {"network": network}
    if dry_run:
        return client.dry_run("POST", path, change)
    warnings = client.dry_run("POST", path, change)["warnings"] if is_attended() and not yes else []
    confirm_warnings(warnings, f"Move {dataset} to {network}?")
    return without_shown(client.post(path, change, repeatable=True), warnings)


def _print_pruned(pruned: Document) -> None:
    if is_dry_run():
        print_dry_run(pruned)
    else:
        say(f"Versions erased: {pruned['versions']:,}. Releases erased: {pruned['releases']:,}.")


@click.command()
@click.argument("dataset", type=ID)
@keep_options
@asking_options
@calls_api(_print_pruned)
def prune(client: Client, dataset: str, yes: bool, dry_run: bool, **flags: int | None) -> Document:
    """Erase old versions and releases, but no charge, nor a release that is served or pinned."""
    path, keep = f"/v1/datasets/{dataset}/prune", given(**flags)
    if not keep:
        raise click.UsageError("Give --keep-versions, --keep-releases or both.")
    if dry_run:
        return client.dry_run("POST", path, keep)
    if not yes:
        confirm_erasure(client.dry_run("POST", path, keep)["erasure"], f"Prune {dataset}?")
    return client.post(path, keep, repeatable=True)


@click.command("erase-version")
@click.argument("dataset", type=ID)
@click.argument("version", type=click.IntRange(1))
@asking_options
@calls_api(print_deleted)
def erase_version(client: Client, dataset: str, version: int, **asking: bool) -> Document:
    """Erase one upload's true weights. Its releases and their charges stay."""
    path, name = f"/v1/datasets/{dataset}/versions/{version}", f"version {version} of {dataset}"
    return delete_after_asking(client, path, name, f"Erase {name}?", **asking)


@click.command()
@click.argument("dataset", type=ID)
@asking_options
@calls_api(print_deleted)
def delete(client: Client, dataset: str, **asking: bool) -> Document:
    """Erase a dataset's weights and releases. Its ledger stays, and its id is never reused."""
    question = f"Delete {dataset}, whose id can never be used again?"
    return delete_after_asking(client, f"/v1/datasets/{dataset}", dataset, question, **asking)


COMMANDS = (settings, network, prune, erase_version, delete)
