"""Sealed sums: sending them, and keeping them in a file. Several periods' make a zip."""

import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from veilroute import limits
from veilroute.cli.failures import Exit, Failure
from veilroute.cli.remote.client import Document
from veilroute.cli.remote.downloads import save_file
from veilroute.cli.remote.paying import Uploader
from veilroute.errors import InvalidInput
from veilroute.formats.tables.sources import is_clutter

# One period's sealed sums, after its name in the zip. That is "" if it is the only one.
Part = tuple[str, bytes]


def send_sums(uploader: Uploader, part: Part, **params: Any) -> Document:
    name, sealed = part
    return uploader.send("sums", params, name, _label_of(sealed), content=sealed)


def _label_of(sealed: bytes) -> Document:
    """Empty for what is no file of sums, as the server explains that."""
    from veilroute.sealing import Sealed  # it loads NumPy

    try:
        return Sealed.read(sealed).label.model_dump(mode="json", include={"observed_at", "source"})
    except InvalidInput:
        return {}


def together(replies: Iterable[Document]) -> Document:
    """One document for them all. Where there is one version, it is also that version's."""
    listed = list(replies)
    versions = [each for each in listed if "version" in each]
    warnings = dict.fromkeys(warning for each in listed for warning in each["warnings"])
    return (listed[0] if len(listed) == 1 else {}) | {"versions": versions, "warnings": [*warnings]}


def save_sums(parts: Iterable[Part], output: Path) -> None:
    name, sealed = first = next(others := iter(parts))
    if name:
        with zipfile.ZipFile(body := io.BytesIO(), "w") as archive:
            for name, sealed in chain([first], others):
                archive.writestr(name, sealed)
        sealed = body.getvalue()
    save_file([sealed], output)


def parts_of(file: bytes) -> Iterator[Part]:
    if not file.startswith(b"PK"):
        yield "", file
        return
    try:
        with zipfile.ZipFile(io.BytesIO(file)) as archive:
            entries = [each for each in archive.infolist() if not is_clutter(each.filename)]
            if not entries or max(each.file_size for each in entries) > limits.MAX_UPLOAD_BYTES:
                raise zipfile.BadZipFile
            for entry in sorted(entries, key=lambda each: each.filename):
                yield entry.filename, archive.read(entry)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError):
        raise Failure(
            Exit.BAD_INPUT, "damaged_sums", "This zip is damaged, or holds no sums. Copy it again."
        ) from None
