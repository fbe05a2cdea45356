"""Requests that could be read in two ways, or that are probably not what was meant."""

import pytest

from tests.support.api import WEIGHTS, body, hours_ago, problem, unique


@pytest.fixture(scope="module")
def dataset(admin):
    admin.release(created := admin.dataset())
    return created


@pytest.mark.parametrize(
    ("path", "content"),
    [
        ("/releases", '{"kind": "paths", "epsilon": 0.1, "epsilon": 50}'),
        ("/releases", '{"kind": "paths", "epsilon": 0.1, "\\u0065psilon": 50}'),
        ("/releases/plan", '{"kind": "paths", "epsilon": 1, "epsilon": 1}'),
        ("/prune", '{"keep_versions": 9, "keep_versions": 0}'),
        ("/settings", '{"auto_release": {"epsilon": 0.1, "epsilon": 50}}'),
        ("/weights?missing=baseline", '{"weights": {"ab": 1, "ab": 2}}'),
    ],
)
def test_a_repeated_json_key_is_refused(admin, dataset, path, content):
    before, method = admin.describe(dataset), "PATCH" if path == "/settings" else "POST"
    answer = admin.request(method, f"/v1/datasets/{dataset}{path}", content=content)
    assert "repeat" in problem(answer, 422)["detail"]
    assert admin.describe(dataset) == before


def test_a_parameter_field_or_header_with_two_values_is_refused(admin, dataset):
    path, keys = f"/v1/datasets/{dataset}", [("Idempotency-Key", each) for each in "ab"]
    form = {"data": {"id": [unique("a"), unique("b")]}, "files": {"files": b"source,target\na,b"}}
    for answer in (
        admin.get(f"{path}/route?source=a&target=b&target=c"),
        admin.post(f"{path}/weights?dry_run=true&dry_run=false", json={"weights": WEIGHTS}),
        admin.post("/v1/networks/import", **form),
        admin.try_release(dataset, headers=keys),
    ):
        assert "is repeated" in problem(answer, 422)["detail"]
    body(admin.get(f"{path}/route?source=a&target=b&target=b"))


@pytest.mark.parametrize(
    ("path", "given", "meant"),
    [
        *(("route", each, "depart_at") for each in ("depart", "departAt", "departure_time")),
        *(("route", each, "depart_at") for each in ("depart-at", "deprat_at", "amp;depart_at")),
        *(("route", each, "exclude") for each in ("excludes", "exlude", "EXCLUDE", "exclude[]")),
        ("route", "radiuses", "radius"),
        ("route", "fromat", "format"),
        ("route", "To", "to"),
        *(("ledger", each, "limit") for each in ("limt", "lmiit", "limits", "linit")),
        ("ledger", "curser", "cursor"),
        ("budget", "peroid", "period"),
        ("releases", "knid", "kind"),
    ],
)
def test_a_misspelt_parameter_is_refused_with_the_right_name(admin, dataset, path, given, meant):
    answer = admin.get(f"/v1/datasets/{dataset}/{path}", params={given: "1"})
    assert f"Did you mean {meant!r}?" in problem(answer, 422)["detail"]


def test_cache_busters_and_other_strangers_pass(admin, dataset):
    names = "_ t _t ts v r cb rand random nocache cache_bust cachebuster time timestamp nonce "
    names += "utm_source utm_medium key callback lang 1712345678 version rev hash salt sid"
    params = dict.fromkeys(names.split(), "1") | {"source": "a", "target": "c"}
    for path in ("route", "ledger", "budget", "releases", "versions"):
        body(admin.get(f"/v1/datasets/{dataset}/{path}", params=params))


def test_a_large_delta_is_warned_of_wherever_one_is_given(admin):
    for delta, count in ((0.9, 1), (1e-6, 0)):
        size = {"epsilon": 1, "delta": delta}
        terms = {"input": "trips", "sensitivity": None}
        dataset = admin.dataset(None, None, size, **terms)
        capped = admin.feed(lifetime=size, epsilon=1)
        order, key = {"kind": "paths", **size}, {"name": "n", "role": "analyst", "allowance": size}
        for reply in (
            admin.describe(dataset),
            admin.describe(capped),
            admin.settings(dataset, auto_release=size),
            body(admin.post(f"/v1/datasets/{dataset}/releases/plan", json=order)),
            body(admin.post("/v1/keys", json=key), 201),
        ):
            assert sum("protects little" in each for each in reply["warnings"]) == count, reply


@pytest.mark.parametrize(
    ("observed_at", "words"),
    [
        ("2025-03-01T08:00", "no time zone"),
        ("2025-03-01", "no time zone"),
        (hours_ago(-5), "in the future"),
        ("2025-03-01T08:00Z", None),
    ],
    ids=range(4),
)
def test_a_doubtful_time_of_observation_is_warned_of(admin, observed_at, words):
    warnings = admin.upload(admin.feed(), observed_at=observed_at)["warnings"]
    assert [words in each for each in warnings] == ([True] if words else [])


def test_a_doubtful_key_is_warned_of(admin, dataset):
    for fields, words in (
        ({"datasets": [dataset, "misspelt"]}, "deleted: misspelt."),
        ({"name": " "}, "blank"),
        ({"name": "\u200b\xa0"}, "blank"),
        ({"expires_at": "2999-01-01T00:00"}, "no time zone"),
        ({"datasets": [dataset]}, None),
    ):
        key = body(admin.post("/v1/keys", json={"name": "n", "role": "reader"} | fields), 201)
        assert [words in each for each in key["warnings"]] == ([True] if words else [])


def test_an_admin_key_that_can_be_guessed_is_warned_of(new_server, shared_server):
    server = new_server(admin_key="x").start()
    assert "easy to guess" in server.log and "easy to guess" not in shared_server("sqlite").log
    body(server.client("x").get("/v1/me"))
