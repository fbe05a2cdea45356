"""Verifying a dataset's books while releases may be adding to them."""

from collections.abc import Iterator

from veilroute.cli.books.documents import Books
from veilroute.cli.failures import Exit, Failure
from veilroute.cli.remote.client import Document
from veilroute.errors import Problem
from veilroute.ledger.chain import POOL_FIELDS
from veilroute.ledger.verify import Verdict, verify

_MOST_READINGS = 200
_CHARGED_FIELDS = ("sequence", "kind", "mechanism", "version", "period", "epsilon", "delta")


def verify_dataset(books: Books, name: str, known_head: str | None) -> Verdict:
    try:
        return _verify(books, name, known_head)
    except Failure as failure:
        if failure.code != "dataset_not_found" or known_head is None:
            raise
        fault = "There is no such dataset. If the head you noted is its own, it was rolled back."
    except (ArithmeticError, LookupError, TypeError, ValueError, Problem) as error:
        fault = f"Its records hold a value that no charge could have ({type(error).__name__})."
    return Verdict(name, 0, "", [fault])


def _verify(books: Books, name: str, known_head: str | None) -> Verdict:
    dataset, spending, all_periods = _totals_at_one_head(books, name)
    # In this order, a release that is pruned meanwhile is either listed or marked.
    releases, entries = _kept_releases(books, name), books.entries(name)
    # What has been charged since those totals is left to the next check. Anything past the
    # head as it is now stays in, and is a fault.
    since = range(dataset["chain_length"] + 1, books.dataset(name)["chain_length"] + 1)
    entries = [entry for entry in entries if entry["sequence"] not in since]
    releases = [release for release in releases if release["sequence"] not in since]
    verdict = verify(dataset, entries, spending, known_head, all_periods)
    verdict.faults += _unmatched(books, entries, releases)
    return verdict


def _totals_at_one_head(
    books: Books, name: str
) -> tuple[Document, list[Document], Document | None]:
    after = books.dataset(name)
    for _ in range(_MOST_READINGS):
        before, spending, budget = after, books.items(name, "spending"), books.budget(name)
        after = books.dataset(name)
        if before["chain_head"] == after["chain_head"]:
            return after, spending, budget.get("all_periods")
    raise Failure(
        Exit.UNAVAILABLE, "ledger_busy", f"{name} was charged during every reading. Try again."
    )


def _kept_releases(books: Books, name: str) -> list[Document]:
    try:
        return books.items(name, "releases")
    except Failure as failure:
        if failure.code != "dataset_deleted":
            raise
        return []


def _unmatched(books: Books, entries: list[Document], releases: list[Document]) -> Iterator[str]:
    uncharged = {release["id"]: release for release in releases}
    for entry in entries:
        release = uncharged.pop(entry["release"], None)
        if release is None:
            if not _was_pruned(books, entry):
                yield f"Entry {entry['sequence']} pays for {entry['release']}, which is missing."
        elif differing := _differing(entry, release):
            yield f"Entry {entry['sequence']} and its release differ in {', '.join(differing)}."
    yield from (f"Release {release} has no charge." for release in uncharged)


def _differing(entry: Document, release: Document) -> list[str]:
    of_pool = [name for name in POOL_FIELDS if entry.get(name) != (release.get(name) or None)]
    return [name for name in _CHARGED_FIELDS if entry[name] != release[name]] + of_pool


def _was_pruned(books: Books, entry: Document) -> bool:
    if "release_pruned" in entry:
        return bool(entry["release_pruned"])
    try:  # an older server marks no entries
        books.release(entry["release"])
    except Failure as failure:
        if failure.exit_code != Exit.NOT_FOUND:
            raise
        return failure.code == "release_pruned"
    return False
