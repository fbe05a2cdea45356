"""Compiling the matcher with numba, once for each installation."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def inner(function: Function) -> Function:
    """For code that allocates nothing, and so need not count references at every call."""
    options: Any = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def entry(function: Function) -> Function:
    """For what Python calls. It lets other threads run, and its machine code is kept on disk."""
    # numba would notice a change to the entry's own file only, so the name carries the rest.
    digest = hashlib.sha256(repr(numba.config.BOUNDSCHECK).encode())  # type: ignore[attr-defined]
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    function.__qualname__ += f"_{digest.hexdigest()[:12]}"
    try:
        return cast(Function, numba.njit(nogil=True, cache=True)(function))
    except RuntimeError:  # neither the installation nor the user's cache can be written to
        return cast(Function, numba.njit(nogil=True)(function))
