from pydantic import BaseModel, Field


class Erasure(BaseModel):
    """What a request erases for good."""

    versions: int = Field(description="How many versions of the true weights.")
    unreleased_versions: int = Field(description="How many of those no release was made from.")
    releases: int = Field(description="How many releases. Their charges stay.")
    summary: str = Field(description="The same for people, with the numbers of each.")
    warnings: list[str] = Field(description="What is lost with them, such as the served routes.")
    notes: list[str] = Field(description="What stays although it is beyond the limit, and why.")
