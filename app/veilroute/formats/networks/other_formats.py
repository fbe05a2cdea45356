"""Formats that are recognised but not read, each with a way to convert it."""

import re

_OGR = "Convert it with `ogr2ogr roads.gpkg FILE`, or save it from QGIS as a GeoPackage."
_XML = r"\A(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+<(?:\w+:)?"
_SUMO = (
    "Convert it with SUMO's `tools/net/net2geojson.py -n FILE -o roads.geojson`, or import the "
    "OpenStreetMap extract that it was built from."
)
_KNOWN = [
    (rf"{_XML}net[\s>]", "a SUMO network", _SUMO),
    (
        rf"{_XML}(?:edges|nodes)[\s>]",
        "a part of a SUMO network in plain XML",
        f"Build the .net.xml with netconvert. {_SUMO}",
    ),
    (
        rf"{_XML}network[\s>]",
        "a MATSim network",
        "Convert it to CSV: `matsim.read_network(FILE)`, of the Python package matsim-tools, gives "
        "`nodes` and `links` to save with `to_csv`. Import both, with `speed_unit` m/s and `crs`.",
    ),
    (
        r'\A\s*\{(?:(?!"features").){0,2000}"elements"\s*:\s*\[',
        "Overpass JSON",
        "Run the query again with `[out:xml]` in place of `[out:json]`, and import that. Or "
        "convert it to GeoJSON with osmtogeojson.",
    ),
    (
        rf"{_XML}osmChange[\s>]",
        "a list of changes to OpenStreetMap",
        "Apply it to an extract with `osmium apply-changes`, and import the result.",
    ),
    (rf"{_XML}kml[\s>]", "KML", _OGR),
    (rf"{_XML}FeatureCollection[\s>]", "GML", _OGR),
    (rf"{_XML}OpenDRIVE[\s>]", "OpenDRIVE", f"Make a SUMO network of it with netconvert. {_SUMO}"),
    (r'\A\s*\{.{0,5000}"esriGeometry', "Esri JSON", f"Ask the server for `f=geojson`. {_OGR}"),
    (r"\A\s*\$VISION", "a Visum network", "Export its links from Visum as a shapefile."),
]


def other_format(head: str) -> str | None:
    """What it is, and what to do."""
    for pattern, name, advice in _KNOWN:
        if re.match(pattern, head[:20_000], re.DOTALL):
            return f"{name}, which is not read. {advice}"
    return None
