"""The life of a secret: sealed as the core made it, and opened only to be measured.

A secret is a vector of floats whose length depends on the network and the slots alone. It is not
compressed, so that its stored size says nothing either.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import sqlalchemy as sa

from veilroute.curator.vault import Vault
from veilroute.db.engine import Database
from veilroute.errors import Gone
from veilroute.graph.arrays import Floats
from veilroute.privacy.mechanisms.plan import Plan, measure
from veilroute.privacy.mechanisms.trip_scale import TripScale
from veilroute.privacy.mechanisms.trips import secret_of


def seal(
    connection: sa.Connection, vault: Vault, dataset: str, version: int, secret: Floats
) -> None:
    vault.seal(connection, _name(dataset, version), secret.astype("<f8").tobytes())


def run_mechanism(
    database: Database, vault: Vault, dataset: str, version: int, plan: Plan
) -> Floats:
    """The noisy statistic. It must not leave the process until its charge has committed."""
    return measure(plan, _opened(database, vault, dataset, version))


def run_on_pool(
    database: Database,
    vault: Vault,
    dataset: str,
    versions: Sequence[int],
    scale: TripScale,
    plan: Plan,
) -> Floats:
    """The same, of the total of versions of trips. Only one of them is open at a time."""
    secrets = (_opened(database, vault, dataset, version) for version in versions)
    return measure(plan, total_of(scale, secrets))


def total_of(scale: TripScale, secrets: Iterable[Floats]) -> Floats:
    """Claim: where one secret moves, no sum of the total moves further.

    Each is a whole number of steps, within a limit of at most 2⁵³. So a sum of two is exact, or
    else beyond the limit, where it is clipped. Clipping moves no two totals further apart, and
    leaves the room that the gains need to multiply exactly.
    """
    total = next(others := iter(secrets))
    limit = secret_of(scale, np.full(len(total), np.iinfo(np.int64).max))
    for secret in others:
        total = np.clip(total + secret, -limit, limit)
    return total


def version_pruned(version: int) -> Gone:
    return Gone(f"Version {version} was pruned. Use a newer one.", "version_pruned")


def erase(connection: sa.Connection, dataset: str, versions: list[int]) -> None:
    Vault.erase(connection, [_name(dataset, version) for version in versions])


def _opened(database: Database, vault: Vault, dataset: str, version: int) -> Floats:
    with database.reading() as connection:
        plain = vault.unseal(connection, _name(dataset, version))
    if plain is None:
        raise version_pruned(version)
    return np.frombuffer(plain, dtype="<f8").astype(np.float64)


def _name(dataset: str, version: int) -> str:
    return f"weights/{dataset}/{version}"
