"""Bytes as text: in the encoding that the whole file suggests."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from veilroute import limits
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.tables.encodings import STRAY_BYTES, wide_encoding
from veilroute.formats.tables.sources import Source

_BLOCK_BYTES = 256 * 1024
_XML_ENCODING = re.compile(
    rb"<\?xml[^>]*encoding=.(windows-125\d|iso-8859-(?:[1-9]|1[013-6])|shift_jis|gbk|koi8-r)['\"]",
    re.IGNORECASE,
)
_WINDOWS = "cp1252"
MIXED = "mixed UTF-8 and cp1252"


@dataclass(frozen=True)
class Text:
    source: Source
    stated_encoding: str | None = None
    # For text that is hashed, in which a byte-order mark past the start may be part of a name.
    is_verbatim: bool = False

    @property
    def name(self) -> str:
        return self.source.name

    @cached_property
    def encoding(self) -> str:
        start = self.source.head(64)
        if start.startswith(codecs.BOM_UTF8):
            return "utf-8"
        return wide_encoding(start) or self.stated_encoding or self._likely_encoding()

    @property
    def encoding_is_guessed(self) -> bool:
        return not self.stated_encoding and self.encoding in (_WINDOWS, MIXED)

    def head(self) -> str:
        """The beginning, decoded leniently: enough to tell formats apart."""
        start = self.source.head(_BLOCK_BYTES)
        text = start.decode(wide_encoding(start[:64]) or "utf-8", errors="replace")
        return text.lstrip("\ufeff").replace("\r", "\n").replace("\xa0", " ")

    def blocks(self) -> Iterator[str]:
        """The text in pieces, with every kind of line end as \\n and no byte-order marks."""
        codec, errors = (
            ("utf-8", STRAY_BYTES) if self.encoding == MIXED else (self.encoding, "strict")
        )
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(codec)(errors), True)
        line = 1
        with self.source.open() as stream:
            for block in chain(iter(lambda: stream.read(_BLOCK_BYTES), b""), [b""]):
                try:
                    text = decoder.decode(block, final=not block)
                except UnicodeError as error:
                    line += block.count(b"\n", 0, getattr(error, "start", 0))
                    raise InvalidInput(
                        f"{self.name}, line {line}: this is not {self.encoding} text. "
                        "Save it as UTF-8, or name its encoding with the option `encoding`."
                    ) from None
                if "\0" in text:
                    line += text.count("\n", 0, text.index("\0"))
                    raise InvalidInput(f"{self.name}, line {line}: this is binary data, not text.")
                if not self.is_verbatim:
                    text = text.replace("\ufeff", "")
                elif line == 1:
                    text = text.removeprefix("\ufeff")
                line += text.count("\n")
                # Old Windows programs end a file with Ctrl-Z.
                yield text.replace("\x1a", "")

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(map(io.StringIO, self._whole_lines()))

    def count_lines(self) -> int:
        """Nearly: a blank line between two others does not count."""
        return sum(block.count("\n") - block.count("\n\n") for block in self.blocks())

    def _whole_lines(self) -> Iterator[str]:
        rest = ""
        for block in self.blocks():
            whole, end, rest = (rest + block).rpartition("\n")
            if len(rest) > limits.MAX_LINE_CHARS:
                raise TooLarge(f"{self.name}: a line may have {limits.MAX_LINE_CHARS} characters.")
            yield whole + end
        yield rest

    def _likely_encoding(self) -> str:
        decoder = codecs.getincrementaldecoder("utf-8")("ignore")
        stray = accented = 0
        with self.source.open() as stream:
            while block := stream.read(_BLOCK_BYTES):
                text = decoder.decode(block)
                stray += len(block) - len(text.encode())
                accented += len(text) - len(text.encode("ascii", errors="ignore"))
        if stray == 0:
            return "utf-8"
        if declared := _XML_ENCODING.match(self.source.head(200)):
            return declared[1].decode().lower()
        # Files joined from two exports spell one id in both ways, and it must stay one id.
        return MIXED if 2 * accented >= stray else _WINDOWS
