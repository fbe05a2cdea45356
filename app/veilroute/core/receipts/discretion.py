"""Failing without giving away what was being read."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np

from veilroute.errors import Problem

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def discreet(read: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Raise errors afresh, since the exceptions behind them hold cells and whole documents."""

    @wraps(read)
    def reader(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        failure: Exception
        try:
            with np.errstate(all="ignore"):
                return read(*args, **kwargs)
        except Problem as problem:
            failure = type(problem)(problem.detail, problem.code, **problem.extra)
        except Exception as error:
            failure = RuntimeError(f"{read.__name__} failed with {type(error).__name__}")
        raise failure

    return reader
