"""How the places of GPS points are written."""

from pydantic import BaseModel, Field

from veilroute.formats.options.text import Name


class PlaceOptions(BaseModel):
    x_column: Name | None = Field(None, description="The column of longitudes or eastings.")
    y_column: Name | None = Field(None, description="The column of latitudes or northings.")
    crs: Name | None = Field(
        None, description="The coordinate system of the points, such as EPSG:32629."
    )
