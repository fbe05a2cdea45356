"""What an editor has marked as deleted in OpenStreetMap's XML, put as osmium understands it."""

import re
from collections.abc import Iterable, Iterator

from veilroute import limits

_ATTRIBUTE = r"""\s+([\w:]+)\s*=\s*("[^"<]*"|'[^'<]*')"""
_START_TAG = re.compile(rf"<(node|way|relation)((?:{_ATTRIBUTE})*+)")
_MARKS = {("action", "delete"), ("visible", "false")}


class Deletions:
    count = 0

    def hidden(self, blocks: Iterable[str]) -> Iterator[str]:
        rest = ""
        for block in blocks:
            whole, opening, rest = (rest + block).rpartition("<")
            rest = opening + rest
            if len(rest) > limits.MAX_LINE_CHARS:
                whole, rest = whole + rest, ""
            yield self._in(whole)
        yield self._in(rest)

    def _in(self, text: str) -> str:
        return _START_TAG.sub(self._hide, text) if "delete" in text or "false" in text else text

    def _hide(self, tag: re.Match[str]) -> str:
        """A node loses its place, so that no road can run through it."""
        attributes = {name: value[1:-1] for name, value in re.findall(_ATTRIBUTE, tag[2])}
        if _MARKS.isdisjoint(attributes.items()):
            return tag[0]
        self.count += 1
        number = re.sub(r"[^\d-]", "", attributes.get("id", ""))
        return f'<{tag[1]} id="{number}" visible="false"' + "\n" * tag[0].count("\n")
