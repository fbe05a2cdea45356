from pydantic import BaseModel, Field


def tile_content(media_type: str) -> dict[str, object]:
    """Generated clients return the bytes only under a type that they know."""
    binary = {"schema": {"type": "string", "format": "binary"}}
    return dict.fromkeys((media_type, "application/octet-stream"), binary)


class TileLayer(BaseModel):
    id: str = Field(description="`speeds` for a release, and `roads` for a network.")
    fields: dict[str, str] = Field(description="Each property of a feature, and what it means.")


class TileJson(BaseModel):
    """TileJSON 3.0, with a few more fields."""

    tilejson: str
    name: str
    scheme: str
    tiles: list[str] = Field(description="The tiles' URL, with `{z}`, `{x}` and `{y}` to fill in.")
    minzoom: int
    maxzoom: int
    bounds: list[float] = Field(description="West, south, east and north.")
    center: list[float] = Field(description="Longitude, latitude and zoom.")
    vector_layers: list[TileLayer]
    attribution: str | None = Field(None, description="The map's credit, escaped for HTML.")
    focus: list[float] = Field(description="`bounds`, without a few far-flung edges.")
    all_roads_zoom: int = Field(description="Below this zoom, tiles have the main roads only.")
    release: str | None = None
    slot: int | None = None
    unit: str | None = Field(None, description="That of a release's `weight`.")
    links: dict[str, int] | None = Field(None, description="A network's edges, by their `link`.")
