"""What commands print. Text from users and servers is shown, never obeyed by the terminal."""

import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import click
from rich.cells import cell_len

# Control characters, line breaks, and marks that reorder the text around them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_WIDTH = 96

# Each heading has a field's name, or a function of the document.
Columns = Mapping[str, str | Callable[[Any], object]]


def plain(text: str) -> str:
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def cell(value: object) -> str:
    match value:
        case None:
            return "-"
        case bool():
            return "yes" if value else "no"
        case int():
            return f"{value:,}"
        case float():
            return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"
        case list():
            return ", ".join(map(cell, value))
    return plain(str(value))


def moment(timestamp: str | None) -> str | None:
    return timestamp and f"{timestamp[:19]}Z"


def cost(terms: Mapping[str, float]) -> str:
    delta = f" and delta {terms['delta']:.12g}" if terms["delta"] else ""
    return f"epsilon {terms['epsilon']:.12g}{delta}"


def say(text: str) -> None:
    click.echo(plain(text))


def warn(warnings: Iterable[str], label: str = "Warning") -> None:
    for warning in warnings:
        click.echo(f"{label}: {plain(warning)}", err=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A row is one line and nothing is cut short, so that ids can be copied and searched for."""
    rows = list(rows)
    columns = []
    for number, heading in enumerate(headings):
        texts = [heading, *(cell(row[number]) for row in rows)]
        width = max(map(cell_len, texts))
        is_numeric = any(type(row[number]) in (int, float) for row in rows)
        gaps = (" " * (width - cell_len(text)) for text in texts)
        pairs = zip(texts, gaps, strict=True)
        columns.append([gap + text if is_numeric else text + gap for text, gap in pairs])
    heading, *lines = ("  ".join(texts).rstrip() for texts in zip(*columns, strict=True))
    click.secho(heading, bold=True)
    click.echo("\n".join(lines) or "(none)")


def table_of(columns: Columns) -> Callable[[Any], None]:
    """What prints a list of documents."""

    def value(document: Any, column: str | Callable[[Any], object]) -> object:
        if callable(column):
            return column(document)
        return moment(document[column]) if column.endswith("_at") else document[column]

    return lambda documents: print_table(
        list(columns), ([value(each, column) for column in columns.values()] for each in documents)
    )


def print_facts(facts: Mapping[str, object], indent: int = 0) -> None:
    """Those that are None are left out."""
    shown = {label: cell(value) for label, value in facts.items() if value is not None}
    indent = max(indent, max(map(len, shown)) + 2)
    for label, text in shown.items():
        lines = textwrap.wrap(text, _WIDTH - indent, break_long_words=False, break_on_hyphens=False)
        click.echo(click.style(label.ljust(indent), bold=True) + f"\n{' ' * indent}".join(lines))


def slot_terms(slots: dict[str, Any] | None) -> str | None:
    if slots is None:
        return None
    return f"{slots['minutes']} minutes each, over a {slots['cycle']}, in {slots['timezone']} time"
