"""What `route` and `distance` share: two places, each a node id or a coordinate."""

import re
from typing import Any

import click

from veilroute.cli.parameters import NUMBER, together
from veilroute.cli.remote.client import Document

_DEGREES = r"\s*[-+]?(\d+\.?\d*|\.\d+)\s*"
# So that a western longitude, with its minus sign, is not taken for an option.
PLACES_MAY_BE_NEGATIVE: dict[str, Any] = {"ignore_unknown_options": True}

depart_option = click.option(
    "--depart-at",
    metavar="TIME",
    help="Picks the slot, as in 2026-03-02T08:15, with or without a zone. By default, now.",
)
place_options = together(
    click.argument("source"),
    click.argument("target"),
    click.option("--node-ids", is_flag=True, help="Both are ids, even if they look like LON,LAT."),
    click.option("--radius", type=NUMBER, help="How far a coordinate may be from a road, in m."),
    click.option(
        "--exclude",
        metavar="KINDS",
        multiple=True,
        help="Roads to keep off: ferry, toll or motorway. Repeat it, or use commas.",
    ),
    depart_option,
)


def place_params(
    source: str, target: str, node_ids: bool, exclude: tuple[str, ...], **plain: Any
) -> Document:
    params: Document = {"exclude": ",".join(exclude) or None, **plain}
    for place, as_id, as_coordinate in ((source, "source", "from"), (target, "target", "to")):
        is_coordinate = not node_ids and re.fullmatch(f"{_DEGREES},{_DEGREES}", place)
        params[as_coordinate if is_coordinate else as_id] = place
    return params
