"""Prometheus metrics. Labels are route templates, error codes and dataset ids: all public."""

import os
from collections.abc import Iterator
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

# Set by `veilroute serve` for several workers, so that any of them reports for all.
SHARED_FOLDER_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"

_registry = CollectorRegistry()
_requests = Counter(
    "veilroute_requests", "Requests answered.", ["method", "route", "status"], registry=_registry
)
_latency = Histogram(
    "veilroute_request_seconds",
    "Time to answer.",
    ["method", "route"],
    buckets=(0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5, 30, 120),
    registry=_registry,
)
_refusals = Counter("veilroute_refusals", "Errors, by code.", ["code"], registry=_registry)


@cache
def _series(method: str, route: str, status: int) -> tuple[Counter, Histogram]:
    return _requests.labels(method, route, status), _latency.labels(method, route)


def record(method: str, route: str, status: int, seconds: float | None, code: str | None) -> None:
    requests, latency = _series(method, route, status)
    requests.inc()
    if seconds is not None:
        latency.observe(seconds)
    if code is not None:
        _refusals.labels(code).inc()


class _Standings(Collector):
    def __init__(self, standings: list[tuple[str, int, float]]) -> None:
        self._standings = standings

    def collect(self) -> Iterator[Metric]:
        releases = CounterMetricFamily("veilroute_releases", "Releases made.", labels=["dataset"])
        used = GaugeMetricFamily(
            "veilroute_budget_used", "The share of the budget that is spent.", labels=["dataset"]
        )
        for dataset, count, share in self._standings:
            releases.add_metric([dataset], count)
            used.add_metric([dataset], share)
        yield from (releases, used)


def exposition(standings: list[tuple[str, int, float]]) -> bytes:
    scraped = CollectorRegistry()
    scraped.register(_Standings(standings))
    if SHARED_FOLDER_VARIABLE not in os.environ:
        return generate_latest(scraped) + generate_latest(_registry)
    MultiProcessCollector(scraped)  # type: ignore[no-untyped-call]
    return generate_latest(scraped)
