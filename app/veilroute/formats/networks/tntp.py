"""TNTP's net file, and its optional file of nodes."""

import re

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.networks.columns.edge_table import Conventions, read_edges
from veilroute.formats.networks.columns.node_table import (
    is_whole,
    read_nodes,
    refuse_unnumbered_nodes,
)
from veilroute.formats.networks.draft import Draft
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.tntp_text import open_tntp
from veilroute.formats.tables.units import METRES, SECONDS, Units

# The speed and the toll, which follow these, are not used.
_LINK_COLUMNS = (
    "init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power",
    "", "", "link_type",
)  # fmt: skip


def read_tntp(net: Text, nodes: Text | None, options: ImportOptions) -> Draft:
    metadata, table = open_tntp(net, _LINK_COLUMNS, needed=5)
    header = f"{metadata.get('ORIGINAL HEADER', '')} {metadata.get('HEADER', '')}".casefold()
    conventions = Conventions(
        time_unit=_stated_unit(header, "(?:time|fftt)", SECONDS) or SECONDS["minutes"],
        length_unit=_stated_unit(header, "length", METRES),
        has_infinities=True,
    )
    has_lengths = conventions.length_unit or options.length_unit or options.length_column
    if not has_lengths:
        table.columns[_LINK_COLUMNS.index("length")] = ""
    draft = read_edges(table, options, conventions)
    draft.directed = True
    if not has_lengths:
        draft.warnings.append(
            "The file states no unit for its lengths, so they were not used. "
            "Give one with the option `length_unit`."
        )
    _check_links(draft, _count(net, metadata, "NUMBER OF LINKS"))
    if nodes is not None:
        read_nodes(open_tntp(nodes, ("node", "x", "y"), needed=3)[1], options).add_to(draft)
    first_thru = _count(net, metadata, "FIRST THRU NODE") or 1
    zones = [
        n for n, text in enumerate(draft.node_ids) if is_whole(text) and int(text) < first_thru
    ]
    if zones and first_thru > 1:
        draft.centroids = np.array(zones, dtype=np.int64)
        draft.warn_of(len(zones), "Zone centroids, through which no route passes")
    return draft


def _stated_unit(header: str, column: str, units: Units) -> float | None:
    match = re.search(column + r"\s?[(\[]([a-z]+)[)\]]", header)
    return units.get(match[1]) if match else None


def _count(net: Text, metadata: dict[str, str], key: str) -> int | None:
    if key not in metadata:
        return None
    if not is_whole(metadata[key].removeprefix("-")):
        raise InvalidInput(f"{net.name}: <{key}> must be followed by a whole number.")
    return int(metadata[key])


def _check_links(draft: Draft, declared: int | None) -> None:
    refuse_unnumbered_nodes(draft)
    found = len(draft.tails)
    if declared is not None and found < declared:
        raise InvalidInput(
            f"{draft.origin.name} declares {declared:,} links and holds {found:,}. "
            "If it is not cut short, correct <NUMBER OF LINKS>."
        )
    if declared is not None and declared >= 0:
        draft.warn_of(found - declared, "Links beyond <NUMBER OF LINKS>, which were kept")
