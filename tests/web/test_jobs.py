from tests.support.api import WEIGHTS, body, problem, unique
from tests.support.server import eventually

ASYNC = {"Prefer": "wait=1, respond-async"}


def outcome(client, accepted):
    assert body(accepted, 202)["status"] == "running"

    def ended():
        job = body(client.get(accepted.headers["Location"]))
        return job["status"] != "running" and job

    return eventually(ended)


def test_imports_uploads_and_releases_run_as_jobs(api):
    files = {"files": ("edges.csv", "id,source,target\nab,a,b\n")}
    started = api.post("/v1/networks/import", data={"id": unique("n")}, files=files, headers=ASYNC)
    job = outcome(api, started)
    assert (job["status"], job["progress"], job["result"]["edge_count"]) == ("succeeded", 1, 1)
    dataset = api.dataset(job["result"]["id"], None)
    started = api.post(
        f"/v1/datasets/{dataset}/weights", json={"weights": {"ab": 3}}, headers=ASYNC
    )
    assert outcome(api, started)["result"]["version"] == 1
    headers = ASYNC | {"Idempotency-Key": "k"}
    first, again = (outcome(api, api.try_release(dataset, headers=headers)) for _ in range(2))
    assert (
        first["result"] == again["result"] == body(api.get(f"/v1/releases/{first['result']['id']}"))
    )
    assert api.budget(dataset)["releases"] == 1


def test_a_failed_job_tells_its_own_key_only(api):
    dataset, curator = api.dataset(), api.with_key("curator")
    wrong = {"weights": WEIGHTS | {"ab": -1}}
    job = outcome(
        curator, curator.post(f"/v1/datasets/{dataset}/weights", json=wrong, headers=ASYNC)
    )
    assert (job["status"], job["result"], job["error"]["status"]) == ("failed", None, 422)
    assert "negative" in job["error"]["detail"]
    problem(api.get(f"/v1/jobs/{job['id']}"), 404, "job_not_found")


def test_a_refused_charge_fails_its_job(api):
    job = outcome(api, api.try_release(api.dataset(budget={"epsilon": 1}), 2, headers=ASYNC))
    assert (job["error"]["code"], job["error"]["next_epsilon"]) == ("budget_exhausted", 1)


def test_a_job_keeps_no_result_that_was_erased(api):
    dataset = api.dataset()
    job = outcome(api, api.try_release(dataset, kind="spanning_tree", headers=ASYNC))
    assert job["result"]["result"]["edges"]
    api.delete(f"/v1/datasets/{dataset}")
    assert "result" not in body(api.get(f"/v1/jobs/{job['id']}"))["result"]
