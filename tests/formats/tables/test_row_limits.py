"""A Parquet file over the limit of rows is refused from its footer.

The pages of these files are wiped, so decoding one gives "damaged" instead.
"""

from functools import cache

import numpy as np
import pyarrow as pa
import pytest

from tests.formats.reading import load, read_trips, triangle, weights, zipped
from tests.formats.typed import parquet
from tests.support.maps import fleet
from veilroute import limits
from veilroute.core.spec import Period
from veilroute.errors import InvalidInput, TooLarge
from veilroute.privacy.slots import Slots

MAP = triangle()
GPS = ("van", "time", "lon", "lat")
HOURS = ("edge", *map(str, range(24)))
_MARKED_ROWS = 2**20 + 77


def varint(number, size):
    """As Thrift has it, in `size` bytes."""
    sevens = [(2 * number >> 7 * at) & 127 for at in range(size)]
    return bytes([each | 128 for each in sevens[:-1]] + sevens[-1:])


@cache
def footer_of(names, is_geo):
    columns = dict.fromkeys(names, pa.array(np.ones(_MARKED_ROWS, np.int8)))
    whole = parquet(columns, geo={} if is_geo else None, row_group_size=_MARKED_ROWS)
    return whole[-8 - int.from_bytes(whole[-8:-4], "little") :]


def hollow(names, rows, is_geo=False, total=None):
    """Its row group declares `rows`, and so does its `total`, unless that is given."""
    marked, footer = varint(_MARKED_ROWS, 4), footer_of(names, is_geo)
    footer = footer.replace(marked, varint(total or rows, 4), 1).replace(marked, varint(rows, 4))
    # Enough of them that the limit on unpacking is not what refuses it.
    return b"PAR1" + bytes(2 * limits.MIB) + footer


READERS = {
    "trips": (lambda body: read_trips(body, MAP), ("driver", "edge", "tt"), limits.MAX_TRIP_ROWS),
    "traces": (fleet.traces, GPS, limits.MAX_TRIP_ROWS),
    "weights": (lambda body: weights(body, MAP), ("edge", "weight"), limits.MAX_EDGES),
    "long weights": (
        lambda body: weights(body, MAP, repeated="mean"), ("edge", "weight"), limits.MAX_TRIP_ROWS
    ),
    "wide weights": (
        lambda body: weights(body, MAP, slots=Slots("day")), HOURS, 2 * limits.MAX_SLOT_CELLS // 24
    ),
    "edges": (load, ("source", "target"), limits.MAX_EDGES),
    "nodes": (
        lambda body: load({"edges.csv": "source,target\n1,2", "nodes.parquet": body}),
        ("id", "lon", "lat"),
        limits.MAX_NODES,
    ),
    "lines": (load, ("geometry",), limits.MAX_EDGES),
}  # fmt: skip


@pytest.mark.parametrize("kind", READERS)
def test_one_row_too_many_is_refused_unread(kind):
    read, names, limit = READERS[kind]
    with pytest.raises(TooLarge, match=f"more than {limit:,} "):
        read(hollow(names, limit + 1, kind == "lines"))
    with pytest.raises(InvalidInput, match="damaged"):
        read(hollow(names, limit, kind == "lines"))


def test_row_groups_count_whatever_the_total_says():
    with pytest.raises(TooLarge, match="more than 50,000,000 "):
        fleet.traces(hollow(GPS, limits.MAX_TRIP_ROWS + 1, total=1))


def test_in_an_archive_it_refuses_the_upload_unless_it_is_one_contributors():
    files = {"a.parquet": hollow(GPS, limits.MAX_TRIP_ROWS + 1), "b.csv": ",".join(GPS)}
    archive = zipped(files, method=0)
    with pytest.raises(TooLarge, match="more than 50,000,000 "):
        fleet.traces(archive)
    assert "more than 50,000,000 " in str(fleet.traces(archive, contributor_column="file")[1])


def test_weights_outside_the_period_do_not_count(monkeypatch):
    monkeypatch.setattr(limits, "MAX_EDGES", 3)
    times = [f"2026-03-0{day}T08:00:00Z" for day in (1, 2, 2, 2)]
    body = parquet({"edge": [1, 1, 2, 3], "observed_at": times, "weight": [9, 45, 83, 100]})
    period = Period(int(fleet.START), int(fleet.START) + 3600, "UTC")
    assert weights(body, MAP, period=period) == [45, 83, 100]
