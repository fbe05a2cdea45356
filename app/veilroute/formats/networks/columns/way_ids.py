"""OpenStreetMap's way ids, as other programs write them in a column."""

import re

from veilroute.formats.networks.columns.casting import Cast
from veilroute.formats.networks.draft import Draft
from veilroute.formats.tables.collectors import GAPS
from veilroute.graph.network import joined_ways

_ID = re.compile(r"(?:way/|w)?([1-9][0-9]{0,17})(?:\.0+)?")
# A list of Python's, JSON's, PostgreSQL's or R's.
_LIST = re.compile(r"(?:[\[{(]|c\()(.*?)([\]})])?", re.DOTALL)
_BETWEEN = re.compile(r"""[\s,;|'"]+""")


def take_ways(draft: Draft, cast: Cast) -> None:
    if (cells := cast.texts.get("osm_way")) is not None:
        ways = {cell: _ways_in(cell) for cell in set(cells)}
        draft.warn_of(
            sum(not ways[cell] and cell.casefold() not in GAPS for cell in cells),
            f"Values of {cast.label('osm_way')} ignored as they are no way ids",
        )
        draft.texts["osm_ways"] = [ways[cell] for cell in cells]
    # Overpass Turbo and osmtogeojson give each feature its way as its id.
    elif (cells := cast.texts.get("edge")) and any(cell.startswith("way/") for cell in cells):
        draft.texts["osm_ways"] = [_ways_in(c) if c.startswith("way/") else "" for c in cells]


def _ways_in(cell: str) -> str:
    """Empty unless it holds ids and nothing else."""
    if listed := _LIST.fullmatch(cell):
        # A shapefile cuts a long list short, perhaps in the middle of an id.
        cell = listed[1] if listed[2] else listed[1].rpartition(",")[0]
    elif re.fullmatch(r"[0-9]{1,3}([,\s'][0-9]{3})+|[0-9]+,0+", cell):  # a spreadsheet's number
        return ""
    found = [_ID.fullmatch(part) for part in _BETWEEN.split(cell) if part]
    return joined_ways(each[1] for each in found if each) if all(found) else ""
