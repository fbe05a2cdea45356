"""The command blocks of the README and the docs, run in one shell as a reader would."""

import os
import re
import shlex
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing, suppress

import orjson

from tests.support.requirements import ROOT, missing
from tests.support.server import PROGRAMS, free_port, shell_environment

TUTORIAL = "docs/tutorial.md"
# Blocks that no test of the manual can run, by how they begin, and what covers each.
NOT_RUN = {
    "export AWS_ENDPOINT_URL": "it needs an S3 server; tests/cli/test_aggregate.py",
    "dask scheduler": "it needs several machines; tests/cli/test_aggregate.py",
    "make demo": "tests/cli/test_demo.py",
    "veilroute serve --host": "it runs until stopped; tests/operations/test_concurrency.py",
    "(umask 077": "it needs Docker; tests/packaging",
    ".venv/bin/python -m benchmarks.load": "a benchmark",
    ".venv/bin/python -m benchmarks.fit": "a benchmark; tests/estimation/test_fitting.py",
    "python3.12 -m venv": "it installs a benchmark's peer",
    "python3 -c 'from pyspark": "it needs PySpark; make test-spark",
}


def blocks(page):
    """As shell commands."""
    found = re.findall(
        r"^```(sh|python|console)\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S
    )
    as_shell = {
        "sh": str,
        "python": lambda code: f"python3 -c {shlex.quote(code)}\n",
        "console": lambda screen: "".join(re.findall(r"^\$ (.*\n)", screen, re.M)),
    }
    return [as_shell[language](text) for language, text in found]


def follow(pages, folder, programs=PROGRAMS):
    """What the pages' blocks print. Only the port is changed, as 8000 is not the tests' to use."""
    runnable = [b for page in pages for b in blocks(page) if not b.startswith(tuple(NOT_RUN))]
    script = re.sub(r"\b8000\b", str(free_port()), "".join(runnable))
    for program in ("bash", "curl", *re.findall(r"^npm", script, re.M)):
        if not shutil.which(program):
            missing(f"{program} is not on the PATH")
    (work := folder / "empty").mkdir()
    with (folder / "stdout").open("w") as stdout, (folder / "stderr").open("w") as stderr:
        shell = subprocess.Popen(
            ["bash", "-e", "-o", "pipefail", "-c", script],
            cwd=work,
            env=shell_environment(programs),
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            start_new_session=True,
        )
    try:
        assert shell.wait(900) == 0, (folder / "stderr").read_text()
    finally:
        with suppress(ProcessLookupError):  # the server that the first page leaves running
            os.killpg(shell.pid, signal.SIGKILL)
    return (folder / "stdout").read_text()


def unprinted(page, printed):
    """Lines that the page shows as output, and that have no like in `printed`.

    Noise moves figures and picks streets, so a line counts up to its first figure or second column.
    """

    def label(line):
        return re.split(r"\d|  ", line)[0].strip()

    screens = re.findall(r"^```console\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    labels = set(map(label, printed.splitlines()))
    shown = [line for line in "".join(screens).splitlines() if not line.startswith(("$ ", "…"))]
    return [line for line in shown if label(line) not in labels]


def assert_publishes(folder, printed):
    """The tutorial has run in `folder`, and ends with files to hand out."""
    assert unprinted(TUTORIAL, printed) == []
    work = folder / "empty"
    with closing(sqlite3.connect(work / "town.gpkg")) as file:
        ((layer,),) = file.execute("SELECT table_name FROM gpkg_geometry_columns")
        assert file.execute(f"SELECT count(speed_kmh) FROM {layer}").fetchone() == (24 * 618,)
    assert "vehicle_id" in (work / "statement.html").read_text()
    beside = re.findall(r'(?:src|href)="(.*?)"', (work / "map.html").read_text())
    assert len(beside) == 2 and all((work / name).exists() for name in beside)


def assert_walks_through(folder):
    """The README ends with the same private route from the command line and under /osrm."""
    printed = follow(["README.md"], folder)
    seconds = float(re.search(r"^Distance +([\d.]+) s ", printed, re.M)[1])
    assert 120 < seconds < 1200
    assert re.search(r"^Streets +\w.* > ", printed, re.M)
    answer = orjson.loads(printed.splitlines()[-1])
    assert answer["code"] == "Ok"
    assert abs(answer["routes"][0]["duration"] - seconds) < 0.01
    assert all(waypoint["distance"] < 100 for waypoint in answer["waypoints"])
