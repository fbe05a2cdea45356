import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import body
from veilroute.service.runtime.cache import SizedCache


def test_the_least_recently_used_goes_first():
    cache = SizedCache(30)
    for key in "abcad":
        cache.get(key, lambda key=key: (key.upper(), 10))
    assert [cache.peek(key) for key in "abcd"] == ["A", None, "C", "D"]
    assert cache.used_bytes == 30


def test_simultaneous_callers_share_one_load():
    cache = SizedCache(10)

    def load():
        time.sleep(0.05)
        return object(), 1

    with ThreadPoolExecutor(8) as threads:
        assert len(set(threads.map(lambda _: cache.get("key", load), range(8)))) == 1


def test_a_failed_load_is_tried_again():
    cache = SizedCache(10)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: (1 / 0, 1))
    assert cache.get("key", lambda: ("value", 1)) == "value"


def test_releases_larger_than_the_cache_are_still_served(new_server):
    api = new_server(cache_mb=1).start().client()
    network = api.network([{"source": node, "target": node + 1} for node in range(5000)])
    dataset = api.dataset(network, {str(edge): 2 for edge in range(5000)})
    paths = [f"/v1/releases/{api.release(dataset)['id']}/distance" for _ in range(3)]
    for path in paths * 2:
        answer = body(api.get(path, params={"source": 0, "target": 5000}))
        assert answer["distance"] == pytest.approx(10_000, abs=0.1)


def test_room_is_made_beforehand_but_the_newest_stays():
    cache = SizedCache(30)
    for key in "abc":
        cache.get(key, lambda key=key: (key, 10))
    for size_bytes, kept in ((10, "bc"), (99, "c")):
        cache.make_room(size_bytes)
        assert "".join(filter(cache.peek, "abc")) == kept
