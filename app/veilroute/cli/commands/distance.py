from typing import Any

import click

from veilroute.cli.itinerary import slot_of
from veilroute.cli.output import print_facts
from veilroute.cli.parameters import ID
from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.places import PLACES_MAY_BE_NEGATIVE, place_options, place_params
from veilroute.cli.units import Units


def _print_distance(answer: Document, units: Units) -> None:
    print_facts(
        {
            **units.time_facts(answer),
            "Slot": slot_of(answer),
            "Distance": units.long_weight(answer["distance"]),
            "Error bound": units.worst_case(answer["error_bound"]),
            "Unit": units.explanation,
        }
    )


@click.command(context_settings=PLACES_MAY_BE_NEGATIVE)
@click.argument("release", type=ID)
@place_options
@calls_api(_print_distance, with_units=True)
def command(client: Client, release: str, **places: Any) -> Document:
    """Read one distance from a paths, single_source or all_pairs RELEASE. Spends nothing.

    SOURCE and TARGET are node ids, or coordinates as LON,LAT.
    """
    return client.get(f"/v1/releases/{release}/distance", **place_params(**places))
