"""The manual's counts of releases, and its case against exact calibration, computed again."""

import math
import re

import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from tests.support.gaussian import gaussian_charge, gaussian_delta
from tests.support.requirements import ROOT
from veilroute.privacy.accounting import Budget, Charge, Spent
from veilroute.privacy.calibration import gaussian

PRIVACY, FEEDS = (
    (ROOT / "docs" / name).read_text() for name in ("privacy.md", "reference/feeds.md")
)


def rows(page, heading):
    """Of the section's table: a budget, the size of a release, and the counts."""
    section = page.split(f"# {heading}\n")[1].split("\n#")[0]
    found = re.findall(r"^\| \((.*?)\) \| \w+, \(?(.*?)\)? \| (.*) \|$", section, re.M)
    assert len(found) == section.count("\n| (") > 0
    for budget, size, counts in found:
        terms = (tuple(map(float, each.split(", "))) for each in (budget, size))
        yield *terms, [int(count.replace(",", "")) for count in counts.split(" | ")]


def charge_for(size):
    return gaussian_charge(*size) if len(size) == 2 else Charge(*size)


def exact_shift(epsilon, delta=0.0):
    """μ: of the least Gaussian noise for (ε, δ), or of the one that covers any ε-DP release."""
    if delta == 0:
        return -2 * norm.ppf(1 / (1 + math.exp(epsilon)))
    return brentq(lambda shift: gaussian_delta(shift, epsilon) - delta, 1e-3, 10)


def test_how_long_a_lifetime_lasts():
    for (epsilon, delta), size, counts in rows(FEEDS, "A lifetime that lasts longer"):
        caps = [
            Budget.create(1, period="day", lifetime=terms).lifetime
            for name in ("basic", "advanced")
            for terms in [{"epsilon": epsilon, "delta": delta, "composition": name}]
        ]
        assert counts == [cap.releases_left(Spent(), charge_for(size)) for cap in caps]


def test_a_mix_that_only_the_plain_sums_admit():
    basic, advanced = (Budget.create(4, 1e-5, name) for name in ("basic", "advanced"))
    for cap in (basic, advanced):
        spent = cap.add(Spent(), Charge(1), times=3)
        assert cap.admits(spent, gaussian_charge(1, 1e-6)) == (cap is basic)


def test_what_exact_calibration_would_admit():
    for terms, size, counts in rows(PRIVACY, "Why Gaussian noise is not calibrated exactly"):
        budget, shift = Budget.create(*terms), exact_shift(*size)
        quieter = Charge(*size, shift**2 / 2) if len(size) == 2 else Charge(*size)
        assert counts == [
            budget.releases_left(Spent(), charge_for(size)),
            budget.releases_left(Spent(), quieter),
            math.floor((exact_shift(*terms) / shift) ** 2),
        ]


def test_no_accountant_could_admit_as_many_with_the_exact_noise():
    used, least = gaussian(1, 1.0, 1, 1e-6).scale, 1 / exact_shift(1, 1e-6)
    assert f"σ = {used:.3f}" in PRIVACY and f"{least:.3f}, which is 7% less" in PRIVACY
    assert 1 - least / used == pytest.approx(0.07, abs=0.005)
    count = Budget.create(1, 1e-6).releases_left(Spent(), gaussian_charge(0.1, 1e-6))
    delta = gaussian_delta(math.sqrt(count) * exact_shift(0.1, 1e-6), 1)
    assert delta > 1e-6
    assert f"{count} releases of (0.1, 1e-6) would have δ = {delta * 1e6:.2f}e-6" in PRIVACY
