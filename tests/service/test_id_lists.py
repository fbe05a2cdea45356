import numpy as np
import orjson
import pytest

from veilroute.service.queries.id_lists import IdList

IDS = ["a", '"', "\\", "line\n  break", "  ", "", "é,😀", "]", *map(str, range(45_000))]


@pytest.mark.parametrize("positions", [[], [5], range(8), [3, 3, 19_999, 20_000, len(IDS) - 1]])
def test_any_ids_are_listed_as_json_would(positions):
    written = orjson.dumps(IdList(IDS).json(np.array(positions, np.int64)))
    assert written == orjson.dumps([IDS[at] for at in positions])
