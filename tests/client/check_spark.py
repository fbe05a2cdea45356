"""The manual's recipe, from its own text, on real PySpark. `make test-spark` runs this."""

import pickle
import re
import subprocess
import sys

import numpy as np
import polars as pl
import pytest

import veilroute
from tests.formats.reading import ingested
from tests.support.maps import fleet
from tests.support.requirements import ROOT
from tests.support.server import ADMIN_KEY, environment
from veilroute.formats.options import TraceOptions

(RECIPE,) = re.findall(
    r"^```python\n(from pyspark.*?)^```",
    (ROOT / "docs/reference/python.md").read_text(),
    re.M | re.S,
)
# It keeps the total, and then the parts that partitioning by the cell itself would give.
EPILOGUE = """
naive = points.repartition(8, "vehicle_id").mapInArrow(summed, "sums binary").collect()
with open("result", "wb") as file:
    pickle.dump((total, [pickle.loads(part.sums) for part in naive]), file)
spark.stop()
"""
SETTINGS = {
    "driver.host": "127.0.0.1",
    "driver.bindAddress": "127.0.0.1",
    "ui.enabled": "false",
    "sql.files.maxPartitionBytes": "16k",
    "sql.execution.arrow.maxRecordsPerBatch": "50",
}
VANS = 40


def scattered_csv():
    """Each van's rows lie all over the file, under three spellings of its id."""
    rng, lines = np.random.default_rng(0), []
    for number, points in enumerate(fleet.fleet(VANS).values()):
        spellings = rng.choice([f"{number}", f" {number}", f"{number}.0"], len(points))
        for who, point in zip(spellings, points, strict=True):
            lines += fleet.csv_lines({who: [point]})
    return "\n".join(["vehicle_id,time,lon,lat", *rng.permutation(lines)]) + "\n"


def secret(sums):
    return sums._sums.secret(sums.spec.terms)


def test_the_recipe_gives_the_sums_of_one_upload(client, sqlite_api, tmp_path):
    fleet.trips_dataset(sqlite_api, id="vans")
    (tmp_path / "gps.csv").write_text(text := scattered_csv())
    (tmp_path / "recipe.py").write_text(RECIPE + EPILOGUE)
    upload = ingested(client.spec("vans").terms, text, TraceOptions())[0]
    settings = " ".join(f"--conf spark.{name}={value}" for name, value in SETTINGS.items())
    variables = environment(url=client.address, key=ADMIN_KEY) | {
        "PYSPARK_PYTHON": sys.executable,
        "PYSPARK_SUBMIT_ARGS": f"--master local[2] {settings} pyspark-shell",
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_DIRS": str(tmp_path / "shuffle"),
    }

    command = [sys.executable, "recipe.py"]
    printed = subprocess.check_output(command, cwd=tmp_path, env=variables, text=True, timeout=900)

    total, naive = pickle.loads((tmp_path / "result").read_bytes())
    assert upload.secret.any() and np.array_equal(secret(total), upload.secret)
    assert printed.endswith(f"{VANS} vans\n")
    assert [version.bounded_by for version in client.versions("vans")] == ["uploader"]
    with pytest.raises(veilroute.Error, match="in both"):
        sum(naive)


def test_a_polars_frame_gives_them_too(spec):
    text = scattered_csv()
    frame = pl.read_csv(text.encode(), schema_overrides={"vehicle_id": pl.String})
    typed = frame.with_columns(
        pl.col("vehicle_id").cast(pl.Categorical), pl.col("time").str.to_datetime(time_zone="UTC")
    )
    upload = ingested(spec.terms, text, TraceOptions())[0]
    for each in (frame, typed):
        assert np.array_equal(secret(veilroute.sum_traces(spec, each)), upload.secret)
        assert len(veilroute.contributor_ids(each["vehicle_id"]).unique()) == VANS
