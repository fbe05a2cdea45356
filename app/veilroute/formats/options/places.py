"""How the places of GPS points are written."""

from typing import Literal

from pydantic import BaseModel, Field

from veilroute.formats.options.text import Name

AxisOrder = Literal["lon_lat", "lat_lon"]
CoordinateUnit = Literal[
    "degrees",
    "e5",
    "e6",
    "e7",
    "semicircles",
    "arcseconds",
    "milliarcseconds",
    "radians",
    "nmea",
    "ddmmss",
]


class PlaceOptions(BaseModel):
    x_column: Name | None = Field(None, description="The column of longitudes or eastings.")
    y_column: Name | None = Field(None, description="The column of latitudes or northings.")
    x_hemisphere_column: Name | None = Field(
        None, description="The column of E and W, for longitudes without a sign."
    )
    y_hemisphere_column: Name | None = Field(
        None, description="The column of N and S, for latitudes without a sign."
    )
    point_column: Name | None = Field(
        None, description="The column that holds a point in one cell: WKT, WKB, GeoJSON or a pair."
    )
    line_column: Name | None = Field(
        None,
        description="The column that holds a whole drive in one cell. The row's time is its start.",
    )
    interval_s: float | None = Field(
        None, ge=0.01, le=3600, description="The seconds from each point of a line to the next."
    )
    axis_order: AxisOrder | None = Field(
        None,
        description="Which comes first where one cell holds both. By default as its format says.",
    )
    coordinate_unit: CoordinateUnit | None = Field(
        None,
        description="The unit of longitude and latitude: e7 is degrees times 10,000,000, and nmea "
        "is ddmm.mmmm. By default as the header says, else degrees.",
    )
    crs: Name | None = Field(
        None, description="The coordinate system of the points, such as EPSG:32629."
    )
