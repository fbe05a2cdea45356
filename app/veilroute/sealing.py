"""Sums in transit: sealed to a server's public key, under a label that says what they are for.

    the mark, a line of JSON (the label), the sealed sums, and a SHA-256 of all that

The seal is HPKE (RFC 9180), and covers the label. The label holds public facts only, and the sums
are not compressed, so a file's size says nothing of them. The checksum only tells damage from a
wrong key.
"""

import hashlib
from typing import Any, NamedTuple

import numpy as np
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives import hpke
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from veilroute import limits
from veilroute.core.spec import Spec
from veilroute.core.sums import Sums
from veilroute.errors import InvalidInput

MARK = b"veilroute sums 1\n"
_SUITE = hpke.Suite(hpke.KEM.X25519, hpke.KDF.HKDF_SHA256, hpke.AEAD.AES_256_GCM)
_STEP = np.dtype("<i8")
_CHECKSUM_BYTES = 32
_LONGEST_LABEL = 65_536


class Label(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    dataset: str = Field(pattern=limits.NAME_PATTERN)
    fingerprint: str  # of the spec, which holds the period
    observed_at: AwareDatetime | None = None
    source: str | None = Field(None, pattern=limits.NAME_PATTERN)
    contributor_column: str | None = None

    @classmethod
    def of(cls, **facts: Any) -> "Label":
        try:
            return cls(**facts)
        except ValidationError:
            raise InvalidInput(
                "A source's name has up to 64 letters, digits, dots, dashes and underscores."
            ) from None


class Sealed(NamedTuple):
    label: Label
    heading: bytes
    ciphertext: bytes

    @classmethod
    def read(cls, file: bytes) -> "Sealed":
        if not file.startswith(MARK):
            raise _not_sums(file)
        content, checksum = memoryview(file)[:-_CHECKSUM_BYTES], file[-_CHECKSUM_BYTES:]
        end = file.find(b"\n", len(MARK), _LONGEST_LABEL) + 1
        if hashlib.sha256(content).digest() != checksum or not end:
            raise _damaged()
        try:
            label = Label.model_validate_json(file[len(MARK) : end])
        except ValidationError:
            raise _damaged() from None
        return cls(label, file[:end], bytes(content[end:]))

    def open(self, spec: Spec, private_key: bytes | None) -> Sums:
        """No value of the sums can have them refused."""
        if self.label.fingerprint != spec.fingerprint:
            raise InvalidInput(
                "These sums are stale: the dataset's map, or the rules of its time zone, changed "
                "after they were made. Make them again.",
                "stale_sums",
            )
        try:
            if private_key is None:
                raise InvalidTag
            key = X25519PrivateKey.from_private_bytes(private_key)
            plain = _SUITE.decrypt(self.ciphertext, key, info=_digest(self.heading))
        except (InvalidTag, ValueError):
            raise InvalidInput(
                "These sums cannot be opened. They were altered, or sealed to another key: that of "
                "another server, or of this one before it was restored. Make them again.",
                "sealed_to_other_key",
            ) from None
        if len(plain) != _STEP.itemsize * sum(spec.scale.sizes):
            raise _damaged()
        return Sums(spec.layout, spec.fingerprint, np.frombuffer(plain, _STEP).astype(np.int64))


def seal(sums: Sums, label: Label, public_key: bytes) -> bytes:
    heading = MARK + label.model_dump_json().encode() + b"\n"
    key, plain = X25519PublicKey.from_public_bytes(public_key), sums.steps.astype(_STEP).tobytes()
    content = heading + _SUITE.encrypt(plain, key, info=_digest(heading))
    return content + _digest(content)


def new_private_key() -> bytes:
    return X25519PrivateKey.generate().private_bytes_raw()


def public_key_of(private_key: bytes) -> bytes:
    return X25519PrivateKey.from_private_bytes(private_key).public_key().public_bytes_raw()


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def _damaged() -> InvalidInput:
    return InvalidInput(
        "This file of sums is damaged or cut short. Copy it again, as binary.", "damaged_sums"
    )


def _not_sums(file: bytes) -> InvalidInput:
    if file.startswith(MARK.removesuffix(b"\n") + b"\r") or (file and MARK.startswith(file)):
        return _damaged()
    if file.startswith(b"PK"):
        advice = "If it is a zip of several periods' sums, send each file in it."
    elif file.startswith(MARK.removesuffix(b"1\n")):
        advice = "A later version of Veilroute made it. Use the server's version."
    else:
        advice = "`veilroute aggregate --output` writes one. Raw GPS goes to …/traces."
    return InvalidInput(f"This is not a sealed file of sums. {advice}", "not_sums")
