"""Grouping: all of a contributor's rows come together, wherever they stood.

Someone who is bounded in parts is not bounded, so every way to the sums leads through here.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa

from veilroute.graph.arrays import Ints


def by_contributor(
    batches: Iterable[pa.RecordBatch], size: int, report: Callable[[float], None] = lambda _: None
) -> Iterator[pa.RecordBatch]:
    """Groups of about `size` rows. Each holds whole contributors, with a number in place of
    their id and their rows in their own order. `report` hears what share has been taken."""
    numbers: dict[object, int] = {}
    # These grow in place, where joining batches would hold every row twice.
    kept: dict[str, bytearray] = {}
    types: dict[str, np.dtype[np.generic]] = {}
    for batch in batches:
        ids = batch["contributor"].dictionary_encode()
        number = [numbers.setdefault(each, len(numbers)) for each in ids.dictionary.to_pylist()]
        for name in batch.schema.names:
            is_id = name == "contributor"
            values = np.array(number, np.int32)[ids.indices] if is_id else batch[name].to_numpy()
            if types.setdefault(name, values.dtype) != values.dtype:
                raise ValueError("The batches do not have one schema.")
            kept.setdefault(name, bytearray()).extend(values.data)
    columns = {name: np.frombuffer(data, types[name]) for name, data in kept.items()}
    contributor = columns.get("contributor", np.empty(0, np.int32))
    order = np.argsort(contributor, kind="stable")
    bounds = np.append(0, np.bincount(contributor).cumsum())
    cuts = np.union1d(bounds[np.searchsorted(bounds, np.arange(0, len(order), size))], bounds[-1:])
    for start, end in pairwise(cuts.tolist()):
        report(start / len(order))
        yield pa.record_batch({name: values[order[start:end]] for name, values in columns.items()})
    report(1.0)


def contributor_bounds(group: pa.RecordBatch) -> Ints:
    """Where each contributor's rows start, and where the last one's end."""
    return np.flatnonzero(np.diff(group["contributor"].to_numpy(), prepend=-1, append=-1))
