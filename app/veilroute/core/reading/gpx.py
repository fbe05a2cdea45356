"""The points of one GPX file. Each track segment is a drive."""

from collections.abc import Iterator
from xml.parsers import expat

from veilroute.core.reading.numbers import read_number
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.xml_text import xml_blocks

# The cells `trip`, `time`, `lon`, `lat` and `crs`.
Point = tuple[str, str, float, float, str]
_LONGEST_TIME = 100


def gpx_points(source: Source) -> Iterator[Point]:
    """A fault is raised after the points that precede it."""
    track, parser = _Track(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = track.start, track.end
    parser.CharacterDataHandler = track.text
    try:
        for block in xml_blocks(Text(source)):
            parser.Parse(block)
            yield from track.points
            track.points.clear()
        parser.Parse("", True)
    except expat.ExpatError:
        track.is_gpx = False
    yield from track.points
    if not track.is_gpx:
        raise ValueError("This is not GPX to its end.")


class _Track:
    def __init__(self) -> None:
        self.points: list[Point] = []
        self.is_gpx = self._is_in_time = False
        self._depth = self._segment = 0
        # The depth, longitude and latitude of the point that is open.
        self._point: tuple[int, float, float] | None = None
        self._time = ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        self._depth += 1
        self.is_gpx |= self._depth == 1 and tag == "gpx"
        self._segment += tag == "trkseg"
        if tag == "trkpt":
            lon, lat = (read_number(attributes.get(axis, ""), None) for axis in ("lon", "lat"))
            self._point, self._time = (self._depth, lon, lat), ""
        # Extensions may have times of their own, deeper down.
        self._is_in_time = tag == "time" and self._depth - 1 == (self._point or [-1])[0]

    def text(self, text: str) -> None:
        if self._is_in_time:
            self._time = (self._time + text).lstrip()[:_LONGEST_TIME]

    def end(self, _: str) -> None:
        if self._point and self._point[0] == self._depth:
            self.points.append((str(self._segment), self._time, *self._point[1:], ""))
            self._point = None
        self._depth, self._is_in_time = self._depth - 1, False
