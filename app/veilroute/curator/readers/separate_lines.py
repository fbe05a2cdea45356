"""A file's lines, each decoded on its own, so that no line can change how another is read.

The encoding comes from the option or the file's first four bytes. The kind of line end is that of
the first line.
"""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.text import STRAY_BYTES, wide_encoding

# Stands for a line that is beyond the limit. No real line holds a line end.
TOO_LONG = "\n"

_BLOCK_BYTES = 256 * 1024
_LINE_END = re.compile(rb"\r*\n|\r")


def separate_lines(source: Source, stated_encoding: str | None) -> Iterator[list[str]]:
    """In batches, without their ends."""
    start, blocks = source.head(4), _blocks(source)
    encoding = (
        None if start.startswith(codecs.BOM_UTF8) else wide_encoding(start) or stated_encoding
    )
    if encoding and "\n".encode(encoding) != b"\n":
        blocks, encoding = _as_utf8(source.name, blocks, encoding), None
    first = next(blocks, b"")
    blocks = chain([first], blocks)
    if (end := _LINE_END.search(first)) and end[0] == b"\r":
        blocks = (block.replace(b"\r", b"\n") for block in blocks)

    begun = b""
    for block in chain(blocks, [b"\n"]):
        ending, found, later = block.partition(b"\n")
        begun = (begun + ending)[: limits.MAX_LINE_CHARS + 1]
        if found:
            lines = [TOO_LONG] if len(begun) > limits.MAX_LINE_CHARS else _decoded(begun, encoding)
            whole, found, begun = later.rpartition(b"\n")
            yield lines + _decoded(whole, encoding) if found else lines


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


def _decoded(lines: bytes, encoding: str | None) -> list[str]:
    if encoding is None:
        # UTF-8 starts afresh at every line end, so this is the same as decoding each line.
        text = lines.decode("utf-8", STRAY_BYTES)
    else:
        text = "\n".join(_decoded_line(line, encoding) for line in lines.split(b"\n"))
    # Joined files have byte-order marks inside, and old Windows programs end one with Ctrl-Z.
    return text.replace("\ufeff", "").replace("\x1a", "").split("\n")


def _decoded_line(line: bytes, encoding: str) -> str:
    try:
        return line.decode(encoding, "backslashreplace").replace("\n", " ")
    except UnicodeError:  # from a codec that takes no handler
        return line.decode("ascii", "backslashreplace")
