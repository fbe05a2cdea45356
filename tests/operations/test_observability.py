import json

from prometheus_client.parser import text_string_to_metric_families

from tests.support.api import problem
from tests.support.databases import connect
from tests.support.server import eventually


def logged(server, response):
    """Every line of the log is JSON."""
    wanted = response.headers["X-Request-Id"]
    eventually(lambda: f'"event":"request","request_id":"{wanted}"' in server.log)
    return [
        line
        for line in map(json.loads, server.log.splitlines())
        if line.get("request_id") == wanted
    ]


def test_logs_and_metrics_tell_what_happened_but_not_where_anyone_goes(new_server):
    server = new_server().start()
    api = server.client()
    network = api.network([{"id": "e", "source": "my-home", "target": "the-clinic"}])
    dataset = api.dataset(network, {"e": 1}, {"epsilon": 4})
    api.release(dataset, 1)
    api.try_release(dataset, 9)
    route = api.get(f"/v1/datasets/{dataset}/route?source=my-home&target=the-clinic")
    (line,) = logged(server, route)
    assert (line["route"], line["status"]) == ("/v1/datasets/{dataset_id}/route", 200)
    assert line["key"].startswith("key_")
    (line,) = logged(server, api.post(f"/v1/datasets/{dataset}/weights", content="nonsense"))
    assert (line["status"], line["code"], line["ms"]) == (422, None, None)
    logged(server, api.get("/my-home"))

    text = api.get("/metrics").text
    assert "my-home" not in server.log + text
    samples = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert samples["veilroute_budget_used", dataset] == 0.25
    assert samples["veilroute_releases_total", dataset] == 1
    assert samples["veilroute_refusals_total", "budget_exhausted"] == 1
    assert samples["veilroute_request_seconds_count", "GET", "/v1/datasets/{dataset_id}/route"] == 1


def test_a_bug_is_logged_by_its_place_and_not_its_message(new_server):
    server = new_server().start()
    api = server.client()
    network = api.network()
    dataset = api.dataset(network, None)
    with connect(server) as connection:
        connection.exec_driver_sql("UPDATE blobs SET data = x'00' WHERE name LIKE 'networks/%'")
    in_server = api.get(f"/v1/networks/{network}/edges")
    for response in (in_server, api.try_release(dataset)):
        assert response.headers["X-Request-Id"] in problem(response, 500)["detail"]
        fault, _ = logged(server, response)
        assert fault["exception"] == "ValueError"
        assert any("unpack" in frame for frame in fault["stack"])
    assert "pickle" not in server.log
