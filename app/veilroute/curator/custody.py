"""The life of a secret: sealed as the core made it, and opened only to be measured.

A secret is a vector of floats whose length depends on the network and the slots alone. It is not
compressed, so that its stored size says nothing either.
"""

import numpy as np
import sqlalchemy as sa

from veilroute.curator.vault import Vault
from veilroute.db.engine import Database
from veilroute.errors import Gone
from veilroute.graph.arrays import Floats
from veilroute.privacy.mechanisms.plan import Plan, measure


def seal(
    connection: sa.Connection, vault: Vault, dataset: str, version: int, secret: Floats
) -> None:
    vault.seal(connection, _name(dataset, version), secret.astype("<f8").tobytes())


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
