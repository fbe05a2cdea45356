"""Zone-to-zone times for people to read: as much of the matrix as fits a terminal."""

from collections.abc import Sequence

import click
from rich.cells import cell_len

from veilroute.cli.failures import Exit, Failure
from veilroute.cli.itinerary import WHY_A_GUESS, is_guess
from veilroute.cli.output import cell, print_facts, print_table
from veilroute.cli.remote.client import Document

_WIDTH, _MOST_ROWS = 120, 12
_MINUTES = {"seconds": 1 / 60, "minutes": 1, "hours": 60}
_GUESS = "*"


def print_zone_times(answer: Document, origin: str | None) -> None:
    zones, times = answer["zones"], answer["times"]
    if origin is not None and origin not in zones:
        advice = f"The first are {', '.join(zones[:5])}."
        raise Failure(Exit.BAD_INPUT, "invalid_input", f"No zone has the id {origin!r}. {advice}")
    first_placed = next((at for at, places in enumerate(answer["places"]) if places), 0)
    row = first_placed if origin is None else zones.index(origin)

    def cells(time: Document, start: int) -> list[str]:
        each = zip(*(time[name][start] for name in ("durations", "low", "high")), strict=True)
        return [_ranged(three, answer["unit"]) for three in each]

    if times:
        rows = [[time["starts"] + _GUESS * is_guess(time), *cells(time, row)] for time in times]
        is_whole = _print_what_fits([f"from {zones[row]}", *zones], rows) and len(zones) == 1
    elif origin is not None:
        print_table(
            (cell(f"from {origin} to"), "time"), zip(zones, cells(answer, row), strict=True)
        )
        is_whole = True
    else:
        rows = [[zone, *cells(answer, at)] for at, zone in enumerate(zones[:_MOST_ROWS])]
        is_whole = _print_what_fits(["from \\ to", *zones], rows) and len(rows) == len(zones)
    click.echo()
    unit = "minutes" if answer["unit"] else "the weights' unit"
    rest = f"part of {len(zones):,} zones' times. Use --from ZONE, or -o FILE.csv for all."
    print_facts(
        {
            "Times": f"typical, in {unit}; the range holds the mean time of nine routes in ten",
            "Shown": None if is_whole else rest,
            "Slot": _slot(answer),
            _GUESS: f"a guess: {WHY_A_GUESS}" if any(map(is_guess, times or ())) else None,
            "Release": answer["release"],
        }
    )


def _print_what_fits(headings: list[str], rows: list[list[str]]) -> bool:
    """Whether every column did."""
    count = width = 0
    for column in zip(headings, *rows, strict=True):
        width += max(map(cell_len, column)) + 2
        if width > _WIDTH + 2 and count > 1:
            break
        count += 1
    print_table(list(map(cell, headings[:count])), (row[:count] for row in rows))
    return count == len(headings)


def _ranged(three: Sequence[float | None], unit: str | None) -> str:
    """As in `4.2 (2.1-6.5)`."""
    known = [value * _MINUTES.get(unit or "", 1) for value in three if value is not None]
    if not known:
        return "-"
    form = ".0f" if known[0] >= 10 else ".1f" if known[0] >= 0.5 else ".2g"
    time, low, high = (format(value, form) for value in known)
    return f"{time} ({low}-{high})"


def _slot(answer: Document) -> str | None:
    if answer["slot"] is None:
        return None
    return f"{answer['slot']}, from {answer['starts']}" + f"; a guess: {WHY_A_GUESS}" * is_guess(
        answer
    )
