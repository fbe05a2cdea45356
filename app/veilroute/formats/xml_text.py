"""XML as decoded text, with no way to define an entity."""

import re
from collections.abc import Iterator

from veilroute.errors import InvalidInput
from veilroute.formats.text import Text

_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*>")
_ENTITY = "<!ENTITY"


def xml_blocks(text: Text) -> Iterator[str]:
    """The declaration is dropped, as the encoding that it names has been undone."""
    line, tail = 1, ""
    for number, block in enumerate(text.blocks()):
        if number == 0:
            block = _DECLARATION.sub(r"\1", block)
        if _ENTITY in tail + block:
            line += block.partition(_ENTITY)[0].count("\n")
            raise InvalidInput(
                f"{text.name}, line {line}: XML entities are not expanded. Remove the DOCTYPE."
            )
        line, tail = line + block.count("\n"), (tail + block)[-len(_ENTITY) :]
        yield block
