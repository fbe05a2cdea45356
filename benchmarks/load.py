"""Routes a second and p99 with one and two workers, idle and while releases run.

python -m benchmarks.load

Needs wrk. Random pairs on Manhattan, with a reader's key and the request log on. The peer is
/healthz on the same server: what the HTTP stack does with no work at all.
"""

import random
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from tests.support.api import Api
from tests.support.requirements import SHARED_DATA
from tests.support.server import Server

SECONDS = 10
CONNECTIONS = 16
SCRIPT = """
local paths, at = {%s}, 0
function request() at = at %% #paths + 1; return wrk.format(nil, paths[at]) end
function done(s, latency)
  local errors = s.errors.status + s.errors.timeout
  print(s.requests / s.duration * 1e6, latency:percentile(99) / 1000, errors)
end
"""


def measure(server: Server, key: str, paths: list[str], seconds: int) -> tuple[float, float]:
    """Requests a second, and the 99th percentile in milliseconds."""
    script = Path(server.folder, "requests.lua")
    script.write_text(SCRIPT % ",".join(f'"{path}"' for path in paths))
    options = ["-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "-H", f"Authorization: Bearer {key}"]
    report = subprocess.check_output(["wrk", *options, "-s", script, server.url], text=True)
    rate, p99_ms, errors = map(float, report.splitlines()[-1].split())
    if errors:
        raise RuntimeError(report)
    return rate, p99_ms


@contextmanager
def releasing(api: Api, dataset: str) -> Iterator[list[dict]]:
    made, done = [], threading.Event()

    def release() -> None:
        while not done.is_set():
            made.append(api.release(dataset, 1))

    thread = threading.Thread(target=release)
    thread.start()
    try:
        yield made
    finally:
        done.set()
        thread.join()


def report(workers: int) -> None:
    with tempfile.TemporaryDirectory() as folder, Server(folder, workers) as server:
        api, city = server.client(), SHARED_DATA / "manhattan"
        network = api.import_files(city / "edges.csv", city / "nodes.csv")["id"]
        dataset = api.dataset(network, None, sensitivity=10)
        api.upload(dataset, (city / "time-on-week.csv").read_bytes(), column="8")
        route = f"/v1/releases/{api.release(dataset, 1)['id']}/route"
        nodes = [node["id"] for node in api.csv_rows(f"/v1/networks/{network}/nodes")]
        draw, key = random.Random(0), api.with_key("reader").key
        paths = [
            f"{route}?source={draw.choice(nodes)}&target={draw.choice(nodes)}" for _ in range(5000)
        ]
        measure(server, key, paths, 3)
        empty_rate, _ = measure(server, key, ["/healthz"], SECONDS)
        for background in (nullcontext([]), releasing(api, dataset)):
            with background as made:
                rate, p99_ms = measure(server, key, paths, SECONDS)
            cells = (
                workers,
                len(made),
                f"{rate:,.0f}",
                f"{p99_ms:.0f}",
                f"{rate / empty_rate:.2f}",
            )
            print("", *cells, "", sep=" | ")


if __name__ == "__main__":
    print("| Workers | Releases meanwhile | Routes a second | p99, ms | Rate ÷ `/healthz` |")
    print("|---|---|---|---|---|")
    for count in (1, 2):
        report(count)
