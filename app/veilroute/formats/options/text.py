"""How a table's text is written."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

Name = Annotated[str, Field(min_length=1, max_length=256)]


class CsvOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = Field(
        None, description="What separates the cells of a CSV file. Detected by default."
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark. Needed only where a number like 1,234 is ambiguous."
    )
    encoding: Name | None = Field(
        None,
        description="The text encoding, such as cp1250. By default UTF-8, UTF-16 or Windows-1252.",
    )

    @field_validator("encoding")
    @classmethod
    def _is_text_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("not a known text encoding; try utf-8 or cp1252") from None
        return encoding
