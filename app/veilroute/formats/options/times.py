"""How a file's times are written."""

from functools import cache
from typing import Annotated, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, Field

from veilroute.formats.options.text import CsvOptions, Name

_time_zones = cache(available_timezones)
# Of weights and trips, these mean nothing without slots or periods.
FOR_TIMES = ("slot_column", "entered_at_column", "timezone", "date_order")


def _is_time_zone(name: str) -> str:
    if name not in _time_zones():
        raise ValueError("not a known time zone; try UTC or Europe/Lisbon")
    return name


TimeZone = Annotated[Name, AfterValidator(_is_time_zone)]


class ClockOptions(CsvOptions):
    timezone: TimeZone | None = Field(
        None,
        description="The zone of times that state none, such as Europe/Lisbon. "
        "Default: that of the dataset's slots, else of its budget, else UTC.",
    )
    date_order: Literal["dmy", "mdy"] | None = Field(
        None, description="Whether the day or the month comes first in a date like 03/04/2026."
    )


class WeekOptions(BaseModel):
    """For weights."""


class PointTimeOptions(BaseModel):
    time_column: Name | None = Field(None, description="The column of the points' times.")
    date_column: Name | None = Field(
        None, description="The column of dates, where the times are times of day."
    )
    time_unit: Literal["seconds", "milliseconds", "days"] | None = Field(
        None,
        description="The unit of times that are numbers; days are a spreadsheet's. "
        "By default Unix seconds, or a finer unit where the number is too large for them.",
    )
