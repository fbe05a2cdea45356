"""All that Dask is handed of the private data is encrypted, under a key made for one run.

Dask may spill any task's result to a worker's disk, and logs the arguments of a task that fails.
The key is only ever an argument, never a result, so it stays in memory. Neither prints itself.
"""

import os
import pickle
from typing import Generic, TypeVar

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

_NONCE_BYTES = 12
_Value = TypeVar("_Value")


class Wrapped(Generic[_Value]):
    def __init__(self, nonce: bytes, ciphertext: bytes) -> None:
        self.nonce, self.ciphertext = nonce, ciphertext

    def __sizeof__(self) -> int:
        """By which Dask decides when to spill."""
        return len(self.ciphertext)


class RunKey:
    def __init__(self) -> None:
        self._key = AESGCM.generate_key(256)

    def wrap(self, value: _Value) -> Wrapped[_Value]:
        nonce = os.urandom(_NONCE_BYTES)
        return Wrapped(nonce, AESGCM(self._key).encrypt(nonce, pickle.dumps(value), None))

    def unwrap(self, wrapped: Wrapped[_Value]) -> _Value:
        plain = AESGCM(self._key).decrypt(wrapped.nonce, wrapped.ciphertext, None)
        value: _Value = pickle.loads(plain)
        return value
