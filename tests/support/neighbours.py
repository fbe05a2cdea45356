"""Two uploads that differ by one contributor's records, and what must then hold."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from tests.formats.reading import ingested
from tests.support.maps.fleet import GRID, POLICY, START
from veilroute.core.spec import Period, Spec
from veilroute.errors import Problem
from veilroute.formats.tables.confinement import Decoder
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.slots import Slots

PLAIN = Spec(GRID, POLICY)
BY_SLOT = Spec(GRID, replace(POLICY, slots=Slots("day", 480, "Europe/Lisbon")))
IN_PERIOD = Spec(GRID, POLICY, Period(int(START) - 3600, int(START) + 200, "Europe/Lisbon"))
SPECS = st.sampled_from([PLAIN, BY_SLOT, IN_PERIOD])
_PLANS = {
    spec: [plan_paths(GRID, spec.policy, Question("paths", 1, delta)) for delta in (0, 1e-6)]
    for spec in (PLAIN, BY_SLOT, IN_PERIOD)
}

TRICKS = [
    "38,5", '"38,5"', "1.234,5", "1,234.5", "45.000", "-1", "1e308", "nan", "", '"', '"a"b', "\0",
    "\r", "\x1a", "\ufeff", "é", "\udc80", "\ud800", "\u2028", "#", "13/02/2026 08:00", "sep=;",
    "contributor\tedge\ttravel_time", "contributor;time;lon;lat", "a\0" * 40, "," * 5000,
    "2026-02-30T08:00:00Z", "2026-03-02", "9999-12-31T23:59-23:00", "20261302080000",
]  # fmt: skip
CELLS = (
    st.sampled_from(TRICKS)
    | st.sampled_from(GRID.edge_ids)
    | st.floats(0, 3000).map(str)
    | st.text(st.characters(exclude_characters="\n"), max_size=6)
)
# The first place is the likeliest, as that is where a file shows what it is.
PLACES = st.lists(st.just(0) | st.floats(0, 1), min_size=1, max_size=4)


def stored(body, options, spec):
    """The secret, and what any other key could learn of the upload."""
    try:
        read = ingested(spec, body, options)[0]
    except Problem as problem:
        return None, problem.status
    return read.secret, (read.unit, len(read.secret))


def mixed(others, theirs, places):
    """Each side keeps its own order."""
    ranks = sorted(int(places[at % len(places)] * len(others)) for at in range(len(theirs)))
    together = list(others)
    for rank, record in reversed(list(zip(ranks, theirs, strict=True))):
        together.insert(rank, record)
    return together


def assert_neighbours(saved, others, theirs, places, options, spec=PLAIN):
    """`saved` makes a file of records. Returns the others' secret."""
    (before, seen_before), (after, seen_after), (own, _) = (
        stored(saved(records), options, spec)
        for records in (others, mixed(others, theirs, places), theirs)
    )
    assert seen_before == seen_after, "other keys can tell"
    assert before is not None, "both were refused, so this shows nothing"
    for plan, power in zip(_PLANS[spec], (1, 2), strict=True):
        pairs = zip(plan.statistic(after), plan.statistic(before), strict=True)
        moved = sum(abs(Fraction(a) - Fraction(b)) ** power for a, b in pairs if a != b)
        assert moved <= Fraction(plan.noise.sensitivity) ** power, "the sums move too far"
    assert np.array_equal(after - before, own), "another's vector changed"
    return before


def decode_in_this_process(monkeypatch):
    """A process for each of hundreds of generated files would take minutes."""

    def run(decoder, name, _, *arguments):
        return decoder.load()(name, *arguments)

    monkeypatch.setattr(Decoder, "run", run)
