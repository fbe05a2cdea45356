"""A release's weights as downloads."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any
from urllib.parse import quote

from fastapi import Response

from veilroute.formats.export.csv_text import table_csv
from veilroute.formats.export.edge_table import EdgeTable
from veilroute.formats.export.geojson import table_geojson
from veilroute.web import replies
from veilroute.web.replies import CSV, GEOJSON, GEOPACKAGE, PARQUET, Download
from veilroute.web.spooled import SpooledDownload

FORMS = replies.FORMS | {GEOPACKAGE: "gpkg", PARQUET: "parquet"}
# nginx takes 4 KiB of headers by default.
_LONGEST_HEADER = 1500


def table_file(table: EdgeTable, form: str) -> Response:
    """Arrow and GDAL are loaded when they are first needed, as most servers never need them."""
    name = f"{table.about['release']}.{form}"
    match form:
        case "csv":
            return _labelled(Download(name, CSV, table_csv(table)), table.about)
        case "geojson":
            return Download(name, GEOJSON, table_geojson(table))
        case "parquet":
            from veilroute.formats.export.geoparquet import table_parquet

            return Download(name, PARQUET, table_parquet(table))
    from veilroute.formats.export.geopackage import write_geopackage

    return SpooledDownload(name, GEOPACKAGE, partial(write_geopackage, table))


def osrm_file(chunks: Iterator[bytes], about: Mapping[str, Any]) -> Response:
    return _labelled(Download(f"{about['release']}-speeds.csv", CSV, chunks), about)


def _labelled(reply: Response, about: Mapping[str, Any]) -> Response:
    """For a file with no place for metadata. Texts are percent-encoded, as users write parts."""
    for name in ("release", "guarantee", "attribution"):
        if 0 < len(text := quote(about[name] or "", safe=' ",():/')) <= _LONGEST_HEADER:
            reply.headers[f"Veilroute-{name.title()}"] = text.strip()
    return reply
