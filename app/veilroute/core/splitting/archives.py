"""Archives of GPS, which may hold a file without a header, or a file for each contributor."""

import gzip
import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from veilroute import limits
from veilroute.errors import Problem
from veilroute.formats.tables.allowance import ZIP_END, Allowance, check_unpacked
from veilroute.formats.tables.sources import (
    CODECS,
    ZIP_METHODS,
    Source,
    refusing_damage,
)
from veilroute.formats.tables.typed_files import typed_kind

_BZIP2_END = 0x177245385090


def only_looks_packed(source: Source, has_records: Callable[[Source], bool], size: int) -> bool:
    """Whether this is text whose first record begins as an archive, a workbook or Parquet does.

    Those also end in their own way, or have a checksum. And any one usable record shows a file to
    be text, so no contributor can turn the others' records into a damaged archive.
    """
    if not (source.head(10).startswith(tuple(CODECS)) or typed_kind(source)):
        return False
    with source.open() as stream:
        stream.seek(max(0, stream.seek(0, io.SEEK_END) - 22))
        end = stream.read()
    ends_bzip2 = any(int.from_bytes(end) >> 32 + pad & 2**48 - 1 == _BZIP2_END for pad in range(8))
    if ends_bzip2 or end.startswith(ZIP_END) or end.endswith((b"YZ", b"PAR1")):
        return False
    with suppress(Problem), refusing_damage(source.name):
        Allowance(size).take(source.name, source.open, gzip.open)
        return False
    return has_records(source)


def zipped_files(archive: Source, entries: list[zipfile.ZipInfo]) -> Iterator[Source]:
    """Each under its whole path. One that is damaged or too large is empty, and spoils no other."""
    body, unpacked_bytes = archive.head(-1), 0
    with zipfile.ZipFile(io.BytesIO(body)) as files:
        for entry in entries:
            # A limit of its own, so that it cannot use up the upload's.
            most = max(limits.MIB, limits.MAX_UNPACK_RATIO * entry.compress_size)
            content, work_bytes = _content(files, entry, min(most, limits.MAX_MEMBER_BYTES))
            check_unpacked(archive.name, unpacked_bytes := unpacked_bytes + work_bytes, len(body))
            yield Source(entry.filename, partial(io.BytesIO, content))


def _content(files: zipfile.ZipFile, entry: zipfile.ZipInfo, most: int) -> tuple[bytes, int]:
    """A file that may itself be compressed, and at most how many bytes it took to find out."""
    if entry.compress_type not in ZIP_METHODS or entry.file_size > most:
        return b"", 0
    plain = io.BytesIO()
    with suppress(Problem), refusing_damage(""), files.open(entry) as stream:
        content = stream.read(most)
        opener = next((CODECS[mark] for mark in CODECS if content.startswith(mark)), None)
        if opener is None:
            return content, len(content)
        with opener(io.BytesIO(content)) as packed:
            while plain.tell() <= most and (block := packed.read1(64 * 1024)):
                plain.write(block)
        return plain.getvalue() if plain.tell() <= most else b"", plain.tell()
    return b"", max(plain.tell(), entry.file_size)
