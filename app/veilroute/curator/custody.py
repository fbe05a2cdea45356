"""The life of a secret: read from an upload, sealed, and opened only to be measured.

A secret is a vector of floats whose length depends on the network and the slots alone. It is not
compressed, so that its stored size says nothing either.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import sqlalchemy as sa

from veilroute.curator.readers.receipt import Receipt
from veilroute.curator.readers.traces.reading import read_points
from veilroute.curator.readers.trips import read_trips
from veilroute.curator.readers.weights import read_weights
from veilroute.curator.vault import Vault
from veilroute.db.engine import Database
from veilroute.errors import Gone
from veilroute.formats.options import TraceOptions, TripOptions, UploadOptions
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.plan import Plan, measure
from veilroute.privacy.mechanisms.trips import (
    add_steps,
    bounded_sums,
    no_steps,
    secret_of,
    trip_scale,
)
from veilroute.privacy.policy import Policy


@dataclass(frozen=True)
class Upload:
    """`take_body` is called once, so that a large file's memory is free as soon as it is read."""

    take_body: Callable[[], bytes] = field(repr=False)
    options: UploadOptions
    is_json: bool = False


@dataclass(frozen=True)
class Matching:
    """How traces are matched: on how many cores, and who hears what share is done."""

    cores: int = 1
    report: Callable[[float], None] = lambda _: None


@dataclass(frozen=True)
class Ingested:
    """An upload that was accepted. Only `receipt` is for its uploader's eyes."""

    _secret: Floats = field(repr=False)
    receipt: Receipt = field(repr=False)

    def seal(self, connection: sa.Connection, vault: Vault, dataset: str, version: int) -> None:
        vault.seal(connection, _name(dataset, version), self._secret.astype("<f8").tobytes())

    def measure(self, plan: Plan) -> Floats:
        """As `run_mechanism` would, once it is sealed."""
        return measure(plan, self._secret.astype(np.float64))


def ingest(network: Network, policy: Policy, upload: Upload, matching: Matching) -> Ingested:
    options = upload.options
    if isinstance(options, TraceOptions):
        # numba takes a second to load, which no other work should wait for.
        from veilroute.curator.trace_times import TraceMatcher

        points, receipt = read_points(upload.take_body(), network, options, policy.slots)
        scale = trip_scale(network, policy)
        steps = no_steps(scale)
        for rows in TraceMatcher(network, options).rows(
            points, receipt, matching.cores, matching.report
        ):
            add_steps(steps, scale, *rows.columns(policy.slots))
        return Ingested(secret_of(scale, steps), receipt)
    if isinstance(options, TripOptions):
        rows, receipt = read_trips(upload.take_body(), network, options, policy.slots)
        return Ingested(bounded_sums(network, policy, *rows.columns(policy.slots)), receipt)
    is_counts = policy.input == "counts"
    read = read_weights(
        upload.take_body(),
        upload.is_json,
        network,
        options,
        policy.allow_negative,
        is_counts,
        policy.slots,
    )
    return Ingested(read.values, read.receipt)


def run_mechanism(
    database: Database, vault: Vault, dataset: str, version: int, plan: Plan
) -> Floats:
    """The noisy statistic. It must not leave the process until its charge has committed."""
    with database.reading() as connection:
        plain = vault.unseal(connection, _name(dataset, version))
    if plain is None:
        raise version_pruned(version)
    return measure(plan, np.frombuffer(plain, dtype="<f8").astype(np.float64))


def version_pruned(version: int) -> Gone:
    return Gone(f"Version {version} was pruned. Use a newer one.", "version_pruned")


def erase(connection: sa.Connection, dataset: str, versions: list[int]) -> None:
    Vault.erase(connection, [_name(dataset, version) for version in versions])


def _name(dataset: str, version: int) -> str:
    return f"weights/{dataset}/{version}"
