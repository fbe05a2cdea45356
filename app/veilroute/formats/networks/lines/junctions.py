"""Cutting lines into pieces at the vertices where roads meet."""

from dataclasses import dataclass, field

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.networks.coordinates import distance_m, in_degrees
from veilroute.formats.networks.draft import Draft, Shapes
from veilroute.formats.networks.lines.features import Features
from veilroute.formats.networks.lines.levels import Levels, Meetings
from veilroute.formats.networks.lines.survey import Drawing
from veilroute.formats.options import ImportOptions
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.ragged import runs

# In degrees this is a centimetre, which is all that OpenStreetMap keeps.
_DECIMALS = 7


@dataclass(frozen=True)
class Pieces:
    """Their lines, features and end nodes. Nodes are numbered from west to east."""

    shapes: Shapes
    owner: Ints
    tails: Ints
    heads: Ints
    # What to warn of, and how often it happened.
    findings: dict[str, int] = field(default_factory=dict)

    def report_to(self, draft: Draft) -> None:
        draft.shapes = self.shapes
        draft.honoured |= {"tolerance_m", "crossings"}
        for what, count in self.findings.items():
            draft.warn_of(count, what)

    def shares(self) -> Floats:
        """Each piece's share of its feature's length."""
        start, end = self.shapes.points[:-1], self.shapes.points[1:]
        are_degrees = (np.abs(self.shapes.points) <= (180, 90)).all()
        steps = distance_m(start, end) if are_degrees else np.hypot(*(end - start).T)
        lengths = self.shapes.sum_steps(steps) + 1e-12
        shares: Floats = lengths / np.bincount(self.owner, lengths)[self.owner]
        return shares

    def id_suffixes(self) -> list[str]:
        rank = np.arange(len(self.owner)) - np.searchsorted(self.owner, self.owner)
        is_cut = np.bincount(self.owner)[self.owner] > 1
        return [
            f"_{n + 1}" if cut else ""
            for n, cut in zip(rank.tolist(), is_cut.tolist(), strict=True)
        ]


def no_lines(name: str) -> InvalidInput:
    return InvalidInput(f"{name} holds no LineString, and a network needs at least one edge.")


def cut_at_junctions(
    features: Features, drawing: Drawing, levels: Levels, options: ImportOptions
) -> Pieces:
    if len(drawing.points) == 0:
        raise no_lines(features.name)
    drawing, moved = _mended(features, drawing, levels, options)
    vertex = np.unique(np.round(drawing.points[:, :2], _DECIMALS) @ (1, 1j), return_inverse=True)[1]
    part = drawing.part_of_points()
    moves = np.append(True, (np.diff(vertex) != 0) | (np.diff(part) != 0))
    vertex, part, points = vertex[moves], part[moves], drawing.points[moves]
    is_first, is_last = np.append(True, np.diff(part) != 0), np.append(np.diff(part) != 0, True)

    apart = 0
    if options.crossings != "join":
        storey = Meetings(points, is_first, is_last, drawing.owner[part], levels).storeys(vertex)
        apart = len(np.unique(vertex[storey > 0]))
        vertex = np.unique(vertex * (storey.max() + 1) + storey, return_inverse=True)[1]
    is_node, overlaps = _nodes(vertex, is_first, is_last)
    cuts = np.flatnonzero(is_node[vertex])
    node = np.unique(vertex[cuts], return_inverse=True)[1]
    piece = np.flatnonzero(part[cuts[:-1]] == part[cuts[1:]])
    first, sizes = cuts[piece], cuts[piece + 1] - cuts[piece] + 1
    owner = drawing.owner[part[first]]
    findings = {
        "Ends that were moved to join a line within `tolerance_m`": moved,
        "Crossings left apart as their levels differ, which `crossings=join` would join": apart,
        "Steps between vertices that several lines draw, kept as parallel edges": overlaps,
        "Features dropped as they have no extent": drawing.count - len(np.unique(owner)),
    }
    shapes = Shapes.of_sizes(sizes, points[runs(first, sizes), :2])
    return Pieces(shapes, owner, node[piece], node[piece + 1], findings)


def _mended(
    features: Features, drawing: Drawing, levels: Levels, options: ImportOptions
) -> tuple[Drawing, int]:
    if not options.tolerance_m:
        return drawing, 0
    # Other imports need not load Shapely and the trees.
    from veilroute.formats.networks.lines.near_misses import join_near_misses

    degrees = in_degrees(drawing.points[:, :2], options.crs or features.crs)
    if degrees is None:
        raise InvalidInput(
            f"{features.name}: the option `tolerance_m` needs to know how long a metre is. Name "
            "the coordinates' system with the option `crs`."
        )
    level = levels.of_line * (options.crossings != "join")
    return join_near_misses(drawing, degrees, level, options.tolerance_m)


def _nodes(vertex: Ints, is_first: Bools, is_last: Bools) -> tuple[Bools, int]:
    """Where a line ends, or ways part. Lines that only run together have no node."""
    count, before, after = int(vertex.max()) + 1, vertex[~is_last], vertex[~is_first]
    steps, drawn = np.unique(
        np.minimum(before, after) * count + np.maximum(before, after), return_counts=True
    )
    is_node = np.bincount(np.concatenate(np.divmod(steps, count)), minlength=count) > 2
    is_node[vertex[is_first | is_last]] = True
    return is_node, int((drawn > 1).sum())
