"""A file's lines. No line can change where another ends, or how it is decoded.

With a header, the file's first bytes are public: they give the encoding, and if the first line ends
with LF alone, only LF ends a line. Otherwise every CR and LF does.
"""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.tables.encodings import STRAY_BYTES, wide_encoding
from veilroute.formats.tables.sources import Source

_BLOCK_BYTES = limits.MIB
_CARRIAGE_RETURN = re.compile(rb"\r[\r\0]{0,3}\n|\r")
# Without these, a line of Latin letters in UTF-16 reads as it would in Windows-1252.
_OF_UTF_16 = re.compile(rb"(?:\xff\xfe|\xfe\xff)(?=[^\n]?\0)|\0")


def split_lines(source: Source, encoding: str | None, has_header: bool) -> Iterator[pa.Array]:
    """In batches, without their ends. A line that is beyond the limit is null."""
    start = source.head(4) if has_header else b""
    encoding = None if start.startswith(codecs.BOM_UTF8) else wide_encoding(start) or encoding
    blocks, may_be_wide = _blocks(source), not (has_header or encoding or source.is_converted)
    if encoding and "\n".encode(encoding) != b"\n":
        blocks, encoding = _as_utf8(source.name, blocks, encoding), None
    first = next(blocks, b"")
    blocks = chain([first], blocks)
    if not (has_header and re.match(rb"[^\r\n]*+\n", first)):
        blocks = _with_line_feeds(blocks)

    begun = b""
    for block in chain(blocks, [b"\n"]):
        ending, found, later = block.partition(b"\n")
        begun = (begun + ending)[: limits.MAX_LINE_CHARS + 1]
        if not found:
            continue
        if len(begun) > limits.MAX_LINE_CHARS:
            yield pa.nulls(1, pa.string())
        else:
            later = begun + found + later
        whole, found, begun = later.rpartition(b"\n")
        if found:
            whole = _OF_UTF_16.sub(b"", whole) if may_be_wide and b"\0" in whole else whole
            text = pa.array([_decoded(whole, encoding).encode(errors="replace")], pa.string())
            yield pc.ascii_rtrim(pc.split_pattern(text, "\n").flatten(), "\r")


def _blocks(source: Source) -> Iterator[bytes]:
    with source.open() as stream:
        while block := stream.read(_BLOCK_BYTES):
            yield block


def _as_utf8(name: str, blocks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    """For encodings of whole code units, in which a bad one spoils nothing but itself."""
    decoder = codecs.getincrementaldecoder(encoding)("backslashreplace")
    try:
        for block in chain(blocks, [b""]):
            yield decoder.decode(block, final=not block).encode()
    except UnicodeError:
        raise InvalidInput(f"{name}, line 1: this is not {encoding} text.") from None


def _with_line_feeds(blocks: Iterator[bytes]) -> Iterator[bytes]:
    owed = b""
    for block in blocks:
        block, owed = block.removeprefix(owed), b"\n" * block.endswith(b"\r")
        yield _CARRIAGE_RETURN.sub(b"\n", block)


def _decoded(lines: bytes, encoding: str | None) -> str:
    if encoding is None:
        # UTF-8 starts afresh at every line end, so this is the same as decoding each line.
        text = lines.decode("utf-8", STRAY_BYTES)
    else:
        unmarked = (line.removeprefix(codecs.BOM_UTF8) for line in lines.split(b"\n"))
        text = "\n".join(_decoded_line(line, encoding) for line in unmarked)
    # Joined files have byte-order marks inside, and old Windows programs end one with Ctrl-Z.
    return text.replace("\ufeff", "").replace("\x1a", "")


def _decoded_line(line: bytes, encoding: str) -> str:
    try:
        return line.decode(encoding, "backslashreplace").replace("\n", " ")
    except UnicodeError:  # from a codec that takes no handler
        return line.decode("ascii", "backslashreplace")
