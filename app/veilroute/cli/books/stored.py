"""The same documents as the API gives, read from the database by its operator."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from veilroute.cli.books.documents import Books, Listing
from veilroute.cli.failures import Failure
from veilroute.cli.local_settings import local_settings
from veilroute.cli.remote.client import Document
from veilroute.db.paging import every_item
from veilroute.errors import Problem
from veilroute.service import budgets, datasets, restoring
from veilroute.service.principals import OPERATOR
from veilroute.service.releases import catalogue
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.jobs import Work
from veilroute.service.runtime.maintenance import open_existing


@contextmanager
def stored_books(to_change: bool) -> Iterator[Books]:
    with local_settings() as settings:
        context = open_existing(settings, to_change)
    with closing(context.database):
        yield _StoredBooks(context)


class _StoredBooks:
    def __init__(self, context: Context) -> None:
        self._context = context
        url = context.database.engine.url
        self.place = f"the database {url.database}"

    def datasets(self) -> list[Document]:
        return self._all(datasets.list_datasets, even_deleted=True)

    def dataset(self, dataset: str) -> Document:
        return self._call(datasets.get_dataset, dataset, even_deleted=True)

    def items(self, dataset: str, listing: Listing) -> list[Document]:
        if listing == "releases":
            return self._all(catalogue.list_releases, dataset, kind=None)
        return self._all(budgets.list_spending, dataset)

    def entries(self, dataset: str) -> list[Document]:
        return self._all(budgets.list_ledger, dataset, mark_pruned=True)

    def release(self, release: str) -> Document:
        return self._call(catalogue.get_release, release)

    def budget(self, dataset: str) -> Document:
        return self._call(budgets.get_budget, dataset, None)

    def restore(self, dataset: str, export: bytes, head: str | None, merge: bool) -> Document:
        with _as_failures():
            work = Work(self._context, OPERATOR)
            return restoring.restore_ledger(work, dataset, export, head, merge)

    def _all(self, read: Callable[..., Document], *args: Any, **more: Any) -> list[Document]:
        return list(every_item(lambda page: self._call(read, *args, page=page, **more)))

    def _call(self, read: Callable[..., Document], *args: Any, **more: Any) -> Document:
        with _as_failures():
            return read(self._context, OPERATOR, *args, **more)


@contextmanager
def _as_failures() -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        raise Failure.of(problem.document()) from None
