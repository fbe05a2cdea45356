"""XML as decoded text, with no way to define an entity."""

import re
from collections.abc import Iterator

from veilroute import limits
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.tables.text import Text

_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*>")
_ENTITY = "<!ENTITY"


def xml_blocks(text: Text) -> Iterator[str]:
    """The declaration is dropped, as the encoding that it names has been undone."""
    line, tail, since_tag = 1, "", 0
    for number, block in enumerate(text.blocks()):
        if number == 0:
            block = _DECLARATION.sub(r"\1", block)
        if _ENTITY in tail + block:
            line += block.partition(_ENTITY)[0].count("\n")
            raise InvalidInput(
                f"{text.name}, line {line}: XML entities are not expanded. Remove the DOCTYPE."
            )
        since_tag = 0 if "<" in block else since_tag + len(block)
        if since_tag > limits.MAX_RECORD_CHARS:
            raise TooLarge(f"{text.name}: a value may have {limits.MAX_RECORD_CHARS} characters.")
        line, tail = line + block.count("\n"), (tail + block)[-len(_ENTITY) :]
        yield block
