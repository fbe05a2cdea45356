import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import body
from veilroute.service.runtime.cache import IDLE_S, SizedCache, Use


def ticking_cache(capacity_bytes):
    return SizedCache(capacity_bytes, itertools.count().__next__)


def put(cache, key, key_id="", served_as=None, parent=None, size_bytes=10):
    cache.get(key, lambda: (key, size_bytes), Use(key_id, served_as), parent)


def kept(cache, keys):
    return "".join(filter(cache.peek, keys))


def test_the_least_recently_used_goes_first():
    cache = ticking_cache(30)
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


def test_room_is_made_beforehand_but_the_newcomer_and_its_parent_stay():
    cache = ticking_cache(30)
    for key in "abn":
        put(cache, key)

    def load():
        cache.make_room("r", 99)
        assert cache.used_bytes == 10
        return "r", 99

    cache.get("r", load, parent="n")
    assert kept(cache, "abnr") == "nr"


def test_a_key_that_cycles_pushes_out_its_own_even_if_it_has_used_anothers():
    cache = ticking_cache(30)
    put(cache, "q", "quiet")
    for key in "aqbcde":
        put(cache, key, "greedy")
    assert kept(cache, "qabcde") == "qde"


def test_what_is_served_yields_only_to_what_is_served():
    cache = ticking_cache(30)
    for key in "stu":
        put(cache, key, served_as=key)
    for key in "abc":
        put(cache, key)
    assert cache.used_bytes == 40
    put(cache, "v", served_as="v")
    assert kept(cache, "stuvabc") == "tuv"


def test_a_release_is_no_longer_spared_once_its_successor_is_served():
    cache = ticking_cache(20)
    for key in "st":
        put(cache, key, served_as="dataset")
    put(cache, "a")
    assert kept(cache, "sta") == "ta"


def test_what_has_long_been_idle_goes_first():
    now = 0
    cache = SizedCache(20, lambda: now)
    put(cache, "s", served_as="dataset")
    now = IDLE_S + 1
    for key in "ab":
        put(cache, key)
    assert kept(cache, "sab") == "ab"


def test_a_network_outlives_its_releases_and_counts_what_it_builds_once():
    cache = ticking_cache(35)
    put(cache, "n")
    put(cache, "r", "quiet", parent="n")
    for _ in range(2):
        cache.add_to("n", "turns", 5)
    for key in "abc":
        put(cache, key, "greedy")
    assert (kept(cache, "nrabc"), cache.used_bytes) == ("nrc", 35)
