from typing import Any

import click

from veilroute.cli.output import Columns, table_of
from veilroute.cli.parameters import ID
from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.downloads import download, download_options
from veilroute.cli.remote.erasing import asking_options, delete_after_asking, print_deleted
from veilroute.cli.remote.orders import KINDS, print_release, versions_of
from veilroute.cli.remote.places import depart_option
from veilroute.cli.units import Units
from veilroute.client.files import RELEASE_FORMATS


def _slot_or_all(_: click.Context, __: click.Parameter, text: str | None) -> int | str | None:
    try:
        return text if text in (None, "all") else int(click.IntRange(0)(text))
    except click.BadParameter:
        raise click.BadParameter("give a slot's number, from 0, or `all`.") from None


def _print_releases(releases: list[Document], units: Units) -> None:
    columns: Columns = {
        "release": "id",
        "kind": "kind",
        "version": versions_of,
        "epsilon": "epsilon",
        "delta": "delta",
        "typical error": lambda release: units.weight(release["accuracy"]["typical_error"]),
        "created": "created_at",
    }
    table_of(columns)(releases)


@click.group()
def command() -> None:
    """Releases that have been paid for. `veilroute release` makes one."""


@command.command("list")
@click.argument("dataset", type=ID)
@click.option("--kind", type=KINDS)
@calls_api(_print_releases, with_units=True)
def list_(client: Client, dataset: str, kind: str | None) -> list[Document]:
    """List a dataset's releases, oldest first."""
    return list(client.items(f"/v1/datasets/{dataset}/releases", kind=kind))


@command.command()
@click.argument("release", type=ID)
@calls_api(print_release, with_units=True)
def show(client: Client, release: str) -> Document:
    """Describe a release, with its result if it has one."""
    return client.get(f"/v1/releases/{release}")


@command.command()
@click.argument("release", type=ID)
@click.option(
    "--slot",
    metavar="N|all",
    callback=_slot_or_all,
    help="A slot's number, in place of --depart-at; or all of them, in one file.",
)
@depart_option
@click.option(
    "--format",
    "form",
    type=click.Choice(RELEASE_FORMATS),
    help="By default as the file's name says, and otherwise CSV. `osrm` writes what "
    "osrm-customize takes as its --segment-speed-file.",
)
@click.option("--columns", metavar="NAMES", help="Only these, as in edge,slot,speed_kmh.")
@download_options
def export(release: str, **how: Any) -> None:
    """Write a `paths` release as a file to publish: .gpkg, .parquet, .geojson or .csv.

    A dataset's id in place of RELEASE stands for the release that it serves.

    Each road has its travel time, speed, slowdown, name and OpenStreetMap way. `measured` runs
    from 0, a guess from the map and the neighbours, to 1, settled by the edge's own data.
    """
    download(
        lambda client: f"{client.release_path(release)}/weights", offered=RELEASE_FORMATS, **how
    )


@command.command()
@click.argument("release", type=ID)
@asking_options
@calls_api(print_deleted)
def delete(client: Client, release: str, **asking: bool) -> Document:
    """Free a release's space. There are no refunds."""
    question = f"Delete {release}, whose charge stays?"
    return delete_after_asking(client, f"/v1/releases/{release}", release, question, **asking)
