"""The one other host that the dashboard may load from, if the operator names it."""

import re

from veilroute.errors import StartupError

# Narrow, because the origin is written into the content security policy.
_TEMPLATE = re.compile(
    r"(?P<origin>https?://(\{s\}\.)?[a-z0-9.-]+(:\d+)?)/([^\s{}]|\{(-?y|[xzrs])\})*", re.IGNORECASE
)


def tile_origin(template: str | None) -> str | None:
    """The source expression that admits every address of a Leaflet URL template."""
    if template is None:
        return None
    match = _TEMPLATE.fullmatch(template)
    if match is None or "{z}" not in template:
        raise StartupError(
            "VEILROUTE_TILE_URL must be an http or https address with {z}, {x} and {y} in it, "
            "such as https://tiles.example.org/{z}/{x}/{y}.png."
        )
    return match["origin"].replace("{s}", "*")
