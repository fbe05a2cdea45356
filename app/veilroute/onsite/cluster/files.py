"""Files where they lie, and how several become the body that an upload of them would have."""

import io
import tarfile
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from veilroute.errors import InvalidInput
from veilroute.onsite.cluster.object_store import ObjectStore

# Enough that a task's own cost is lost in its work, and too little to matter to its memory.
_BUNDLE_BYTES = 16 * 1024 * 1024
_BUNDLE_FILES = 500
_BUNDLES_A_THREAD = 2


@dataclass(frozen=True, repr=False)
class File:
    """It prints nothing, as its name may be a contributor's."""

    name: str  # its path in an archive of them all, or "" for one that would be sent as it is
    location: str
    size: int
    store: ObjectStore | None = None

    def read(self) -> bytes:
        try:
            return (
                self.store.read(self.location) if self.store else Path(self.location).read_bytes()
            )
        except OSError as error:
            raise InvalidInput(
                f"A worker cannot read {self.location!r}: {error.strerror or error}. Each needs "
                "the same paths, or its own credentials for S3. Nothing was sent.",
                "unreadable_file",
            ) from None


@dataclass(frozen=True)
class Bundle:
    """What one task reads."""

    files: list[File] = field(repr=False)
    packing: Literal["none", "zip", "tar"]

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files)

    def body(self) -> bytes:
        if self.packing == "none":
            return self.files[0].read()
        body = io.BytesIO()
        if self.packing == "zip":
            with zipfile.ZipFile(body, "w") as archive:
                for file in self.files:
                    archive.writestr(zipfile.ZipInfo(file.name), file.read())
            return body.getvalue()
        with tarfile.open(fileobj=body, mode="w") as tar:
            # A line break in the first name would make it look like text.
            (root := tarfile.TarInfo(".")).type = tarfile.DIRTYPE
            tar.addfile(root)
            for file in self.files:
                entry, content = tarfile.TarInfo(file.name), file.read()
                entry.size = len(content)
                tar.addfile(entry, io.BytesIO(content))
        return body.getvalue()


def bundled(files: Sequence[File], threads: int, as_zip: bool) -> list[Bundle]:
    """A zip of one file is read as that file. So tar is used, unless the options say zip."""
    if len(files) == 1:
        return [Bundle(list(files), "zip" if files[0].name else "none")]
    most = min(_BUNDLE_BYTES, sum(file.size for file in files) / (_BUNDLES_A_THREAD * threads))
    groups: list[list[File]] = [[]]
    size, fewest = 0, 2 if as_zip else 1
    for at, file in enumerate(files):
        is_full = size + file.size > most or len(groups[-1]) >= _BUNDLE_FILES
        if is_full and min(len(groups[-1]), len(files) - at) >= fewest:
            groups.append([])
            size = 0
        groups[-1].append(file)
        size += file.size
    return [Bundle(group, "zip" if as_zip else "tar") for group in groups]
