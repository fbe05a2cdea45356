"""Overture's prohibited transitions, as restrictions on a draft's records."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from veilroute import limits
from veilroute.formats.networks.draft import Draft, Restriction, TimedRule
from veilroute.formats.networks.hours import ALL_WEEK
from veilroute.formats.networks.lines.overture_rules import Rule, binds, hours_of
from veilroute.formats.networks.osm import road_tags

_MOST_PATHS = 16


def is_for_cars(ban: Rule) -> bool:
    """Raises where it is malformed, while the feature can still be named."""
    steps = [hash((step["connector_id"], step["segment_id"])) for step in ban["sequence"]]
    return bool(steps) and any(binds(ban, way) for way in road_tags.WAYS)


def restrict(draft: Draft, segments: list[str], bans: list[tuple[str, Rule]]) -> None:
    """`segments` gives each record's segment, and each ban comes with the one that it starts on."""
    records: dict[str, list[int]] = defaultdict(list)
    for record, segment in enumerate(segments):
        records[segment].append(record)

    def moves(segment: str, way: str) -> list[int]:
        ahead = [2 * record for record in records.get(segment, ())]
        return ahead if way == "forward" else [move + 1 for move in reversed(ahead)]

    def node(move: int) -> str:
        return draft.node_ids[draft.end_of(move)]

    def walks(segment: str, start: str, end: str) -> Iterator[list[int]]:
        for run in (moves(segment, way) for way in road_tags.WAYS):
            for first in (at for at, move in enumerate(run) if node(move ^ 1) == start):
                reached = [at for at in range(first, len(run)) if node(run[at]) == end]
                yield from (run[first : last + 1] for last in reached[:1])

    draft.restrictions, missing = [], 0
    for segment, ban in bans:
        steps = [(step["segment_id"], step["connector_id"]) for step in ban["sequence"]]
        ways = [way for way in road_tags.WAYS if binds(ban, way)]
        paths = [[m] for way in ways for m in moves(segment, way) if node(m) == steps[0][1]]
        for (via, start), (_, end) in pairwise(steps):
            paths = [path + walk for path in paths for walk in walks(via, start, end)][:_MOST_PATHS]
        last, start = steps[-1]
        exits = [
            m for m in moves(last, ban.get("final_heading") or "forward") if node(m ^ 1) == start
        ]
        whole = [
            (*path, move)
            for path in paths
            for move in exits
            if len(path) < limits.MAX_RESTRICTION_EDGES
        ]
        restriction, minutes = Restriction(False, whole), hours_of(ban).possibly
        if not whole:
            missing += 1
        elif minutes == ALL_WEEK:
            draft.restrictions.append(restriction)
        else:
            draft.timed_restrictions.append(TimedRule(restriction, minutes, without_clock=False))
    draft.warn_of(
        missing,
        "Prohibited transitions ignored, as a segment is missing or not open to cars",
    )
