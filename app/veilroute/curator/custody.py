"""The life of a secret: read from an upload, sealed, and opened only to be measured.

A secret is a vector of floats whose length depends on the network alone. It is not compressed,
so that its stored size says nothing either.
"""

from dataclasses import dataclass, field

import numpy as np
import sqlalchemy as sa

from veilroute.curator.readers.trips import read_trips
from veilroute.curator.readers.weights import read_weights
from veilroute.curator.vault import Vault
from veilroute.db.engine import Database
from veilroute.errors import Gone
from veilroute.formats.options import TripOptions, WeightOptions
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.plan import Plan, measure
from veilroute.privacy.mechanisms.trips import bounded_sums
from veilroute.privacy.policy import Policy


@dataclass(frozen=True)
class Upload:
    body: bytes = field(repr=False)
    options: WeightOptions | TripOptions
    is_json: bool = False


class Ingested:
    """An upload that passed every check. Only `warnings` is for its uploader's eyes."""

    def __init__(self, network: Network, policy: Policy, upload: Upload) -> None:
        self.warnings: list[str] = []
        if isinstance(upload.options, TripOptions):
            rows = read_trips(upload.body, network, upload.options)
            self._secret = bounded_sums(
                network, policy, rows.contributor, rows.edge, rows.travel_time
            )
            return
        read = read_weights(
            upload.body,
            upload.is_json,
            network,
            upload.options,
            allow_negative=policy.allow_negative,
            counts=policy.input == "counts",
        )
        self._secret, self.warnings = read.values, read.warnings

    def seal(self, connection: sa.Connection, vault: Vault, dataset: str, version: int) -> None:
        vault.seal(connection, _name(dataset, version), self._secret.astype("<f8").tobytes())


def run_mechanism(
    database: Database, vault: Vault, dataset: str, version: int, plan: Plan
) -> Floats:
    """The noisy statistic. It must not leave the process until its charge has committed."""
    with database.reading() as connection:
        plain = vault.unseal(connection, _name(dataset, version))
    if plain is None:
        raise Gone(f"Version {version} was pruned. Use a newer one.", "version_pruned")
    return measure(plan, np.frombuffer(plain, dtype="<f8").astype(np.float64))


def erase(connection: sa.Connection, dataset: str, versions: list[int]) -> None:
    Vault.erase(connection, [_name(dataset, version) for version in versions])


def _name(dataset: str, version: int) -> str:
    return f"weights/{dataset}/{version}"
