"""Merging segments into chains that run from junction to junction."""

from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Bools, Ints


@dataclass(frozen=True)
class Chains:
    """Chain i is the segments[offsets[i]:offsets[i + 1]], some of them travelled `against`."""

    offsets: Ints
    segments: Ints
    against: Bools

    @property
    def moves(self) -> Ints:
        return 2 * self.segments + self.against

    def merged_moves(self, segment_count: int) -> Ints:
        """For each move along a segment, the move along its chain; or -1 if it is in none."""
        sizes, moves = np.diff(self.offsets), self.moves
        chain, merged = np.arange(len(sizes)).repeat(sizes), np.full(2 * segment_count, -1)
        merged[moves], merged[moves ^ 1] = 2 * chain, 2 * chain + 1
        return merged

    def cut(self, positions: Ints) -> "Chains":
        return Chains(np.union1d(self.offsets, positions), self.segments, self.against)

    def followed_by(self, more: "Chains") -> "Chains":
        return Chains(
            np.append(self.offsets, len(self.segments) + more.offsets[1:]),
            np.append(self.segments, more.segments),
            np.append(self.against, more.against),
        )

    def only(self, is_kept: Bools) -> "Chains":
        sizes = np.diff(self.offsets)
        within = is_kept.repeat(sizes)
        offsets = np.append(0, np.cumsum(sizes[is_kept]))
        return Chains(offsets, self.segments[within], self.against[within])


def merge_chains(tails: Ints, heads: Ints, two_way: Bools, label: Ints, kept: Ints) -> Chains:
    """Join segments with equal labels where a driver has no choice, except at the `kept` nodes.

    Segment s has the ends 2s (its tail) and 2s + 1. A one-way chain runs with its segments.
    """
    node_at = np.column_stack([tails, heads]).ravel()
    partners = _partners(node_at, two_way, label, kept)
    may_enter = np.column_stack([np.ones_like(two_way), two_way]).ravel()
    # Chains start at junctions. What is left are rings, which start at their lowest node.
    starts = np.flatnonzero(may_enter)
    starts = starts[np.lexsort((node_at[starts], partners[starts] >= 0))]

    partner, node = partners.tolist(), node_at.tolist()
    visited = bytearray(len(tails))
    entries: list[int] = []
    offsets = [0]
    for start in starts.tolist():
        end = start
        while end >= 0 and not visited[end >> 1]:
            visited[end >> 1] = True
            entries.append(end)
            end = partner[end ^ 1]
        if len(entries) > offsets[-1]:
            # No route runs along a loop, so a chain that returns to its start is cut in two.
            if node[start] == node[entries[-1] ^ 1]:
                offsets.append((offsets[-1] + len(entries)) // 2)
            offsets.append(len(entries))
    entered = np.array(entries, dtype=np.int64)
    return Chains(np.array(offsets), entered >> 1, (entered & 1).astype(bool))


def _partners(node_at: Ints, two_way: Bools, label: Ints, kept: Ints) -> Ints:
    """For each end, the end by which its chain goes on, or -1."""
    ends = np.flatnonzero((np.bincount(node_at)[node_at] == 2) & ~np.isin(node_at, kept))
    one, other = ends[np.argsort(node_at[ends], kind="stable")].reshape(-1, 2).T
    alike = (label[one >> 1] == label[other >> 1]) & (two_way[one >> 1] == two_way[other >> 1])
    flows_through = two_way[one >> 1] | ((one & 1) != (other & 1))
    one, other = one[alike & flows_through], other[alike & flows_through]
    partners = np.full(len(node_at), -1)
    partners[one], partners[other] = other, one
    return partners
