import numpy as np
import orjson
import pytest

from veilroute.graph.pacing import between_steps
from veilroute.web.long_json import Written, dumps, in_parts, written


@pytest.mark.parametrize(
    "value",
    [
        np.arange(50_001),
        np.where(np.eye(300), np.inf, 0.1),
        np.ones((2, 30_000)),
        [{"name": '\0"]', "n": n} for n in range(501)],
    ],
    ids=["numbers", "a table", "long rows", "documents"],
)
def test_parts_make_the_same_bytes_as_one_call(value):
    def document(long, whole):
        return {"\0": "\0", "a": long(value), "b": [whole({"c": long(value)}), long([])]}

    assert isinstance(in_parts(value), Written)
    plain = document(lambda each: each, lambda each: each)
    expected = orjson.dumps(plain, option=orjson.OPT_SERIALIZE_NUMPY)
    assert dumps(document(in_parts, written)) == expected


def test_there_is_a_stop_before_each_part():
    stops = []
    token = between_steps.set(lambda: stops.append(True))
    try:
        in_parts(np.ones((1000, 1000)))
    finally:
        between_steps.reset(token)
    assert len(stops) == 50
