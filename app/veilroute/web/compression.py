"""gzip for replies, where the client takes it."""

import re
from collections.abc import Iterable
from functools import lru_cache

from isal import igzip

_CODING = re.compile(rb"\s*([\w*-]+)\s*(?:;\s*q=([01](?:\.\d*)?)\s*)?")


def takes_gzip(headers: Iterable[tuple[bytes, bytes]]) -> bool:
    return _prefers_gzip(b",".join([text for name, text in headers if name == b"accept-encoding"]))


def gzipped(body: bytes) -> bytes:
    """It lets other threads run, and takes a small part of the time that writing the body did.

    zlib would take as long again.
    """
    return igzip.compress(body, 1, mtime=0)


@lru_cache(maxsize=32)
def _prefers_gzip(accepted: bytes) -> bool:
    """By the weights of RFC 9110, 12.5.3. A coding that cannot be read is not accepted."""
    codings = filter(None, map(_CODING.fullmatch, accepted.lower().split(b",")))
    weights = {coding[1]: float(coding[2] or 1) for coding in codings}
    others = weights.get(b"*", 0.0)
    gzip = weights.get(b"gzip", others)
    return gzip > 0 and gzip >= weights.get(b"identity", others)
