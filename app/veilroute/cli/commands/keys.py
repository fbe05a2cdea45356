from contextlib import suppress
from typing import Any

import click

from veilroute.cli.failures import Failure
from veilroute.cli.output import cost, moment, print_facts, say, table_of, warn
from veilroute.cli.parameters import ID, NUMBER, together
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.erasing import (
    asking_options,
    confirm_warnings,
    is_attended,
    is_dry_run,
    print_dry_run,
    without_shown,
)

# For how long one's own old secret still works if the reply with the new one is lost.
_RESCUE_S = 900

_print_keys = table_of(
    {
        "id": "id",
        "name": "name",
        "role": "role",
        "datasets": lambda key: key["datasets"] or "all",
        "allowance": lambda key: key["allowance"] and cost(key["allowance"]),
        "created": "created_at",
        "revoked": "revoked_at",
        "expires": lambda key: moment(key.get("expires_at")),
        "source": lambda key: key.get("source"),
    }
)


@click.group()
def command() -> None:
    """API keys."""


def _print_key(key: Document) -> None:
    print_facts(
        {
            "Id": key["id"],
            "Name": key["name"],
            "Role": key["role"],
            "Datasets": key["datasets"] or "all",
            "Source": key.get("source"),
            "Allowance": key["allowance"] and cost(key["allowance"]),
            "Expires": moment(key.get("expires_at")),
            "Key": key.get("key"),
        }
    )


def _print_new_key(key: Document) -> None:
    if is_dry_run():
        print_dry_run(key)
        return
    if click.get_current_context().params["quiet"]:
        say(key["key"])
    else:
        _print_key(key)
        warn(["The key is shown only this once."], "Note")
    warn(key.get("warnings", []))


def _one_output() -> None:
    flags = click.get_current_context().params
    if flags["quiet"] and flags["as_json"]:
        raise click.UsageError("Give --quiet or --json, not both.")


_new_secret_options = together(
    click.option("--expires-at", metavar="TIME", help="When it stops, as 2030-01-01T00:00Z."),
    click.option("-q", "--quiet", is_flag=True, help="Print the key alone, for a shell variable."),
)


@command.command()
@click.argument("name")
@click.option(
    "--role",
    type=click.Choice(["admin", "curator", "analyst", "reader", "auditor"]),
    required=True,
    help="A curator uploads, an analyst spends, a reader queries, and an auditor reads the books.",
)
@click.option("--dataset", "datasets", type=ID, multiple=True, help="Limit it. May be repeated.")
@click.option("--source", type=ID, help="Bind a curator to one source's versions.")
@click.option("--epsilon", type=NUMBER, help="An analyst's allowance within each budget.")
@click.option("--delta", type=NUMBER, help="The allowance's delta.")
@_new_secret_options
@calls_api(_print_new_key)
def create(
    client: Client,
    name: str,
    role: str,
    datasets: tuple[str, ...],
    source: str | None,
    expires_at: str | None,
    quiet: bool,
    **allowance: float | None,
) -> Document:
    """Create a key. NAME is what the ledger shows."""
    _one_output()
    limits = given(datasets=datasets or None, allowance=given(**allowance) or None, source=source)
    return client.post(
        "/v1/keys", {"name": name, "role": role, **limits, **given(expires_at=expires_at)}
    )


@command.command()
@click.argument("key_id", type=ID)
@click.option("--grace-s", type=click.IntRange(0), help="For how long the old secret still works.")
@click.option("--never-expires", is_flag=True, help="By default, it expires when it would have.")
@_new_secret_options
@asking_options
@calls_api(_print_new_key)
def rotate(
    client: Client,
    key_id: str,
    never_expires: bool,
    quiet: bool,
    yes: bool,
    dry_run: bool,
    **flags: Any,
) -> Document:
    """Give a key a new secret. What its allowance has spent stays spent.

    Your own old secret stops only once the new one has arrived.
    """
    _one_output()
    if never_expires and flags["expires_at"]:
        raise click.UsageError("Give --expires-at or --never-expires, not both.")
    path = f"/v1/keys/{key_id}/rotate"
    terms = given(**flags) | ({"expires_at": None} if never_expires else {})
    if dry_run:
        return client.dry_run("POST", path, terms)
    shown = client.dry_run("POST", path, terms)["warnings"] if is_attended() and not yes else []
    confirm_warnings(shown, "Rotate it?")
    if terms.get("grace_s") or client.get("/v1/me")["id"] != key_id:
        return without_shown(client.post(path, terms), shown)
    return without_shown(_rotate_own_key(client, key_id, terms), shown)


def _rotate_own_key(client: Client, key_id: str, terms: Document) -> Document:
    path, minutes = f"/v1/keys/{key_id}", _RESCUE_S // 60
    try:
        rotated = client.post(f"{path}/rotate", terms | {"grace_s": _RESCUE_S})
    except Failure as failure:
        if failure.may_pass:
            warn([f"Your secret may now stop in {minutes} minutes. Run this again before then."])
        raise
    try:
        with Client(client.address, rotated["key"]) as renewed:
            renewed.delete(f"{path}/grace")
    except Failure:
        doubt = f"The old secret could not be stopped at once. It stops in {minutes} minutes."
        rotated["warnings"].append(doubt)
    return rotated


@command.command("end-grace")
@click.argument("key_id", type=ID)
@calls_api(lambda document: say(f"Only the newest secret of {document['grace_ended']} works now."))
def end_grace(client: Client, key_id: str) -> Document:
    """Stop the secrets that a key had before it was rotated with --grace-s."""
    client.delete(f"/v1/keys/{key_id}/grace")
    return {"grace_ended": key_id}


@command.command("list")
@calls_api(_print_keys)
def list_(client: Client) -> list[Document]:
    """List the keys, oldest first."""
    return sorted(client.items("/v1/keys"), key=lambda key: key["created_at"])


@command.command()
@calls_api(_print_key)
def me(client: Client) -> Document:
    """Describe the key in use."""
    return client.get("/v1/me")


def _print_revoked(document: Document) -> None:
    if is_dry_run():
        print_dry_run(document)
    else:
        say(f"Revoked {document['revoked']}.")


@command.command()
@click.argument("key_id", type=ID)
@asking_options
@calls_api(_print_revoked)
def revoke(client: Client, key_id: str, yes: bool, dry_run: bool) -> Document:
    """Stop a key from working. `keys list` shows the ids.

    At a terminal, it asks first if that could lock you out.
    """
    path = f"/v1/keys/{key_id}"
    if dry_run:
        return client.dry_run("DELETE", path)
    if is_attended() and not yes:
        confirm_warnings(client.dry_run("DELETE", path)["warnings"], "Revoke it for good?")
    else:
        with suppress(Failure):  # nothing may keep a leaked key from being revoked
            warn(client.dry_run("DELETE", path)["warnings"])
    client.delete(path)
    return {"revoked": key_id}
