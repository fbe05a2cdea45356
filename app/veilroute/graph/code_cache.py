"""numba's cache on disk, made so that nothing that befalls it costs more than time.

What cannot be loaded is compiled again and replaced, and what cannot be saved stays in memory.
Neither is logged: whether the matcher runs at all depends on an upload's rows.
"""

import hashlib
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import caching

from veilroute.graph import code_files

# These classes are numba's internals, and have no types.
_numba: Any = caching


class _Locator(_numba.InTreeCacheLocator):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], source: str) -> None:
        super().__init__(function, source)
        self._cache_path = str(code_files.folder_for(Path(source)))

    def ensure_cache_path(self) -> None:
        """A folder that cannot be written to is still read."""
        with suppress(OSError):
            Path(self._cache_path).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> bytes:
        """Not its time, which copying an image may change."""
        return hashlib.sha256(Path(self._py_file).read_bytes()).digest()


class _Results(_numba.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _CheckedFiles(_numba.IndexDataCacheFile):  # type: ignore[misc]
    """The code is stored with its key, as an index that was made anew may name another's file."""

    def save(self, key: Any, code: Any) -> None:
        super().save(key, (key, code))

    def load(self, key: Any) -> Any:
        stored_key, code = super().load(key) or (None, None)
        return code if stored_key == key else None

    def _load_index(self) -> Any:
        if code_files.is_intact(Path(self._index_path)):
            with suppress(Exception):  # it names a class that has since moved
                return super()._load_index()
        return {}

    def _load_data(self, name: str) -> Any:
        is_intact = code_files.is_intact(Path(self._data_path(name)))
        return super()._load_data(name) if is_intact else None

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        """pickle reads no further than its own end, so it never sees the checksum."""
        content = io.BytesIO()
        yield content
        with super()._open_for_write(path) as file:
            file.write(code_files.with_checksum(content.getvalue()))


class CodeCache(_numba.FunctionCache):  # type: ignore[misc]
    _impl_class = _Results

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)
