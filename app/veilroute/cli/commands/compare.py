from pathlib import Path
from typing import Any

import click

from veilroute.cli.failures import Exit, Failure
from veilroute.cli.output import print_facts, print_table
from veilroute.cli.parameters import ID
from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.connection import (
    connect,
    failures_as_json,
    json_option,
    print_json,
)
from veilroute.cli.remote.downloads import download, download_options
from veilroute.cli.remote.places import depart_option, node_ids_option, place_params, query_flags
from veilroute.cli.units import Units
from veilroute.client.calls import RELEASE_ID

_USUAL_ROWS, _MOST_ROWS = 20, 10_000
_SLOT = click.IntRange(0)


@click.command()
@click.argument("release", type=ID)
@click.argument("other", type=ID, required=False)
@click.option("--slot", type=_SLOT, help="A slot's number, in place of --depart-at.")
@depart_option
@click.option("--with-slot", type=_SLOT, help="OTHER's slot. By default, that of the same time.")
@click.option("--from", "source", metavar="PLACE", help="Compare one route, from an id or LON,LAT.")
@click.option("--to", "target", metavar="PLACE", help="Where that route ends.")
@node_ids_option
@query_flags("radius", "exclude")
@click.option(
    "--limit",
    type=click.IntRange(1, _MOST_ROWS),
    help=f"How many of the largest changes to print. By default, {_USUAL_ROWS}.",
)
@click.option("--significant", is_flag=True, help="Leave the unmarked edges out of a file too.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "geojson"]),
    help="Write every edge. With -o, the file's name picks the format by default.",
)
@download_options
@json_option
def command(
    release: str,
    other: str | None,
    source: str | None,
    target: str | None,
    limit: int | None,
    significant: bool,
    form: str | None,
    output: Path | None,
    url: str | None,
    key: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Show where RELEASE is slower or faster than OTHER. Spends nothing.

    Only changes that stand out from the noise are printed. A dataset's id stands for its newest
    release. Alone, it compares that with the one before, unless --with-slot is given.

    \b
    veilroute compare fleet
    veilroute compare hourly --slot 8 --with-slot 3
    veilroute compare fleet --from 2.9968,55.9877 --to 3.0120,56.0030
    veilroute compare fleet -o changes.geojson
    """
    of_route = {name: options.pop(name) for name in ("node_ids", "radius", "exclude")}
    as_file = bool(form or output)
    if as_file and (as_json or limit):
        raise click.UsageError("--json and --limit are for printing, and not for -o or --format.")
    if source is None or target is None:
        if source or target or any(of_route.values()) or of_route["radius"] == 0:
            raise click.UsageError("A route needs both --from and --to.")
    elif as_file or limit or significant:
        raise click.UsageError("-o, --format, --limit and --significant are not for a route.")

    with failures_as_json(as_json), connect(url, key) as client:
        release, options["with"] = _releases(client, release, other, options["with_slot"])
        path = f"/v1/releases/{release}/compare"
        if as_file:
            download(path, output, url, key, form, significant=significant or None, **options)
        elif source is not None and target is not None:
            answer = client.get(
                f"{path}/route", **place_params(source, target, **of_route | options)
            )
            (print_json if as_json else _print_route)(answer)
        else:
            largest = {"significant": True, "sort": "largest", "limit": limit or _USUAL_ROWS}
            (print_json if as_json else _print_edges)(client.get(path, **largest, **options))


def _releases(
    client: Client, release: str, other: str | None, with_slot: int | None
) -> tuple[str, str | None]:
    if other is not None or with_slot is not None:
        return _named(client, release), other and _named(client, other)
    if RELEASE_ID.fullmatch(release):
        raise click.UsageError("Give OTHER, the release to compare with, or --with-slot.")
    newest, *earlier = _newest(client, release)
    if not earlier:
        detail = f"{release} has only one paths release. Make another, or name one as OTHER."
        slots = " Or compare two of its slots, with --slot and --with-slot."
        raise Failure(Exit.NOT_FOUND, "no_release", detail + slots * bool(newest.get("slots")))
    return newest["id"], earlier[0]["id"]


def _named(client: Client, name: str) -> str:
    return name if RELEASE_ID.fullmatch(name) else _newest(client, name)[0]["id"]


def _newest(client: Client, dataset: str) -> list[Document]:
    page = client.get(f"/v1/datasets/{dataset}/releases", kind="paths", order="desc", limit=2)
    releases: list[Document] = page["items"]
    if not releases:
        raise Failure(Exit.NOT_FOUND, "no_release", f"{dataset} has no paths release yet.")
    return releases


def _print_edges(page: Document) -> None:
    summary, units = page["summary"], Units(unit=page["unit"])
    print_facts(
        {
            **_compared(page),
            "Tested": f"{summary['tested']:,} of {summary['edges']:,} edges",
            "Changed": f"{summary['slower']:,} slower and {summary['faster']:,} faster",
        }
    )
    click.echo()
    if not summary["tested"]:
        click.echo("No edge has enough data in both to be tested.")
    elif not page["items"]:
        click.echo("No change stands out from the noise. Smaller ones may be hidden in it.")
    else:
        rows = (
            [edge["name"], edge["edge"], *_times(edge, units).values()] for edge in page["items"]
        )
        print_table(("street", "edge", "time", "other time", "change"), rows)
        if unseen := summary["significant"] - len(page["items"]):
            click.echo(f"\nAnd {unseen:,} more. Use --limit, or -o changes.csv for every edge.")


def _print_route(route: Document) -> None:
    units = Units(unit=route["unit"])
    low, high = (_shown(end, units, "+") for end in route["interval"])
    way = "slower" if route["change"] > 0 else "faster"
    print_facts(
        {
            **_compared(route),
            "Route": "the quickest in this release, with the same roads timed in the other",
            **_times(route, units),
            "Range": f"{low} to {high}",
            "Verdict": f"clearly {way}" if route["significant"] else "no clear change",
            "Tested": f"{route['tested_share']:.0%} of its time is on roads that both measure",
        }
    )


def _compared(answer: Document) -> dict[str, str]:
    def named(release: str, slot: int | None) -> str:
        return release if slot is None else f"{release}, slot {slot}"

    return {
        "Release": named(answer["release"], answer["slot"]),
        "Compared with": named(answer["with"], answer["with_slot"]),
    }


def _times(item: Document, units: Units) -> dict[str, str]:
    return {
        "Time": _shown(item["time"], units),
        "Other time": _shown(item["with_time"], units),
        "Change": _shown(item["change"], units, "+"),
    }


def _shown(value: float, units: Units, sign: str = "") -> str:
    digits = ",.0f" if abs(value) >= 100 else ".3g"
    return f"{value:{sign}{digits}} {units.of_weights}"
