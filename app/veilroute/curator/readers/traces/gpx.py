"""GPX: each file is one contributor, and each track segment a drive."""

from collections.abc import Iterable
from xml.parsers import expat

from veilroute.curator.readers.separate_numbers import read_number
from veilroute.curator.readers.traces.points import PointBuffer, PointCollector
from veilroute.errors import Problem
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.xml_text import xml_blocks

# What a version records as the column that named its contributors.
FILE_COLUMN = "file"
_LONGEST_TIME = 100


def read_gpx(files: Iterable[Source | None], collector: PointCollector) -> None:
    """None is a file that could not be unpacked. A fault spoils only the rest of its file."""
    receipt, points = collector.receipt, PointBuffer(collector)
    receipt.columns = {"contributor": FILE_COLUMN, "time": "time", "lon": "lon", "lat": "lat"}
    receipt.place = "file"
    for number, source in enumerate(files, start=1):
        if source is None or not _Track(source.name, number, points).read(source):
            receipt.drop("unreadable", [number])
    points.flush()


class _Track:
    def __init__(self, contributor: str, place: int, points: PointBuffer) -> None:
        self._contributor, self._place, self._points = contributor, place, points
        self._depth = self._segment = 0
        self._is_gpx = self._is_in_time = False
        # The depth, longitude and latitude of the point that is open.
        self._point: tuple[int, float, float] | None = None
        self._time = ""

    def read(self, source: Source) -> bool:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        try:
            for block in xml_blocks(Text(source)):
                parser.Parse(block)
            parser.Parse("", True)
        except (Problem, expat.ExpatError):
            return False
        return self._is_gpx

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        self._depth += 1
        self._is_gpx |= self._depth == 1 and tag == "gpx"
        self._segment += tag == "trkseg"
        if tag == "trkpt":
            lon, lat = (read_number(attributes.get(axis, ""), None) for axis in ("lon", "lat"))
            self._point, self._time = (self._depth, lon, lat), ""
        # Extensions may have times of their own, deeper down.
        self._is_in_time = tag == "time" and self._depth - 1 == (self._point or [-1])[0]

    def _text(self, text: str) -> None:
        if self._is_in_time:
            self._time = (self._time + text).lstrip()[:_LONGEST_TIME]

    def _end(self, _: str) -> None:
        if self._point and self._point[0] == self._depth:
            drive = (self._contributor, self._segment)
            self._points.add(self._place, drive, self._time, *self._point[1:])
            self._point = None
        self._depth, self._is_in_time = self._depth - 1, False
