from tests.support.api import Api, body
from tests.support.server import ADMIN_KEY
from tests.web.osrm.test_tiles import EIGHT, TILE, edges_in, street


def test_the_addresses_work_for_a_visitor_and_never_hold_the_callers_key(run, sqlite_api, tmp_path):
    dataset, release = street(sqlite_api)
    closed = run("tiles", dataset, "-o", page := tmp_path / "map.html")
    assert "--public-routes" in closed.stderr and "key=READER_KEY" in page.read_text()
    assert ADMIN_KEY not in closed.output + page.read_text()
    with sqlite_api.with_key("reader") as reader, Api(sqlite_api.base_url, None) as visitor:
        keyed = run.json("tiles", dataset, "--reader-key", reader.key, "--depart-at", EIGHT)
        assert body(visitor.get(keyed["tilejson"]))["slot"] == 8
        tile = visitor.get(keyed["tiles"].format(**dict(zip("zxy", TILE, strict=True))))
        assert edges_in(tile)["ab"]["duration"] == 19
        sqlite_api.settings(dataset, public_routes=True)
        assert body(visitor.get(run.json("tiles", dataset)["tilejson"]))["release"] == release


def test_a_page_that_could_not_work_or_would_leak_a_key_is_not_written(run, sqlite_api, tmp_path):
    dataset, page = street(sqlite_api)[0], tmp_path / "map.html"
    assert (
        "role admin" in run("tiles", dataset, "--reader-key", ADMIN_KEY, "-o", page, exits=4).stderr
    )
    assert "depart_at" in run("tiles", dataset, "--depart-at", "soon", "-o", page, exits=3).stderr
    unplaced = sqlite_api.dataset()
    assert "no paths release" in run("tiles", unplaced, "-o", page, exits=5).stderr
    sqlite_api.release(unplaced)
    assert "coordinates" in run("tiles", unplaced, "-o", page, exits=3).stderr
    assert not page.exists()
