import math

import pytest

from tests.formats.reading import fixture, fixtures, load, refusal, warned, weights

NET = fixture("town_net.tntp")


def test_units_gaps_and_coordinates():
    imported = load(fixtures("town_node.tntp", "town_net.tntp", "town_flow.tntp"))
    network = imported.network
    expected = [60, 60, 60, 300, 120, math.nan, math.nan]
    assert network.baseline == pytest.approx(expected, nan_ok=True)
    assert network.length == pytest.approx([804.672] * 7)
    assert network.bpr_coefficient.tolist() == [0.15] * 7
    assert network.lon[network.node_index["2"]] == -96.76
    assert imported.baseline_source == "the column 'free_flow_time', read in minutes"
    assert warned(imported, "Edges without a baseline: 2.")
    assert warned(imported, "Not used: town_flow.tntp")


def test_no_route_passes_through_a_centroid():
    network = load(NET).network
    arcs, node = network.topology.arcs, network.node_index

    def seconds(source, target):
        times = [1e9 if math.isnan(time) else time for time in network.baseline[arcs.edge]]
        return arcs.graph.distances(node[source], arcs.arrival[node[target]], times)[0][0]

    assert seconds("3", "4") == 300
    assert seconds("1", "2") == 180


def test_an_empty_field_in_the_first_link_shifts_nothing():
    network = load(NET.replace("0.5\t1\t", "0.5\t\t", 1)).network
    assert math.isnan(network.baseline[0])
    assert network.bpr_power.tolist() == [4] * 7


def test_options_give_the_units_that_the_file_does_not_state():
    bare = NET.replace(" (miles)", "").replace(" (min)", "")
    assert load(bare).network.length is None
    network = load(bare, length_unit="km", time_unit="hours").network
    assert (network.length[0], network.baseline[0]) == (500, 3600)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_flows_give_times_in_seconds_or_counts(line_end):
    network, flows = load(NET).network, fixture("town_flow.tntp").replace("\n", line_end)
    assert weights(flows, network) == [90, 150, 210, 270, 330, 390, 450]
    assert weights(flows, network, counts=True) == [100, 200, 300, 400, 500, 600, 700]
    assert weights(flows, network, unit="seconds")[0] == 1.5


def test_a_capacity_or_a_length_is_never_taken_for_a_cost():
    network, header = load(NET).network, "From To Volume Capacity Cost\n"
    for values in ("100 900 2", "100 2"):
        rows = "".join(f"{link} {values}\n" for link in ("1 3", "4 3", "2 4"))
        assert weights(header + rows, network, missing="baseline")[0] == 120
    assert "more fields than a TNTP flow file" in refusal(weights, NET, network)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NET.replace("LINKS> 7", "LINKS> 8"), "declares 8 links and holds 7"),
        (NET[:-20], "line 14: expected 10 fields"),
        (NET.replace("\t5\t", "\t-5\t"), "line 11: the column 'free_flow_time' is negative"),
        (fixture("town_flow.tntp"), "upload the flows as a dataset's weights"),
        (fixture("town_node.tntp"), "lists only nodes"),
    ],
)
def test_errors_name_the_cause(text, cause):
    assert cause in refusal(load, text)
