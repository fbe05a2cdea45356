from typing import Any

import click

from veilroute.cli.itinerary import slot_of, timetable
from veilroute.cli.output import print_facts, warn
from veilroute.cli.parameters import ID
from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.places import (
    PLACES_MAY_BE_NEGATIVE,
    place_arguments,
    place_params,
    query_flags,
)
from veilroute.cli.units import Units
from veilroute.query_options import OF_JOURNEY


def _print_distance(answer: Document, units: Units) -> None:
    print_facts(
        {
            **units.time_facts(answer),
            **timetable(answer),
            "Slot": slot_of(answer),
            "Distance": units.long_weight(answer["distance"]),
            "Error bound": units.worst_case(answer["error_bound"]),
            "Unit": units.explanation,
        }
    )
    warn(answer.get("warnings", ()))


@click.command(context_settings=PLACES_MAY_BE_NEGATIVE)
@click.argument("release", type=ID)
@place_arguments
@query_flags(*OF_JOURNEY)
@calls_api(_print_distance, with_units=True)
def command(client: Client, release: str, **places: Any) -> Document:
    """Read one distance from a paths, single_source or all_pairs RELEASE. Spends nothing.

    SOURCE and TARGET are node ids, or coordinates as LON,LAT.
    """
    return client.get(f"/v1/releases/{release}/distance", **place_params(**places))
