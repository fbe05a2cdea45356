"""Files where they lie, and how several become the body that an upload of them would have."""

import gzip
import io
import tarfile
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions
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
    # A zip of one file is read as that file, which only the whole input may be.
    packing: Literal["none", "zip", "tar"]

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files)

    def body(self, options: TraceOptions) -> tuple[bytes, TraceOptions]:
        """With the options that say how it is packed."""
        if self.packing == "none":
            return self.files[0].read(), options
        body = io.BytesIO()
        if self.packing == "zip":
            with zipfile.ZipFile(body, "w") as archive:
                archive.writestr(zipfile.ZipInfo(self.files[0].name), self.files[0].read())
            return body.getvalue(), options
        with tarfile.open(fileobj=body, mode="w") as tar:
            # A line break in the first name would make it look like text.
            (root := tarfile.TarInfo(".")).type = tarfile.DIRTYPE
            tar.addfile(root)
            for file in self.files:
                entry, content = tarfile.TarInfo(file.name), file.read()
                entry.size = len(content)
                tar.addfile(entry, io.BytesIO(content))
        if options.compression is None:
            return body.getvalue(), options
        # Naming any packing says that the files inside are text.
        return gzip.compress(body.getbuffer(), 0), options.model_copy(
            update={"compression": "gzip"}
        )


def bundled(files: Sequence[File], threads: int) -> Iterator[Bundle]:
    if len(files) == 1:
        yield Bundle(list(files), "zip" if files[0].name else "none")
        return
    most = min(_BUNDLE_BYTES, sum(file.size for file in files) / (_BUNDLES_A_THREAD * threads))
    taken: list[File] = []
    size = 0
    for file in files:
        if taken and (size + file.size > most or len(taken) == _BUNDLE_FILES):
            yield Bundle(taken, "tar")
            taken, size = [], 0
        taken.append(file)
        size += file.size
    yield Bundle(taken, "tar")
