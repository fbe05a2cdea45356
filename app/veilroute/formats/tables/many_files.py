"""A zip of many small files that are read one by one, where a bad one spoils no other."""

import io
import zipfile
from collections.abc import Iterator
from functools import partial

from veilroute import limits
from veilroute.errors import Problem
from veilroute.formats.tables.sources import (
    ZIP_MARKS,
    Source,
    check_unpacked,
    refusing_damage,
    unpack_body,
    zip_entries,
)


def entries_in_zip(name: str, body: bytes) -> list[zipfile.ZipInfo] | None:
    """None if it is no zip."""
    if not body.startswith(ZIP_MARKS):
        return None
    with refusing_damage(name):
        return zip_entries(Source(name, partial(io.BytesIO, body)), limits.MAX_TRACE_FILES)


def files_in_zip(name: str, body: bytes, entries: list[zipfile.ZipInfo]) -> Iterator[Source | None]:
    """Each under its whole path. None stands for one that is too large, or packed and damaged."""
    unpacked_bytes = 0
    with zipfile.ZipFile(io.BytesIO(body)) as archive:
        for entry in entries:
            content = None
            if entry.file_size <= limits.MAX_MEMBER_BYTES:
                with refusing_damage(name), archive.open(entry) as stream:
                    content = stream.read(limits.MAX_MEMBER_BYTES + 1)
                content, work_bytes = _plain(content)
                unpacked_bytes += work_bytes
                check_unpacked(name, unpacked_bytes, len(body))
            yield None if content is None else Source(entry.filename, partial(io.BytesIO, content))


def _plain(content: bytes) -> tuple[bytes | None, int]:
    """A file that may itself be compressed, and about how many bytes finding out has cost."""
    try:
        plain = unpack_body("", content).head(limits.MAX_MEMBER_BYTES + 1)
    except Problem:
        return None, min(len(content) * limits.MAX_UNPACK_RATIO, limits.FREE_UNPACKED_BYTES)
    return (plain if len(plain) <= limits.MAX_MEMBER_BYTES else None), len(plain)
