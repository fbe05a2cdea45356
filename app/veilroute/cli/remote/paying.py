"""Paying at most once: say what a request spends, and what to do if its reply is lost."""

import hashlib
import secrets
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import click

from veilroute.cli.failures import Exit, Failure
from veilroute.cli.output import cost, plain, warn
from veilroute.cli.remote.charges import limit_lines
from veilroute.cli.remote.client import Client, Document, given

_RESENT = "The first reply was lost, so the upload was sent again. It was stored and charged once."
_ADVICE = "The upload may have been stored and charged. To pay only once, run the same command"
_UNSPENT = {
    "joins_window": "This upload spends nothing now. Its window is released when a later one "
    "begins, for {price} in each period.",
    "may_close_window": "If this upload is the first of a later window, it releases the one "
    "before, for {price} in each period.",
    "late": "A later window has begun, so this upload is not released, and spends nothing.",
    "refused": "This upload spends nothing, as its automatic release would be refused. {refusal}",
}


def new_key() -> str:
    return f"cli-{secrets.token_hex(12)}"


def tell(lines: Iterable[str]) -> None:
    """Beside the result, which scripts read."""
    for line in lines:
        click.echo(plain(line), err=True)


def untold(reply: Document, told: list[str]) -> Document:
    """Without the warnings that were given beforehand, unless a script reads the reply."""
    if click.get_current_context().params["as_json"]:
        return reply
    return reply | {"warnings": [each for each in reply.get("warnings", []) if each not in told]}


@contextmanager
def advising(client: Client, key: str, advice: str) -> Iterator[None]:
    """Adds `advice`, and the key, to a failure that leaves the outcome unknown."""
    try:
        yield
        return
    except KeyboardInterrupt:
        failure = Failure(Exit.FAILED, "interrupted", "Interrupted.")
    except Failure as failed:
        is_refusal = not failed.may_pass and failed.exit_code != Exit.FAILED
        if is_refusal or not client.has_connected:
            raise
        failure = failed
    detail = f"{failure.message} {advice} with --idempotency-key {shlex.quote(key)}"
    details = {"detail": detail, "idempotency_key": key}
    raise Failure(Exit(failure.exit_code), **failure.problem | details)


def is_paid(client: Client, dataset: str, key: str, **which: Any) -> bool:
    """Says so if it is. A plan would then tell of a second charge that is not going to be made."""
    outcome = _asked(client, f"/v1/datasets/{dataset}/outcome", idempotency_key=key, **which)
    if charge := outcome.get("charge"):
        tell([f"This key has already paid for {charge['release']}, so nothing more is spent."])
    return bool(charge)


@dataclass(frozen=True)
class Uploader:
    """Sends a command's uploads. Where they can spend, they have a key, and are sent again."""

    client: Client
    dataset: str
    key: str | None
    is_own_key: bool
    order: Document | None  # the dataset's `auto_release`

    @classmethod
    def of(cls, client: Client, dataset: str, key: str | None) -> "Uploader":
        order = client.get(f"/v1/datasets/{dataset}").get("settings", {}).get("auto_release")
        return cls(client, dataset, key or (order and new_key()), key is None, order)

    def send(
        self,
        route: str,
        params: Document,
        part: str = "",
        label: Document | None = None,
        **request: Any,
    ) -> Document:
        """`part` names one of several uploads. `label` is what the file says of its data."""
        key, is_dry = self._key_of(part), bool(params.get("dry_run"))
        told = self._announce(key, (label or {}) | given(**params))
        path = f"/v1/datasets/{self.dataset}/{route}"
        request["headers"] = request.get("headers", {}) | given(**{"Idempotency-Key": key})
        request["params"] = given(**params)
        if is_dry or not (self.order and self.key):
            return untold(self.client.run_job(path, is_dry, **request), told)
        with advising(self.client, self.key, _ADVICE):
            upload = self.client.run_job(path, repeatable=True, **request)
        if upload.get("replayed") and self.is_own_key:
            upload["warnings"][0] = _RESENT
        return untold(upload, told)

    def _key_of(self, part: str) -> str | None:
        if not (self.key and part):
            return self.key
        return hashlib.sha256(f"{self.key}\n{part}".encode()).hexdigest()

    def _announce(self, key: str | None, params: Document) -> list[str]:
        """Says what an upload spends. Returns the warnings that it gave."""
        which = {"upload": True, "source": params.get("source")}
        is_known = key and not self.is_own_key
        if not self.order or (is_known and is_paid(self.client, self.dataset, str(key), **which)):
            return []
        path = f"/v1/datasets/{self.dataset}/uploads/plan"
        plan = _asked(self.client, path, observed_at=params.get("observed_at"))
        if plan.get("auto_release") is None:
            return []
        opening = ["Without --dry-run:"] if params.get("dry_run") else []
        tell([*opening, _effect(plan), *limit_lines(plan)])
        warnings: list[str] = plan["warnings"]
        warn(warnings)
        return warnings


def _effect(plan: Document) -> str:
    if not (charge := plan["charge"]):
        refusal = (plan["refusal"] or "").removesuffix(" Nothing was charged.")
        return _UNSPENT[plan["effect"]].format(price=cost(plan["auto_release"]), refusal=refusal)
    if plan["effect"] == "released":
        return f"This upload is released at once, and spends {cost(charge)} for good."
    return (
        f"This upload releases the window before it, and spends {cost(charge)} for good in each "
        f"period of that window that has data."
    )


def _asked(client: Client, path: str, **params: Any) -> Document:
    """Empty if it is refused. The request that follows gives the cause, in its own terms."""
    try:
        return client.get(path, **params)
    except Failure as failure:
        if failure.may_pass:
            raise
        return {}
