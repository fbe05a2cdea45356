"""Refusing a container that is damaged, or of a kind that is not read."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from veilroute.errors import InvalidInput

WORKBOOK_PART = "xl/workbook.xml"
OFFICE_PARTS = {"[Content_Types].xml", "mimetype"}
# zipfile inflates the others without a bound on memory.
ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# RuntimeError is zipfile's word for a password, and for methods that it lacks.
_DAMAGE = (
    OSError, EOFError, ValueError, OverflowError, RuntimeError,
    zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError,
)  # fmt: skip


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise InvalidInput(
            f"{name} cannot be unpacked: it is damaged, cut short or has a password."
        ) from None


def check_zip_kind(name: str, entries: list[zipfile.ZipInfo]) -> None:
    names = {entry.filename for entry in entries}
    if names & OFFICE_PARTS and names != {"mimetype"} and WORKBOOK_PART not in names:
        raise InvalidInput(
            f"{name} is an office document, or a workbook of another kind than xlsx. "
            "Save the sheet as xlsx or CSV."
        )
    if any(entry.compress_type not in ZIP_METHODS for entry in entries):
        raise InvalidInput(f"{name}: pack the zip file with the usual method, deflate.")
