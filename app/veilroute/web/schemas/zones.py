from typing import Annotated

from pydantic import BaseModel, Field

from veilroute.web.schemas.common import AnswerUnit
from veilroute.web.schemas.places import Coordinate
from veilroute.web.schemas.queries import SlotMeasured

Matrix = list[list[float | None]]
_DURATIONS = (
    "A row for each origin, in the order of `zones`: the mean time of routes between the two "
    "zones' `places`. Null where a zone has no places, or no pair of them has a route."
)
_LOW = (
    "For about nine trips in ten between the two zones' streets, the true mean time of the route "
    "lies from `low` to `high`. That covers where the trip begins and ends, and the release's "
    "error. Single trips vary more."
)
_HIGH = "See `low`."
_IN_A_SERIES = " The whole is null where `times` is given."
Starts = Annotated[str, Field(description="By the local clock, as in `08:00` or `Tue 08:00`.")]


class ZoneSlot(BaseModel):
    slot: int
    starts: Starts
    slot_measured: SlotMeasured = None
    durations: Matrix = Field(description=_DURATIONS)
    low: Matrix = Field(description=_LOW)
    high: Matrix = Field(description=_HIGH)


class ZoneTable(BaseModel):
    zones: list[str] = Field(description="Their ids, in the file's order. A number becomes text.")
    durations: Matrix | None = Field(description=_DURATIONS + _IN_A_SERIES)
    low: Matrix | None = Field(description=_LOW)
    high: Matrix | None = Field(description=_HIGH)
    slot: int | None = Field(description="The one that answered, if the release has slots.")
    starts: Starts | None
    slot_measured: SlotMeasured = None
    times: list[ZoneSlot] | None = Field(
        description="With `through_day` or `slot=all`, and a release that has slots: each of them."
    )
    unit: AnswerUnit = None
    release: str
    places: list[list[Coordinate]] = Field(
        description="For each zone, where its trips begin and end. They depend on the map alone."
    )
    outlines: list[list[list[list[Coordinate]]]] | None = Field(
        description="If asked for: each zone as the coordinates of a simplified MultiPolygon."
    )
    id_property: str | None = Field(
        description="The property that gave the ids. Null if they are the features' own, or count."
    )
    id_candidates: list[str] = Field(description="Properties that differ for every feature.")
    map_credit: str | None = Field(description="Whom to credit for the map, if that is known.")
    warnings: list[str]
