"""What queries share: two places, each a node id or a coordinate, and flags for the options."""

import re
from typing import Any

import click

from veilroute.cli.parameters import NUMBER, Decorator, together
from veilroute.cli.remote.client import Document
from veilroute.query_options import OPTIONS

_DEGREES = r"\s*[-+]?(\d+\.?\d*|\.\d+)\s*"
# So that a western longitude, with its minus sign, is not taken for an option.
PLACES_MAY_BE_NEGATIVE: dict[str, Any] = {"ignore_unknown_options": True}


def query_flags(*names: str) -> Decorator:
    """Each is None unless it is given. The server reads them."""
    return together(*map(_flag, names))


def _flag(name: str) -> Decorator:
    option = OPTIONS[name]
    form: dict[str, Any] = {"type": NUMBER} if option.kind is float else {}
    if option.kind is bool:
        form = {"is_flag": True, "default": None}
    elif name == "exclude":
        form |= {"multiple": True, "callback": lambda _, __, given: ",".join(given) or None}
    described = re.sub(r"`(\w+)`", lambda other: _dashed(other[1]), option.description)
    return click.option(_dashed(name), help=described, **form)


def _dashed(name: str) -> str:
    return f"--{name.replace('_', '-')}"


depart_option = query_flags("depart_at")
node_ids_option = click.option(
    "--node-ids", is_flag=True, help="Both are ids, even if they look like LON,LAT."
)
place_arguments = together(click.argument("source"), click.argument("target"), node_ids_option)


def place_params(source: str, target: str, node_ids: bool, **options: Any) -> Document:
    for place, as_id, as_coordinate in ((source, "source", "from"), (target, "target", "to")):
        is_coordinate = not node_ids and re.fullmatch(f"{_DEGREES},{_DEGREES}", place)
        options[as_coordinate if is_coordinate else as_id] = place
    return options
