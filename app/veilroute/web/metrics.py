"""Prometheus metrics. Labels are route templates, error codes and ids: all public."""

import os
from collections.abc import Iterator
from functools import cache
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from veilroute.service.health import Figures
from veilroute.service.troubles.trouble import TroubleState

# Set by `veilroute serve` for several workers, so that any of them reports for all.
SHARED_FOLDER_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"

_OF_DATASETS = {
    "releases": "Releases made.",
    "budget_used": "The share of the budget that is spent.",
    "lifetime_used": "The share that is spent of a budget that no period renews.",
    "all_periods_epsilon": "The sum of what each release costs someone who is in every period.",
    "serving_age_seconds": "The age of the data that routes are answered from.",
    "stale_after_seconds": "The age at which that data is stale.",
    "frozen": "1 while releases are refused.",
}
Times = list[float | None]
_LEVELS = {"warning": 1, "critical": 2}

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


def record(method: str, route: str, status: int, code: str | None, times: Times) -> None:
    """Requests that were alike but for their seconds, which are None where they are not told."""
    requests, latency = _series(method, route, status)
    requests.inc(len(times))
    for seconds in times:
        if seconds is not None:
            latency.observe(seconds)
    if code is not None:
        _refusals.labels(code).inc(len(times))


class _Stored(Collector):
    """What is read from the database for each scrape, and so is the same on every replica."""

    def __init__(self, datasets: list[Figures], expiries: dict[str, float]) -> None:
        self._datasets, self._expiries = datasets, expiries

    def collect(self) -> Iterator[Metric]:
        for name, meaning in _OF_DATASETS.items():
            kind = CounterMetricFamily if name == "releases" else GaugeMetricFamily
            family = kind(f"veilroute_{name}", meaning, labels=["dataset"])
            for figures in self._datasets:
                if (value := getattr(figures, name)) is not None:
                    family.add_metric([figures.dataset], float(value))
            yield family
        yield from self._health()
        expiry = GaugeMetricFamily(
            "veilroute_key_expiry_timestamp_seconds", "When a key expires.", labels=["key"]
        )
        for key_id, seconds in self._expiries.items():
            expiry.add_metric([key_id], seconds)
        yield expiry

    def _health(self) -> Iterator[Metric]:
        labels = ["dataset", "state"]
        state = GaugeMetricFamily("veilroute_health", "1, for its present state.", labels=labels)
        trouble = GaugeMetricFamily(
            "veilroute_trouble", "0 if absent, 1 for a warning, and 2 if critical.", labels=labels
        )
        for figures in self._datasets:
            state.add_metric([figures.dataset, figures.health.foremost.state], 1)
            levels = {each.state: _LEVELS[each.severity] for each in figures.health.troubles}
            for name in get_args(TroubleState):
                trouble.add_metric([figures.dataset, name], levels.get(name, 0))
        yield from (state, trouble)


def exposition(datasets: list[Figures], expiries: dict[str, float]) -> bytes:
    scraped = CollectorRegistry()
    scraped.register(_Stored(datasets, expiries))
    if SHARED_FOLDER_VARIABLE not in os.environ:
        return generate_latest(scraped) + generate_latest(_registry)
    MultiProcessCollector(scraped)  # type: ignore[no-untyped-call]
    return generate_latest(scraped)
