"""The General Modeling Network Specification: link.csv and node.csv, and their companions."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.networks.columns.edge_table import Conventions
from veilroute.formats.networks.draft import Draft
from veilroute.formats.networks.edge_csv import read_tables, sort_csv_files
from veilroute.formats.networks.gmns_movements import open_movements, read_movements
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.collectors import Texts
from veilroute.formats.tables.delimited import open_csv
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.table import Row, Table, has_column
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.units import METRES, METRES_A_SECOND, Units

_SETTINGS = ("long_length", "short_length", "dataset_name", "crs")
_TABLES = ("link", "node", "config", "geometry", "movement")


def is_gmns(texts: list[Text], options: ImportOptions) -> bool:
    def heads_links(names: list[str]) -> bool:
        return has_column(names, ["link_id"]) and has_column(names, ["to_node_id"])

    return any(open_csv(text, options, heads_links) for text in texts)


def read_gmns(texts: list[Text], options: ImportOptions) -> Draft:
    # Zones, locations and a model's results also name nodes, so standard file names decide.
    has_standard_names = {"link", "node"} <= {_stem(text.name) for text in texts}
    skipped = [text for text in texts if has_standard_names and _stem(text.name) not in _TABLES]
    files = sort_csv_files([text for text in texts if text not in skipped], options)
    name, settings = _settings(files.others, options)
    lines_name, lines = _lines(files.others, options)
    if lines:
        files.edges = [_with_lines(links, lines) for links in files.edges]
    movements = open_movements(files.others, options)
    used = (name, lines_name, movements and movements.name)
    skipped += [text for text in files.others if text.name not in used]
    if files.edges:
        files.others = []
    conventions = Conventions(
        length_unit=_unit(name, settings, "longlength", METRES, options.length_unit),
        speed_unit=_unit(name, settings, "speed", METRES_A_SECOND, options.speed_unit),
        capacity_is_per_lane=True,
    )
    draft = read_tables(files, options, conventions)
    if movements:
        read_movements(movements, draft)
    draft.crs = settings.get("crs", "").removesuffix(".0") or draft.crs
    if not settings and (draft.unitless_speeds or not draft.is_length_unit_certain):
        draft.warnings.append(
            "Without config.csv the units are not stated, so metres and km/h were assumed. "
            "The options `length_unit` and `speed_unit` say otherwise."
        )
    if skipped:
        draft.warnings.append(f"Not used: {', '.join(text.name for text in skipped)}.")
    return draft


def _stem(name: str) -> str:
    return PurePosixPath(name).name.casefold().partition(".")[0]


def _settings(texts: list[Text], options: ImportOptions) -> tuple[str, dict[str, str]]:
    for text in texts:
        if table := open_csv(text, options, lambda names: has_column(names, _SETTINGS)):
            _, cells = next(table.rows, (0, [""] * len(table.columns)))
            return text.name, dict(
                zip(map(plain, table.columns), map(str.strip, cells), strict=True)
            )
    return "", {}


def _lines(texts: list[Text], options: ImportOptions) -> tuple[str, dict[str, str]]:
    """The lines of geometry.csv, by their ids."""

    def heads_lines(names: list[str]) -> bool:
        return has_column(names, ["geometry_id"]) and has_column(names, ["geometry"])

    for text in texts:
        if table := open_csv(text, options, heads_lines):
            ids, lines = Texts(), Texts()
            at = [table.named(name, "format") for name in ("geometry_id", "geometry")]
            table.read(list(zip(at, (ids, lines), strict=True)), limits.MAX_EDGES)
            return text.name, dict(zip(ids.values, lines.values, strict=True))
    return "", {}


def _with_lines(links: Table, lines: dict[str, str]) -> Table:
    key, own = links.find(["geometry_id"]), links.find(["geometry"])
    if key is None:
        return links

    def rows() -> Iterator[Row]:
        for place, cells in links.rows:
            line = "" if own is None else cells[own].strip()
            yield place, [*cells, line or lines.get(cells[key].strip(), "")]

    columns = ["" if index == own else name for index, name in enumerate(links.columns)]
    return replace(links, columns=[*columns, "geometry"], rows=rows())


def _unit(
    name: str, settings: dict[str, str], key: str, units: Units, chosen: str | None
) -> float | None:
    stated = re.sub(r"\s", "", settings.get(key, "").casefold())
    if stated and stated not in units and not chosen:
        raise InvalidInput(
            f"{name}, line 2: {stated!r:.40} is not a known unit. "
            "Set the options `length_unit` and `speed_unit`."
        )
    return units.get(stated)
