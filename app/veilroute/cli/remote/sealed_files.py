"""Sealed sums: sending them, and keeping them in a file. Several periods' make a zip."""

import hashlib
import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from veilroute import limits
from veilroute.cli.failures import Exit, Failure
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.downloads import _save
from veilroute.formats.tables.sources import is_clutter


def send_sums(
    client: Client, dataset: str, sealed: bytes, idempotency_key: str | None, **params: Any
) -> Document:
    return client.run_job(
        f"/v1/datasets/{dataset}/sums",
        params=given(**params),
        content=sealed,
        headers=given(
            **{"Content-Type": "application/octet-stream", "Idempotency-Key": idempotency_key}
        ),
    )


def together(replies: Iterable[Document]) -> Document:
    """One document for them all. Where there is one version, it is also that version's."""
    listed = list(replies)
    versions = [each for each in listed if "version" in each]
    warnings = dict.fromkeys(warning for each in listed for warning in each["warnings"])
    return (listed[0] if len(listed) == 1 else {}) | {"versions": versions, "warnings": [*warnings]}


def key_of_part(idempotency_key: str | None, name: str) -> str | None:
    """Each period is an upload of its own."""
    if not (idempotency_key and name):
        return idempotency_key
    return hashlib.sha256(f"{idempotency_key}\n{name}".encode()).hexdigest()


def save_sums(parts: Iterable[tuple[str, bytes]], output: Path) -> None:
    """Each has its name in the zip, or "" if it is the only one."""
    body = io.BytesIO()
    with ExitStack() as held:
        archive = None
        for name, sealed in parts:
            if name:
                archive = archive or held.enter_context(zipfile.ZipFile(body, "w"))
                archive.writestr(name, sealed)
            else:
                body.write(sealed)
    _save([body.getvalue()], output)


def parts_of(file: bytes) -> Iterator[tuple[str, bytes]]:
    """As `save_sums` took them."""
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
