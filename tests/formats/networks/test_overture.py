"""Overture's segments, written after its published schema."""

import pyarrow as pa
import pytest

from tests.formats.reading import (
    STEP_M,
    collection,
    contents,
    ends,
    line,
    load,
    refusal,
    warned,
)
from tests.formats.typed import parquet, wkb
from tests.support.cases import case
from tests.support.in_process import InProcess
from tests.support.maps.hours import timed_rules

PLACES = {"w": [0, 0], "m": [0.001, 0], "e": [0.002, 0], "n": [0.001, 0.001], "o": [0.002, 0.001]}
DENIED, ALLOWED = {"access_type": "denied"}, {"access_type": "allowed"}
HIGHER = {"dimension": "height", "comparison": "greater_than", "value": 4}


def segment(path, kind="residential", **rules):
    connectors = [{"connector_id": n, "at": at / (len(path) - 1)} for at, n in enumerate(path)]
    facts = {"id": path, "subtype": "road", "class": kind, "connectors": connectors}
    return line([PLACES[name] for name in path], **facts | rules)


def ways(*segments):
    return " ".join(map("".join, ends(load(collection(*segments)).network)))


def when(rule, **scope):
    return rule | {"when": scope}


@pytest.mark.parametrize(
    ("kind", "rules", "expected"),
    [
        ("primary", [when(DENIED, heading="forward")], "mw"),
        ("primary", [DENIED, when(ALLOWED, mode=["bus"])], ""),
        ("primary", [DENIED, when(ALLOWED, recognized=["as_private"])], ""),
        ("primary", [DENIED, when(ALLOWED, mode=["car"], heading="forward")], "wm"),
        ("primary", [when(DENIED, mode=["hgv", "bicycle"])], "wm mw"),
        ("primary", [when(DENIED, during="Mo-Fr 07:00-09:00")], "wm mw"),
        ("primary", [when(DENIED, vehicle=[HIGHER | {"unit": "m"}])], "wm mw"),
        ("primary", [when(DENIED, vehicle=[HIGHER | {"unit": "ft"}])], ""),
        ("footway", [ALLOWED], ""),
        ("track", [when(ALLOWED, mode=["motor_vehicle"])], "wm mw"),
    ],
)  # fmt: skip
def test_access_for_a_car(kind, rules, expected):
    found = ways(segment("wm", kind, access_restrictions=rules), segment("no"))
    assert found == f"{expected} no on".strip()


def test_only_connectors_join_and_rails_are_dropped():
    crossing = segment("nm") | {"properties": segment("no")["properties"]}
    assert ways(segment("wme"), crossing, segment("eo", subtype="rail")) == "wm mw me em no on"


def test_rules_hold_where_they_say():
    limits = [
        when({"max_speed": {"value": 10, "unit": "mph"}, "between": [0.25, 1]}, heading="backward")
    ]
    local = [DENIED, when(ALLOWED, using=["at_destination"])]
    network = load(
        collection(segment("wm", speed_limits=limits, access_restrictions=local))
    ).network
    assert network.edge_ids == ["wm_1", "wm_1_r", "wm_2", "wm_2_r"] and network.local.all()
    assert network.length[::2] == pytest.approx([STEP_M / 4, STEP_M * 3 / 4], abs=0.01)
    assert 3.6 * network.length / network.baseline == pytest.approx([30, 30, 30, 16.09], abs=0.01)
    assert network.speed_limits.tolist() == [0, 0, 0, 0, 0, 0, -10, 0]


@pytest.mark.parametrize(
    ("rules", "is_local"),
    [
        ([when(ALLOWED, recognized=["as_private"])], True),
        ([when(ALLOWED, using=["at_destination"], mode=["motor_vehicle"])], True),
        ([when(ALLOWED, recognized=["as_disabled"])], False),
        ([when(ALLOWED, using=["to_deliver"], mode=["hgv"])], False),
        ([when(ALLOWED, recognized=["as_private"]), when(ALLOWED, mode=["car"])], False),
    ],
)
def test_a_road_that_is_allowed_to_some_is_not_for_through_traffic(rules, is_local):
    network = load(collection(segment("wm", access_restrictions=rules))).network
    assert network.local.tolist() == [is_local] * 2


def test_a_route_goes_round_a_private_road():
    served = InProcess(load(case("r9-overture-private.geojson")).network)
    (route,) = served.ask("route", "3.001,56.001;3.009,56.001")["routes"]
    assert route["distance"] == pytest.approx(1020, abs=5)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([when(DENIED, during="Mo 07:00-09:00", heading="backward")], {"wm_r Mo07-09"}),
        ([DENIED, when(ALLOWED, during="Mo", heading="forward")], {"wm Tu00-Su24!"}),
        ([when(DENIED, during="Mo"), ALLOWED], set()),
        ([when(DENIED, during="Mo", mode=["hgv"])], set()),
        ([when(DENIED, during="Nov-Apr")], set()),
    ],
)
def test_access_at_certain_hours(rules, expected):
    imported = load(collection(segment("wm", access_restrictions=rules)))
    assert timed_rules(imported.network) == expected
    assert warned(imported, "time slots: 1.") == bool(expected)
    assert warned(imported, "cannot be read: 1.") == ("Nov" in str(rules))


def test_a_transition_that_is_prohibited_at_certain_hours():
    sequence = [{"connector_id": "m", "segment_id": "mn"}]
    ban = when({"sequence": sequence, "final_heading": "forward"}, during="Su")
    network = load(collection(segment("wm", prohibited_transitions=[ban]), segment("mn"))).network
    assert (timed_rules(network), len(network.ban_lanes)) == ({"wm mn Su00-24"}, 0)


@pytest.mark.parametrize(
    ("steps", "banned"), [(["mn"], ["wme_1", "mn"]), (["mn", "no"], ["wme_1", "mn", "no"])]
)
def test_prohibited_transitions_become_bans(steps, banned):
    sequence = [{"connector_id": name[0], "segment_id": name} for name in steps]
    ban = when({"sequence": sequence, "final_heading": "forward"}, heading="forward")
    imported = load(
        collection(segment("wme", prohibited_transitions=[ban]), segment("mn"), segment("no"))
    )
    assert [imported.network.edge_ids[lane] for lane in imported.network.ban_lanes] == banned
    assert warned(load(collection(segment("wme", prohibited_transitions=[ban]))), "is missing")


def test_geoparquet_reads_as_geojson_does():
    one_way = {"access_restrictions": [when(DENIED, heading="backward")], "names": {"primary": "A"}}
    segments = [
        segment("wme", **one_way),
        segment("mn", access_restrictions=[when(DENIED, mode=["hgv"])]),
    ]
    table = pa.Table.from_pylist([each["properties"] for each in segments])
    lines = wkb(each["geometry"]["coordinates"] for each in segments)
    body = parquet(table.append_column("geometry", pa.array(lines)), geo={"encoding": "WKB"})
    assert contents(load(body).network) == contents(load(collection(*segments)).network)


def test_a_malformed_rule_is_named():
    assert "feature 1: its connectors or rules" in refusal(ways, segment("wm", speed_limits=[7]))
