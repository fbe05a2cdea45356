"""The guarantee, from the file on: one contributor's bytes move the sums within the norms.

Each test adds a contributor with any content, at any places, to a file of others.
"""

import json
from dataclasses import replace
from fractions import Fraction
from itertools import cycle

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.formats.reading import zipped
from tests.support.maps import fleet
from tests.support.maps.fleet import GRID
from tests.support.paths_releases import trips_policy
from veilroute.curator import custody
from veilroute.curator.readers.receipt import Receipt
from veilroute.curator.readers.trips import TripRows
from veilroute.errors import Problem
from veilroute.formats.options import TraceOptions, TripOptions
from veilroute.formats.tables.collectors import Codes, Numbering, Numbers
from veilroute.formats.tables.delimited import open_csv
from veilroute.formats.tables.sources import unpack_body
from veilroute.formats.tables.text import Text
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.plan import Question
from veilroute.privacy.slots import Slots

POLICY = trips_policy(GRID)
BY_SLOT = replace(POLICY, slots=Slots("day", 480, "Europe/Lisbon"))
PLANS = {
    policy.slots: [plan_paths(GRID, policy, Question("paths", 1, delta)) for delta in (0, 1e-6)]
    for policy in (POLICY, BY_SLOT)
}
VANS = fleet.fleet(5)
WILD_TRACKS = list(fleet.fleet(3, seed=1, noise_m=30, outliers=0.2, park_s=400).values())

TRICKS = [
    "38,5", '"38,5"', "1.234,5", "1,234.5", "45.000", "-1", "1e308", "nan", "", '"', '"a"b', "\0",
    "\r", "\x1a", "\ufeff", "é", "\udc80", "\ud800", "\u2028", "#", "13/02/2026 08:00", "sep=;",
    "contributor\tedge\ttravel_time", "contributor;time;lon;lat", "a\0" * 40, "," * 5000,
]  # fmt: skip
CELLS = (
    st.sampled_from(TRICKS)
    | st.sampled_from(GRID.edge_ids)
    | st.floats(0, 3000).map(str)
    | st.text(st.characters(exclude_characters="\n"), max_size=6)
)
DIALECTS = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t"),
        "end": st.sampled_from(["\n", "\r\n"]),
        "encoding": st.sampled_from(["utf-8", "utf-16-le", "utf-16-be"]),
    }
)
PLACES = st.lists(st.floats(0, 1), min_size=1, max_size=4)


def stored(body, options, policy):
    """The secret, and what any other key could learn of the upload."""
    try:
        ingested = custody.ingest(
            GRID, policy, custody.Upload(lambda: body, options), custody.Matching()
        )
    except Problem as problem:
        return None, problem.status
    return ingested._secret, (ingested.receipt.columns.get("contributor"), len(ingested._secret))


def assert_neighbours(without, with_one, alone, options, policy=POLICY):
    (before, seen_before), (after, seen_after) = (
        stored(body, options, policy) for body in (without, with_one)
    )
    assert seen_before == seen_after, "other keys can tell"
    for plan, power in zip(PLANS[policy.slots], (1, 2), strict=True):
        pairs = zip(plan.statistic(after), plan.statistic(before), strict=True)
        moved = sum(abs(Fraction(a) - Fraction(b)) ** power for a, b in pairs if a != b)
        assert moved <= Fraction(plan.noise.sensitivity) ** power, "the sums move too far"
    own = stored(alone, options, policy)[0]
    assert np.array_equal(after - before, own), "another's vector changed"


def mixed(others, theirs, places):
    together = list(others)
    for number, item in reversed(list(enumerate(theirs))):
        together.insert(int(places[number % len(places)] * len(others)), item)
    # Their own order is part of their content.
    slots = [at for at, item in enumerate(together) if any(item is each for each in theirs)]
    for at, item in zip(slots, theirs, strict=True):
        together[at] = item
    return together


def assert_csv_neighbours(header, others, theirs, places, dialect, options, policy=POLICY):
    def saved(rows):
        text = "".join(dialect["delimiter"].join(row) + dialect["end"] for row in [header, *rows])
        # In UTF-8, a lone surrogate gives bytes that are no text.
        return text.encode(dialect["encoding"], "surrogatepass")

    files = map(saved, (others, mixed(others, theirs, places), theirs))
    assert_neighbours(*files, options, policy)


TRIP_CASES = {
    "crowd": st.sampled_from([0, 1, 300]),
    "written": st.sampled_from(["45.000", "45", "45.5"]),
    "theirs": st.lists(
        st.lists(CELLS, max_size=3).map(lambda cells: ["x", *cells]), min_size=1, max_size=8
    )
    | st.sampled_from(TRICKS).map(lambda cell: [["x", "1", cell]])
    | st.floats(0, 1e4).map(lambda time: [["x", edge, str(time)] for edge in GRID.edge_ids]),
    "places": PLACES,
    "dialect": DIALECTS,
}


def check_trips(crowd, written, theirs, places, dialect):
    others = [[f"Zoë{n}", str(n % 3), written] for n in range(crowd)]
    header = ["contributor", "edge", "travel_time"]
    assert_csv_neighbours(header, others, theirs, places, dialect, TripOptions())


@settings(max_examples=250)
@given(**TRIP_CASES)
def test_trips(crowd, written, theirs, places, dialect):
    check_trips(crowd, written, theirs, places, dialect)


MOMENTS = st.sampled_from(
    ["13/02/2026 08:00", "02/13/2026 20:00", "1e18", "9999-12-31T23:59-23:00"]
)


@given(**TRIP_CASES, moments=st.lists(MOMENTS | CELLS, min_size=1))
def test_trips_by_slot(crowd, written, theirs, places, dialect, moments):
    """Some of the others' dates are ambiguous, and the newcomer's must not settle them."""
    dates = ("2026-03-02T07:30Z", "2026-07-02 16:30", "02/03/2026 08:00", "1772438400")
    others = [[f"Zoë{n}", str(n % 3), written, dates[n % 4]] for n in range(crowd)]
    theirs = [[*row, moment] for row, moment in zip(theirs, cycle(moments))]
    header = ["contributor", "edge", "travel_time", "entered_at"]
    assert_csv_neighbours(header, others, theirs, places, dialect, TripOptions(), BY_SLOT)


def read_as_a_whole(body, network, options, slots):
    """As weights are read, and trips were in 0.1.0: all rows must fit one learned dialect."""
    table = open_csv(Text(unpack_body("", body)), options, lambda names: "edge" in names)
    who, edge, seconds = Codes(Numbering()), Codes(network.edge_index), Numbers(table, "")
    origin = table.read(list(enumerate([who, edge, seconds])), 10**6)
    origin.refuse(edge.finish() < 0, "unknown edge")
    return TripRows(who.finish(), edge.finish(), seconds.finish(origin)), Receipt()


def test_that_check_fails_on_a_reader_that_learns_from_the_whole_file(monkeypatch):
    monkeypatch.setattr(custody, "read_trips", read_as_a_whole)
    plain = {"delimiter": ",", "end": "\n", "encoding": "utf-8"}
    check_trips(300, "45.000", [["x", "1", "38.5"]], [1], plain)
    with pytest.raises(AssertionError, match="move too far"):
        check_trips(300, "45.000", [["x", "1", '"38,5"']], [1], plain)
    with pytest.raises(AssertionError, match="other keys can tell"):
        check_trips(300, "45.000", [["x", "no such edge", "1"]], [1], plain)
    searching = settings(phases=[Phase.generate], report_multiple_bugs=False)
    with pytest.raises(AssertionError, match=r"move too far|other keys can tell"):
        searching(given(**TRIP_CASES)(lambda **case: check_trips(**case)))()


@st.composite
def wild_points(draw):
    """A real drive, with some cells replaced by anything."""
    rows = [[fleet.iso(t), str(x), str(y)] for t, x, y in draw(st.sampled_from(WILD_TRACKS))]
    for row, column, cell in draw(
        st.lists(st.tuples(st.integers(0, 20), st.integers(0, 2), CELLS))
    ):
        rows[row][column] = cell
    return rows


@given(
    crowd=st.sampled_from([0, 5]),
    points=wild_points(),
    places=PLACES,
    dialect=DIALECTS,
    policy=st.sampled_from([POLICY, BY_SLOT]),
)
def test_gps_in_csv(crowd, points, places, dialect, policy):
    lines = fleet.csv_lines(dict(list(VANS.items())[:crowd]))
    # Everyone has the same two trip ids, and the newcomer may be the first to use either.
    others = [[*line.split(","), "ab"[at // 15 % 2]] for at, line in enumerate(lines)]
    theirs = [["x", *point, "ba"[at // 15 % 2]] for at, point in enumerate(points)]
    header, options = ["van", "time", "lon", "lat", "trip"], TraceOptions(trip_column="trip")
    assert_csv_neighbours(header, others, theirs, places, dialect, options, policy)


@given(
    crowd=st.sampled_from([0, 1, 5]),
    track=st.sampled_from(WILD_TRACKS),
    damage=st.tuples(st.integers(0, 2000), st.integers(0, 2000), st.binary(max_size=8)),
    places=PLACES,
)
def test_gps_in_a_zip_of_gpx(crowd, track, damage, places):
    others = [(f"{who}.gpx", fleet.as_gpx(points)) for who, points in VANS.items()][:crowd]
    whole, (start, lost, added) = fleet.as_gpx(track).encode(), damage
    theirs = [("x.gpx", whole[:start] + added + whole[start + lost :])]
    files = (others, mixed(others, theirs, places), theirs)
    assert_neighbours(*(zipped(dict(each)) for each in files), TraceOptions())


JSON_VALUES = st.recursive(
    st.none() | st.floats() | st.integers() | st.sampled_from(TRICKS) | st.text('"\\{}[]'),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["features", "crs", "type", "times"]), inner)
    ),
    max_leaves=6,
)
# Valid JSON that a parser may not take.
AWKWARD = ["[" * 2000 + "]" * 2000, "9" * 5000, '{"a": 1, "a": 2}']


@given(
    crowd=st.sampled_from([0, 5]),
    track=st.sampled_from(WILD_TRACKS),
    where=st.sampled_from(
        ["properties note", "properties coordTimes", "geometry coordinates", "geometry type"]
    ),
    value=JSON_VALUES.map(json.dumps) | st.sampled_from(AWKWARD),
    places=PLACES,
)
def test_gps_in_geojson(crowd, track, where, value, places):
    others = [json.dumps(fleet.feature(*van)) for van in VANS.items()][:crowd]
    changed, (member, name) = fleet.feature("x", track), where.split()
    changed[member][name] = "VALUE"
    theirs = [json.dumps(changed).replace('"VALUE"', value), json.dumps(fleet.feature("x", track))]
    files = (others, mixed(others, theirs, places), theirs)
    bodies = (f'{{"features": [{",".join(each)}]}}'.encode() for each in files)
    assert_neighbours(*bodies, TraceOptions())


def test_removing_one_vehicle_changes_no_others_rows():
    vehicles = fleet.fleet(12, noise_m=15, outliers=0.05) | {"wild": WILD_TRACKS[0]}
    everyone = fleet.traces(fleet.as_csv(vehicles))[0]
    assert len(everyone) == 13
    for gone in vehicles:
        rest = fleet.traces(fleet.as_csv({k: v for k, v in vehicles.items() if k != gone}))[0]
        assert sorted(rest + fleet.traces(fleet.as_csv({gone: vehicles[gone]}))[0]) == everyone
