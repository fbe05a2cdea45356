"""The files in an archive. Names say how each is packed, as its first bytes may be a row's."""

import io
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any, Literal

from veilroute import limits
from veilroute.core.columns.file_names import ARCHIVE_NAME, COMPRESSED_NAME
from veilroute.errors import InvalidInput, Problem
from veilroute.formats.tables import sources
from veilroute.formats.tables.allowance import Allowance, check_file_count
from veilroute.formats.tables.containers import ZIP_METHODS, refusing_damage
from veilroute.formats.tables.sources import CODECS, Source

_Opener = Callable[[], Any] | Literal[False]


def archive_files(
    archive: Source, allowance: Allowance, is_own: Callable[[str], bool], *folders: str
) -> Iterator[tuple[str, bytes | Problem]]:
    """Each path with its content, or what is wrong with it. An inner archive is a folder."""
    with refusing_damage(archive.name):
        for name, packed_bytes, open_entry in _entries(archive):
            path = "/".join([*folders[-1:], name.replace("\\", "/").removeprefix("./").strip("/")])
            allowance.count_file(archive.name, limits.MAX_TRACE_FILES, is_own(path))
            content = _content(path, packed_bytes, open_entry, allowance)
            is_inner = ARCHIVE_NAME.search(path) and len(folders) + 1 < limits.MAX_ARCHIVE_DEPTH
            try:
                if is_inner and isinstance(content, bytes):
                    inner = Source("It", partial(io.BytesIO, content))
                    yield from archive_files(inner, allowance, is_own, *folders, path)
                else:
                    yield path, content
            except InvalidInput as problem:
                yield path, problem


def _entries(archive: Source) -> Iterator[tuple[str, int, _Opener]]:
    """Each name, its bytes in the archive, and how to open it, if that is safe."""
    with archive.open() as stream:
        if archive.head(4).startswith(sources.ZIP_MARKS):
            entries = sources.zip_entries(archive, limits.MAX_TRACE_FILES)
            files = zipfile.ZipFile(stream)
            for entry in entries:
                is_usual = entry.compress_type in ZIP_METHODS
                yield entry.filename, entry.compress_size, is_usual and partial(files.open, entry)
            return
        with tarfile.open(fileobj=stream, mode="r:", errors="backslashreplace") as tar:
            for count, member in enumerate(tar):
                check_file_count(archive.name, count // 3, limits.MAX_TRACE_FILES)  # folders too
                if not (member.isdir() or sources.is_clutter(member.name)):
                    opener = member.isfile() and partial(tar.extractfile, member)
                    yield member.name, member.size, opener
        # tarfile stops at a damaged header without a word.
        if stream.read(512) != bytes(512):
            raise EOFError


def _content(
    path: str, packed_bytes: int, open_entry: _Opener, allowance: Allowance
) -> bytes | Problem:
    def read(stream: IO[bytes]) -> bytes:
        plain = io.BytesIO()
        while block := stream.read(limits.MIB // 16):
            allowance.count_member(plain.write(block), plain.tell(), packed_bytes)
        return plain.getvalue()

    dropped_for = Problem if allowance.is_own else InvalidInput
    try:
        with refusing_damage("It"):
            if not open_entry:
                raise InvalidInput("It is a link, or is packed by another method than deflate.")
            content = read(open_entry())
            opener = next((CODECS[mark] for mark in CODECS if content.startswith(mark)), None)
            is_compressed = opener and COMPRESSED_NAME.search(path)
            return read(opener(io.BytesIO(content))) if opener and is_compressed else content
    except dropped_for as problem:
        return problem
