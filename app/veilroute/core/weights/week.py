"""Slots of a week that are given by number, which does not say on which day the week starts."""

import numpy as np

from veilroute.core.reading.times.notes import TimeNotes
from veilroute.formats.options import WeightOptions, refuse_options
from veilroute.graph.arrays import Bools, Ints
from veilroute.privacy.slots import Slots

_UNSTATED = (
    "The weights do not say on which day their week starts, so they were read from Monday. Set "
    "the option `week_starts` to monday or sunday."
)


def require_week(slots: Slots | None, options: WeightOptions) -> None:
    if not (slots and slots.cycle == "week"):
        refuse_options(options, ["week_starts"], "a dataset without a week of slots")


def from_monday(
    slot: Ints, is_numbered: Bools | bool, slots: Slots, options: WeightOptions, notes: TimeNotes
) -> Ints:
    """The dataset's own slots, which start on Monday."""
    if slots.cycle != "week" or not len(slot):
        return slot
    if not np.any(is_numbered):
        refuse_options(options, ["week_starts"], "weights that state their days")
    elif options.week_starts is None:
        notes.add(_UNSTATED)
    if options.week_starts != "sunday":
        return slot
    return np.where(is_numbered, (slot - slots.count // 7) % slots.count, slot)
