"""From files to sums on Dask: read, bring each contributor's points together, match, bound, add.

Claim: each address of shuffle.py is in exactly one share, and each share's sums are added once,
here, however often a worker had to make them. So the total is that of one upload of all the files.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from operator import getitem
from typing import Any, NamedTuple, TypeVar

from distributed import Client, Future, as_completed

from veilroute.core import sums as core
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.receipts.tally import conclude, edges_in
from veilroute.errors import Problem
from veilroute.formats.options import TraceOptions
from veilroute.onsite.cluster import tasks
from veilroute.onsite.cluster.files import File, bundled
from veilroute.onsite.cluster.shuffle import Extent
from veilroute.onsite.spec import Spec
from veilroute.onsite.sums import Sums
from veilroute.onsite.traces import unit_of

# Takes the stage, and the share of it that is done.
Report = Callable[[str, float], None]

# A task cuts into at most so many parts, or Dask would spend its time on keeping track of them.
MOST_PARTS = 64
_BYTES_A_PART = 64 * 1024
# Of the points that one task matches: enough to be worth a task, and few enough for its memory.
SHARE_POINTS = (20_000, 1_000_000)
_SHARES_A_THREAD = 16
_Item = TypeVar("_Item")


class Aggregated(NamedTuple):
    versions: list[Sums]  # one for each period
    receipt: Receipt


@dataclass
class _Share:
    """All the points with some addresses: pieces on the workers, each with its count of points."""

    extent: Extent
    pieces: list[tuple[Future, int]] = field(default_factory=list)


def aggregate(
    dask: Client, spec: Spec, files: Sequence[File], options: TraceOptions, report: Report
) -> Aggregated:
    run = _Run(dask, spec, tasks.Job(options), report)
    totals = run.add_up(run.balanced(run.read(files)))
    specs, unit = spec.by_period(), unit_of(spec, options, run.units, run.receipt)
    versions = [
        Sums(each, unit, totals[number], Receipt()) if number in totals else Sums.zero(each, unit)
        for number, each in enumerate(specs)
    ]
    terms = specs[0].terms
    conclude(run.receipt, terms.network, edges_in(terms, *totals.values()))
    return Aggregated(versions, run.receipt)


class _Run:
    def __init__(self, dask: Client, spec: Spec, job: tasks.Job, report: Report) -> None:
        self._dask, self._job, self._report = dask, job, report
        # As a task's result, the map goes to each worker once, and outlives any of them.
        self._spec = dask.submit(getitem, [spec], 0, pure=False)
        self.receipt = Receipt(unit="seconds", period=tasks.reading_terms(spec).period)
        self.units: set[str] = set()

    def read(self, files: Sequence[File]) -> list[_Share]:
        bundles = bundled(files, self._threads(), self._job.options.compression == "zip")
        count = min(math.ceil(sum(each.size + 1 for each in bundles) / _BYTES_A_PART), MOST_PARTS)
        outputs = [
            self._submit(tasks.read, count, bundle, number, count)
            for number, bundle in enumerate(bundles)
        ]
        sizes = [each.size + 1 for each in bundles]
        cuts: dict[int, tasks.Cut] = dict(self._told("reading", outputs, sizes))
        for number in range(len(bundles)):
            self.receipt.absorb(cuts[number].receipt, number * tasks.PLACES_A_BUNDLE)
            self.units |= cuts[number].units
        return _shares(outputs, cuts)

    def balanced(self, shares: list[_Share]) -> list[_Share]:
        """The same points in shares of about one size, except that no contributor is cut."""
        total, (fewest, most) = sum(share.extent.points for share in shares), SHARE_POINTS
        size = min(max(total // (_SHARES_A_THREAD * self._threads()), fewest), most)

        def is_large(share: _Share) -> bool:
            return share.extent.points > 2 * size and share.extent.low < share.extent.high

        while large := list(filter(is_large, shares)):
            shares[:] = [share for share in shares if not is_large(share)]
            shares += self._cut_again(large, size, most)
        return _joined(shares, size)

    def add_up(self, shares: list[_Share]) -> dict[int, core.Sums]:
        shares.sort(key=lambda share: -share.extent.points)  # so that none is left to run alone
        sizes = [share.extent.points for share in shares]
        outputs = [
            self._submit(tasks.add_up, 0, *(piece for piece, _ in share.pieces), priority=-at)
            for at, share in enumerate(shares)
        ]
        shares.clear()  # the workers may forget a piece once it is used
        totals: dict[int, core.Sums] = {}
        for at, summed in self._told("matching", outputs, sizes):
            outputs[at].clear()
            self.receipt.absorb(summed.receipt)
            for number, sums in summed.by_period.items():
                totals[number] = totals[number] + sums if number in totals else sums
        return totals

    def _cut_again(self, shares: list[_Share], size: int, task_points: int) -> list[_Share]:
        outputs, sizes, ends = [], [], [0]
        for share in shares:
            count = min(math.ceil(share.extent.points / size), MOST_PARTS)
            for pieces, points in _runs(share.pieces, task_points):
                outputs.append(self._submit(tasks.cut_again, count, share.extent, count, *pieces))
                sizes.append(points)
            share.pieces.clear()
            ends.append(len(outputs))
        cuts: dict[int, tasks.Cut] = dict(self._told("grouping", outputs, sizes))
        return [
            share
            for start, end in pairwise(ends)
            for share in _shares(outputs, {at: cuts[at] for at in range(start, end)})
        ]

    def _submit(
        self, task: Callable[..., tasks.Outputs], parts: int, *arguments: Any, priority: int = 0
    ) -> list[Future]:
        """What it tells, and each of its parts. Each can then move or spill on its own."""
        dask = self._dask
        whole = dask.submit(task, self._job, self._spec, *arguments, pure=False, priority=priority)
        outputs: list[Future] = dask.map(
            tasks.output, [whole] * (parts + 1), range(parts + 1), pure=False, priority=1
        )
        return outputs

    def _told(
        self, stage: str, outputs: list[list[Future]], sizes: list[int]
    ) -> Iterator[tuple[int, Any]]:
        """Each task's number with what it tells, as they end."""
        numbers, done = {each[0].key: at for at, each in enumerate(outputs)}, 0
        self._report(stage, 0.0)
        for future in as_completed([each[0] for each in outputs], loop=self._dask.loop):
            if isinstance(told := self._job.key.unwrap(future.result()), Problem):
                raise told
            done += sizes[numbers[future.key]]
            self._report(stage, done / sum(sizes))
            yield numbers[future.key], told

    def _threads(self) -> int:
        return max(sum(self._dask.nthreads().values()), 1)


def _shares(outputs: list[list[Future]], cuts: dict[int, tasks.Cut]) -> list[_Share]:
    """These tasks cut alike, so their parts of one number make a share."""
    shares = []
    for number, extents in enumerate(zip(*(cut.extents for cut in cuts.values()), strict=True)):
        pieces = [
            (outputs[at][1 + number], extent.points)
            for at, extent in zip(cuts, extents, strict=True)
            if extent.points
        ]
        shares += [_Share(Extent.joined(extents), pieces)] * bool(pieces)
    return shares


def _joined(shares: list[_Share], size: int) -> list[_Share]:
    in_order = sorted(shares, key=lambda share: share.extent.low)
    shares.clear()
    return [
        _Share(Extent.joined(each.extent for each in run), [p for each in run for p in each.pieces])
        for run, _ in _runs([(share, share.extent.points) for share in in_order], size)
    ]


def _runs(items: list[tuple[_Item, int]], most: int) -> Iterator[tuple[list[_Item], int]]:
    """Neighbours that have at most so many points together, or one alone; and their points."""
    run: list[_Item] = []
    total = 0
    for item, points in items:
        if run and total + points > most:
            yield run, total
            run, total = [], 0
        run.append(item)
        total += points
    if run:
        yield run, total
