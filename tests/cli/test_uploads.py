"""What `weights`, `trips` and `traces` print, and when they stop a script."""

import re

from tests.support.maps import fleet
from veilroute.cli.failures import Exit
from veilroute.formats.export import (
    EDGE_FIELDS,
    NODE_FIELDS,
    csv_chunks,
    edge_records,
    node_records,
)

GPS = fleet.as_csv(fleet.fleet(3), "van,time,lon,lat")
HEADER = "driver,edge,travel_time\n"


def test_traces_are_uploaded_and_the_receipt_is_shown(run, sqlite_api):
    dataset, count = fleet.trips_dataset(sqlite_api), GPS.count("\n")
    shown = run("traces", dataset, "-", "--accuracy-m", 5, stdin=GPS + "x,1,0,0\n").stdout
    facts = dict(re.findall(r"^\x1b\[1m(.+?) *\x1b\[0m(.*)$", shown, re.M))
    assert shown.startswith(f"Stored as version 1 of {dataset}.")
    assert facts["Columns"].startswith("contributor = van, time = time")
    assert facts["Rows used"] == f"{count - 1} of {count}" and facts["Contributors"] == "3"
    assert facts["Dropped"] == f"1 off map (line {count + 1})"
    assert run("datasets", "versions", dataset).stdout.split()[-3:] == ["van", "-", "service"]


def test_a_dry_run_says_so(run, sqlite_api):
    dataset = sqlite_api.dataset(weights=None)
    options = ("--dry-run", "--missing", "baseline")
    shown = run("weights", dataset, "-", *options, stdin="edge,weight\nab,1\n").stdout
    assert "nothing is stored" in shown and "1 of 1" in shown
    assert run.json("datasets", "versions", dataset) == []


def test_a_poor_upload_is_stored_and_stops_a_script(run, sqlite_api):
    dataset, good, bad = fleet.trips_dataset(sqlite_api), "ann,1,45\n", "bob,nowhere,45\n"
    run("trips", dataset, "-", stdin=HEADER + good + bad)
    poor = {"stdin": HEADER + good + 2 * bad, "exits": Exit.POOR_UPLOAD}
    said = run("trips", dataset, "-", **poor).stderr
    assert "Version 2 is stored, but it is poor: 2 of its 3 rows" in said
    assert "2 unknown edge (lines 3, 4)" in said
    assert run.json("trips", dataset, "-", **poor)["version"] == 3
    assert "is stored" not in run("trips", dataset, "-", "--dry-run", **poor).stderr


def test_evaluate_takes_traces(terminal, tmp_path):
    nodes, edges = tmp_path / "nodes.csv", tmp_path / "edges.csv"
    for path, fields, records in (
        (nodes, NODE_FIELDS, node_records),
        (edges, EDGE_FIELDS, edge_records),
    ):
        path.write_bytes(b"".join(csv_chunks(fields, map(dict.values, records(fleet.GRID)))))
    (gps := tmp_path / "gps.csv").write_text(fleet.as_csv(fleet.fleet(40), "who,time,lon,lat"))
    arguments = ["evaluate", edges, nodes, "--traces", gps, "--epsilon", 1e6, "--draws", 1]
    arguments += [
        "--pairs",
        50,
        "--plot",
        tmp_path / "plot.png",
        "--data-option",
        "contributor_column=who",
    ]
    scores = terminal().json(*arguments)
    assert (
        scores["trials"][0]["scores"]["calibrated"]["time_error"]
        < 0.05
        < 0.4
        < scores["public_map"]["time_error"]
    )
    gps.write_text("who,time,lon,lat\n")
    assert "nothing to judge by" in terminal()(*arguments, exits=Exit.BAD_INPUT).stderr
