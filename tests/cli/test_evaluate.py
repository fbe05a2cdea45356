"""`veilroute evaluate`, from files to table and plot, with real noise and no server."""

import json

import numpy as np
import pytest

from tests.support.maps.traffic import grid_town, scattered, simulated_trips
from tests.support.requirements import shared_file

QUICK = ("--epsilon", "1e-6,1e6", "--draws", 1, "--pairs", 100)
WEIGHTS = ("--weights", "values.csv", "--column", "seconds", "--sensitivity", 5)
INPUTS = {
    "weights": WEIGHTS,
    "json": ("--weights", "weights.json", "--sensitivity", 5),
    "counts": ("--counts", "values.csv", "--data-option", "column=cars", "--sensitivity", 5),
    "trips": ("--trips", "trips.csv", "--delta", 1e-6, "--trip-bound", "edges=20"),
}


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
    write("trips.csv", "contributor,edge,travel_time", *simulated_trips(rng, town, truth, 2000))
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
    ],
)
def test_bad_input_is_explained(evaluate, tmp_path, arguments, exits, cause):
    assert cause in evaluate("roads.csv", *arguments, exits=exits).stderr
    assert not list(tmp_path.glob("*.png"))
