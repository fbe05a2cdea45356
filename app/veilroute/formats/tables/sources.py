"""Uploads as streams of bytes, whatever they were packed in. Nothing is unpacked to disk."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from veilroute import limits
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.tables.allowance import Allowance, check_file_count, check_zip_directory
from veilroute.formats.tables.containers import WORKBOOK_PART, check_zip_kind, refusing_damage
from veilroute.formats.tables.headers import printable

# Given a packed stream, an opener gives one unpacked file.
_Opener = Callable[[IO[bytes]], Any]
CODECS: dict[bytes, _Opener] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")


@dataclass(frozen=True)
class Source:
    """A file that can be read any number of times. `path` is set when it lies on disk as is."""

    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    path: Path | None = None
    # Whether this is the CSV that a sheet was turned into.
    is_converted: bool = False
    # Whether it is known to be text, whatever its first bytes are.
    is_text: bool = False
    notes: tuple[str, ...] = ()

    @property
    def line_noun(self) -> str:
        return "row" if self.is_converted else "line"

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def tail(self, size: int) -> bytes:
        with self.open() as stream:
            stream.seek(max(0, stream.seek(0, io.SEEK_END) - size))
            return stream.read()


# Given a file and how many archives it is in, whether it is text whatever it looks like.
_IsText = Callable[[Source, int], bool]


def unpack_body(
    name: str, body: bytes, is_text: _IsText = lambda *_: False, whole: Allowance | None = None
) -> Source:
    """Errors say `name` alone, since a private file's own may be a contributor's."""
    packed = Source(name, partial(io.BytesIO, body))
    sources = list(unpack(packed, Allowance(len(body), whole), 0, is_text))
    if len(sources) != 1:
        raise InvalidInput(f"{name}: the archive must hold exactly one file.")
    return sources[0]


def unpack(
    source: Source, allowance: Allowance, depth: int = 0, is_text: _IsText | None = None
) -> Iterator[Source]:
    """With `is_text` it is private, and the files inside keep its name."""
    if is_text and is_text(source, depth):
        yield replace(source, is_text=True)
        return
    with refusing_damage(source.name):
        members = _members(source)
        if members is not None and depth == limits.MAX_ARCHIVE_DEPTH:
            raise TooLarge(f"{source.name}: archives may be nested {depth} deep.")
        for _, opener in members or []:
            allowance.take(source.name, source.open, opener)
        # A workbook stays packed for its reader, but has passed the same checks.
        if any(name == WORKBOOK_PART for name, _ in members or []):
            members = None
    if members is None:
        yield source
    for name, opener in members or []:
        member = Source(source.name if is_text else name, partial(_open_in, source, opener))
        yield from unpack(member, allowance, depth + 1, is_text)


def _members(source: Source) -> list[tuple[str, _Opener]] | None:
    magic = source.head(10)
    if magic.startswith(ZIP_MARKS):
        check_zip_kind(source.name, entries := zip_entries(source, limits.MAX_FILES))
        return [(printable(entry.filename), partial(_open_entry, entry)) for entry in entries]
    for prefix, codec in CODECS.items():
        if magic.startswith(prefix):
            return [(source.name, codec)]
    return None


def zip_entries(source: Source, most: int) -> list[zipfile.ZipInfo]:
    with source.open() as stream:
        check_zip_directory(source.name, stream, most)
        with zipfile.ZipFile(stream) as archive:
            entries = [entry for entry in archive.infolist() if not is_clutter(entry.filename)]
    check_file_count(source.name, len(entries), most)
    return entries


def is_clutter(name: str) -> bool:
    return name.endswith("/") or "__MACOSX" in name or PurePosixPath(name).name.startswith(".")


@contextmanager
def _open_in(archive: Source, opener: _Opener) -> Iterator[IO[bytes]]:
    with archive.open() as packed, opener(packed) as stream:
        yield stream


@contextmanager
def _open_entry(entry: zipfile.ZipInfo, packed: IO[bytes]) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(packed) as archive, archive.open(entry) as stream:
        yield stream
