"""A first pass over the features: all geometry, which properties are filled, and the levels."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from veilroute import limits
from veilroute.errors import TooLarge
from veilroute.formats.networks.draft import check_size
from veilroute.formats.networks.lines.features import Features
from veilroute.graph.arrays import Floats, Ints


@dataclass(frozen=True)
class Drawing:
    """Rows of x, y and height, part after part; and each part's size and feature."""

    points: Floats
    sizes: Ints
    owner: Ints
    count: int

    def part_of_points(self) -> Ints:
        return np.arange(len(self.sizes)).repeat(self.sizes)


@dataclass(frozen=True)
class Survey:
    drawing: Drawing
    filled: Counter[str]
    # The values of the properties that were asked for, by the feature's position.
    kept: dict[str, dict[int, str]]


def survey(features: Features, keeps: Callable[[str], bool]) -> Survey:
    filled: Counter[str] = Counter()
    kept: dict[str, dict[int, str]] = defaultdict(dict)
    coordinates, sizes, owners, count = array("d"), array("q"), array("q"), 0
    wanted: list[str] = []
    for feature in features:
        known = len(filled)
        filled.update(key for key, value in feature.properties.items() if value)
        if len(filled) > limits.MAX_COLUMNS:
            raise TooLarge(
                f"{features.name}: features may have {limits.MAX_COLUMNS} kinds of property."
            )
        wanted = wanted if len(filled) == known else list(filter(keeps, filled))
        for key in wanted:
            if value := feature.properties.get(key):
                kept[key][count] = value
        for part in feature.parts:
            coordinates.frombytes(features.points(feature, part).tobytes())
            sizes.append(len(part))
            owners.append(count)
        count += 1
        check_size(features.name, edges=count, points=len(coordinates) // 3)
    points = np.array(coordinates).reshape(-1, 3)
    drawing = Drawing(
        points, np.array(sizes, dtype=np.int64), np.array(owners, dtype=np.int64), count
    )
    return Survey(drawing, filled, kept)
