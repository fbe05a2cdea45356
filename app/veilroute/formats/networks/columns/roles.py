"""The roles that the columns of a table of edges can play, and the names that say them."""

from veilroute.formats.tables.headers import plain, units_in
from veilroute.formats.tables.key_roles import EDGE, TMC_NAMES
from veilroute.formats.tables.roles import Names, Role, called, either, in_order, measured, mentions
from veilroute.formats.tables.table import Table
from veilroute.formats.tables.units import METRES, METRES_A_SECOND, SECONDS, Units


def _free_flow(stems: str, units: Units) -> Names:
    """Only a name that says so is public. A `cost` or `travel_time` may have been observed."""
    bare, qualified = measured(stems, units), measured(stems, units, qualified=True)
    says_so = mentions("free ff fftt baseline limit posted", but="observed measured")
    return lambda name: bare(name) or (qualified(name) and says_so(name))


_LENGTH = measured("length", METRES)
_QUALIFIED_LENGTH = measured("length len", METRES, qualified=True)
_WHOLE_LENGTH = measured("total_length length_total shape_length geom_length", METRES)
# A milepost, leave to walk, or a parking meter.
_ONE_UNIT = called("mile", "foot", "meter", "metre", "yard")
IS_A_LIMIT = _free_flow("speed_limit max_speed posted_speed posted_speed_limit", METRES_A_SECOND)
_SEGMENT_ID = called("segment_id")
SEGMENT_NAMES = either(TMC_NAMES, _SEGMENT_ID)
ONEWAY_NAMES = called(
    "oneway", "is_oneway", "oneway_dir", "oneway_code", "oneway_flag", "oneway_yn", "oneway_ind"
)
TWO_WAY_NAMES = called("two_way", "is_two_way", "two_way_flag", "bidirectional", "is_bidirectional")
_DIRECTION_NAMES = called(
    "direction", "dir", "dir_travel", "travel_dir", "travel_direction", "direction_of_travel",
    "dir_of_travel", "traffic_dir", "traffic_direction", "traf_dir", "flow_dir", "flow_direction",
    "dir_code", "direction_code", "directionality",
)  # fmt: skip


def _may_be_the_length(name: str) -> bool:
    """Without a unit, a GIS program's own measure is in that of the map, and may be degrees."""
    is_whole = _WHOLE_LENGTH(name) and bool(units_in(name, METRES))
    return is_whole or (_QUALIFIED_LENGTH(name) and not _ONE_UNIT(name))


# Several columns may fit a role. Those of a map are public, so their cells help to settle it.
TEXT_ROLES = {
    "edge": Role(
        EDGE.noun,
        EDGE.option,
        [*in_order("edge edge_id link_id link arc_id id gid"), TMC_NAMES, _SEGMENT_ID],
    ),
    "name": Role("the name", "name_column", in_order("name street_name street road_name road")),
    "osm_way": Role(
        "the OpenStreetMap way",
        "way_column",
        # OSMnx's `osmid` is a way. An `osm_id` does not say what it is the id of.
        [
            lambda name: plain(name) == "osmwayids",
            called("osm_way_id"),
            lambda name: name.casefold() == "osmid",
        ],
    ),
    "road_class": Role(
        "the class",
        "class_column",
        in_order("road_class highway facility_type fclass link_type_name link_type"),
    ),
    "direction": Role(
        "the direction", "direction_column", [either(ONEWAY_NAMES, TWO_WAY_NAMES), _DIRECTION_NAMES]
    ),
}
AMOUNT_ROLES = {
    "length": Role(
        "the length",
        "length_column",
        [
            lambda name: _LENGTH(name) and bool(units_in(name, METRES)),
            measured("length len distance dist", METRES),
            _may_be_the_length,
        ],
    ),
    "capacity": Role("the capacity", "capacity_column", in_order("capacity capacity_veh_h")),
    "baseline": Role(
        "the free-flow time",
        "baseline_column",
        [
            _free_flow("baseline", SECONDS),
            _free_flow("free_flow_time free_flow_travel_time fftt ff_time", SECONDS),
        ],
    ),
    "speed": Role(
        "the free-flow speed",
        "speed_column",
        [_free_flow("free_speed free_flow_speed ff_speed", METRES_A_SECOND), IS_A_LIMIT],
    ),
}
UNITS = {"length": METRES, "baseline": SECONDS, "speed": METRES_A_SECOND}
UNIT_OPTIONS = {"length": "length_unit", "baseline": "time_unit", "speed": "speed_unit"}
GEOMETRY = Role(
    "the geometry",
    "geometry_column",
    in_order(
        "geometry wkt geom the_geom geom_way wkt_geom geometry_wkt geom_wkt wkb_geometry shape"
    ),
)
# Their names are fixed by the formats that have them.
FIXED_TEXTS = {
    "junction": ["junction"],
    "toll": ["toll"],
    "directed": ["directed"],
    "uses": ["allowed_uses", "allowed_us"],
}

END_ROLES = ("x1", "y1", "x2", "y2")
_AXES = (("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("longitude", "latitude"), ("x", "y"))
_ENDS = (
    ("{}1", "{}2"), ("source{}", "target{}"), ("from{}", "to{}"), ("start{}", "end{}"),
    ("{}start", "{}end"), ("{}from", "{}to"), ("begin{}", "end{}"),
)  # fmt: skip
_END_COORDINATES = [
    [end.format(axis) for end in ends for axis in axes] for axes in _AXES for ends in _ENDS
]


def fixed_numbers(table: Table, with_lanes: bool) -> dict[str, int]:
    found = {"reverse_cost": table.find(["reverse_cost", "reverse_co", "rcost"])}
    if found["reverse_cost"] is not None:
        found["cost"] = table.find(["cost"])
    if with_lanes:
        found["lanes"] = table.find(["lanes"])
    if (power := table.find(["bpr_power", "vdf_beta", "power"])) is not None:
        coefficient = table.find(["bpr_coefficient", "vdf_alpha", "b"])
        if coefficient is not None:
            found |= {"bpr_coefficient": coefficient, "bpr_power": power}
    return {role: index for role, index in found.items() if index is not None}


def end_coordinates(table: Table) -> dict[str, int]:
    # The search for a header asks this of every line at the top of a file.
    keys = set(map(plain, table.columns))
    for names in _END_COORDINATES:
        found = [table.find([name]) for name in names if name in keys]
        if len(known := [at for at in found if at is not None]) == len(END_ROLES):
            return dict(zip(END_ROLES, known, strict=True))
    return {}
