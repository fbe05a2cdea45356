"""Fit a group of positive parameters to cases from several cities, and leave each city out."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from statistics import fmean
from typing import Any, Generic, TypeVar

from veilroute.estimation.parameters import Parameters

Case = TypeVar("Case")
Values = tuple[float, ...]

_DIGITS = 3


@dataclass(frozen=True)
class Section(Generic[Case]):
    """How to fit one field of `Parameters`, which is a dataclass of positive floats."""

    # By city. They are made once, with the parameters that earlier sections have fitted.
    cases: Callable[[Parameters], Mapping[str, Sequence[Case]]]
    # Of one city's cases. Cities count equally, so their losses should be on one scale.
    loss: Callable[[Parameters, Sequence[Case]], float]
    # What a reader would judge one city's fit by, as the text of a table's cell.
    describe: Callable[[Parameters, Sequence[Case]], str]
    # The search multiplies and divides by each of these in turn.
    steps: tuple[float, ...] = (2.0, 1.4, 1.15, 1.05)
    # A step must lower the loss by more than this, so that a flat or noisy loss moves nothing.
    tolerance: float = 1e-4
    most: Mapping[str, float] = field(default_factory=dict)


class Fit(Generic[Case]):
    def __init__(self, name: str, section: Section[Case], start: Parameters) -> None:
        self._name, self._section, self._start = name, section, start
        self._group = asdict(getattr(start, name))
        self.cases = section.cases(start)
        # Fits without one city mostly try the values that the others have tried.
        self._loss = cache(lambda values, city: section.loss(self._with(values), self.cases[city]))

    def without(self, left_out: str | None = None) -> Parameters:
        """The best parameters for all cities but that one."""
        cities = [city for city in self.cases if city != left_out]
        most = [self._section.most.get(name, math.inf) for name in self._group]

        def loss(values: Values) -> float:
            if any(value > limit for value, limit in zip(values, most, strict=True)):
                return math.inf
            return fmean(self._loss(values, city) for city in cities)

        start, section = tuple(self._group.values()), self._section
        return self._with(compass_search(loss, start, section.steps, section.tolerance))

    def _with(self, values: Values) -> Parameters:
        named = dict(zip(self._group, values, strict=True))
        group = replace(getattr(self._start, self._name), **named)
        return replace(self._start, **{self._name: group})


def compass_search(
    loss: Callable[[Values], float], start: Values, steps: Iterable[float], tolerance: float
) -> Values:
    """Scale one value at a time while that helps. Routes jump, so a loss has no gradient."""
    best, least = start, loss(start)
    if not math.isfinite(least):
        raise ValueError(f"The loss at the starting values {start} is {least}.")
    for step in steps:
        settled = None
        while settled != best:
            settled = best
            for index in range(len(best)):
                for factor in (step, 1 / step):
                    value = float(f"{best[index] * factor:.{_DIGITS}g}")
                    trial = (*best[:index], value, *best[index + 1 :])
                    if (found := loss(trial)) < least - tolerance:
                        best, least = trial, found
                        break
    return best


def with_defaults(source: str, group: Any) -> str:
    """The source of parameters.py, with this group's values as its class's defaults."""
    owner = type(group).__name__
    for name, value in asdict(group).items():
        # A class's body is its indented and empty lines.
        default = rf"(^class {owner}\b.*\n(?:(?: .*)?\n)*?    {name}: float = )\S+"
        source, count = re.subn(default, rf"\g<1>{value!r}", source, flags=re.M)
        if count != 1:
            raise ValueError(f"{owner} has no line '{name}: float = ...' to write to.")
    return source
