import time
from typing import Any

import click

from veilroute.cli.itinerary import (
    WHY_A_GUESS,
    congestion,
    is_guess,
    length,
    slot_of,
    streets,
    timetable,
)
from veilroute.cli.output import print_facts, print_table, warn
from veilroute.cli.parameters import ID
from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.connection import calls_api, print_json
from veilroute.cli.remote.network_files import read_table
from veilroute.cli.remote.places import (
    PLACES_MAY_BE_NEGATIVE,
    place_arguments,
    place_params,
    query_flags,
)
from veilroute.cli.units import Units
from veilroute.client.calls import RELEASE_ID
from veilroute.query_options import OF_PLACES, OF_ROUTE


def _print_route(route: Document, units: Units) -> None:
    if route.get("type") == "Feature":
        print_json(route)
        return
    print_facts(
        {
            **units.time_facts(route),
            **timetable(route),
            "Slot": slot_of(route),
            "Distance": units.long_weight(route["distance"]),
            "Typical error": units.long_weight(route["typical_error"]),
            "Error bound": units.worst_case(route["error_bound"]),
            "Unit": units.explanation,
            "Length": None if route["length"] is None else f"{route['length'] / 1000:,.2f} km",
            "Start": _snapped(route.get("from")),
            "End": _snapped(route.get("to")),
            "Streets": route.get("streets"),
            "Congestion": congestion(route.get("congestion", ())),
            "Nodes": route["nodes"] or None,
            "Release": route["release"],
        }
    )
    warn(route.get("warnings", ()))
    if steps := route.get("steps"):
        click.echo()
        rows = (
            (s["instruction"], length(s["length"]), units.rounded(s["distance"])) for s in steps
        )
        print_table(("step", "then go", "for"), rows)
    if times := route.get("times"):
        click.echo()
        _print_profile(times, units)


def _print_profile(times: list[Document], units: Units) -> None:
    rows = ((slot["slot"], slot["starts"], units.likely(slot), _basis(slot)) for slot in times)
    print_table(("slot", "starts", "time", "basis"), rows)
    if any(map(is_guess, times)):
        click.echo(f"\nA guess: {WHY_A_GUESS}.")


def _basis(slot: Document) -> str | None:
    if slot.get("slot_measured") is None:
        return None
    return "a guess" if is_guess(slot) else "measured"


def _snapped(end: Document | None) -> str | None:
    if end is None:
        return None
    lon, lat = end["location"]
    return f"{lon},{lat}, on the road {end['moved']:,.0f} m from the place given"


@click.command(context_settings=PLACES_MAY_BE_NEGATIVE)
@click.argument("dataset", type=ID)
@place_arguments
@query_flags(*OF_ROUTE)
@click.option("--streets", "named", is_flag=True, help="Name them. This fetches the whole network.")
@click.option("--geojson", is_flag=True, help="Print a GeoJSON feature, for a map.")
@click.option("--through-day", is_flag=True, help="Give its time in each slot of that day too.")
@calls_api(_print_route, with_units=True)
def command(
    client: Client, dataset: str, named: bool, geojson: bool, through_day: bool, **places: Any
) -> Document:
    """Find the quickest route under the release that DATASET serves. Spends nothing.

    SOURCE and TARGET are node ids, or coordinates as LON,LAT.
    A release's id in place of DATASET picks that release.
    """
    owner = "releases" if RELEASE_ID.fullmatch(dataset) else "datasets"
    form = "geojson" if geojson else None
    params = place_params(**places)
    if through_day and not params["arrive_by"]:  # so that both requests are about one slot
        params["depart_at"] = params["depart_at"] or str(int(time.time()))
    answer = client.get(f"/v1/{owner}/{dataset}/route", format=form, **params)
    route = answer.get("properties", answer)
    if named:
        route["streets"] = _street_names(client, route)
    if through_day:
        asked = {
            name: it for name, it in params.items() if name in OF_PLACES or name not in OF_ROUTE
        }
        asked["depart_at"] = route.get("depart_at") or asked["depart_at"]
        route["times"] = client.get(f"/v1/releases/{route['release']}/profile", **asked)["times"]
    return answer


def _street_names(client: Client, route: Document) -> str | None:
    network = client.get(f"/v1/releases/{route['release']}")["network"]
    wanted = set(route["edges"])
    edges = {row["id"]: row for row in read_table(client, network, "edges") if row["id"] in wanted}
    return streets(edges[edge] for edge in route["edges"])
