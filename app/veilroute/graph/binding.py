"""Calling a compiled entry again and again with the same first arguments.

On each call numba works out the type of every array. For the dozens that make up a map, that
takes about as long as a short route does.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

Result = TypeVar("Result")


def bound(
    entry: Callable[..., Result], fixed: tuple[Any, ...], examples: tuple[Any, ...]
) -> Callable[..., Result]:
    """It takes the other arguments. Nothing checks that those have the types of the `examples`."""
    import numba

    entry(*fixed, *examples)
    types = tuple(map(vars(numba)["typeof"], (*fixed, *examples)))
    return partial(vars(entry)["dispatcher"].compile(types), *fixed)
