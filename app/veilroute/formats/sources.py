"""Uploads as streams of bytes, whatever they were packed in. Nothing is unpacked to disk."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from veilroute import limits
from veilroute.errors import InvalidInput, TooLarge

_CODECS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
# RuntimeError is zipfile's word for a password, and for methods that it lacks.
_DAMAGE = (
    OSError, EOFError, ValueError, OverflowError, RuntimeError,
    zlib.error, lzma.LZMAError, zipfile.BadZipFile,
)  # fmt: skip


@dataclass(frozen=True)
class Source:
    """A file that can be read any number of times. `path` is set when it lies on disk as is."""

    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    path: Path | None = None

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)


def unpack_files(files: list[tuple[str, Path]]) -> list[Source]:
    allowance = _Allowance(sum(path.stat().st_size for _, path in files))
    packed = [Source(_printable(name), partial(path.open, "rb"), path) for name, path in files]
    return [plain for source in packed for plain in _unpack(source, allowance, 0)]


def unpack_body(name: str, body: bytes) -> Source:
    sources = list(_unpack(Source(name, partial(io.BytesIO, body)), _Allowance(len(body)), 0))
    if len(sources) != 1:
        raise InvalidInput(f"{name}: the archive must hold exactly one file.")
    return Source(name, sources[0].open)


class _Allowance:
    """What one upload may still unpack to."""

    def __init__(self, packed_bytes: int) -> None:
        if packed_bytes > limits.MAX_UPLOAD_BYTES:
            raise TooLarge(f"An upload may have {limits.MAX_UPLOAD_BYTES // limits.MIB} MiB.")
        by_ratio = max(limits.FREE_UNPACKED_BYTES, limits.MAX_UNPACK_RATIO * packed_bytes)
        self._limit = self._bytes = min(limits.MAX_UNPACKED_BYTES, by_ratio)
        self._files = limits.MAX_FILES

    def take(self, source: Source) -> None:
        """Unpack once into nothing, so that readers meet neither a bomb nor a bad checksum."""
        self._files -= 1
        if self._files < 0:
            raise TooLarge(f"An upload may unpack to at most {limits.MAX_FILES} files.")
        with source.open() as stream:
            while block := stream.read(limits.MIB):
                self._bytes -= len(block)
                if self._bytes < 0:
                    raise TooLarge(
                        f"{source.name} unpacks to more than {self._limit // limits.MIB} MiB, "
                        "the limit for an upload of this size."
                    )


def _unpack(source: Source, allowance: _Allowance, depth: int) -> Iterator[Source]:
    try:
        members = _members(source)
        if members is not None and depth == limits.MAX_ARCHIVE_DEPTH:
            raise TooLarge(f"{source.name}: archives may be nested {depth} deep.")
        for member in members or []:
            allowance.take(member)
    except _DAMAGE:
        raise InvalidInput(
            f"{source.name} cannot be unpacked: it is damaged, cut short or has a password."
        ) from None
    if members is None:
        yield source
    for member in members or []:
        yield from _unpack(member, allowance, depth + 1)


def _members(source: Source) -> list[Source] | None:
    magic = source.head(6)
    if magic.startswith(_ZIP):
        return _zip_members(source)
    for prefix, codec in _CODECS.items():
        if magic.startswith(prefix):
            return [Source(source.name, partial(_open_compressed, source, codec))]
    return None


def _zip_members(source: Source) -> list[Source]:
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        entries = [entry for entry in archive.infolist() if not _is_clutter(entry.filename)]
    if any(entry.filename in ("[Content_Types].xml", "mimetype") for entry in entries):
        raise InvalidInput(f"{source.name} is a spreadsheet workbook. Save the sheet as CSV.")
    # zipfile inflates the other methods without a bound on memory.
    if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
        raise InvalidInput(f"{source.name}: pack the zip file with the usual method, deflate.")
    return [Source(_printable(e.filename), partial(_open_member, source, e)) for e in entries]


def _is_clutter(name: str) -> bool:
    return name.endswith("/") or "__MACOSX" in name or PurePosixPath(name).name.startswith(".")


def _printable(name: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in name[-200:]) or "the file"


@contextmanager
def _open_compressed(source: Source, codec: Callable[[IO[bytes]], Any]) -> Iterator[IO[bytes]]:
    with source.open() as packed, codec(packed) as stream:
        yield stream


@contextmanager
def _open_member(source: Source, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with source.open() as packed, zipfile.ZipFile(packed) as archive, archive.open(entry) as stream:
        yield stream
