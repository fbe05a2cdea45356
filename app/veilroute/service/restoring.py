"""After a backup has been restored: append the charges that it lacks, from a later export."""

from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import datasets, ledger
from veilroute.errors import Conflict, InvalidInput
from veilroute.ledger import chain, charges
from veilroute.ledger.charges import Attempt, Bill
from veilroute.ledger.entries import charge_of
from veilroute.ledger.export_file import Entry, read_export
from veilroute.privacy.accounting import Budget
from veilroute.service import events
from veilroute.service.credentials import require_active
from veilroute.service.dataset_rows import budget_of, dataset_row
from veilroute.service.guarantee import overspending_notice
from veilroute.service.overspending import overspending_of
from veilroute.service.releases.catalogue import insert_lost_release
from veilroute.service.runtime.jobs import Work
from veilroute.service.runtime.parcel import Parcel

# A merge gives a charge a new number and hash. Nothing else about it ever changes.
_LASTING_FIELDS = [name for name in (*chain.ENTRY_FIELDS, *chain.POOL_FIELDS) if name != "sequence"]


def restore_from_upload(
    work: Work, dataset_id: str, body: Parcel, head: str | None, merge: bool
) -> Document:
    return restore_ledger(work, dataset_id, body.take(), head, merge)


def restore_ledger(
    work: Work, dataset_id: str, export: bytes, head: str | None, merge: bool
) -> Document:
    """All of them or none. They were spent, so they are appended whether or not they fit."""
    database = work.context.database
    with database.reading() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id, even_deleted=True)
    entries = read_export(export, dataset.chain_start, budget_of(dataset))
    if head and head not in (dataset.chain_start, *(entry["hash"] for entry in entries)):
        raise InvalidInput(
            "The export lacks the head that you noted: it is older, or cut short. Nothing was "
            "appended.",
            "broken_chain",
        )
    by_release = _by_release(entries)
    with database.writing() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id, lock=True, even_deleted=True)
        require_active(connection, work.principal)
        missing = _missing(connection, dataset_id, by_release)
        warnings = _check_join(dataset, entries, missing, merge)
        outcome = {
            "appended": len(missing),
            "chain_length": dataset.chain_length + len(missing),
            "chain_head": _append(connection, dataset, missing),
        }
        if missing:
            events.record(
                connection, work.principal, "ledger_restored", dataset_id, dataset_id, **outcome
            )
        restored = dataset_row(connection, work.principal, dataset_id, even_deleted=True)
        if overspent := overspending_of(connection, restored):
            notice = overspending_notice(budget_of(dataset), overspent)
            warnings.append(f"{notice} The guarantee now states that.")
    told = {"warnings": warnings, "overspent": overspent and overspent.document()}
    return {"dataset": dataset_id, **outcome, **told}


def _by_release(entries: list[Entry]) -> dict[str, Entry]:
    found: dict[str, Entry] = {}
    for entry in entries:
        if (first := found.setdefault(entry["release"], entry)) is not entry:
            raise InvalidInput(
                f"Entries {first['sequence']} and {entry['sequence']} both pay for the release "
                f"{entry['release']}, as no true ledger's do. Nothing was appended.",
                "broken_chain",
            )
    return found


def _missing(connection: sa.Connection, dataset_id: str, export: dict[str, Entry]) -> list[Entry]:
    """Anyone can write a chain with real ids, so what the ledger has must agree in every field."""
    missing, mismatches = dict(export), []
    stored = sa.select(ledger).filter_by(dataset=dataset_id).order_by(ledger.c.sequence)
    for own in map(charges.entry_document, connection.execute(stored)):
        if (entry := missing.pop(own["release"], None)) and _differences(entry, own):
            mismatches.append((entry, own))
    if mismatches:
        raise _mismatch(*mismatches[0], len(mismatches))
    return list(missing.values())


def _differences(entry: Entry, own: Entry) -> list[str]:
    return [
        f"{name} is {entry.get(name)!r} in the export and {own.get(name)!r} in the ledger"
        for name in _LASTING_FIELDS
        if entry.get(name) != own.get(name)
    ]


def _mismatch(entry: Entry, own: Entry, count: int) -> Conflict:
    others = f" In all, {count:,} entries differ." if count > 1 else ""
    return Conflict(
        f"Entry {entry['sequence']} of the export and entry {own['sequence']} of the ledger pay "
        f"for the same release, {own['release']}, but {'; '.join(_differences(entry, own))}."
        f"{others} Nothing was appended. One of the two is false. If the export holds a chain "
        "head that you noted after this charge, then the ledger took a false entry. It cannot be "
        "edited: freeze the dataset, and restore a backup from before that entry, with this "
        "export. If the dataset has made releases since that entry, only freeze it.",
        "ledger_mismatch",
    )


def _check_join(
    dataset: sa.Row[Any], entries: list[Entry], missing: list[Entry], merge: bool
) -> list[str]:
    if not missing:
        return ["The ledger already has every charge in this export. Is there a later one?"]
    links = [dataset.chain_start, *(entry["hash"] for entry in entries)]
    if links[len(entries) - len(missing)] == dataset.chain_head:
        return []
    if not merge:
        raise Conflict(
            f"The ledger has charges that the export lacks, and lacks {len(missing):,} of the "
            "export's: releases were made after the restore. Add `merge` to append those under "
            "new numbers and hashes. Nothing was appended.",
            "ledger_forked",
        )
    return [
        "The charges have new numbers and hashes, so heads noted before the restore no longer "
        "verify."
    ]


def _append(connection: sa.Connection, dataset: sa.Row[Any], missing: list[Entry]) -> str:
    head, budget = str(dataset.chain_head), budget_of(dataset)
    for sequence, entry in enumerate(missing, start=dataset.chain_length + 1):
        release = entry | {"id": entry["release"], "dataset": dataset.id, "sequence": sequence}
        try:
            insert_lost_release(connection, release)
        except sa.exc.IntegrityError:
            raise InvalidInput(
                f"Entry {entry['sequence']} pays for {entry['release']}, which is another "
                "dataset's release. Either this export is false, or one that was restored into "
                "that dataset. Nothing was appended.",
                "broken_chain",
            ) from None
        bill = _bill(dataset.id, budget, entry)
        head = charges.append(connection, bill, Attempt(None, ""), head, release, entry["cost"])
    # The lost versions' numbers are in the ledger, so they are not given out again.
    last = max([dataset.last_version, *(entry["version"] for entry in missing)])
    connection.execute(datasets.update().filter_by(id=dataset.id).values(last_version=last))
    return head


def _bill(dataset_id: str, budget: Budget, entry: Entry) -> Bill:
    payer, pooled = (entry["key_id"], entry["key_name"]), tuple(entry.get("periods", ()))
    return Bill(dataset_id, entry["period"], budget, charge_of(entry), *payer, None, pooled)
