"""What a driver reads and hears, added to a reply's steps."""

from veilroute.db.paging import Document
from veilroute.web.osrm.options import Options


def narrated(
    steps: list[Document], options: Options, leg_number: int, leg_count: int
) -> list[Document]:
    return steps


def with_narration_fields(reply: Document, options: Options) -> Document:
    return reply
