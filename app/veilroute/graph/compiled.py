"""Compiling tight loops with numba, once for each installation.

numba takes a second and 100 MB to load, so that waits until compiled code is first called.
"""

import hashlib
import inspect
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

from veilroute.graph import code_files

Function = TypeVar("Function", bound=Callable[..., Any])

# numba's settings that change the code that it makes.
_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")

_inners: list[Callable[..., Any]] = []  # not yet known to numba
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

    from veilroute.graph.code_cache import CodeCache

    options: Any = {"error_model": "numpy", "no_cfunc_wrapper": True}
    with _lock:
        # Each is taken off its list once it is done, so that a failure can be tried again.
        while _inners:
            cast(Any, register_jitable)(_nrt=False, **options)(_inners[0])
            del _inners[0]
        for call, function, frees_gil in _entries:
            if "dispatcher" not in vars(call):
                function.__qualname__ = _stored_name(call)
                dispatcher = numba.njit(nogil=frees_gil, **options)(function)
                dispatcher._cache = CodeCache(function)
                numba_type = cast(Any, numba).typeof(dispatcher)
                vars(call).update(dispatcher=dispatcher, _numba_type_=numba_type)


def entries() -> list[Callable[..., Any]]:
    """Those of the modules that have been imported."""
    return [call for call, _, _ in _entries]


def is_on_disk(call: Callable[..., Any]) -> bool:
    """Whether an entry's code for this machine is stored and intact. It does not load numba."""
    source = Path(inspect.getfile(inspect.unwrap(call)))
    return code_files.holds(code_files.folder_for(source), f"{source.stem}.{_stored_name(call)}-")


def _stored_name(call: Callable[..., Any]) -> str:
    """numba would notice a change to the entry's own file only, so its name has the rest."""
    return f"{call.__qualname__}_{_digest(sys.modules[call.__module__])}"


@cache
def _digest(module: ModuleType) -> str:
    """Of the target, the files in its folder, and those in the folders of its functions."""
    used = [inspect.unwrap(each) for each in vars(module).values() if inspect.isfunction(each)]
    folders = {Path(inspect.getfile(each)).parent for each in (module, *used)}
    own = sorted(each for each in folders if each.is_relative_to(Path(__file__).parents[1]))
    digest = hashlib.sha256(_target())
    for folder in own:
        digest.update(_folder_digest(folder))
    return digest.hexdigest()[:12]


@cache
def _target() -> bytes:
    """All that machine code depends on, beside its source."""
    from llvmlite import binding

    facts = [sys.implementation.cache_tag, *map(version, ("numba", "llvmlite", "numpy"))]
    facts += [binding.get_process_triple(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # LLVM cannot tell on every system
        facts.append(binding.get_host_cpu_features().flatten())
    return repr([*facts, *map(os.environ.get, _SETTINGS)]).encode()


@cache
def _folder_digest(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(folder.glob("*.py"))))).digest()
