"""The stated limits on what a file may unpack to. They see sizes, and can only refuse."""

import io
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import IO, Any

from veilroute import limits
from veilroute.errors import TooLarge

ZIP_END = b"PK\x05\x06"
_ZIP_END_BYTES = 22 + 65_535
_DIRECTORY_BYTES_A_FILE = 256


def check_unpacked(name: str, unpacked_bytes: int, packed_bytes: int) -> None:
    by_ratio = max(limits.FREE_UNPACKED_BYTES, limits.MAX_UNPACK_RATIO * packed_bytes)
    if unpacked_bytes > min(limits.MAX_UNPACKED_BYTES, by_ratio):
        raise TooLarge(
            f"{name} unpacks to too much. An upload may unpack to "
            f"{limits.MAX_UNPACKED_BYTES // limits.MIB} MiB, and beyond "
            f"{limits.FREE_UNPACKED_BYTES // limits.MIB} MiB to at most "
            f"{limits.MAX_UNPACK_RATIO} times its packed size."
        )


def check_width(columns: int) -> None:
    if columns > limits.MAX_COLUMNS:
        raise TooLarge(f"A table may have {limits.MAX_COLUMNS} columns.")


def check_file_count(name: str, count: int, most: int) -> None:
    if count > most:
        raise TooLarge(f"{name}: an upload may unpack to at most {most:,} files.")


def check_zip_directory(name: str, stream: IO[bytes], most: int) -> None:
    """zipfile loads the whole directory, at several times its size."""
    size = stream.seek(0, io.SEEK_END)
    stream.seek(max(0, size - _ZIP_END_BYTES))
    _, found, record = stream.read().rpartition(ZIP_END)
    directory_bytes = min(size, int.from_bytes(record[8:12], "little")) if found else 0
    if directory_bytes > limits.MIB:
        check_file_count(name, directory_bytes // _DIRECTORY_BYTES_A_FILE, most)


class Allowance:
    """What one upload has unpacked to so far; or one file, within the `whole` of its archive."""

    def __init__(self, packed_bytes: int, whole: "Allowance | None" = None) -> None:
        if packed_bytes > limits.MAX_UPLOAD_BYTES:
            raise TooLarge(f"An upload may have {limits.MAX_UPLOAD_BYTES // limits.MIB} MiB.")
        self._packed_bytes, self._whole = packed_bytes, whole
        self._bytes = self._files = 0
        # Whether the file at hand is one contributor's.
        self.is_own = False

    def count_file(self, name: str, most: int, is_own: bool = False) -> None:
        self._files, self.is_own = self._files + 1, is_own
        check_file_count(name, self._files, most)
        check_unpacked(name, self._bytes, self._packed_bytes)

    def count_member(self, added_bytes: int, file_bytes: int, packed_bytes: int) -> None:
        """One contributor's file has a limit of its own, lest it use up the upload's. A shared
        file has the upload's, as one contributor could otherwise have the others' rows dropped."""
        self._bytes += added_bytes
        if not self.is_own:
            check_unpacked("The archive", self._bytes, self._packed_bytes)
        by_ratio = max(limits.MIB, limits.MAX_UNPACK_RATIO * packed_bytes)
        if file_bytes > limits.MAX_MEMBER_BYTES or (self.is_own and file_bytes > by_ratio):
            raise TooLarge(
                f"A file in an archive may unpack to {limits.MAX_MEMBER_BYTES // limits.MIB} MiB. "
                f"If it is one contributor's, then beyond 1 MiB to at most "
                f"{limits.MAX_UNPACK_RATIO} times its packed size."
            )

    def take(
        self,
        name: str,
        open_packed: Callable[[], AbstractContextManager[IO[bytes]]],
        opener: Callable[[IO[bytes]], Any],
    ) -> None:
        """Unpack once into nothing, so that readers meet neither a bomb nor a bad checksum."""
        self.count_file(name, limits.MAX_FILES)
        with open_packed() as packed, opener(packed) as stream:
            before, start = self._bytes, packed.tell()
            while block := stream.read(limits.MIB):
                self._bytes += len(block)
                if self._whole:
                    self._whole.count_member(len(block), self._bytes, self._packed_bytes)
                check_unpacked(name, self._bytes, self._packed_bytes)
                # Judging by the part that was read stops a large bomb as early as a small one.
                check_unpacked(name, self._bytes - before, packed.tell() - start)
