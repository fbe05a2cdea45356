"""The General Modeling Network Specification: link.csv and node.csv, with config.csv."""

import re
from pathlib import PurePosixPath

from veilroute.errors import InvalidInput
from veilroute.formats.delimited import open_csv
from veilroute.formats.draft import Draft
from veilroute.formats.edge_csv import read_tables, sort_csv_files
from veilroute.formats.edge_table import Conventions
from veilroute.formats.options import ImportOptions
from veilroute.formats.table import has_column, plain
from veilroute.formats.text import Text
from veilroute.formats.units import METRES, METRES_A_SECOND, Units

_SETTINGS = ("long_length", "short_length", "dataset_name", "crs")
# These have nodes and coordinates too, but they are not the network.
_OTHER_TABLES = {"location", "zone", "poi", "movement", "segment", "geometry", "demand"}


def is_gmns(texts: list[Text], options: ImportOptions) -> bool:
    def heads_links(names: list[str]) -> bool:
        return has_column(names, ["link_id"]) and has_column(names, ["to_node_id"])

    return any(open_csv(text, options, heads_links) for text in texts)


def read_gmns(texts: list[Text], options: ImportOptions) -> Draft:
    skipped = [text for text in texts if _stem(text.name) in _OTHER_TABLES]
    files = sort_csv_files([text for text in texts if text not in skipped], options)
    name, settings = _settings(files.others, options)
    skipped += [text for text in files.others if text.name != name]
    files.others = []
    conventions = Conventions(
        length_unit=_unit(name, settings, "longlength", METRES, options.length_unit),
        speed_unit=_unit(name, settings, "speed", METRES_A_SECOND, options.speed_unit),
        capacity_is_per_lane=True,
    )
    draft = read_tables(files, options, conventions)
    draft.crs = settings.get("crs") or draft.crs
    if not settings and not (options.length_unit and options.speed_unit):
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
