"""The node ids of a table of edges, and what a spreadsheet may have done to ids."""

import numpy as np

from veilroute.formats.networks.draft import Draft
from veilroute.formats.tables.collectors import Codes, Numbering
from veilroute.formats.tables.key_roles import ends_question
from veilroute.formats.tables.spreadsheet import ROUNDED_IDS, first_rounded, without_point
from veilroute.formats.tables.table import Column, Origin, Table


class Ends:
    """Reads each pair of columns that could be the ends. They must describe the same graph."""

    def __init__(self, table: Table, pairs: list[tuple[int, int]]) -> None:
        self._table, self.pairs = table, pairs
        self._nodes = [Numbering() for _ in pairs]
        self._codes = [(Codes(nodes), Codes(nodes)) for nodes in self._nodes]
        self.collectors: list[tuple[int, Column]] = [
            each
            for pair, codes in zip(pairs, self._codes, strict=True)
            for each in zip(pair, codes, strict=True)
        ]

    def draft(self, origin: Origin) -> Draft:
        (tails, heads), *others = ((a.finish(), b.finish()) for a, b in self._codes)
        if not all(np.array_equal((tails, heads), other) for other in others):
            raise ends_question(self._table, self.pairs)
        draft = Draft(origin, list(self._nodes[0]), tails, heads)
        if (node := first_rounded(draft.node_ids)) is not None:
            origin.refuse((tails == node) | (heads == node), f"a node id is {ROUNDED_IDS}")
        rename_nodes(draft, Numbering())
        return draft


def rename_nodes(draft: Draft, numbering: Numbering) -> None:
    """Numbers the nodes after those in `numbering`. Where both 2 and 2.0 occur, they are one."""
    ids = draft.node_ids
    if "." in (joined := "".join([*ids, *numbering])) or "," in joined:
        ids = _unpointed(draft, list(numbering))
    if numbering or ids is not draft.node_ids:
        node = np.array([numbering[text] for text in ids], dtype=np.int64)
        draft.tails, draft.heads = node[draft.tails], node[draft.heads]
        draft.node_ids = list(numbering)


def _unpointed(draft: Draft, listed: list[str]) -> list[str]:
    every = [*listed, *draft.node_ids]
    # Beside 2.1, the id 2.0 is meant as it is.
    if any("." in without_point(text) for text in every):
        return draft.node_ids
    spelling = {without_point(text): text for text in reversed(every)}
    spelling |= {text: text for text in listed or draft.node_ids if text in spelling}
    kept = set(listed)
    ids = [text if text in kept else spelling[without_point(text)] for text in draft.node_ids]
    changed = sum(map(str.__ne__, ids, draft.node_ids))
    draft.warn_of(
        changed,
        "Node ids that are written both with and without .0, as a spreadsheet does, and were "
        "read as one node",
    )
    return ids if changed else draft.node_ids
