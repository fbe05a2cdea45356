"""Each lane as a polyline. As those are made of differences, a route's is its lanes' end to end."""

from collections.abc import Sequence

import numpy as np

from veilroute.guidance import polyline
from veilroute.routing.legs import Leg
from veilroute.streets.lane_geometry import Lines, Point


class EncodedLines:
    def __init__(self, lines: Lines, digits: int) -> None:
        self._lines, self._digits = lines, digits
        text, starts = polyline.encode_steps(np.nan_to_num(lines.points), digits)
        begins, ends = starts[lines.offsets[:-1]], starts[lines.last_points]
        spans = zip(begins.tolist(), ends.tolist(), strict=True)
        self._texts = np.array([text[begin:end] for begin, end in spans], dtype=object)
        # Where, in its lane's text, the step from each point begins.
        self._positions = (starts - begins[lines.lane]).astype(np.int32)

    def route(self, legs: Sequence[Leg], stops: Sequence[Point]) -> str:
        """Equal to the polyline of the legs' lines. Each leg has a lane."""
        parts = [polyline.encode_step((0.0, 0.0), stops[0], self._digits)]
        for number, leg in enumerate(legs):
            parts += self._leg(leg, stops[number], stops[number + 1])
        return b"".join(parts).decode()

    def _leg(self, leg: Leg, source: Point, target: Point) -> list[bytes]:
        lines = self._lines
        first = leg.first.segment if leg.first else lines.offsets.item(leg.lanes.item(0))
        last = leg.last.segment if leg.last else lines.last_points.item(leg.lanes.item(-1)) - 1
        if len(leg.lanes) == 1 and last <= first:
            return [polyline.encode_step(source, target, self._digits)]
        # Only the two segments that hold the stops have to be encoded now.
        texts = self._texts.take(leg.lanes).tolist()
        texts[-1] = texts[-1][: self._positions.item(last)]
        texts[0] = texts[0][self._positions.item(first + 1) :]
        return [
            polyline.encode_step(source, lines.points[first + 1].tolist(), self._digits),
            *texts,
            polyline.encode_step(lines.points[last].tolist(), target, self._digits),
        ]
