"""The fitting command finds known optima, leaves cities out, and writes what it found."""

import math
from dataclasses import fields, replace
from pathlib import Path

import pytest

from benchmarks.fit import SECTIONS
from benchmarks.fitting import Fit, Section, compass_search, with_defaults
from veilroute.estimation import parameters as module
from veilroute.estimation.parameters import FITTED, Parameters

SOURCE = Path(module.__file__).read_text()


def fit_to(best_by_city, **options):
    """Each city's one case is the value that suits it best."""
    section = Section(
        cases=lambda _: {city: [best] for city, best in best_by_city.items()},
        loss=lambda tried, cases: math.log(tried.counts.most_shrinkage / cases[0]) ** 2,
        describe=lambda tried, cases: "",
        **options,
    )
    return Fit("counts", section, FITTED)


def test_a_city_that_is_left_out_has_no_say():
    fit = fit_to({"a": 0.1, "b": 0.1, "c": 6.4})
    assert fit.without(None).counts.most_shrinkage == pytest.approx(0.4, rel=0.05)
    assert fit.without("c").counts.most_shrinkage == pytest.approx(0.1, rel=0.05)


def test_a_fit_keeps_to_its_limit_and_moves_nothing_that_does_not_matter():
    found = fit_to({"a": 50.0}, most={"most_shrinkage": 1.0}).without(None)
    assert 0.95 <= found.counts.most_shrinkage <= 1
    restored = replace(found.counts, most_shrinkage=FITTED.counts.most_shrinkage)
    assert replace(found, counts=restored) == FITTED


def test_a_loss_that_is_not_a_number_is_refused():
    with pytest.raises(ValueError, match="starting values"):
        compass_search(lambda values: math.nan, (1.0,), (2.0,), 0.0)


def test_every_group_has_a_section():
    assert set(SECTIONS) == {each.name for each in fields(Parameters)}


@pytest.mark.parametrize("name", SECTIONS)
def test_writing_changes_one_group_and_no_other(name):
    group = getattr(FITTED, name)
    changed = replace(group, **{key: value / 2 for key, value in vars(group).items()})
    written = {"__name__": module.__name__}
    exec(with_defaults(SOURCE, changed), written)
    assert repr(written["FITTED"]) == repr(replace(FITTED, **{name: changed}))


def test_a_value_with_no_line_to_write_to_is_refused():
    with pytest.raises(ValueError, match="null_odds"):
        with_defaults(SOURCE.replace("null_odds", "odds"), FITTED.prior)
