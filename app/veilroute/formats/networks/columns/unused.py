"""Warnings of columns that were left unused, though they look as if they mattered."""

import re
from collections.abc import Collection, Iterator, Sequence

from veilroute.formats.networks.columns.direction_codes import (
    code_of,
    look_like_directions,
    may_be_directions,
)
from veilroute.formats.tables.collectors import GAPS
from veilroute.formats.tables.headers import plain, words
from veilroute.formats.tables.roles import listed
from veilroute.formats.tables.table import Column, Row, batches

_ONE_SIDED = "a value for one direction"
# Searched for in a name's words, with spaces between them; and the advice.
_LOOKS = {
    "a direction": (
        r"dir\b|\bdirection|one ?way|two ?way|bidir|traffic flow|einbahn|richt(u|i|n|\b)|fahrtri"
        r"|\bsenso?\b|\bsentido",
        "Name it with the option `direction_column`, and its codes with `direction_codes`.",
    ),
    "a speed limit or a free-flow time": (
        r"(speed|spd|vel|mph|kph).*(lim|max|post|zone)|(lim|max|post|legal).*(speed|spd|vel|mph|kph)"
        r"|\bvmax|\btempo|\blimit$|^free flo|\bff ?s\b|^maxs[hn]",
        "Name it with the option `speed_column` or `baseline_column`.",
    ),
    "a road class": (
        r"class|categor|hierarch|\bfrc\b|mtfcc|\bf system|^highway$|^type$"
        r"|\b(road|street|link|way|rd|st|fac|facility|func) ?typ",
        "Name it with the option `class_column`.",
    ),
    "a length": (r"\b(length|len|distance)\b", "Name it with the option `length_column`."),
    "a level": (
        r"(?<!service )level\b(?! of)|z ?lev|\blayer\b|\bz order|\b[ft] elev\b|grade sep"
        r"|(over|under)pass|elevated|brunnel|\bniveau|\bebene",
        "Where lines join at shared vertices, name it with the option `level_column`.",
    ),
    "an edge id": (
        r"^(tmc|xd)( ?(code|id|seg ?id))?$"
        r"|^(edge|link|segment|seg|arc|section|road|street) ?(id|uid|uuid|key)$",
        "Edges are numbered from 0, and private files must use those numbers. To use this column "
        "instead, name it with the option `edge_column`.",
    ),
    "a street's name": (
        r"names?\b|^(nom|nome|nombre|naam|namn|navn)\b|stra(ss|ß)e|straat|^calle\b",
        "Name it with the option `name_column`.",
    ),
    "an OpenStreetMap way's id": (
        r"^(osm ?(way)?|way) ?ids?$|^osm ?ways?$|^id ?osm$",
        "Name it with the option `way_column`.",
    ),
    _ONE_SIDED: (
        r"^(ba|tf) \w|\w (ba|tf)$",
        "It opens or closes no direction: only a column of directions does.",
    ),
}
_MOOT_WITH = {
    "a length": "length",
    "an edge id": "edge",
    "a street's name": "name",
    "an OpenStreetMap way's id": "osm_way",
    _ONE_SIDED: "direction",
}
# Too faint a hint, unless lines join at vertices and nothing else gives their levels.
_MAY_BE_A_LEVEL = re.compile(
    r"\belev|\bstruct|bridge|tunnel|verti[ck]al|^pos sol$|^z ?val|^(f|t|from|to|start|end) z$"
)
_MAY_BE_OBSERVED = re.compile(
    r"time|cost|weight|duration|speed|seconds|minutes|spd|mph$|kph|kmh|veloci|vitesse|geschw|snelh"
)
# GMNS's says how a line is drawn, and not how it is driven.
_HARMLESS = ("dirflag",)


class _Filled:
    is_so = False

    def add(self, cells: Sequence[str]) -> None:
        self.is_so = self.is_so or any(cell.strip().casefold() not in GAPS for cell in cells)


class Unused:
    def __init__(self, columns: list[str], lacks_levels: bool) -> None:
        self._columns = columns
        self._looks = {
            at: look for at, name in enumerate(columns) if (look := _look_of(name, lacks_levels))
        }
        self._filled = {at: _Filled() for at in self._looks}
        self.collectors: list[tuple[int, Column]] = list(self._filled.items())
        # The codes so far of each column whose name says nothing, while it may hold directions.
        self._codes: dict[int, set[str]] = {
            at: set()
            for at, name in enumerate(columns)
            if at not in self._looks and plain(name) not in _HARMLESS
        }

    def watching(self, rows: Iterator[Row]) -> Iterator[Row]:
        for batch in batches(rows):
            for at, codes in list(self._codes.items()):
                codes.update(map(code_of, {cells[at] for _, cells in batch}))
                if not may_be_directions(codes):
                    del self._codes[at]
            yield from batch

    def warnings(
        self, used: Collection[int], settled: Collection[str], has_baseline: bool
    ) -> list[str]:
        """`settled` are the roles that a column, or the map itself, has filled."""
        looks = {at: look for at, look in self._looks.items() if self._filled[at].is_so}
        if "direction" not in settled:
            looks |= {
                at: "a direction"
                for at, codes in self._codes.items()
                if look_like_directions(codes)
            }
        left = [at for at in looks if at not in used and _MOOT_WITH.get(looks[at]) not in settled]
        warnings = [
            f"Not used, though it looks like {look}: {listed(names)}. {advice}"
            for look, (_, advice) in _LOOKS.items()
            if (names := [self._columns[at] for at in left if looks[at] == look])
        ]
        named = {at for at in left if looks[at] != _ONE_SIDED}
        observed = [
            name
            for at, name in enumerate(self._columns)
            if at not in used and at not in named and _MAY_BE_OBSERVED.search(plain(name))
        ]
        if observed and not has_baseline:
            warnings.append(
                "Not stored, as they may be observed and the network is public: "
                f"{listed(observed)}. If one holds free-flow values, name it with the option "
                "`baseline_column` or `speed_column`."
            )
        return warnings


def _look_of(name: str, lacks_levels: bool) -> str | None:
    text = "" if plain(name) in _HARMLESS else " ".join(words(name))
    faint = "a level" if lacks_levels and _MAY_BE_A_LEVEL.search(text) else None
    return next((look for look, (pattern, _) in _LOOKS.items() if re.search(pattern, text)), faint)
