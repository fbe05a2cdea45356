"""How a file's times are written."""

import datetime
import re
from functools import cache
from typing import Annotated, Literal, Self
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, Field, model_validator

from veilroute.formats.options.text import CsvOptions, Name
from veilroute.formats.options.time_format import compile_format

time_zones = cache(available_timezones)
MIDNIGHT = "midnight"
# These mean nothing where no row states a time.
CLOCK_OPTIONS = (
    "timezone", "date_order", "time_format", "date", "date_column", "zone_column", "time_origin",
    "repeated_hour",
)  # fmt: skip
# Of weights and trips, these mean nothing without slots or periods.
FOR_TIMES = ("slot_column", "entered_at_column", "week_starts", *CLOCK_OPTIONS)
TimeUnit = Literal[
    "seconds", "milliseconds", "days", "minutes", "hours", "microseconds", "nanoseconds"
]


def _is_time_zone(name: str) -> str:
    if name not in time_zones():
        raise ValueError("not a known time zone; try UTC or Europe/Lisbon")
    return name


def _is_format(text: str) -> str:
    compile_format(text)
    return text


def _as_date(text: str) -> str:
    try:
        day = datetime.date.fromisoformat(text.strip())
    except ValueError:
        raise ValueError("expected a date such as 2026-03-02") from None
    if not 1974 <= day.year < 2200:
        raise ValueError("expected a year from 1974 to 2199")
    return day.isoformat()


def _as_origin(text: str) -> str:
    if text == MIDNIGHT:
        return text
    try:
        # In a URL, an unescaped + arrives as a space.
        mended = re.sub(r"(:\d\d) (?=\d\d:?\d\d$)", r"\1+", text.strip())
        return datetime.datetime.fromisoformat(mended).isoformat()
    except ValueError:
        raise ValueError("expected a time such as 2026-03-02T08:00Z, a date, or midnight") from None


TimeZone = Annotated[Name, AfterValidator(_is_time_zone)]


class ClockOptions(CsvOptions):
    timezone: TimeZone | None = Field(
        None,
        description="The zone of times that state none, such as Europe/Lisbon. Default: the one "
        "that the header or format states, else the dataset's, else UTC.",
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None,
        description="The order of day, month and year in a date like 03/04/2026 or 260302.",
    )
    time_format: Annotated[Name, AfterValidator(_is_format)] | None = Field(
        None,
        description="How dates and times are written, in strptime's codes, such as "
        "%d/%m/%Y %H.%M. The usual ways need none.",
    )
    date: Annotated[Name, AfterValidator(_as_date)] | None = Field(
        None, description="The day of times that state none, such as 2026-03-02."
    )
    date_column: Name | None = Field(
        None, description="The column of dates, where the times are times of day."
    )
    zone_column: Name | None = Field(
        None, description="The column of each row's zone, such as Europe/Lisbon or +01:00."
    )
    time_origin: Annotated[Name, AfterValidator(_as_origin)] | None = Field(
        None,
        description="The moment that 0 stands for in times that are numbers, such as "
        "2026-03-02T08:00Z; or midnight, for that of each row's date.",
    )
    repeated_hour: Literal["first", "second"] | None = Field(
        None,
        description="Which pass is meant by a local time in the hour that comes twice when the "
        "clocks go back. Only for a file that holds just one of the two.",
    )

    @model_validator(mode="after")
    def _has_year(self) -> Self:
        if self.time_format and not self.date and compile_format(self.time_format).lacks_year:
            raise ValueError("`time_format` has no year, so set `date` to any day of that year")
        return self


class WeekOptions(BaseModel):
    week_starts: Literal["monday", "sunday"] | None = Field(
        None,
        description="With a week of slots: the day on which numbered columns or slots begin. "
        "Default: monday, with a warning.",
    )


class PointTimeOptions(BaseModel):
    time_column: Name | None = Field(None, description="The column of the points' times.")
    time_unit: TimeUnit | None = Field(
        None,
        description="The unit of times that are numbers; days are a spreadsheet's. "
        "By default Unix seconds, or a finer unit where the number is too large for them.",
    )
    start_column: Name | None = Field(
        None, description="The column of each drive's start, where the times count from it."
    )
    start_unit: TimeUnit | None = Field(
        None, description="The unit of starts that are numbers, as `time_unit` is of times."
    )
