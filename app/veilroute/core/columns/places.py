"""The columns that say where a GPS point is."""

from veilroute.core.columns.spellings import WHOSE, spelt
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.roles import Role, called, mentions
from veilroute.formats.tables.table import Table

# Those that also apply to GeoJSON.
GEOJSON_OPTIONS = {"crs"}


def _axis(noun: str, option: str, degrees: str, projected: str) -> Role:
    units = "deg degrees dd wgs84 coord m"
    ranks = [called(*degrees.split()), called(*projected.split())]
    ranks += [called(*spelt(WHOSE, stems, units)) for stems in (degrees, projected)]
    return Role(noun, option, ranks, loose=mentions(f"{degrees} {projected.split()[-1]}"))


_X = _axis("the longitude", "x_column", "lon longitude lng long", "x easting")
_Y = _axis("the latitude", "y_column", "lat latitude", "y northing")


def place_choices(options: TraceOptions) -> list[str | None]:
    """What the options say for each column that a place needs."""
    return [options.x_column, options.y_column]


def names_place(names: list[str], options: TraceOptions, loosely: bool) -> list[bool]:
    """Whether these names hold a longitude, and a latitude."""
    return [_X.is_in(names, options.x_column, loosely), _Y.is_in(names, options.y_column, loosely)]


def place_columns(header: Table, options: TraceOptions) -> dict[str, int]:
    return {
        "lon": _X.require(header, options.x_column),
        "lat": _Y.require(header, options.y_column),
    }
