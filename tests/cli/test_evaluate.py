"""`veilroute evaluate`, from files to table and plot, with real noise and no server."""

import json

import numpy as np
import pytest

from tests.support.api import unique
from tests.support.maps.traffic import grid_town, scattered, simulated_trips
from tests.support.requirements import shared_file

pytestmark = pytest.mark.long

QUICK = ("--epsilon", "1e-6,1e6", "--draws", 1, "--pairs", 100)
WEIGHTS = ("--weights", "values.csv", "--column", "seconds", "--sensitivity", 5)
INPUTS = {
    "weights": WEIGHTS,
    "json": ("--weights", "weights.json", "--sensitivity", 5),
    "counts": ("--counts", "values.csv", "--data-option", "column=cars", "--sensitivity", 5),
    "trips": ("--trips", "trips.csv", "--delta", 1e-6, "--trip-bound", "edges=20"),
}
HALVES = ("--slots", "day", "--slot-minutes", 720)
TIMED = ("--trips", "timed.csv", "--delta", 1e-6, "--draws", 1)
HOLD_OUT = ("--hold-out", 0.2)


@pytest.fixture
def evaluate(terminal, tmp_path, monkeypatch):
    def write(name, header, *columns):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        (tmp_path / name).write_text("\n".join([header, *rows]))

    rng = np.random.default_rng(0)
    town = grid_town(rng, 6)
    truth, ids = scattered(rng, town), town.edge_ids
    roads = (town.topology.tails, town.topology.heads, town.baseline, town.capacity)
    write("roads.csv", "id,source,target,baseline,capacity", ids, *roads)
    write("bare.csv", "id,source,target", ids, *roads[:2])
    write("values.csv", "edge,seconds,cars", ids, truth, rng.integers(2000, size=len(ids)))
    write("halves.csv", "edge,00:00,12:00", ids, truth, 2 * truth)
    trip, edge, seconds = simulated_trips(rng, town, truth, 2000)
    write("trips.csv", "contributor,edge,travel_time", trip, edge, seconds)
    # Every other contributor drives in the afternoon of UTC, and takes twice as long.
    at = np.where(trip % 2, "2026-03-02T16:00Z", "2026-03-02T04:00Z")
    slowed = seconds * (1 + trip % 2)
    write("timed.csv", "contributor,edge,travel_time,entered_at", trip, edge, slowed, at)
    weights = dict(zip(ids, truth.tolist(), strict=True))
    (tmp_path / "weights.json").write_text(json.dumps({"weights": weights}))
    monkeypatch.chdir(tmp_path)
    return lambda *arguments, **how: terminal()("evaluate", *arguments, **how)


def test_a_table_a_plot_and_a_warning(evaluate, tmp_path):
    result = evaluate("roads.csv", *WEIGHTS, *QUICK)
    assert "NOT private" in result.stderr
    rows = [line.split() for line in result.stdout.splitlines()]
    assert ["1,000,000", "laplace", "5e-06", "calibrated", "0.00%", "0.0%"] in rows
    assert rows[1][2:4] == ["public", "map"]
    assert (tmp_path / "veilroute-evaluate.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("kind", INPUTS)
def test_more_epsilon_gives_better_routes(evaluate, tmp_path, kind):
    result = evaluate("roads.csv", *INPUTS[kind], *QUICK, "--json", "--plot", "plot.svg")
    found = json.loads(result.stdout)
    drowned, exact = (trial["scores"]["calibrated"] for trial in found["trials"])
    assert exact["time_error"] < 0.03 < 0.1 < drowned["time_error"]
    assert exact["excess"] < 0.01 < found["public_map"]["excess"]
    assert "NOT private" in found["warning"]
    assert "NOT private" in (tmp_path / "plot.svg").read_text()


def test_a_map_without_times_has_no_row_of_its_own(evaluate):
    assert json.loads(evaluate("bare.csv", *WEIGHTS, *QUICK, "--json").stdout)["public_map"] is None


def test_the_table_of_held_out_trips(evaluate, tmp_path):
    shown = evaluate("roads.csv", *TIMED, *HALVES, *HOLD_OUT, "--epsilon", "1e-4,1e3").stdout
    assert "1,561 released and 390 held out. Trips predicted: 390," in shown
    rows = {line[:23].strip(): line[23:].split() for line in shown.splitlines()[3:8]}
    error, curve = ({name: float(row[at][:-1]) for name, row in rows.items()} for at in (0, 3))
    assert error["means, not private"] < error["epsilon 1000"] + 1 < 20
    assert 25 < error["one factor, not private"] < error["free flow"]
    assert error["epsilon 0.0001"] > 25
    assert curve["epsilon 1000"] < 5 < 30 < curve["one factor, not private"]
    assert rows["free flow"][2] == "-" and float(rows["epsilon 1000"][2][:-1]) > 80
    assert (tmp_path / "veilroute-evaluate.png").read_bytes().startswith(b"\x89PNG")


def test_slots_follow_the_clock_of_their_zone(evaluate):
    zone = ("--timezone", "Asia/Tokyo", "--epsilon", 1e3, "--json")
    found = json.loads(evaluate("roads.csv", *TIMED, *HALVES, *HOLD_OUT, *zone).stdout)
    morning, afternoon = found["true_pace"]
    assert morning / afternoon == pytest.approx(2, rel=0.05)
    assert found["trials"][0]["mean"]["pace"] == pytest.approx([morning, afternoon], rel=0.1)


def test_without_slots_there_is_no_curve_and_a_forgotten_delta_is_pointed_out(evaluate):
    result = evaluate("roads.csv", "--trips", "trips.csv", *HOLD_OUT, "--epsilon", 1, "--draws", 1)
    assert "in trip_interval" in result.stdout and "curve" not in result.stdout
    assert "--delta 1e-6" in result.stderr


def test_routes_are_judged_in_each_slot(evaluate):
    weights = ("--weights", "halves.csv", "--sensitivity", 5)
    shown = evaluate("roads.csv", *weights, *HALVES, *QUICK).stdout.splitlines()
    morning, afternoon = (line.split() for line in shown if line.startswith(("00:00", "12:00")))
    assert float(afternoon[1]) == pytest.approx(2 * float(morning[1]), rel=0.01)
    assert morning[-3:] == afternoon[-3:] == ["0.0%", "/", "0.0%"]


def test_a_slot_in_which_nobody_drove_is_not_judged(evaluate):
    thirds = ("--slots", "day", "--slot-minutes", 480, "--epsilon", 1e3, "--pairs", 50)
    result = evaluate("roads.csv", *TIMED, *thirds, "--json")
    assert "Nobody drove in 1 of the 3 slots" in result.stderr
    night, day, evening = json.loads(result.stdout)["trials"][0]["by_slot"]
    assert day is None and evening["route_time"] == pytest.approx(2 * night["route_time"], rel=0.15)


@pytest.mark.parametrize(
    ("delta", "dataset_bounds", "bounds"),
    [
        (1e-6, (), ()),
        (0, (), ()),
        # A bound that is named counts as named, even at its default value.
        (1e-6, ("--trip-max-slowdown", 30), ("--trip-bound", "max_slowdown=30")),
    ],
)
def test_the_noise_is_what_a_server_would_draw(evaluate, run, delta, dataset_bounds, bounds):
    name, cost = unique("town"), ("--epsilon", 1, "--delta", delta)
    run("networks", "import", name, "roads.csv")
    terms = ("--network", name, "--input", "trips", *cost, *HALVES, *dataset_bounds)
    run("datasets", "create", name, *terms)
    arguments = ("--trips", "timed.csv", *HOLD_OUT, *cost, *HALVES, *bounds, "--draws", 1, "--json")
    tried = json.loads(evaluate("roads.csv", *arguments).stdout)["trials"][0]["noise"]
    planned = run.json("plan", name, *cost)["noise"]
    assert {"family", "scale", "size"} <= planned.keys() and planned.items() <= tried.items()


def test_a_planning_model_as_published(evaluate):
    net, flow = (shared_file(f"tntp/Anaheim_{part}.tntp") for part in ("net", "flow"))
    result = evaluate(net, "--counts", flow, "--sensitivity", 50, "--epsilon", 1, "--json")
    assert json.loads(result.stdout)["trials"][0]["scores"]["calibrated"]["excess"] < 0.003


@pytest.mark.parametrize(
    ("arguments", "exits", "cause"),
    [
        ((), 2, "one of --weights"),
        (("--weights", "values.csv"), 2, "need --sensitivity"),
        (("--trips", "trips.csv", "--sensitivity", 1), 2, "trips take none"),
        (("--trips", "trips.csv", "--trip-bound", "width=1"), 2, "It takes edges"),
        ((*WEIGHTS, "--epsilon", "1,0"), 2, "greater than zero"),
        ((*WEIGHTS, "--epsilon", "nan"), 2, "not a number"),
        ((*WEIGHTS, "--epsilon", "1e-90"), 3, "noise scale"),
        ((*WEIGHTS, "--delta", 1), 2, "less than 1"),
        ((*WEIGHTS, "--plot", "nowhere/plot.png"), 2, "folder that exists"),
        ((*WEIGHTS, "--data-option", "unit=furlongs"), 2, "'unit' is not valid"),
        ((*WEIGHTS, "--column", "absent"), 3, "absent"),
        ((*WEIGHTS, *HOLD_OUT), 2, "name no contributors"),
        ((*TIMED, "--hold-out", 20), 2, "between 0 and 1"),
        ((*TIMED, "--hold-out", 1e-5), 3, "nobody to predict"),
        ((*TIMED, *HOLD_OUT, "--pairs", 5), 2, "--pairs does not apply"),
        ((*TIMED, "--timezone", "Asia/Tokyo"), 2, "need --slots"),
        ((*TIMED, "--data-option", "entered_at_column=entered_at"), 2, "needs --slots"),
        ((*TIMED, *HALVES, "--timezone", "Atlantis"), 2, "'timezone' is not valid"),
        ((*TIMED, "--slots", "day", "--slot-minutes", 7), 2, "divide a day"),
        ((*TIMED, "--slots", "week", "--slot-minutes", 1), 2, "at most 2,016 slots"),
        (("--trips", "trips.csv", *HALVES), 3, "entered_at"),
    ],
)
def test_bad_input_is_explained(evaluate, tmp_path, arguments, exits, cause):
    assert cause in evaluate("roads.csv", *arguments, exits=exits).stderr
    assert not list(tmp_path.glob("*.png"))
