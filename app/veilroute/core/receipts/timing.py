"""When the used rows were taken and how fast they went, which makes a misread time plain."""

from typing import Any


class Timing:
    def warnings(self) -> list[str]:
        return []

    def document(self) -> dict[str, Any]:
        return {}
