"""The columns that say which edge a row is about, in maps and in private tables alike."""

from collections.abc import Iterable

from veilroute.formats.tables.roles import Role, called, either, mentions
from veilroute.formats.tables.table import Table, has_column

OSM_ENDS = ("osm_start_node_id", "osm_end_node_id")
# By rank. The last ones are as often streets, places or times.
_END_NAMES = (
    [("source", "target")],
    [
        ("source", "sink"), ("from_node_id", "to_node_id"), ("from_node", "to_node"), ("u", "v"),
        ("init_node", "term_node"), ("tail", "head"), ("tail_node", "head_node"), ("src", "dst"),
        ("source_id", "target_id"), ("source_node", "target_node"),
        ("source_node_id", "target_node_id"), ("from_id", "to_id"), ("start_node", "end_node"),
        ("start_node_id", "end_node_id"), ("fnode", "tnode"), ("a_node", "b_node"),
        ("node1", "node2"), ("node_a", "node_b"),
    ],
    [OSM_ENDS],
    [("from", "to")],
    [("origin", "destination"), ("origin", "dest")],
    [("start", "end")],
)  # fmt: skip
_OF_A_NODE = mentions("node junction vertex intersection jnct")
_FIRST, _LAST = mentions("from start begin source a"), mentions("to end target b")
SOURCE = Role(
    "the start node",
    "source_column",
    [called(*(pair[0] for pair in rank)) for rank in _END_NAMES],
    loose=lambda name: _OF_A_NODE(name) and _FIRST(name),
)
TARGET = Role(
    "the end node",
    "target_column",
    [called(*(pair[1] for pair in rank)) for rank in _END_NAMES],
    loose=lambda name: _OF_A_NODE(name) and _LAST(name),
)

OWN_ID_NAMES = called("edge", "edge_id")
LINK_ID_NAMES = called("link_id", "link", "arc_id")
ROW_ID_NAMES = called("id", "gid")
# INRIX's XD segments, like TMC's, have a code for each direction.
TMC_NAMES = called("tmc", "tmc_code", "xd_seg_id", "xd_id")
_EDGE_NOUNS = ("edge", "link", "segment", "seg", "arc", "section", "road", "street", "tmc", "xd")
_KEY_WORDS = ("id", "no", "nr", "num", "number", "code", "key", "ref", "uid", "uuid", "idx")
_OF_AN_EDGE, _IS_A_KEY = (
    mentions(" ".join(_EDGE_NOUNS), "node parent"),
    mentions(" ".join(_KEY_WORDS)),
)
_GLUED = called(
    "segment", "seg", "arc", "section", *(noun + key for noun in _EDGE_NOUNS for key in _KEY_WORDS)
)


def _may_name_an_edge(name: str) -> bool:
    return _GLUED(name) or (_OF_AN_EDGE(name) and _IS_A_KEY(name))


EDGE = Role(
    "the edge id",
    "edge_column",
    [
        OWN_ID_NAMES,
        LINK_ID_NAMES,
        either(called("id", "segment_id"), TMC_NAMES),
        called("gid"),
    ],
    loose=_may_name_an_edge,
    # As often, these only number the rows.
    vague=ROW_ID_NAMES,
)


def end_pairs(columns: Iterable[str]) -> list[tuple[str, str]]:
    """The clearest names that come as a pair: beside `u` and `v`, `source` is a map's tag."""
    header = list(columns)
    for rank in _END_NAMES:
        if pairs := [pair for pair in rank if all(has_column(header, [end]) for end in pair)]:
            return pairs
    return []


def names_ends(
    header: list[str], source: str | None, target: str | None, loosely: bool = False
) -> bool:
    return SOURCE.is_in(header, source, loosely) and TARGET.is_in(header, target, loosely)


def end_columns(table: Table, source: str | None, target: str | None) -> list[tuple[int, int]]:
    """One pair, unless several fit equally well."""
    pairs = end_pairs(table.columns)
    if not (source or target) and pairs:
        return [(table.named(a, SOURCE.option), table.named(b, TARGET.option)) for a, b in pairs]
    if len(pairs) == 1:
        source, target = source or pairs[0][0], target or pairs[0][1]
    first = SOURCE.require(table, source)
    return [(first, TARGET.require(table, target, [first]))]


def choose_ends(table: Table, source: str | None, target: str | None) -> tuple[int, int]:
    pairs = end_columns(table, source, target)
    if len(pairs) > 1:
        raise ends_question(table, pairs)
    return pairs[0]


def ends_question(table: Table, pairs: list[tuple[int, int]]) -> Exception:
    remark = " Name its partner with `target_column`."
    return SOURCE.question(table, [first for first, _ in pairs], remark)
