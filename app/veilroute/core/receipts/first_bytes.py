"""What the first bytes of a table hint at, but could not settle, as they may be a row's."""

from veilroute.core.columns.file_names import TAR_START
from veilroute.formats.tables.encodings import wide_encoding
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.table import Table

_LIKE_UTF_16 = (
    "The file begins like UTF-16. With no header, its first bytes cannot choose the encoding, "
    "so only Latin letters were read right. The option `encoding` settles it."
)
_CUT_TAR = (
    "The file begins like a tar file, but was read as one text. Either it is cut short, or the "
    "option `compression` says that it is text."
)


def doubt_start(source: Source, header: Table, encoding: str | None) -> list[str]:
    is_like_tar = TAR_START.match(source.head(512)) is not None
    is_like_utf_16 = not (header.has_header or encoding) and bool(wide_encoding(source.head(4)))
    return [_LIKE_UTF_16] * is_like_utf_16 + [_CUT_TAR] * is_like_tar
