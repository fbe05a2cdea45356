"""The key that opens a dataset's sealed sums.

It lies in the vault, so a new secret key encrypts it again, and sums in transit stay good.
"""

import sqlalchemy as sa

from veilroute import sealing
from veilroute.core.spec import Spec
from veilroute.core.sums import Sums
from veilroute.curator.vault import Vault


def public_key(connection: sa.Connection, vault: Vault, dataset: str) -> bytes:
    """The first call makes the pair. The caller holds the dataset's lock."""
    private_key = vault.unseal(connection, _name(dataset))
    if private_key is None:
        vault.seal(connection, _name(dataset), private_key := sealing.new_private_key())
    return sealing.public_key_of(private_key)


def open_sums(connection: sa.Connection, vault: Vault, spec: Spec, sealed: sealing.Sealed) -> Sums:
    return sealed.open(spec, vault.unseal(connection, _name(sealed.label.dataset)))


def erase(connection: sa.Connection, dataset: str) -> None:
    Vault.erase(connection, [_name(dataset)])


def _name(dataset: str) -> str:
    return f"sealing_keys/{dataset}"
