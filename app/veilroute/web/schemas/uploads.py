from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from veilroute.formats.options import TraceOptions, TripOptions, WeightOptions
from veilroute.web.schemas.common import GivenMoment, Name, Page


class AnyUpload(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    observed_at: GivenMoment | None = Field(
        None,
        description="When the data was observed; in the budget's zone, or else UTC, unless it "
        "says otherwise. Required where the budget has periods.",
    )
    dry_run: bool = Field(
        False, description="Read the file and give its receipt, but store nothing."
    )
    source: Name | None = Field(
        None, description="Whose data it is. A pooled release adds the versions of all sources."
    )


class SumsQuery(AnyUpload):
    observed_at: GivenMoment | None = Field(
        None, description="By default, what the file says. It must lie in the file's period."
    )
    dry_run: bool = Field(False, description="Check the file, but store nothing.")


class WeightsQuery(WeightOptions, AnyUpload):
    pass


class TripsQuery(TripOptions, AnyUpload):
    pass


class TracesQuery(TraceOptions, AnyUpload):
    pass


class Question(BaseModel):
    """A doubt about the file, which an option settles."""

    option: str
    candidates: list[str] = Field(description="Its likely values. If empty, any that it takes.")


class PlaceInFile(BaseModel):
    file: str = Field(description="Its path in the archive.")
    place: str = Field(description="Such as `line 12`. Empty where the whole file is meant.")


class Receipt(BaseModel):
    """How a file was read. It is exact, and so for its uploader alone: do not publish it."""

    columns: dict[str, str] = Field(description="The header that played each role.")
    unit: str | None = Field(description="That of the values; null if they were taken as they are.")
    rows: int = Field(description="For traces, points.")
    rows_used: int
    dropped: dict[str, int] = Field(description="The other rows, by reason.")
    first_dropped: dict[str, list[int]] = Field(
        description="For each reason, the first few places, counted from 1."
    )
    place: str = Field(description="What a place is: a line, row, entry, feature or file.")
    edges_covered: int
    contributors: int | None = Field(
        None, description="For trips and traces: those with a used row."
    )
    poor: bool = Field(description="Most rows, or most files, were lost. Look before you spend.")
    header: list[str] = Field([], description="All the columns of a table, to choose among.")
    first_time: datetime | None = Field(None, description="Of the rows that were used, in UTC.")
    last_time: datetime | None = Field(None, description="Of the rows that were used, in UTC.")
    timezone: str | None = Field(
        None, description="The zone to show them in: the dataset's, else the option's, else UTC."
    )
    median_speed_kmh: float | None = Field(None, description="Of the rows that were used.")
    questions: list[Question] = Field([], description="What the warnings ask, for a menu.")
    files: int | None = Field(None, description="Of an archive of GPS: how many it holds.")
    first_dropped_in: dict[str, list[PlaceInFile]] = Field(
        {}, description="Of an archive of GPS: for each reason, the first few files by name."
    )


class Version(BaseModel):
    dataset: str
    version: int
    period: str | None = Field(description="The start of the period that its releases fall on.")
    observed_at: datetime | None
    key_name: str
    created_at: datetime
    pruned_at: datetime | None
    contributor_column: str | None = Field(
        None, description="For trips and traces: the column that was the unit of privacy."
    )
    network: str | None = Field(None, description="The map that it is on.")
    layout: int | None = Field(None, description="For trips and traces: which sums it holds.")
    fingerprint: str | None = Field(
        None,
        description="For trips and traces: a hash of its map, terms, period and layout, and of "
        "nothing in the file. Null if it was stored before 0.2.0.",
    )
    source: str | None = Field(None, description="Whose data it is, if its upload said so.")
    bounded_by: Literal["service", "uploader"] | None = Field(
        None,
        description="For trips: who limited each contributor's weight in it. An `uploader` sent "
        "sums, and vouches for that.",
    )


class UploadedVersion(Version):
    warnings: list[str]
    receipt: Receipt | None = Field(
        None, description="Absent for sums, and from a job of version 0.1.0."
    )
    release: str | None = Field(
        None,
        description="With `auto_release`: its release's id. Null comes with a warning, unless it "
        "waits for its window to close.",
    )
    released_window: bool | None = Field(
        None, description="True if `release` is of the window before it, which it has closed."
    )
    replayed: bool | None = Field(
        None,
        description="True if its Idempotency-Key had already been paid for. This is then the "
        "earlier upload's version, and nothing was stored or charged.",
    )


class DryRun(BaseModel):
    warnings: list[str]
    receipt: Receipt


class CheckedSums(BaseModel):
    warnings: list[str]


class VersionPage(Page):
    items: list[Version]
