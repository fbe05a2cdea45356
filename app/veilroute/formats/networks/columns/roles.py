"""Which column of a table of edges plays which role."""

from veilroute.errors import InvalidInput
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.table import EDGE_NAMES, Table, plain
from veilroute.formats.tables.units import METRES, METRES_A_SECOND, SECONDS

# Only names that say "free-flow" are here. A `cost` or `travel_time` may have been observed.
BASELINE_NAMES = ("baseline", "free_flow_time", "free_flow_travel_time", "fftt", "ff_time")
SPEED_NAMES = ("free_speed", "free_flow_speed", "speed_limit", "max_speed")
LENGTH_NAMES = ("length", "len", "distance", "dist")
GEOMETRY_NAMES = ("geometry", "wkt", "geom", "the_geom", "geom_way")
_TEXT_NAMES = {
    "road_class": (
        "road_class", "highway", "facility_type", "facility_t", "fclass", "link_type_name",
        "link_type",
    ),
    "junction": ("junction",),
    "toll": ("toll",),
    "oneway": ("oneway",),
    "directed": ("directed",),
    "uses": ("allowed_uses", "allowed_us"),
}  # fmt: skip
TEXT_ROLES = frozenset(["id", "name", "limit", *_TEXT_NAMES])

END_ROLES = ("x1", "y1", "x2", "y2")
_AXES = (("lon", "lat"), ("lng", "lat"), ("longitude", "latitude"), ("x", "y"))
_ENDS = (("{}1", "{}2"), ("source{}", "target{}"), ("from{}", "to{}"), ("start{}", "end{}"))


def locate_columns(table: Table, options: ImportOptions) -> dict[str, int]:
    found = {role: table.find(names) for role, names in _TEXT_NAMES.items()} | {
        "id": table.find(EDGE_NAMES, options.edge_column),
        "name": table.find(["name", "street_name", "street", "road_name"], options.name_column),
        "length": table.find_measure(LENGTH_NAMES, METRES, options.length_column),
        "capacity": table.find(["capacity", "capacity_veh_h"], options.capacity_column),
        "reverse_cost": table.find(["reverse_cost", "reverse_co", "rcost"]),
    }
    if found["reverse_cost"] is not None:
        found["cost"] = table.find(["cost"])
    found |= _free_flow(table, options)
    if table.find(GEOMETRY_NAMES) is None:
        found |= _end_coordinates(table)
    if (power := table.find(["bpr_power", "vdf_beta", "power"])) is not None:
        coefficient = table.find(["bpr_coefficient", "vdf_alpha", "b"])
        if coefficient is not None:
            found |= {"bpr_coefficient": coefficient, "bpr_power": power}
    return {role: index for role, index in found.items() if index is not None}


def _free_flow(table: Table, options: ImportOptions) -> dict[str, int | None]:
    if options.baseline_column and options.speed_column:
        raise InvalidInput("Give only one of the options `baseline_column` and `speed_column`.")
    if not options.speed_column:
        times = table.find_measure(BASELINE_NAMES, SECONDS, options.baseline_column)
        if times is not None:
            reverse = table.find(["reverse_" + table.columns[times]])
            return {"baseline": times, "reverse_baseline": reverse}
    speed = table.find_measure(SPEED_NAMES, METRES_A_SECOND, options.speed_column)
    if speed is None:
        return {}
    # A limit may be spelt in OpenStreetMap's ways, such as "30 mph" or "walk".
    is_limit = plain(table.columns[speed]).startswith(("maxspeed", "speedlimit"))
    return {"limit" if is_limit else "speed": speed}


def _end_coordinates(table: Table) -> dict[str, int | None]:
    for axes in _AXES:
        for ends in _ENDS:
            found = [table.find([end.format(axis)]) for end in ends for axis in axes]
            if None not in found:
                return dict(zip(END_ROLES, found, strict=True))
    return {}
