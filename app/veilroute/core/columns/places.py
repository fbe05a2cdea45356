"""The columns that say where a GPS point is: one for each axis, or one that holds both."""

from dataclasses import replace

from veilroute.core.columns.place_names import (
    ANY_PAIR,
    LAT,
    LON,
    REMARKS,
    member_role,
    shaped,
    stated_order,
)
from veilroute.core.columns.spellings import WHOSE, spelt
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions, named_columns, refuse_options
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.roles import Names, Role, called, either, mentions
from veilroute.formats.tables.table import ColumnType, Table

# Those that also apply to GeoJSON.
GEOJSON_OPTIONS = {"crs", "axis_order", "coordinate_unit", "interval_s"}
_FOR_AXES = ["x_column", "y_column", "x_hemisphere_column", "y_hemisphere_column"]
_MARKS = "dir|direction|hem|hemi|hemisphere|ref|indicator|ind|cardinal"


def _axis(noun: str, option: str, degrees: str, projected: str) -> Role:
    units = "deg degrees dd wgs84 coord m"
    ranks = [called(*degrees.split()), called(*projected.split())]
    ranks += [called(*spelt(WHOSE, stems, units)) for stems in (degrees, projected)]
    hints = mentions(f"{degrees} {projected.split()[-1]}")
    return Role(noun, option, ranks, loose=lambda name: hints(name) and not stated_order(name))


def _with_letter(pattern: str) -> Names:
    """`Longitude (W)`, but not `lon_e`, which could be an end."""
    fits = shaped(pattern)
    return lambda name: fits(name) and not {"(", "[", "°"}.isdisjoint(name)


def _hemisphere(noun: str, option: str, stem: str, letters: str) -> Role:
    names = f"{stem}(?:{_MARKS}|{letters})|(?:{_MARKS}){stem}|(?:{letters})(?:{_MARKS})?"
    return Role(f"the {noun}'s hemisphere", option, [shaped(names)])


_X = _axis("the longitude", "x_column", "lon longitude lng long", "x easting")
_Y = _axis("the latitude", "y_column", "lat latitude", "y northing")
# Where no column has a plainer name: `latitudeE7`, `LATITUDE N/S`.
_REMARKED_X = replace(_X, ranks=[either(shaped(f"{LON}{REMARKS}"), _with_letter(f"{LON}[ew]"))])
_REMARKED_Y = replace(_Y, ranks=[either(shaped(f"{LAT}{REMARKS}"), _with_letter(f"{LAT}[ns]"))])
_EAST_WEST = _hemisphere("longitude", "x_hemisphere_column", LON, "ew|we|eastwest|eorw")
_NORTH_SOUTH = _hemisphere("latitude", "y_hemisphere_column", LAT, "ns|northsouth|nors")
_BESIDE_AN_AXIS = shaped(rf"(?:{_MARKS}|unnamed)\d*")

_PLACES = "point|position|pos|location|loc|coordinates?|coords?|gps|shape"
_GEOMETRY = "(?:the|wkb|wkt)?(?:geom|geometry|geog|geography)|e?wk[tb]|geojson|geopoint"
_LINES = shaped("(?:encoded)?polyline(?:e?[56])?|linestring")
_CLEAR = either(
    shaped(f"(?:{_PLACES}|{_GEOMETRY})?(?:{_GEOMETRY}|(?:{ANY_PAIR})(?:{REMARKS})?)"), _LINES
)
# These may as well hold an address, or be words of a title.
_POSSIBLE = shaped(_PLACES)
_POINT = Role("the point", "point_column", [_CLEAR, _POSSIBLE])
_DRIVES = shaped("points|positions|locations|line|path|route|track|trace|trajectory")
_LINE = Role("the line of a drive", "line_column", [_LINES, _CLEAR, either(_DRIVES, _POSSIBLE)])


def place_choices(options: TraceOptions) -> list[str | None]:
    """What the options say for each column that a place needs."""
    _refuse_contradictions(options)
    chosen = options.point_column or options.line_column
    return [chosen] if chosen else [options.x_column, options.y_column]


def names_place(names: list[str], options: TraceOptions, loosely: bool) -> list[bool]:
    """Whether these names hold a longitude, and a latitude."""
    if chosen := options.point_column or options.line_column:
        return [_POINT.is_in(names, chosen)] * 2
    found = [
        role.is_in(names, chosen, loosely) or remarked.is_in(names, chosen)
        for role, remarked, chosen in [
            (_X, _REMARKED_X, options.x_column),
            (_Y, _REMARKED_Y, options.y_column),
        ]
    ]
    if any(getattr(options, name) for name in _FOR_AXES):
        return found
    if any(map(_CLEAR, names)):
        return [True, True]
    # These options are for one cell, so `place_columns` is left to ask which.
    is_one_cell = options.interval_s or options.axis_order or _POINT.is_in(names, None)
    if is_one_cell and not any(found):
        is_named = (_LINE if options.interval_s else _POINT).is_in(names, None)
        return [loosely or len(names) > 2, loosely and is_named]
    return found


def place_columns(header: Table, options: TraceOptions) -> dict[str, int]:
    """`lon` and `lat` with any hemispheres, or else `point` or `line`."""
    _refuse_contradictions(options)
    if (column := _geometry_column(header, options)) is None:
        return _axis_columns(header, options)
    kind = header.types.get(column, ColumnType())
    # A list of positions, where a list of numbers is one position.
    is_list = kind.lists + bool(kind.fields) > 1
    is_line = options.line_column or options.interval_s or is_list or _LINES(header.columns[column])
    if options.point_column or not is_line:
        return {"point": column}
    if not options.interval_s and _lacks_times(header, column, options):
        raise InvalidInput(
            f"{header.name}: {header.label(column)} holds a drive in each row, with no time for "
            "each point. Give the seconds from one point to the next with the option `interval_s`.",
            option="interval_s",
        )
    return {"line": column}


def _refuse_contradictions(options: TraceOptions) -> None:
    if options.point_column:
        refuse_options(options, [*_FOR_AXES, "line_column"], "a file with a `point_column`")
        subject = "a `point_column`, but to a `line_column`"
        refuse_options(options, ["interval_s"], subject)
    elif options.line_column:
        refuse_options(options, _FOR_AXES, "a file with a `line_column`")


def _geometry_column(header: Table, options: TraceOptions) -> int | None:
    """None where each axis has a column, or should have."""
    role = _LINE if options.line_column or options.interval_s else _POINT
    if chosen := options.point_column or options.line_column:
        return role.require(header, chosen)
    if any(getattr(options, name) for name in _FOR_AXES):
        return None
    names, axes = header.columns, [(_X, _REMARKED_X), (_Y, _REMARKED_Y)]
    has_axes = all(any(role.is_in(names, None) for role in each) for each in axes)
    taken = _named_by_options(header, options)
    typed = [at for at, kind in header.types.items() if _is_geometry(kind) and at not in taken]
    is_clear = bool(typed) or any(_CLEAR(name) for at, name in enumerate(names) if at not in taken)
    if has_axes and not (options.interval_s and is_clear):
        return None
    if typed := [at for at in typed if header.types[at].is_primary_geometry] or typed:
        if len(typed) > 1:
            raise role.question(header, typed)
        return typed[0]
    hints_at_axes = any(each.is_in(names, None, loosely=True) for each in (_X, _Y))
    if options.interval_s or options.axis_order:
        return role.require(header, None, taken)
    return role.choose(header, None, taken) if is_clear or not hints_at_axes else None


def _is_geometry(kind: ColumnType) -> bool:
    return kind.crs is not None or {"lon", "lat"} <= set(map(member_role, kind.fields))


def _lacks_times(header: Table, column: int, options: TraceOptions) -> bool:
    """Whether the header shows it. A cell of WKT or WKB may have them, and so may a second list."""
    kind = header.types.get(column, ColumnType())
    for at, name in enumerate(header.columns):
        is_time = plain(name) == plain(options.time_column or name) and "time" in plain(name)
        is_list = header.types.get(at, ColumnType()).lists or plain(name).endswith(("mes", "mps"))
        if is_time and is_list:
            return False
    if kind.fields:
        return not any(member_role(name) == "time" or name == "m" for name in kind.fields)
    return "polyline" in plain(header.columns[column])


def _axis_columns(header: Table, options: TraceOptions) -> dict[str, int]:
    columns = {
        "lon": _axis_column(header, _X, _REMARKED_X, options),
        "lat": _axis_column(header, _Y, _REMARKED_Y, options),
    }
    subject = "a column for each axis, which `x_column` and `y_column` tell apart"
    refuse_options(options, ["axis_order"], subject)
    refuse_options(options, ["interval_s"], "a row for each point, but to a `line_column`")
    return columns | _hemisphere_columns(header, options, columns["lon"], columns["lat"])


def _axis_column(header: Table, role: Role, remarked: Role, options: TraceOptions) -> int:
    chosen, names = getattr(options, role.option), header.columns
    if not role.is_in(names, None) and remarked.is_in(names, None):
        role = remarked
    try:
        return role.require(header, chosen)
    except InvalidInput as error:
        if options.x_column or options.y_column:
            raise
        other_shapes = (
            "Where one cell holds a point or a drive, set `point_column` or `line_column`."
        )
        raise InvalidInput(f"{error.detail} {other_shapes}", **error.extra) from None


def _hemisphere_columns(header: Table, options: TraceOptions, x: int, y: int) -> dict[str, int]:
    taken = {x, y} | _named_by_options(header, options)
    names = ["?" if at in taken else name for at, name in enumerate([*header.columns, "?"])]
    # As NMEA has them: lat,dir,lon,dir.
    are_beside = all(not names[at + 1] or _BESIDE_AN_AXIS(names[at + 1]) for at in (x, y))
    # On its own, `ns` is more often nanoseconds or a number of satellites.
    has_both = _EAST_WEST.is_in(names, None) and _NORTH_SOUTH.is_in(names, None)
    found = {}
    for axis, role in ((x, _EAST_WEST), (y, _NORTH_SOUTH)):
        if chosen := getattr(options, role.option):
            column = role.choose(header, chosen, (x, y))
        else:
            bare = [at for at, name in enumerate(names) if name.casefold() == "ns" and not has_both]
            column = role.choose(header, None, [*taken, *bare])
        if column is not None or are_beside:
            found[role.option.removesuffix("_column")] = axis + 1 if column is None else column
    return found


def _named_by_options(header: Table, options: TraceOptions) -> set[int]:
    chosen = set(map(plain, named_columns(options)))
    return {at for at, name in enumerate(header.columns) if plain(name) in chosen}
