"""What a user can say about a file. Each field is a form field, query parameter and flag."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, Field

from veilroute.errors import InvalidInput
from veilroute.formats.options.places import PlaceOptions
from veilroute.formats.options.text import CsvOptions as CsvOptions
from veilroute.formats.options.text import Name
from veilroute.formats.options.times import FOR_TIMES, PointTimeOptions, WeekOptions
from veilroute.formats.options.times import ClockOptions as ClockOptions
from veilroute.formats.options.times import TimeZone as TimeZone

NetworkFormat = Literal[
    "osm",
    "graphml",
    "geojson",
    "gmns",
    "tntp",
    "dimacs",
    "csv",
    "json",
    "shapefile",
    "geopackage",
    "flatgeobuf",
    "geoparquet",
]
DrivingSide = Literal["right", "left"]
# One line of text.
Attribution = Annotated[str, Field(min_length=1, max_length=500, pattern=r"^[^\x00-\x1f\x7f]*$")]


def _is_condition(text: str) -> str:
    if not text.partition("=")[0].strip() or "=" not in text:
        raise ValueError("expected COLUMN=VALUE, such as hour=8")
    return text


class PrivateTableOptions(ClockOptions):
    where: list[Annotated[Name, AfterValidator(_is_condition)]] = Field(
        default_factory=list,
        max_length=200,
        description="COLUMN=VALUE keeps only the rows that have that value. It may repeat: a row "
        "needs one of the values of each column.",
    )
    sheet: Name | None = Field(None, description="The workbook's sheet, where it has several.")


class RecordOptions(PrivateTableOptions):
    """For trips and traces, whose rows belong to many people."""

    header_line: int | None = Field(
        None,
        ge=1,
        le=50,
        description="The header's line or row, from 1, where a title could be taken for it.",
    )


class _EdgeKeyOptions(CsvOptions):
    edge_column: Name | None = Field(None, description="The column of edge ids.")
    source_column: Name | None = Field(None, description="The column of start nodes.")
    target_column: Name | None = Field(None, description="The column of end nodes.")


class ImportOptions(_EdgeKeyOptions):
    format: NetworkFormat | None = Field(None, description="The format. Detected by default.")
    directed: bool | None = Field(
        None, description="Whether edges have a direction. By default as the file says, else true."
    )
    baseline_column: Name | None = Field(
        None, description="The column of free-flow times. It becomes public: never observed times."
    )
    speed_column: Name | None = Field(
        None, description="The column of public free-flow speeds, for baseline = length / speed."
    )
    length_column: Name | None = Field(None, description="The column of lengths.")
    capacity_column: Name | None = Field(None, description="The column of capacities.")
    name_column: Name | None = Field(None, description="The column of street names.")
    way_column: Name | None = Field(None, description="The column of OpenStreetMap way ids.")
    node_column: Name | None = Field(None, description="The node file's column of ids.")
    x_column: Name | None = Field(None, description="The nodes' longitude or easting.")
    y_column: Name | None = Field(None, description="The nodes' latitude or northing.")
    time_unit: Literal["seconds", "minutes", "hours"] | None = Field(
        None, description="The unit of the free-flow times, which are converted to seconds."
    )
    length_unit: Literal["m", "km", "ft", "mi"] | None = Field(
        None, description="The unit of the lengths, which are converted to metres."
    )
    speed_unit: Literal["km/h", "mph", "m/s"] | None = Field(
        None, description="The unit of the speeds. By default as the file says, else km/h."
    )
    default_speed: float | None = Field(
        None,
        ge=0.1,
        le=1000,
        description="A speed in km/h. Edges without a free-flow time get length / this speed.",
    )
    join: Literal["properties", "vertices"] | None = Field(
        None,
        description="What joins lines: the end nodes that they name, or shared vertices. "
        "By default the former, if every line names both.",
    )
    crs: Name | None = Field(
        None, description="The coordinate system of the file, such as EPSG:32619."
    )
    driving_side: DrivingSide | None = Field(
        None, description="The side of the road that traffic keeps to. Default: right."
    )
    direction_column: Name | None = Field(
        None, description="The column that says which way each road may be driven."
    )
    direction_codes: Name | None = Field(
        None,
        description="What its codes mean, as in 1=both,2=forward,3=backward,4=closed. "
        "By default the usual ones are known.",
    )
    class_column: Name | None = Field(None, description="The column of road classes.")
    level_column: Name | None = Field(
        None, description="The column of levels, which keep a bridge apart from the road below."
    )
    crossings: Literal["by_level", "join"] | None = Field(
        None,
        description="Whether lines that share a vertex join only on one level, or always. "
        "Default: by_level.",
    )
    geometry_column: Name | None = Field(None, description="A table's column of lines in WKT.")
    layer: Name | None = Field(
        None, description="The layer, shapefile or sheet, where the upload has several."
    )
    tolerance_m: float | None = Field(
        None,
        ge=0,
        le=100,
        description="The end of a line joins another line that is within this many metres.",
    )
    attribution: Attribution | None = Field(
        None,
        description="The map's credit, which exports and tiles carry. By default OpenStreetMap's, "
        "for a map that comes from it.",
    )


class WeightOptions(WeekOptions, PrivateTableOptions, _EdgeKeyOptions):
    column: Name | None = Field(
        None, description="The header of the column of values, where there are several."
    )
    missing: Literal["error", "baseline"] = Field(
        "error", description="Whether an edge without a value is an error or takes its baseline."
    )
    format: Literal["csv", "tntp", "dimacs", "osrm"] | None = Field(
        None,
        description="CSV, TNTP flows, DIMACS arcs or OSRM segment speeds. Detected by default.",
    )
    unit: Literal["seconds", "minutes", "hours", "km/h", "mph", "m/s", "milliseconds"] | None = (
        Field(
            None,
            description="The unit of the values, which are converted to seconds. "
            "By default as the file says, else they are taken as they are.",
        )
    )
    slot_column: Name | None = Field(
        None, description="With slots or periods: the column of each row's slot or timestamp."
    )
    repeated: Literal["error", "mean"] | None = Field(
        None,
        description="Whether rows about the same edge and time are an error, or their times are "
        "averaged. Default: error.",
    )


_WHOSE = "The column that says whose row it is: the unit of privacy."


class TripOptions(RecordOptions, _EdgeKeyOptions):
    contributor_column: Name | None = Field(None, description=_WHOSE)
    time_column: Name | None = Field(None, description="The column of travel times.")
    unit: Literal["seconds", "minutes", "hours", "milliseconds"] | None = Field(
        None, description="The unit of the travel times, which are converted to seconds."
    )
    entered_at_column: Name | None = Field(
        None, description="With slots or periods: the column that says when each edge was entered."
    )


class TraceOptions(PlaceOptions, PointTimeOptions, RecordOptions):
    format: Literal["csv", "gpx", "geojson", "geojsonl"] | None = Field(
        None, description="The format; geojsonl is a feature on each line. Detected by default."
    )
    compression: Literal["none", "gzip", "xz", "bzip2", "zip"] | None = Field(
        None, description="Says that the file is text, packed in this way. Detected by default."
    )
    contributor_column: Name | None = Field(
        None,
        description=f"{_WHOSE} It may also be `file`, for each file; `folder`, for all the files "
        "of a folder; or `file_name`, for files of the same name.",
    )
    trip_column: Name | None = Field(
        None,
        description="A column, or `file`, that splits one contributor's points into drives. "
        "It does not change the unit of privacy.",
    )
    accuracy_m: float | None = Field(
        None,
        gt=0,
        le=100,
        description="The usual error of a point, in metres to each side. Default: 10.",
    )
    accuracy_column: Name | None = Field(
        None, description="The column of each point's error in metres, used where that is larger."
    )
    max_gap_s: float | None = Field(
        None, ge=1, le=3600, description="A longer silence ends a drive. Default: 180."
    )
    stop_s: float | None = Field(
        None,
        ge=10,
        le=86_400,
        description="Standing still for this long is parking, not traffic. Default: 180.",
    )
    folder_depth: int | None = Field(
        None,
        ge=1,
        le=100,
        description="How many folders, from the top, make a `folder`: 1 for ann/2026/03/a.gpx. "
        "By default all.",
    )


UploadOptions = WeightOptions | TripOptions | TraceOptions


def refuse_options(options: BaseModel, names: Iterable[str], subject: str) -> None:
    """An option is honoured or refused, and these could not be honoured."""
    for name in names:
        if getattr(options, name) not in (None, []):
            raise InvalidInput(f"The option `{name}` does not apply to {subject}. Leave it out.")


def named_columns(options: BaseModel) -> list[str]:
    return [text for name, text in options if name.endswith("column") and text]


def option_for_times(options: BaseModel) -> str | None:
    """The first that was given of those that mean nothing without slots or periods."""
    if isinstance(options, TraceOptions):
        return None
    return next((name for name in FOR_TIMES if getattr(options, name, None) is not None), None)
