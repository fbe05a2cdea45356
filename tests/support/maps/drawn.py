"""Small synthetic maps, drawn in ASCII and written as OpenStreetMap.

A letter is a node, and a digit a place to ask about. Other marks are only for the eye. A row is
twice as high as a column is wide.
"""

from textwrap import dedent
from xml.sax.saxutils import quoteattr

import numpy as np

from tests.formats.reading import load
from tests.support.in_process import InProcess

METRES_A_DEGREE = 111_195


def _tags(tags):
    if isinstance(tags, str):
        tags = dict(pair.split("=", 1) for pair in tags.split("&") if pair)
    return tags


def _xml(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items() if v)


class Drawn:
    """`ways` are the letters of their nodes, or a dict from those to tags such as `a=b&c=d`.

    A way is a primary road named after its letters, unless its tags say otherwise. A restriction
    is `"VALUE FROM VIA TO [TAGS]"`, in which a member may be a list with commas.
    """

    def __init__(self, picture, ways, restrictions=(), nodes=None, row_m=100):
        degrees = row_m / METRES_A_DEGREE
        self.places = {
            mark: (round(10 + column * degrees / 2, 7), round(-row * degrees, 7))
            for row, line in enumerate(dedent(picture).strip("\n").splitlines())
            for column, mark in enumerate(line)
            if mark.isalnum()
        }
        self.ways = dict.fromkeys(ways.split(), "") if isinstance(ways, str) else ways
        self.nodes, self.restrictions = nodes or {}, restrictions

    def osm(self):
        parts = [
            f'<node id="{ord(mark)}" lon="{lon}" lat="{lat}">'
            f"{_xml(_tags(self.nodes.get(mark, '')))}</node>"
            for mark, (lon, lat) in self.places.items()
        ]
        for number, (letters, tags) in enumerate(self.ways.items(), 1):
            refs = "".join(f'<nd ref="{ord(letter)}"/>' for letter in letters)
            tags = {"highway": "primary", "name": letters} | _tags(tags)
            parts.append(f'<way id="{number}">{refs}{_xml(tags)}</way>')
        parts += [self._relation(*each) for each in enumerate(self.restrictions, 1)]
        return f'<osm version="0.6">{"".join(parts)}</osm>'

    def _relation(self, number, restriction):
        is_text = isinstance(restriction, str)
        value, start, via, end, *more = restriction.split(maxsplit=4) if is_text else restriction
        ids = {key: n for n, way in enumerate(self.ways, 1) for key in (way[::-1], way)}
        members = "".join(
            f'<member type="node" ref="{ord(name)}" role="{role}"/>'
            if len(name) == 1
            else f'<member type="way" ref="{ids.get(name, 9999)}" role="{role}"/>'
            for role, names in (("from", start), ("via", via), ("to", end))
            for name in filter(None, names.split(","))
        )
        tags = {"type": "restriction", "restriction": value.strip("-")} | _tags(*more or [""])
        return f'<relation id="{number}">{members}{_xml(tags)}</relation>'

    def text(self, marks):
        return ";".join("{:.7f},{:.7f}".format(*self.places[mark]) for mark in marks)

    def imported(self, **options):
        return load(self.osm(), **options)

    def served(self, with_hierarchy=True, **options):
        return Served(self, self.imported(**options).network, with_hierarchy)


class Served(InProcess):
    def __init__(self, drawn, network, with_hierarchy):
        super().__init__(network, with_hierarchy=with_hierarchy)
        self.drawn = drawn

    def ask(self, service, marks, **options):
        return super().ask(service, self.drawn.text(marks), **options)

    def path(self, marks, **options):
        """The letters of the drawn nodes that the route passes; None if there is no route."""
        reply = self.ask("route", marks, overview="full", geometries="geojson", **options)
        return None if reply["code"] == "NoRoute" else self.letters(reply["routes"][0])

    def letters(self, route):
        marks, places = list(self.drawn.places), np.array(list(self.drawn.places.values()))
        found = ""
        for point in route["geometry"]["coordinates"]:
            apart = np.abs(places - point).max(axis=1)
            mark = marks[apart.argmin()] if apart.min() < 2e-6 else "*"
            found += mark * (not found.endswith(mark))
        return found

    def steps(self, marks, **options):
        (route,) = self.ask("route", marks, steps="true", **options)["routes"]
        return [step for leg in route["legs"] for step in leg["steps"]]


SIGNED = Drawn(
    """
            n
           / \\
    a-----b   d---e---f
           \\ /     \\
            c       g
            |       |
            x   h---i-----k-----z
                          |
                          y
    """,
    {
        "ab": "name=High Street",
        "bcdnb": "name=Market Circus&junction=roundabout",
        "cx": "name=Chapel Lane",
        "def": "name=Mill Road&ref=B 7;B 9",
        "egi": "highway=motorway_link&name=&oneway=yes"
        "&destination=Harbour;Airport&destination:ref=A 1",
        "hik": "highway=motorway&name=Coast Way&ref=A 1",
        "kz": "highway=motorway&name=Coast Way&ref=A 1&toll=yes&tunnel=yes",
        "ky": "highway=motorway_link&name=&oneway=yes",
    },
)
