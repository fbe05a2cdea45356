"""JSON read one record at a time, so that memory follows the network and not its text."""

import json
import re
from collections.abc import Iterator
from typing import Any

from veilroute import limits
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.tables.text import Text

_TOKEN = re.compile(r"[^ \t\n\r\x1e]")
_LOOKAHEAD_CHARS = 64 * 1024


class _RepeatedKey(Exception):
    pass


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise _RepeatedKey
    return members


class JsonStream:
    """Walks the outer objects and arrays, and leaves each record to the standard decoder.

    Its messages never quote a value.
    """

    def __init__(self, text: Text) -> None:
        self._name, self._blocks = text.name, text.blocks()
        self._decode = json.JSONDecoder(object_pairs_hook=_object).raw_decode
        self._buffer, self._at = "", 0
        self._line, self._counted_to = 1, 0

    @property
    def line(self) -> int:
        self._line += self._buffer.count("\n", self._counted_to, self._at)
        self._counted_to = self._at
        return self._line

    def error(self, cause: str) -> InvalidInput:
        return InvalidInput(f"{self._name}, line {self.line}: {cause}")

    def peek(self) -> str:
        """The next character that is not white space, or "" at the end."""
        while (token := _TOKEN.search(self._buffer, self._at)) is None:
            self._at = len(self._buffer)
            if not self._refill():
                return ""
        self._at = token.start()
        return token[0]

    def keys(self) -> Iterator[str]:
        """An object's keys. The caller reads each one's value before asking for the next."""
        seen = set()
        for _ in self._members("{", "}", "an object"):
            if self.peek() != '"':
                raise self.error("this is not valid JSON: expected a key in double quotes.")
            key = self.value()
            if key in seen:
                raise self.error(f"the key {key[:80]!r} is repeated.")
            seen.add(key)
            if len(seen) > limits.MAX_EDGES:
                raise TooLarge(f"{self._name}: an object may have {limits.MAX_EDGES:,} keys.")
            self._expect(":", "':'")
            yield key

    def items(self) -> Iterator[Any]:
        return (self.value() for _ in self._members("[", "]", "a list"))

    def value(self) -> Any:
        self.peek()
        if len(self._buffer) - self._at < _LOOKAHEAD_CHARS:
            self._refill()
        value, end = self._whole_value()
        if end - self._at > 2 * limits.MAX_NESTING and _is_too_deep(value):
            raise self._too_deep()
        self._at = end
        return value

    def finish(self) -> None:
        if self.peek():
            raise self.error("this is not valid JSON: text follows the end of the document.")

    def _whole_value(self) -> tuple[Any, int]:
        while True:
            try:
                return self._decode(self._buffer, self._at)
            except json.JSONDecodeError as error:
                may_be_cut = error.pos > len(error.doc) - 16 or "Unterminated" in error.msg
                if not (may_be_cut and self._refill()):
                    self._at = max(self._at, min(error.pos, len(self._buffer)))
                    raise self.error(f"this is not valid JSON ({error.msg}).") from None
            except _RepeatedKey:
                raise self.error("an object repeats a key.") from None
            except RecursionError:
                raise self._too_deep() from None
            except ValueError:
                raise self.error("a number has too many digits.") from None

    def _members(self, opening: str, closing: str, noun: str) -> Iterator[None]:
        if self.peek() not in (opening, ""):
            self.value()
            raise self.error(f"expected {noun}.")
        self._expect(opening, noun)
        if self.peek() == closing:
            self._at += 1
            return
        yield
        while self._expect("," + closing, f"',' or '{closing}'") == ",":
            yield

    def _expect(self, characters: str, noun: str) -> str:
        found = self.peek()
        if not found or found not in characters:
            raise self.error(f"this is not valid JSON: expected {noun}.")
        self._at += 1
        return found

    def _refill(self) -> bool:
        """Double what is unread, so that a long record is decoded only a few times."""
        unread = len(self._buffer) - self._at
        if unread > limits.MAX_RECORD_CHARS:
            raise TooLarge(f"{self._name}: a record may have {limits.MAX_RECORD_CHARS} characters.")
        blocks, added = [], 0
        for block in self._blocks:
            blocks.append(block)
            added += len(block)
            if added > max(min(unread, limits.MAX_RECORD_CHARS - unread), _LOOKAHEAD_CHARS):
                break
        if added:
            self._line = self.line
            self._buffer = self._buffer[self._at :] + "".join(blocks)
            self._at = self._counted_to = 0
        return added > 0

    def _too_deep(self) -> TooLarge:
        return TooLarge(f"{self._name}, line {self.line}: JSON may nest {limits.MAX_NESTING} deep.")


def _is_too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(limits.MAX_NESTING + 1):
        nested = [item for item in level if type(item) in (list, dict)]
        if not nested:
            return False
        level = [child for n in nested for child in (n.values() if type(n) is dict else n)]
    return True
