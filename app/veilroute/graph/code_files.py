"""Where machine code is stored, and whether a file of it is as it was written.

Each file ends with its own checksum, since damaged code could crash or give wrong answers. None
of this loads numba.
"""

import hashlib
import os
import tempfile
from pathlib import Path

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def folder_for(source: Path) -> Path:
    """The first of numba's usual folders that can be written to; or else one that holds code."""
    own = f"{source.parent.name}_{hashlib.sha256(bytes(source.parent)).hexdigest()[:16]}"
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    folders = [Path(chosen, own)] if chosen else []
    folders += [source.parent / "__pycache__", Path(user_cache, "numba", own)]
    writable = next(filter(_can_be_written, folders), None)
    return writable or next((each for each in folders if _files(each, "*.nbi")), folders[0])


def holds(folder: Path, prefix: str) -> bool:
    """Whether it has an index and some code whose names begin so, and none that is damaged."""
    indexes, code = (_files(folder, f"{prefix}*.{ending}") for ending in ("nbi", "nbc"))
    return bool(indexes and code) and all(map(is_intact, indexes + code))


def with_checksum(content: bytes) -> bytes:
    return content + hashlib.sha256(content).digest()


def is_intact(path: Path) -> bool:
    try:
        stored = path.read_bytes()
    except OSError:
        return False
    return stored == with_checksum(stored[:-_CHECKSUM_BYTES])


def _can_be_written(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _files(folder: Path, pattern: str) -> list[Path]:
    try:
        return list(folder.glob(pattern))
    except OSError:
        return []
