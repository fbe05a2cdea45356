"""Restrictions and `exclude` in the native API, on both databases."""

import pytest

from tests.support.api import body, problem
from tests.support.maps.town import point

# From a, the way to c by b is banned, by d has a toll, and by e is free.
NODES = {"a": (0, 0), "b": (1, 0), "c": (2, 0), "d": (1, 1), "e": (1, -1)}
SECONDS = {"ab": 10, "bc": 10, "ad": 20, "dc": 20, "ae": 30, "ec": 30}
ENDS = {"source": "a", "target": "c"}


@pytest.fixture
def dataset(api):
    edges = [{"id": e, "source": e[0], "target": e[1], "toll": e == "dc"} for e in SECONDS]
    nodes = [
        dict(zip(("id", "lon", "lat"), (n, *point(*at)), strict=True)) for n, at in NODES.items()
    ]
    ban = {"type": "no", "edges": ["ab", "bc"]}
    return api.dataset(api.network(edges, True, nodes=nodes, restrictions=[ban]), SECONDS)


@pytest.mark.parametrize(("exclude", "edges"), [([], ["ad", "dc"]), (["toll"], ["ae", "ec"])])
def test_every_query_keeps_to_the_same_legal_route(api, dataset, exclude, edges):
    release = f"/v1/releases/{api.release(dataset)['id']}"
    seconds = sum(map(SECONDS.get, edges))
    query = {"exclude": ",".join(exclude)} if exclude else {}
    route = body(api.get(f"{release}/route", params=ENDS | query))
    assert route["edges"] == edges
    pairs = {"pairs": [["a", "c"]], "exclude": exclude}
    table = {"sources": ["a"], "targets": ["c"], "exclude": exclude}
    assert [
        route["distance"],
        body(api.get(f"{release}/distance", params=ENDS | query))["distance"],
        body(api.post(f"{release}/distances", json=pairs))["distances"][0],
        body(api.post(f"{release}/table", json=table))["distances"][0][0],
    ] == pytest.approx([seconds] * 4, abs=0.01)

    for within, reaches in ((seconds - 1, False), (seconds + 1, True)):
        reached = api.get(f"{release}/isochrone", params={"source": "a", "within": within} | query)
        assert ("c" in body(reached)["nodes"]) is reaches


def test_an_exclude_that_cannot_be_obeyed_is_refused(api, dataset):
    api.release(dataset)

    def refusal(exclude):
        return api.get(f"/v1/datasets/{dataset}/route", params=ENDS | {"exclude": exclude})

    assert "ferry,toll,motorway" in problem(refusal("tolls"), 422)["detail"]
    assert "Import it again" in problem(refusal("ferry"), 422, "cannot_exclude")["detail"]
