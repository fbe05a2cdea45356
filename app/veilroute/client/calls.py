"""The main job, a method for each step. `options` are the fields of the step's HTTP request."""

from __future__ import annotations

import os
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import veilroute  # its names load on first use, so a command never waits for those that it skips
from veilroute import limits
from veilroute.client import files
from veilroute.client.files import File, FilePath
from veilroute.client.transport import Document, Transport, given, plain_data
from veilroute.errors import Error
from veilroute.query_options import OF_ROUTE

if TYPE_CHECKING:
    from veilroute.client.replies import Reply

Moment = date | str
# A node's id, or (longitude, latitude).
Place = str | int | Sequence[float]
_Reply = TypeVar("_Reply", bound="Reply")
RELEASE_ID = re.compile("rel_[0-9a-f]{24}")


class Client(Transport):
    """Calls a Veilroute server, waits for long work, and raises `Error` for whatever fails."""

    def import_network(self, id: str, *network: File, **options: Any) -> veilroute.Network:
        """From a map's file, its several files, or their folder."""
        parts = [files.read(file) for each in network for file in self._files_of(each)]
        named = [("files", (name or "network", content)) for name, content in parts]
        reply = self.run_job("/v1/networks/import", data=given(id=id, **options), files=named)
        return self._typed(veilroute.Network, reply)

    def create_dataset(
        self, id: str, network: str, *, budget: Mapping[str, Any], **options: Any
    ) -> veilroute.Dataset:
        """The `budget`, such as {"epsilon": 4, "delta": 1e-5}, can never be changed."""
        terms = given(id=id, network=network, budget=budget, **options)
        return self._typed(veilroute.Dataset, self.post("/v1/datasets", terms))

    def dataset(self, dataset: str) -> veilroute.Dataset:
        return self._typed(veilroute.Dataset, self.get(self._dataset(dataset)))

    def upload_weights(
        self, dataset: str, weights: File | Mapping[Any, Any], **options: Any
    ) -> veilroute.Upload:
        """From a file, or a weight for each edge's id."""
        body = {"json": {"weights": weights}} if isinstance(weights, Mapping) else _body(weights)
        return self._typed(veilroute.Upload, self._upload(dataset, "weights", body, options))

    def upload_trips(self, dataset: str, file: File, **options: Any) -> veilroute.Upload:
        return self._typed(veilroute.Upload, self._upload(dataset, "trips", _body(file), options))

    def upload_traces(self, dataset: str, file: File, **options: Any) -> veilroute.Upload:
        """Sends raw GPS. To keep that on this machine, see `sum_traces`."""
        return self._typed(veilroute.Upload, self._upload(dataset, "traces", _body(file), options))

    def spec(self, dataset: str, observed_at: Moment | None = None) -> veilroute.Spec:
        """For `sum_traces`. A budget with periods needs a moment in the period to be summed."""
        document = self.get(f"{self._dataset(dataset)}/spec", observed_at=observed_at)
        with self._expecting("spec"):
            return veilroute.Spec.from_document(document)

    def upload_sums(
        self,
        dataset: str,
        sums: veilroute.Sums | File,
        *,
        source: str | None = None,
        observed_at: Moment | None = None,
        dry_run: bool = False,
        idempotency_key: str | None = None,
    ) -> veilroute.Upload:
        """Seals and sends them, or sends a sealed file. Their receipt stays on this machine."""
        options: Document = {"source": source, "observed_at": observed_at, "dry_run": dry_run}
        options["idempotency_key"] = idempotency_key
        if not isinstance(sums, veilroute.Sums):
            return self._typed(
                veilroute.Upload, self._upload(dataset, "sums", _body(sums), options)
            )
        reply = self._upload(dataset, "sums", _body(sums.seal(source)), options)
        told = {"receipt": sums.receipt, "warnings": sums.warnings + reply.get("warnings", [])}
        return self._typed(veilroute.Upload, reply | told)

    def versions(self, dataset: str) -> list[veilroute.Version]:
        listed = self.items(f"{self._dataset(dataset)}/versions")
        return [self._typed(veilroute.Version, each) for each in listed]

    def plan(
        self,
        dataset: str,
        epsilon: float | None = None,
        delta: float | None = None,
        *,
        kind: str = "paths",
        pool: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> veilroute.Plan:
        """What `release` would cost and give. It is free."""
        order = given(epsilon=epsilon, delta=delta, kind=kind, pool=pool, **options)
        plan = self.post(f"{self._dataset(dataset)}/releases/plan", order, repeatable=True)
        return self._typed(veilroute.Plan, plan)

    def release(
        self,
        dataset: str,
        epsilon: float,
        delta: float | None = None,
        *,
        kind: str = "paths",
        pool: Mapping[str, Any] | None = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> veilroute.Release:
        """Spends budget, for good. If the answer is lost it asks again, and is charged once."""
        path = f"{self._dataset(dataset)}/releases"
        order = given(epsilon=epsilon, delta=delta, kind=kind, pool=pool, **options)
        with self._paying_once("release", idempotency_key) as headers:
            reply = self.run_job(path, repeatable=True, headers=headers, json=order)
            return self._typed(veilroute.Release, reply)

    def budget(self, dataset: str, period: Moment | None = None) -> veilroute.Budget:
        standing = self.get(f"{self._dataset(dataset)}/budget", period=period)
        return self._typed(veilroute.Budget, standing)

    def route(
        self,
        dataset: str,
        source: Place,
        target: Place,
        *,
        depart_at: Moment | None = None,
        exclude: Iterable[str] = (),
        radius: float | None = None,
        **options: Any,
    ) -> veilroute.Route:
        """On the release that `dataset` serves. A release's id in its place picks that release."""
        if unknown := sorted(set(options) - set(OF_ROUTE)):
            raise TypeError(f"route() takes no {unknown[0]!r}. It takes {', '.join(OF_ROUTE)}.")
        path = f"/v1/releases/{dataset}" if _is_release(dataset) else self._dataset(dataset)
        ends = _end(source, "source", "from") | _end(target, "target", "to")
        how = {"depart_at": depart_at, "exclude": ",".join(_kinds(exclude)) or None, **options}
        return self._typed(veilroute.Route, self.get(f"{path}/route", radius=radius, **ends, **how))

    def table(
        self,
        dataset: str,
        sources: Iterable[Place],
        targets: Iterable[Place],
        *,
        depart_at: Moment | None = None,
        exclude: Iterable[str] = (),
        radius: float | None = None,
        ranges: bool | None = None,
    ) -> veilroute.Table:
        """The distance from each source to each target, on the release that `route` would use."""
        how = given(depart_at=depart_at, exclude=_kinds(exclude) or None, radius=radius)
        query = {"sources": _listed(sources), "targets": _listed(targets), **given(ranges=ranges)}
        table = self.post(f"{self.release_path(dataset)}/table", query | how, repeatable=True)
        return self._typed(veilroute.Table, table)

    def zones(self, dataset: str, zones: File, **options: Any) -> veilroute.ZoneTable:
        """Typical times between the polygons of a GeoJSON file."""
        path, (_, content) = f"{self.release_path(dataset)}/zones", files.read(zones)
        return self._typed(veilroute.ZoneTable, self.send_file(path, content, **options))

    def compare(self, dataset: str, other: str | None = None, **options: Any) -> veilroute.Changes:
        """Each edge's time less that in `other`, or in the slot `with_slot`."""
        path = f"{self.release_path(dataset)}/compare"
        options["with"] = None if other is None else self._served(other)
        first = self.get(path, limit=1, **options)
        if first.get("slot") is not None:  # the present slot may end between two pages
            options |= {"depart_at": None, "slot": first["slot"], "with_slot": first["with_slot"]}
        every = list(self.items(path, **options))
        return self._typed(veilroute.Changes, first | {"items": every, "next": None})

    def statement(self, dataset: str) -> str:
        """One printable page of HTML, on who is protected and what was published."""
        with self.download(f"{self._dataset(dataset)}/statement", None) as chunks:
            return b"".join(chunks).decode()

    def export(
        self, dataset: str, path: FilePath, *, format: str | None = None, **options: Any
    ) -> None:
        """Saves that release's weights as the name says: .geojson, .gpkg, .parquet, or else CSV."""
        output, weights = Path(path), f"{self.release_path(dataset)}/weights"
        download = self.download(weights, format or files.format_of(output), **options)
        with download as chunks, files.file_errors("write", output):
            files.save(chunks, output)

    def release_path(self, dataset: str) -> str:
        """Of the release that it serves, for queries that have no method of their own."""
        return f"/v1/releases/{self._served(dataset)}"

    def _upload(self, dataset: str, route: str, body: Document, options: Document) -> Document:
        key, is_dry = options.pop("idempotency_key", None), options.get("dry_run") is True
        headers = body.pop("headers", {}) | self._keyed(key)
        path, request = f"{self._dataset(dataset)}/{route}", {"params": given(**options), **body}
        if is_dry or not (self.dataset(dataset).settings or {}).get("auto_release"):
            return self.run_job(path, is_dry, headers=headers, **request)
        with self._paying_once("upload and its release", key) as keyed:
            return self.run_job(path, repeatable=True, headers=headers | keyed, **request)

    @contextmanager
    def _paying_once(self, what: str, key: str | None) -> Iterator[dict[str, str]]:
        """The request's headers. A failure that leaves its outcome unknown is given the key."""
        key = f"python-{secrets.token_hex(12)}" if key is None else key
        advice = (
            f"The {what} may have been made. To avoid paying twice, make the same call with "
            f"idempotency_key={key!r}."
        )
        try:
            yield self._keyed(key)
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(advice)
            raise
        except Error as error:
            if self.has_connected and (error.may_pass or error.status == 500):
                error.detail = f"{error.detail} {advice}"
                error.args, error.extra["idempotency_key"] = (error.detail,), key
            raise

    def _dataset(self, id: str) -> str:
        """An id with a slash or a question mark would lead to another route."""
        if not (isinstance(id, str) and re.fullmatch(limits.NAME_PATTERN, id)):
            shown = repr(id[:80]) if isinstance(id, str) else f"A {type(id).__name__}"
            raise self._own_error("invalid_input", f"{shown} is not a dataset's id.")
        return f"/v1/datasets/{id}"

    def _served(self, dataset: str) -> str:
        if _is_release(dataset):
            return dataset
        if serving := self.dataset(dataset).serving:
            return serving.release
        detail = "This dataset has no paths release yet. An analyst can make one."
        raise self._error({"status": 404, "code": "no_release", "detail": detail})

    def _keyed(self, key: str | None) -> dict[str, str]:
        if key is not None and not (
            isinstance(key, str) and re.fullmatch("[!-~]+( +[!-~]+)*", key)
        ):
            raise self._own_error("invalid_input", "An idempotency key is text, in plain ASCII.")
        return given(**{"Idempotency-Key": key})

    def _files_of(self, file: File) -> Sequence[File]:
        if not (isinstance(file, str | os.PathLike) and os.path.isdir(file)):  # noqa: PTH112
            return [file]
        if inside := files.files_of(Path(file)):
            return inside
        raise self._own_error("file_error", f"The folder {str(file)!r} holds no files.")

    def _typed(self, kind: type[_Reply], document: Document) -> _Reply:
        with self._expecting(kind.__name__):
            return kind.model_validate(document)


def _body(file: File) -> Document:
    name, content = files.read(file)
    return {"content": content, "headers": {"Content-Type": files.media_type(name)}}


def _is_release(id: object) -> bool:
    return isinstance(id, str) and RELEASE_ID.fullmatch(id) is not None


def _end(place: Place, as_id: str, as_coordinate: str) -> Document:
    if isinstance(plain := plain_data(place), list):
        return {as_coordinate: ",".join(map(str, plain))}
    return {as_id: plain}


def _kinds(exclude: Iterable[str]) -> list[str]:
    return exclude.split(",") if isinstance(exclude, str) else list(exclude or ())


def _listed(places: Iterable[Place]) -> object:
    """The server refuses one id in place of a list, whose letters must not be taken for ids."""
    return list(places) if isinstance(places, Iterable) and not isinstance(places, str) else places
