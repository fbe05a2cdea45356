from typing import Any

import click

from veilroute.cli.output import print_facts
from veilroute.cli.parameters import ID
from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.places import PLACES_MAY_BE_NEGATIVE, place_options, place_params


def _print_distance(answer: Document) -> None:
    print_facts({"Distance": answer["distance"], "Error bound": answer["error_bound"]})


@click.command(context_settings=PLACES_MAY_BE_NEGATIVE)
@click.argument("release", type=ID)
@place_options
@calls_api(_print_distance)
def command(client: Client, release: str, **places: Any) -> Document:
    """Read one distance from a paths, single_source or all_pairs RELEASE. Spends nothing.

    SOURCE and TARGET are node ids, or coordinates as LON,LAT.
    """
    return client.get(f"/v1/releases/{release}/distance", **place_params(**places))
