"""The positions that each row holds, as they are written: in a cell for each axis, or in one."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from veilroute.core.columns.layout import Layout
from veilroute.core.columns.place_names import stated_hemisphere
from veilroute.core.reading.cells import as_text, each_text, matches
from veilroute.core.reading.degrees import EAST, NORTH, read_coordinates, read_hemispheres, signed
from veilroute.core.reading.geometry import TOO_LONG, UNREADABLE, Form, Geometry, is_gap
from veilroute.core.reading.geometry_text import from_json, members_form, read_geometry
from veilroute.core.reading.numbers import read_numbers
from veilroute.formats.tables.decoders.cell_text import distinct, is_list
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.limits import MAX_LINE_CHARS

_NUMBER = r"-?(?:0|[1-9][0-9]{0,20})\.[0-9]{1,20}"
_X, _Y = f"(?P<x>{_NUMBER})", f"(?P<y>{_NUMBER})"
# Only short cuts: the usual ways to write a point, which Arrow reads as `read_geometry` would.
_USUAL = [
    (Form.STANDARD, rf"^(?:SRID=4326;)?(?i:POINT ?Z?M?) ?\({_X} {_Y}(?: [0-9]+(?:\.[0-9]+)?)?\)$"),
    (Form.BARE, rf"^{_X}(?:, ?| ){_Y}$"),
    (Form.BARE, rf"^\[{_X}, ?{_Y}\]$"),
    (Form.BARE, rf"^\({_X}(?:, ?| ){_Y}\)$"),
    (Form.STANDARD, rf'^\{{"type": ?"Point", ?"coordinates": ?\[{_X}, ?{_Y}\]\}}$'),
]
# The hex that begins a point in WKB, by how many numbers follow.
_USUAL_WKB = {
    2: "0101000000|0101000020E6100000",
    3: "01E9030000|01D1070000|0101000080|01010000A0E6100000",
}


@dataclass
class Positions:
    """A row that holds no point still has one item, of NaN, so that it is counted."""

    # For each item.
    x: Floats
    y: Floats
    # For each row.
    forms: Ints
    counts: Ints
    parts: Ints
    # The rows that are in each system that some cell names, and the times that some give.
    systems: dict[str, list[int] | Ints] = field(default_factory=dict)
    times: dict[int, list[str]] = field(default_factory=dict)

    @classmethod
    def of_points(cls, x: Floats, y: Floats, forms: Ints) -> "Positions":
        return cls(x, y, forms, np.ones(len(x), np.int64), np.zeros(len(x), np.int64))


def axis_positions(cells: pa.RecordBatch, layout: Layout, decimal: str | None) -> Positions:
    """From `lon` and `lat`, with any of `x_hemisphere`, `y_hemisphere` and `crs`."""
    forms = np.full(len(cells), Form.NAMED if layout.header else Form.STANDARD)
    axes, is_blank, is_crossed = [], *np.zeros((2, len(cells)), bool)
    for role, letters, axis in (("lon", "x_hemisphere", EAST), ("lat", "y_hemisphere", NORTH)):
        numbers, hemispheres = read_coordinates(cells[role], decimal)
        if letters in cells.schema.names:
            hemispheres = np.where(hemispheres, hemispheres, read_hemispheres(cells[letters]))
            numbers = signed(numbers, hemispheres)
        if stated_hemisphere(layout.name(role)):
            numbers = np.where(hemispheres, numbers, -np.abs(numbers))
        if (is_missing := np.isnan(numbers)).any():
            is_blank[is_missing] |= each_text(is_gap, cells[role].filter(is_missing), bool)
        if hemispheres.any():
            forms[hemispheres != 0] = Form.LETTERED
            is_crossed |= (hemispheres != 0) & (np.abs(hemispheres) != axis)
        axes.append(numbers)
    x, y = axes
    forms[np.isnan(x) | np.isnan(y)] = Form.UNREADABLE
    forms[is_blank], forms[is_crossed] = Form.BLANK, Form.CROSSED
    positions = Positions.of_points(x, y, forms)
    if "crs" in cells.schema.names:
        systems, system = distinct(cells["crs"])
        positions.systems = {crs: np.flatnonzero(system == at) for at, crs in enumerate(systems)}
    return positions


def cell_positions(column: pa.Array) -> Positions:
    """From a point or a line in each cell."""
    x, y = np.full((2, len(column)), np.nan)
    positions = Positions.of_points(x, y, np.full(len(column), Form.UNREADABLE))
    if pa.types.is_nested(column.type):
        rows = np.flatnonzero(~_read_usual_structures(column, positions))
        geometries = map(_from_scalar, column.take(rows))
    else:
        rows = _read_usual_texts(texts := as_text(column), positions)
        geometries = map(read_geometry, texts.take(rows).to_pylist())
    _add(positions, dict(zip(rows.tolist(), geometries, strict=True)))
    positions.forms[(positions.forms != Form.UNREADABLE) & _is_nowhere(positions)] = Form.BLANK
    return positions


def _from_scalar(cell: pa.Scalar) -> Geometry:
    if is_list(cell.type) and cell.is_valid and cell.values.nbytes > MAX_LINE_CHARS:
        return TOO_LONG
    try:
        return from_json(cell.as_py())
    except ValueError:  # of two members with one name
        return UNREADABLE


def _read_usual_texts(texts: pa.Array, into: Positions) -> Ints:
    """Gives the rows that are left."""
    left = np.flatnonzero(pc.binary_length(texts).to_numpy() < 200)
    for form, pattern in _USUAL:
        fits = matches(texts.take(left), pattern)
        rows, left = left[fits], left[~fits]
        found = pc.extract_regex(texts.take(rows), pattern)
        into.x[rows], into.y[rows] = (each.cast(pa.float64()) for each in found.flatten())
        into.forms[rows] = form
    for width, start in _USUAL_WKB.items():
        fits = matches(texts.take(left), f"(?i)^(?:{start})[0-9A-F]{{{16 * width}}}$")
        rows, left = left[fits], left[~fits]
        digits = pc.utf8_slice_codeunits(texts.take(rows), -16 * width).to_pylist()
        numbers = np.frombuffer(bytes.fromhex("".join(digits)), "<f8").reshape(-1, width)
        into.x[rows], into.y[rows], into.forms[rows] = numbers[:, 0], numbers[:, 1], Form.STANDARD
    return np.flatnonzero(into.forms == Form.UNREADABLE)


def _read_usual_structures(column: pa.Array, into: Positions) -> Bools:
    """Gives which rows it has read."""
    is_read, form, axes = np.zeros(len(column), bool), Form.UNREADABLE, []
    if pa.types.is_struct(column.type) and len(set(column.type.names)) == column.type.num_fields:
        form, names = members_form(column.type.names)
        if form in (Form.NAMED, Form.STANDARD):
            is_read[:], axes = True, [pc.struct_field(column, name) for name in names]
    elif is_list(column.type) and pa.types.is_floating(column.type.value_type):
        is_read, form = column.value_lengths().fill_null(0).to_numpy() == 2, Form.BARE
        axes = [pc.list_element(column.filter(is_read), at) for at in (0, 1)]
    if axes:
        into.x[is_read], into.y[is_read] = (read_numbers(each, None) for each in axes)
        into.forms[is_read] = form
    return is_read


def _add(into: Positions, geometries: dict[int, Geometry]) -> None:
    kept, systems = {}, dict[str, list[int]]()
    for row, geometry in geometries.items():
        into.forms[row], into.parts[row] = geometry.form, geometry.parts
        if len(geometry.positions):
            kept[row], into.counts[row] = geometry.positions, len(geometry.positions)
            systems.setdefault(geometry.crs, []).append(row)
            if geometry.times:
                into.times[row] = geometry.times
    if kept:
        is_kept = np.isin(np.arange(len(into.counts)), list(kept)).repeat(into.counts)
        into.x, into.y = into.x.repeat(into.counts), into.y.repeat(into.counts)
        into.x[is_kept], into.y[is_kept] = np.concatenate(list(kept.values())).T
        into.systems = dict(systems)


def _is_nowhere(positions: Positions) -> Bools:
    """WKB and GeoArrow write an empty point as NaN."""
    first = positions.counts.cumsum() - positions.counts
    is_missing = np.isnan(positions.x[first]) & np.isnan(positions.y[first])
    return np.where(positions.parts == 0, is_missing, False)
