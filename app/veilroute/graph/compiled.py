"""Compiling tight loops with numba, once for each installation.

numba takes a second and 100 MB to load, so that waits until compiled code is first called.
"""

import hashlib
import inspect
import os
import sys
import threading
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# Marked, but not yet known to numba.
_inners: list[Callable[..., Any]] = []
_entries: list[tuple[Callable[..., Any], Callable[..., Any], bool]] = []
_lock = threading.Lock()


def inner(function: Function) -> Function:
    """For code that allocates nothing, and so need not count references. Python may call it too."""
    _inners.append(function)
    return function


def entry(function: Function) -> Function:
    """For long work that Python calls. It lets other threads run."""
    return _on_first_call(function, frees_gil=True)


def brief_entry(function: Function) -> Function:
    """For microseconds of work, after which it would take far longer to get the GIL back."""
    return _on_first_call(function, frees_gil=False)


def _on_first_call(function: Function, frees_gil: bool) -> Function:
    compiled = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            _register()
            compiled = vars(call)["dispatcher"]
        return compiled(*arguments)

    _entries.append((call, function, frees_gil))
    return cast(Function, call)


def _register() -> None:
    """Tells numba of every marked function, so that each may call the others."""
    import numba
    from numba.extending import register_jitable

    options: Any = {"error_model": "numpy", "no_cfunc_wrapper": True}
    with _lock:
        while _inners:
            cast(Any, register_jitable)(_nrt=False, **options)(_inners.pop())
        while _entries:
            call, function, frees_gil = _entries.pop()
            # numba would notice a change to the entry's own file only, so its name has the rest.
            function.__qualname__ += f"_{_digest(sys.modules[function.__module__])}"
            try:
                dispatcher = numba.njit(nogil=frees_gil, cache=True, **options)(function)
            except RuntimeError:  # neither the installation nor the user's cache can be written to
                dispatcher = numba.njit(nogil=frees_gil, **options)(function)
            vars(call).update(
                dispatcher=dispatcher, _numba_type_=cast(Any, numba).typeof(dispatcher)
            )


def is_on_disk(module: ModuleType) -> bool:
    """Whether its entries have been compiled, as far as can be told without loading numba."""
    source = Path(inspect.getfile(module))
    name = f"{source.stem}.*_{_digest(module)}-*.py{sys.version_info[0]}{sys.version_info[1]}.nbi"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    folders = (source.parent, user_cache / "numba", os.environ.get("NUMBA_CACHE_DIR"))
    return any(any(Path(folder).glob(f"*/{name}")) for folder in folders if folder)


@cache
def _digest(module: ModuleType) -> str:
    """Of the files in its folder, and in those that it takes functions from."""
    used = [inspect.unwrap(each) for each in vars(module).values() if inspect.isfunction(each)]
    folders = {Path(inspect.getfile(each)).parent for each in (module, *used)}
    own = sorted(each for each in folders if each.is_relative_to(Path(__file__).parents[1]))
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for folder in own:
        digest.update(_folder_digest(folder))
    return digest.hexdigest()[:12]


@cache
def _folder_digest(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(folder.glob("*.py"))))).digest()
