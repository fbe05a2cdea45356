"""A ledger as a file: the rows of its CSV export, and reading one back with its chain checked."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Annotated, Any

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from veilroute import limits
from veilroute.db.tables import timestamp
from veilroute.errors import InvalidInput
from veilroute.formats.options import CsvOptions
from veilroute.formats.tables.delimited import open_csv
from veilroute.formats.tables.json_stream import JsonStream
from veilroute.formats.tables.sources import unpack_body
from veilroute.formats.tables.spreadsheet import unescape
from veilroute.formats.tables.text import Text
from veilroute.ledger import chain
from veilroute.ledger.entries import has_right_cost, has_sound_pool
from veilroute.ledger.periods import could_start_period, period_name
from veilroute.privacy.accounting import Budget
from veilroute.privacy.mechanisms.question import Kind

Entry = dict[str, Any]

# An export from before pooling has only these.
_REQUIRED = (*chain.ENTRY_FIELDS, "hash")
COLUMNS = (*_REQUIRED, *chain.POOL_FIELDS)
# In CSV, with spaces between their items.
_LISTS = ("versions", "periods")
_Name = Annotated[str, Field(pattern=limits.NAME_PATTERN)]
_Number = Annotated[int, Field(ge=1, le=2**30)]


class _Entry(BaseModel):
    """Anyone can compute a hash, so a file must also hold nothing that would be a refund."""

    model_config = ConfigDict(allow_inf_nan=False)

    sequence: _Number
    release: _Name
    kind: Kind
    mechanism: _Name
    version: _Number
    period: AwareDatetime | None
    epsilon: float = Field(gt=0, le=limits.MAX_EPSILON)
    delta: float = Field(ge=0, lt=1)
    rho: float | None = Field(gt=0)
    cost: float = Field(ge=0)
    key_id: _Name
    key_name: str = Field(pattern=r"^[^\x00]{0,300}$")
    created_at: AwareDatetime
    hash: str
    versions: list[_Number] | None = Field(None, max_length=limits.MAX_POOL_CELLS)
    periods: list[AwareDatetime] | None = Field(None, max_length=limits.MAX_POOL_CELLS)
    all_periods_epsilon: float | None = Field(None, gt=0)


def as_row(entry: Entry) -> Entry:
    """Without δ the Rényi order is infinite, where a charge costs its ε. The chain hashes 0."""
    lists = {name: " ".join(map(str, entry[name])) for name in _LISTS if entry.get(name)}
    cost = {"cost": entry["cost"] or entry["epsilon"]}
    return dict.fromkeys(chain.POOL_FIELDS) | entry | lists | cost


def read_export(body: bytes, first_link: str, budget: Budget) -> list[Entry]:
    """The whole of a ledger, as CSV or JSON. It must chain from `first_link`."""
    entries: list[Entry] = []
    head = first_link
    for place, fields in _records(Text(unpack_body("The export", body), is_verbatim=True)):
        entry = _checked(fields, place, budget)
        if entry["sequence"] != len(entries) + 1:
            raise _broken(
                f"{place}: expected entry {len(entries) + 1} and found {entry['sequence']}. Send "
                "the whole ledger, oldest first."
            )
        if entry["hash"] != (head := chain.next_link(head, entry)):
            other = "" if entries else " It may be of another dataset, or of other terms."
            raise _broken(
                f"{place}: entry {entry['sequence']} does not match its hash.{other} Send the file "
                "as it was exported: spreadsheets round numbers and times."
            )
        entries.append(entry)
    return entries


def _records(text: Text) -> Iterator[tuple[str, Any]]:
    if text.head().lstrip().startswith("["):
        stream = JsonStream(text)
        for number, item in enumerate(stream.items(), start=1):
            yield f"{text.name}, item {number}", item
        stream.finish()
        return
    table = open_csv(text, CsvOptions(), lambda names: set(_REQUIRED) <= set(_lowered(names)))
    if table is None:
        raise InvalidInput(
            f"{text.name} is no ledger: it lacks the header {','.join(_REQUIRED)}. Send what "
            "`veilroute ledger export` or `veilroute ledger list --json` wrote."
        )
    names = _lowered(table.columns)
    for line, cells in table.rows:
        yield f"{text.name}, line {line}", _fields(dict(zip(names, cells, strict=True)))


def _lowered(names: Iterable[str]) -> list[str]:
    return [name.lower() for name in names]


def _fields(cells: Mapping[str, str]) -> Entry:
    # A key's name is hashed with any space that ends it.
    fields: Entry = {name: cell.strip() or None for name, cell in cells.items()}
    lists = {name: fields[name].split() for name in _LISTS if fields.get(name)}
    return fields | lists | {"key_name": unescape(cells["key_name"])}


def _checked(fields: Any, place: str, budget: Budget) -> Entry:
    try:
        entry = _Entry.model_validate(fields).model_dump()
    except ValidationError as error:
        fault = error.errors()[0]
        raise _broken(f"{place}: {'.'.join(map(str, fault['loc']))}: {fault['msg']}.") from None
    try:
        entry |= {
            "created_at": timestamp(entry["created_at"]),
            "period": _period(entry["period"], budget),
            "periods": entry["periods"] and [_period(each, budget) for each in entry["periods"]],
        }
    except (ValueError, OverflowError):
        raise _broken(f"{place}: its time or its period cannot be this dataset's.") from None
    if not has_sound_pool(entry):
        raise _broken(f"{place}: it misstates its pool's versions, periods or cost to all periods.")
    entry = chain.hashed_fields(entry) | {"hash": entry["hash"]}
    if budget.order is None:
        return entry | {"cost": 0.0}
    if not has_right_cost(entry, budget):
        raise _broken(f"{place}: its cost is not what this budget charges for it.")
    return entry


def _period(start: datetime | None, budget: Budget) -> str | None:
    """As the ledger writes it, in whichever zone the file has it."""
    if start is None and budget.period is None:
        return None
    if start is None or not could_start_period(start, budget):
        raise ValueError("it is not the start of a period")
    return period_name(start)


def _broken(detail: str) -> InvalidInput:
    return InvalidInput(f"{detail} Nothing was appended.", "broken_chain")
