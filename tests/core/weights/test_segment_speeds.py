"""Speeds between OpenStreetMap nodes, on two one-way edges: 11 12 13, and 13 14."""

import pytest

from tests.formats.reading import (
    case,
    load,
    read_weights,
    refusal,
    warned,
    weights,
    weights_receipt,
)
from veilroute.privacy.slots import Slots

MAP = load(case("base.osm")).network
METRES = [753.1, 753.1, 1112]
UBER = "hour_of_day,segment_id,osm_start_node_id,osm_end_node_id,speed_kph_mean,speed_kph_p85\n"
BY_HOUR = UBER + "".join(
    f"{hour},x,{a},{a + 1},{18 * (1 + hour % 2)},99\n" for hour in range(24) for a in (11, 12, 13)
)


def at(*kmh):
    first, second, third = (3.6 * metres / speed for metres, speed in zip(METRES, kmh, strict=True))
    return pytest.approx([first + second, third], abs=0.1)


def test_a_segments_own_row_wins_over_its_edges():
    assert weights("12,13,9\n11,13,18\n13,14,36\n", MAP) == at(18, 9, 36)
    assert "match no edge" in refusal(weights, "13,11,18\n11,14,18\n", MAP)


def test_two_junctions_with_two_roads_between_them_name_neither():
    way = (
        '<way id="3"><nd ref="11"/><nd ref="15"/><nd ref="13"/><tag k="highway" v="primary"/></way>'
    )
    node = '<node id="15" lat="47.36" lon="8.55"/>'
    network = load(case("base.osm").decode().replace("<way ", f"{node}{way}<way ", 1)).network
    receipt = weights_receipt("11,13,18\n13,14,18\n", network, missing="baseline")
    assert receipt["dropped"] == {"parallel_edges": 1}


def test_the_unit_and_the_column_are_honoured():
    rows = "11,12,10,20\n12,13,10,20\n13,14,10,20\n"
    assert weights(rows, MAP, format="osrm", column="4", unit="m/s") == at(72, 72, 72)
    assert weights(f"a,b,rate,speed_mph\n{rows}", MAP, format="osrm") == at(*[32.187] * 3)
    assert "`column`" in refusal(weights, f"a,b,am,pm\n{rows}", MAP, format="osrm")
    assert "holds times" in refusal(weights, "a,b,travel_time\n11,12,9\n", MAP, format="osrm")
    assert warned(weights_receipt(case("c3-osrm-slots.csv"), MAP), "`column` names another")


def test_a_long_table_is_filtered_or_averaged():
    assert "`where=" in refusal(weights, BY_HOUR, MAP)
    assert weights(BY_HOUR, MAP, where=["hour_of_day=9"]) == at(36, 36, 36)
    assert weights(BY_HOUR, MAP, repeated="mean") == at(24, 24, 24)


@pytest.mark.parametrize(
    "text", [BY_HOUR, "".join(f"{a},{a + 1}{',18,36' * 12}\n" for a in (11, 12, 13))]
)
def test_slots_come_from_a_column_or_from_a_column_each(text):
    read = read_weights(text, MAP, slots=Slots("day"))
    by_slot = read.secret.reshape(24, 2).tolist()
    assert (by_slot[8], by_slot[9]) == (at(18, 18, 18), at(36, 36, 36))


def test_rounded_node_ids_are_named():
    assert "line 2: the node's id is in sci" in refusal(weights, "11,12,9\n1.23E+09,12,9\n", MAP)
