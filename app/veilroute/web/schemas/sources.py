from pydantic import BaseModel, Field

from veilroute.web.schemas.common import Page
from veilroute.web.schemas.uploads import Version


class Source(BaseModel):
    source: str | None = Field(description="Null for the uploads that named none.")
    kept_versions: int = Field(description="How many of its versions are not erased, in all.")
    newest: list[Version] = Field(
        description="Its newest version in each of `periods` for which it sent any; without "
        "periods, just its newest. It is an erased one only where all of them are erased."
    )


class SourcePage(Page):
    items: list[Source]
    periods: list[str] = Field(
        description="The start of each period shown, oldest first. None is before the first upload."
    )
    earlier: str | None = Field(description="The `until` that shows the periods before, if any.")
