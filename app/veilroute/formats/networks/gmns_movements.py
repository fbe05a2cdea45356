"""GMNS's movement.csv, which lists the turns that are allowed."""

from collections import defaultdict

import numpy as np

from veilroute import limits
from veilroute.formats.networks.columns.edge_table import USES_FOR_CARS
from veilroute.formats.networks.draft import Draft, Restriction
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.collectors import Texts
from veilroute.formats.tables.delimited import open_csv
from veilroute.formats.tables.spreadsheet import without_point
from veilroute.formats.tables.table import Table, has_column
from veilroute.formats.tables.text import Text

_KEYS = ("ib_link_id", "ob_link_id", "node_id")


def open_movements(texts: list[Text], options: ImportOptions) -> Table | None:
    def heads_movements(names: list[str]) -> bool:
        return all(has_column(names, [key]) for key in _KEYS[:2])

    return next(filter(None, (open_csv(text, options, heads_movements) for text in texts)), None)


def read_movements(table: Table, draft: Draft) -> None:
    """A link with movements at a node has no other way on from it. A link without has them all."""
    found = [table.find([key]) for key in _KEYS] + [table.find(["allowed_uses", "allowed_us"])]
    columns = [Texts() for _ in found]
    wanted = [(at, column) for at, column in zip(found, columns, strict=True) if at is not None]
    count = len(table.read(wanted, limits.MAX_EDGES).places)
    record_of = {edge_id: record for record, edge_id in enumerate(draft.edge_ids or ())}

    def arrivals(link: str, node: str) -> list[int]:
        record = record_of.get(link, record_of.get(without_point(link)))
        moves = () if record is None else (2 * record, 2 * record + 1)
        names = (node, without_point(node))
        return [move for move in moves if not node or draft.node_ids[draft.end_of(move)] in names]

    allowed, carless, broken = defaultdict(list), [], 0
    cells = (column.values or [""] * count for column in columns)
    for inbound, outbound, node, uses in zip(*cells, strict=True):
        turns = [
            (one, back ^ 1)
            for one in arrivals(inbound, node)
            for back in arrivals(outbound, node)
            if draft.end_of(one) == draft.end_of(back)
        ]
        if not turns:
            broken += 1
        elif not USES_FOR_CARS.search(uses):
            carless.append(turns[0])
        else:
            allowed[turns[0][0]].append(turns[0])
    draft.restrictions = [Restriction(True, [*paths]) for paths in allowed.values()]
    draft.restrictions += [Restriction(False, [turn]) for turn in carless if turn[0] not in allowed]
    # A listed U-turn shows that there is room for one.
    turning = {
        draft.end_of(one)
        for paths in allowed.values()
        for one, other in paths
        if draft.end_of(other) == draft.end_of(one ^ 1)
    }
    draft.turning_places = np.array(sorted(turning), dtype=np.int64)
    draft.warn_of(broken, "Movements ignored as broken: a link is unknown, or not at their node")
    draft.warn_of(len(carless), "Movements closed as their allowed uses name no cars")
