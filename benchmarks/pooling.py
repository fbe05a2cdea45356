"""Whether a pool is as good as one upload, on a week of San Francisco's cabs.

python -m benchmarks.pooling [RELEASES_A_ROW]

Each upload is bounded on its own, and a pool is added as a pooled release adds it. The noise is
NumPy's, of the planned family and scale, as exact samplers would take hours.
"""

import sys
from typing import NamedTuple

import numpy as np
from scipy.stats import sem

from benchmarks.accuracy import heading, row
from benchmarks.accuracy_trips import DELTA, NOISE
from benchmarks.real_trips import HOURS, WEDNESDAY, san_francisco_fares
from veilroute.curator.custody import total_of
from veilroute.graph.arrays import Floats
from veilroute.lab.evaluate_held_out import HeldOut
from veilroute.lab.releasing import LocalRelease
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.accounting import Charge
from veilroute.privacy.mechanisms.trip_scale import trip_scale
from veilroute.privacy.renyi import largest_rho, least_epsilon

WEEK = range(WEDNESDAY - 2, WEDNESDAY + 5)
CAB_DAY, CAB_WEEK = "a cab in a day", "a cab in the week"


class Case(NamedTuple):
    name: str
    unit: str
    secret: Floats
    units_of_a_cab: int = 1  # for one that drives all week
    epsilon: float = 1.0


def cases(split: HeldOut, day: np.ndarray) -> list[Case]:
    """`day` is that of each row to release. Their contributors are cabs."""
    rows, cab = split.used, split.used.contributor

    def upload(chosen: np.ndarray | slice = slice(None), contributor: np.ndarray = cab) -> Floats:
        columns = contributor, rows.edge, rows.seconds, rows.slot
        return bounded_sums(split.network, split.policy, *(each[chosen] for each in columns))

    scale, days = trip_scale(split.network, split.policy), len(WEEK)
    daily = {each: upload(day == each) for each in WEEK}
    halves = [upload(cab % 2 == half) for half in (0, 1)]
    pooled_days = total_of(scale, daily.values())
    thrifty = least_epsilon(largest_rho(1, DELTA) / days**2, DELTA)
    return [
        Case("The week in one upload", CAB_DAY, upload(contributor=cab * days + day % days), days),
        Case("Seven daily uploads, pooled", CAB_DAY, pooled_days, days),
        Case("Wednesday alone", CAB_DAY, daily[WEDNESDAY]),
        Case("The whole fleet in one upload", CAB_WEEK, upload()),
        Case("Two halves of the fleet, pooled", CAB_WEEK, total_of(scale, halves)),
        Case("One half alone", CAB_WEEK, halves[0]),
        Case("Seven daily uploads, pooled", CAB_DAY, pooled_days, days, thrifty),
    ]


def report(split: HeldOut, case: Case, releases: int) -> np.ndarray:
    """Returns each release's error, in percent."""
    release = LocalRelease(split.network, split.policy, case.epsilon, DELTA)
    estimates = (release.estimates(release.draw(case.secret, NOISE)) for _ in range(releases))
    tables = (np.array([slot.weight for slot in each]) for each in estimates)
    errors = np.array([100 * split.score(table).error for table in tables])
    charge = Charge.for_noise(release.plan.noise, case.epsilon, DELTA)
    epsilons = (case.epsilon, charge.least_epsilon_across(case.units_of_a_cab))
    shown = f"{errors.mean():.2f} ± {sem(errors):.2f}"
    row(case.name, case.unit, *(f"{each:.2g}" for each in epsilons), shown)
    return errors


def main(releases: int = 6) -> bool:
    fares, day = san_francisco_fares(WEEK)
    split = fares.by(fares.vehicle).held_out(0, HOURS)
    print(split.split())
    tried = cases(split, day[np.isin(fares.vehicle, split.used.contributor)])
    heading("Released from", "Unit of privacy", "Its ε", "ε of a cab's week", "Durations")
    errors = [report(split, case, releases) for case in tried]
    print()
    met = []
    for whole, pooled, part in ((0, 1, 2), (3, 4, 5)):
        differing = np.count_nonzero(tried[pooled].secret != tried[whole].secret)
        gain = errors[part].mean() - errors[pooled].mean()
        error = np.hypot(sem(errors[part]), sem(errors[pooled]))
        print(
            f"{tried[pooled].name}: {differing:,} of {len(tried[whole].secret):,} sums differ from "
            f"one upload's. It gains {gain:.2f} ± {error:.2f} points on its part."
        )
        met += [differing == 0, gain > 2 * error]
    return all(met)


if __name__ == "__main__":
    sys.exit(0 if main(*map(int, sys.argv[1:])) else 1)
