"""The public documents that a ledger is verified from, and restoring one."""

from collections.abc import Iterable
from typing import Literal, Protocol
from urllib.parse import quote

from veilroute.cli.remote.client import Client, Document

Listing = Literal["spending", "releases"]


class Books(Protocol):
    """A refusal is raised as a `Failure`, with the API's code."""

    place: str

    def datasets(self) -> Iterable[Document]: ...
    def dataset(self, dataset: str) -> Document: ...
    def items(self, dataset: str, listing: Listing) -> list[Document]: ...
    def entries(self, dataset: str) -> list[Document]: ...
    def release(self, release: str) -> Document: ...
    def budget(self, dataset: str) -> Document: ...
    def restore(self, dataset: str, export: bytes, head: str | None, merge: bool) -> Document: ...


class ServedBooks:
    def __init__(self, client: Client) -> None:
        self._client = client
        self.place = client.address

    def datasets(self) -> Iterable[Document]:
        return self._client.items("/v1/datasets", include_deleted=True)

    def dataset(self, dataset: str) -> Document:
        return self._client.get(f"/v1/datasets/{dataset}", include_deleted=True)

    def items(self, dataset: str, listing: Listing) -> list[Document]:
        return list(self._client.items(f"/v1/datasets/{dataset}/{listing}"))

    def entries(self, dataset: str) -> list[Document]:
        return list(self._client.items(f"/v1/datasets/{dataset}/ledger", mark_pruned=True))

    def release(self, release: str) -> Document:
        return self._client.get(f"/v1/releases/{quote(release, safe='')}")

    def budget(self, dataset: str) -> Document:
        return self._client.get(f"/v1/datasets/{dataset}/budget")

    def restore(self, dataset: str, export: bytes, head: str | None, merge: bool) -> Document:
        path = f"/v1/datasets/{dataset}/ledger/restore"
        return self._client.send_file(path, export, head=head, merge=merge)
