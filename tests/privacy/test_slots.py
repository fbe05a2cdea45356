"""Slots follow the clock on the wall."""

from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from veilroute.privacy.slots import Slots

ZONES = ["UTC", "Europe/Lisbon", "America/St_Johns", "Asia/Kathmandu", "Australia/Lord_Howe"]


@pytest.mark.parametrize(
    ("slots", "moment", "slot", "label"),
    [
        (Slots("day"), "2026-03-02T08:15+01:00", 7, "07:00"),
        (Slots("day", 15, "Asia/Kathmandu"), "2026-03-02T00:00Z", 23, "05:45"),
        (Slots("week"), "2026-03-02T00:00Z", 0, "Mon 00:00"),
        (Slots("week", 60, "America/New_York"), "2026-03-02T04:59Z", 167, "Sun 23:00"),
        (Slots("week", 1440), "2026-03-04T12:00Z", 2, "Wed 00:00"),
        # Berlin's clocks skip 2:00 in March, and show it twice in October.
        (Slots("day", 60, "Europe/Berlin"), "2026-03-29T00:59Z", 1, "01:00"),
        (Slots("day", 60, "Europe/Berlin"), "2026-03-29T01:00Z", 3, "03:00"),
        (Slots("day", 60, "Europe/Berlin"), "2026-10-25T00:30Z", 2, "02:00"),
        (Slots("day", 60, "Europe/Berlin"), "2026-10-25T01:30Z", 2, "02:00"),
        (Slots("week", 60, "Europe/Berlin"), "2026-10-25T22:59Z", 167, "Sun 23:00"),
    ],
)
def test_a_moment_has_its_slot(slots, moment, slot, label):
    moment = datetime.fromisoformat(moment)
    assert slots.at(moment) == slots.at_seconds(np.array([moment.timestamp()]))[0] == slot
    assert slots.label(slot) == label


@given(
    slots=st.builds(
        Slots,
        st.sampled_from(["day", "week"]),
        st.sampled_from([5, 60, 480]),
        st.sampled_from(ZONES),
    ),
    seconds=st.lists(st.integers(1_400_000_000, 2_000_000_000), min_size=1),
)
def test_uploads_and_queries_agree_on_the_slot(slots, seconds):
    one_by_one = [slots.at(datetime.fromtimestamp(each, UTC)) for each in seconds]
    assert slots.at_seconds(np.array(seconds, float)).tolist() == one_by_one
