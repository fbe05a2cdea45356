"""What a file's format and header say about its GPS points."""

from dataclasses import dataclass, field

from veilroute.formats.tables.table import Table


@dataclass(frozen=True)
class Layout:
    """GPX and GeoJSON have no header. `zone` is one that the format defines."""

    header: Table | None = None
    columns: dict[str, int] = field(default_factory=dict)
    zone: str | None = None

    def name(self, role: str) -> str:
        """Of the column that plays it, or ""."""
        if self.header is None or role not in self.columns:
            return ""
        return self.header.columns[self.columns[role]]


BARE = Layout()
