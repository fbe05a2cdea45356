"""Reading a ledger's export back."""

import gzip
import json
from contextlib import suppress

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.export import csv_chunks
from veilroute.ledger import chain
from veilroute.ledger.export_file import COLUMNS, as_row, read_export
from veilroute.privacy.accounting import Budget, Charge

START = "0" * 64
PURE, APPROXIMATE = Budget.create(1, period="day"), Budget.create(1, 1e-6, period="day")


def ledger(budget=PURE, **changes):
    entries = []
    for sequence in (1, 2, 3):
        entry = {
            **{"sequence": sequence, "release": f"rel_{sequence}", "kind": "paths"},
            **{"mechanism": "noisy_graph", "version": 1, "period": "2025-03-01T00:00:00Z"},
            **{"epsilon": 0.1, "delta": 0.0, "rho": None, "cost": budget.cost(Charge(0.1))},
            **{"key_id": "key_1", "key_name": "Zoë", "created_at": "2025-03-01T08:00:00.000001Z"},
        } | (changes if sequence == 2 else {})
        previous = entries[-1]["hash"] if entries else START
        entries.append(entry | {"hash": chain.next_link(previous, entry)})
    return entries


def as_csv(entries):
    return b"".join(
        csv_chunks(COLUMNS, ([row[c] for c in COLUMNS] for row in map(as_row, entries)))
    )


@pytest.mark.parametrize("budget", [PURE, APPROXIMATE])
@pytest.mark.parametrize(
    "save",
    [
        bytes,
        gzip.compress,
        lambda csv: csv.decode().encode("utf-16"),
        lambda csv: csv.decode().encode("cp1252"),
        lambda csv: csv.decode().encode("utf-8-sig"),
        lambda csv: b"Ledger\n\n" + csv.replace(b",", b";").replace(b"\r", b"") + b"\n\n",
        lambda csv: csv.replace(b"sequence,", b"SEQUENCE,"),
        lambda csv: csv.replace(b"T00:00:00Z", b" 01:00:00+01:00").replace(b"1Z,", b"1+00:00,"),
    ],
)
def test_an_export_reads_back_however_it_was_saved(budget, save):
    entries = ledger(budget)
    assert read_export(save(as_csv(entries)), START, budget) == entries
    assert read_export(json.dumps(entries).encode(), START, budget) == entries


def test_a_pool_reads_back_and_so_does_an_export_from_before_pools():
    periods = ["2025-02-27T00:00:00Z", "2025-03-01T00:00:00Z"]
    entries = ledger(version=9, versions=[2, 9], periods=periods, all_periods_epsilon=0.2)
    assert read_export(as_csv(entries), START, PURE) == entries
    with pytest.raises(InvalidInput, match="does not match its hash"):
        read_export(as_csv(entries).replace(b"2025-02-27", b"2025-02-28"), START, PURE)
    old = b"".join(line.rsplit(b",", 3)[0] + b"\n" for line in as_csv(ledger()).splitlines())
    assert b"periods" not in old and read_export(old, START, PURE) == ledger()


def test_a_paid_release_never_costs_zero_and_exports_in_which_it_does_still_read():
    assert [as_row(entry)["cost"] for entry in ledger()] == [0.1] * 3
    with_zeros = as_csv(ledger()).replace(b",,0.1,", b",,0.0,")
    assert with_zeros != as_csv(ledger()) and read_export(with_zeros, START, PURE) == ledger()


@given(st.from_regex(r"[^\x00-\x1f\x7f]{1,20}", fullmatch=True))
@example("\ufeffpasted ")
def test_any_name_of_a_key_reads_back(name):
    entries = ledger(key_name=name)
    assert read_export(as_csv(entries), START, PURE) == entries


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        (ledger()[1:], "expected entry 1"),
        (ledger()[::2], "expected entry 2"),
        ([*ledger()[:1], ledger()[1] | {"epsilon": 0.01}], "line 3: entry 2 does not match"),
        (ledger(epsilon=-1.0), "epsilon"),
        (ledger(period="*"), "period"),
        (ledger(period=None), "period"),
        (ledger(period="2025-03-01T08:00:00Z"), "period"),
        (ledger(key_id=""), "key_id"),
    ],
)
def test_a_broken_chain_or_a_refund_is_refused_with_its_place(entries, cause):
    with pytest.raises(InvalidInput, match=cause):
        read_export(as_csv(entries), START, PURE)


def test_a_charge_is_restored_under_its_name_after_its_zone_has_changed_its_rules():
    # By today's rules, these days start at 23:00Z.
    paris = Budget.create(1, period="day", timezone="Europe/Paris")
    entries = ledger(period="2025-03-01T23:00:00Z")
    assert read_export(as_csv(entries), START, paris) == entries
    for budget, period in ((paris, "12:00"), (paris, "23:01"), (PURE, "23:00")):
        with pytest.raises(InvalidInput, match="period"):
            read_export(as_csv(ledger(period=f"2025-03-01T{period}:00Z")), START, budget)


def test_a_charge_at_a_discount_or_another_file_is_refused():
    for content, start, cause in (
        (as_csv(ledger(APPROXIMATE, cost=1e-9)), START, "cost"),
        (as_csv(ledger(APPROXIMATE)), "1" * 64, "another dataset"),
        (b"edge,weight\nab,1", START, "no ledger"),
    ):
        with pytest.raises(InvalidInput, match=cause):
            read_export(content, start, APPROXIMATE)


@given(st.integers(0, 900), st.integers(0, 9), st.binary(max_size=4))
def test_a_damaged_export_is_refused_or_gives_only_true_entries(at, lost, added):
    whole, entries = as_csv(ledger()), ledger()
    with suppress(InvalidInput, TooLarge):
        read = read_export(whole[:at] + added + whole[at + lost :], START, PURE)
        assert read == entries[: len(read)]
