"""What the first bytes of a table hint at, but could not settle, as they may be a row's."""

from veilroute.core.columns.file_names import TAR_START
from veilroute.core.receipts.plausibility import doubt_encoding
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.table import Table

_CUT_TAR = (
    "The file begins like a tar file, but was read as one text. Either it is cut short, or the "
    "option `compression` says that it is text."
)


def doubt_start(source: Source, header: Table, encoding: str | None) -> list[str]:
    is_like_tar = TAR_START.match(source.head(512)) is not None
    return doubt_encoding(source, header, encoding) + [_CUT_TAR] * is_like_tar
