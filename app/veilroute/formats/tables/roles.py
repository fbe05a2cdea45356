"""Choosing the column that plays a role, from the header alone. Every reader chooses this way.

An option settles it. Otherwise the name that says the role most clearly does. Where two say it
equally well, or one only hints at it, the user is asked.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

from veilroute.errors import InvalidInput
from veilroute.formats.tables.headers import (
    CUT_LENGTH,
    STATISTICS,
    plain,
    storable,
    units_in,
    without_unit,
    words,
)
from veilroute.formats.tables.table import Table, has_column
from veilroute.formats.tables.units import Units

Names = Callable[[str], bool]
_NEUTRAL = STATISTICS | {"link", "edge", "segment", "seg", "arc", "road", "observed", "measured"}
_MOST_SHOWN = 10


def _none(_: str) -> bool:
    return False


def called(*spellings: str) -> Names:
    """These names, whatever their case and punctuation, or as a shapefile cuts them short."""
    whole = frozenset(map(plain, spellings))
    cut = {spelling[:CUT_LENGTH] for spelling in spellings}
    return lambda name: plain(name) in whole or name.casefold() in cut


def in_order(names: str) -> list[Names]:
    """A rank for each."""
    return [called(name) for name in names.split()]


def measured(stems: str, units: Units, qualified: bool = False) -> Names:
    """These names with or without a unit; if `qualified`, also with words such as `mean`."""
    bare = frozenset(map(plain, stems.split()))
    glued = called(*(f"{stem}_{unit}" for stem in stems.split() for unit in units), *stems.split())

    def fits(name: str) -> bool:
        rest = [word for word in without_unit(name, units) if not (qualified and word in _NEUTRAL)]
        is_unit_alone = qualified and not rest and bool(units_in(name, units))
        return glued(name) or "".join(rest) in bare or is_unit_alone

    return fits


def mentions(some: str, but: str = "") -> Names:
    wanted, unwanted = frozenset(some.split()), frozenset(but.split())
    return lambda name: not wanted.isdisjoint(words(name)) and unwanted.isdisjoint(words(name))


def either(*kinds: Names) -> Names:
    return lambda name: any(fits(name) for fits in kinds)


@dataclass(frozen=True)
class Role:
    """`ranks` go from the clearest names down. A `vague` one must have no clearer rival below."""

    noun: str
    option: str
    ranks: Sequence[Names]
    loose: Names = _none
    vague: Names = _none

    def rank(self, name: str) -> int | None:
        return next((rank for rank, fits in enumerate(self.ranks) if fits(name)), None)

    def is_in(self, header: Iterable[str], chosen: str | None, loosely: bool = False) -> bool:
        if chosen:
            return has_column(header, (), chosen)
        return any(self.rank(name) is not None or (loosely and self.loose(name)) for name in header)

    def ranked(
        self, table: Table, chosen: str | None, taken: Collection[int] = ()
    ) -> list[list[int]]:
        """The columns whose names say this role, rank by rank."""
        if chosen:
            return [[table.named(chosen, self.option)]]
        by_rank: dict[int, list[int]] = {}
        for at, name in enumerate(table.columns):
            if at not in taken and (rank := self.rank(name)) is not None:
                by_rank.setdefault(rank, []).append(at)
        return [by_rank[rank] for rank in sorted(by_rank)]

    def choose(self, table: Table, chosen: str | None, taken: Collection[int] = ()) -> int | None:
        """None if no name so much as hints at the role."""
        best, *lower = self.ranked(table, chosen, taken) or [[]]
        if chosen:
            if best[0] in taken:
                raise InvalidInput(
                    f"{table.name}: the column {table.columns[best[0]]!r:.60} cannot be "
                    f"{self.noun} and have another role too. Check the option `{self.option}`."
                )
            return best[0]
        names = table.columns
        rivals = [at for rank in lower for at in rank if not self.vague(names[at])]
        hinted = [
            at
            for at, name in enumerate(names)
            if at not in taken and self.rank(name) is None and self.loose(name)
        ]
        if len(best) == 1 and not (self.vague(names[best[0]]) and rivals + hinted):
            self.note_rivals(table, best[0], rivals)
            return best[0]
        if best or hinted:
            raise self.question(table, sorted(best + rivals + hinted))
        return None

    def require(self, table: Table, chosen: str | None, taken: Collection[int] = ()) -> int:
        column = self.choose(table, chosen, taken)
        if column is None:
            free = [name for at, name in enumerate(table.columns) if name and at not in taken]
            raise InvalidInput(
                f"{table.name}: no column's name says that it is {self.noun}. {table.listing()} "
                f"Name the right one with the option `{self.option}`.",
                option=self.option,
                candidates=list(map(storable, free)),
            )
        return column

    def question(self, table: Table, columns: Sequence[int], remark: str = "") -> InvalidInput:
        names = [table.columns[at] for at in columns]
        advice = f"Name the right one with the option `{self.option}`."
        if len(names) == 1:
            advice = f"If it is, say so with the option `{self.option}`."
        elif len(set(names)) == 1:
            advice = "Several columns are called that. Keep one."
        return InvalidInput(
            f"{table.name}: {listed(names, ' or ')} could be {self.noun}. {advice}{remark}",
            option=self.option,
            candidates=list(map(storable, names)),
        )

    def note_rivals(self, table: Table, column: int, rivals: Sequence[int]) -> None:
        if rivals:
            table.notes.append(
                f"The column {table.columns[column]!r:.60} was read as {self.noun}, and not "
                f"{listed([table.columns[at] for at in rivals], ' or ')}. "
                f"The option `{self.option}` names another."
            )


def which_sheet(name: str, titles: list[str]) -> InvalidInput:
    return InvalidInput(
        f"{name} are a workbook with the sheets {listed(titles)}. "
        "Name the right one with the option `sheet`.",
        option="sheet",
        candidates=titles,
    )


def listed(names: Sequence[str], between: str = ", ") -> str:
    more = f" (and {len(names) - _MOST_SHOWN:,} more)" if len(names) > _MOST_SHOWN else ""
    return between.join(repr(name[:60]) for name in names[:_MOST_SHOWN]) + more
