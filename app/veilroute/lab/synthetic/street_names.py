"""Made-up names for the synthetic city's streets."""

import random
from collections.abc import Iterator

_BEGINNINGS = (
    "Alder", "Ash", "Barley", "Birch", "Bram", "Cedar", "Clay", "Elm", "Fern", "Hazel", "Heron",
    "Holly", "Lark", "Linden", "Maple", "Mill", "Oak", "Rose", "Salt", "Stone", "Willow", "Wren",
)  # fmt: skip
_ENDINGS = ("brook", "croft", "field", "ford", "gate", "hill", "wood")


def street_names(draw: random.Random) -> Iterator[str]:
    names = [beginning + ending for beginning in _BEGINNINGS for ending in _ENDINGS]
    draw.shuffle(names)
    return iter(names)
