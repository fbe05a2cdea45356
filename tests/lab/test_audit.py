import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.special import expit, ndtr
from scipy.stats import binom

from veilroute.cli.main import main
from veilroute.core import bounding
from veilroute.lab.audit import DELTA, audit, epsilon_lower_bound
from veilroute.privacy.mechanisms.planner import plan_release
from veilroute.privacy.renyi import largest_rho

# With this many bits, each verdict below comes out wrong less than once in 10⁹ runs. The closest is
# the quartered matching: it errs on 7.4% of bits (± 0.25%), and is missed only above 10%.
BITS, FALSE_ALARM = 12_000, 1e-9


def quartered(network, policy, question):
    plan = plan_release(network, policy, question)
    more = 16 if plan.noise.family == "gaussian" else 4
    noise = replace(plan.noise, scale=plan.noise.scale / 4, loss=plan.noise.loss * more)
    return replace(plan, noise=noise)


@pytest.mark.long
def test_the_real_mechanisms_pass_and_err_above_the_floor():
    findings = audit(1.0, BITS, FALSE_ALARM)
    assert [finding.construction for finding in findings] == [
        "path",
        "spanning tree",
        "matching",
        "trips by slot",
        "trips as phases",
    ]
    # This attack is so sharp that its error is within chance of the floor.
    phases = findings.pop()
    assert phases.floor == pytest.approx(BITS * ndtr(-1 / 4.531), rel=1e-4)
    assert phases.error == pytest.approx(phases.floor, rel=0.08)
    assert phases.epsilon_at_least > 0.05 and not phases.leaks
    for finding in findings:
        assert finding.error > finding.floor == pytest.approx(BITS / (1 + np.e**2))
        assert 0.1 < finding.epsilon_at_least < 1
        assert not finding.leaks


@pytest.mark.long
def test_a_quarter_of_the_noise_is_flagged_by_every_construction():
    for finding in audit(1.0, BITS, FALSE_ALARM, quartered):
        assert finding.leaks
        assert finding.error < finding.floor


def test_slots_that_escape_the_contributors_bound_are_flagged(monkeypatch):
    bounded = bounding._add_delays

    def only_over_the_cycle(sums, scale, grid, owner, *times):
        is_by_slot = len(owner) > owner.max() + 1
        bounded(
            sums, replace(scale, l1=np.inf, l2=np.inf) if is_by_slot else scale, grid, owner, *times
        )

    monkeypatch.setattr(bounding, "_add_delays", only_over_the_cycle)
    assert leaking() == ["trips by slot"]


def test_so_are_phases_that_are_bounded_in_parts(monkeypatch):
    bounded = bounding._add_phases
    monkeypatch.setattr(bounding, "_add_phases", lambda *each: [bounded(*each) for _ in range(6)])
    assert leaking() == ["trips as phases"]


def leaking():
    return [finding.construction for finding in audit(1.0, 1000, FALSE_ALARM) if finding.leaks]


@pytest.mark.parametrize("epsilon", [0.1, 1.0])
def test_the_leakiest_sound_mechanism_is_flagged_no_more_often_than_stated(epsilon):
    counts = np.arange(501)
    flagged = [epsilon_lower_bound(wrong, 500, 0.05) > epsilon for wrong in counts]
    assert 0.03 < binom.pmf(counts[flagged], 500, expit(-2 * epsilon)).sum() <= 0.05


@pytest.mark.parametrize("epsilon", [0.3, 3.0])
def test_so_is_gaussian_noise_that_is_just_enough(epsilon):
    counts, rate = np.arange(0, 301), ndtr(-np.sqrt(2 * largest_rho(epsilon, DELTA)))
    flagged = [epsilon_lower_bound(wrong, 300, 0.05, DELTA) > epsilon for wrong in counts]
    assert 0.03 < binom.pmf(counts[flagged], 300, rate).sum() <= 0.05


def test_the_command_prints_errors_beside_floors():
    result = CliRunner().invoke(main, ["audit", "--bits", "1000"])
    assert result.exit_code == 0
    assert "theorem's floor" in result.output
    assert [result.output.count(text) for text in ("119.2", "412.7", " ok")] == [4, 1, 5]


def test_the_command_fails_on_a_leak(monkeypatch):
    monkeypatch.setattr("veilroute.cli.commands.audit.audit", partial(audit, planner=quartered))
    result = CliRunner().invoke(main, ["audit", "--bits", "2000", "--json"])
    assert result.exit_code == 1
    assert json.loads(result.stdout)[0]["leaks"] is True


@pytest.mark.parametrize("option", ["--epsilon=0", "--epsilon=nan", "--bits=0", "--confidence=1"])
def test_the_command_refuses_bad_options(option):
    result = CliRunner().invoke(main, ["audit", option])
    assert result.exit_code == 2
    assert option.split("=")[0] in result.output
