import click

from veilroute.cli.output import cost, print_facts, say, table_of, warn
from veilroute.cli.parameters import ID, NUMBER
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.connection import calls_api

_print_keys = table_of(
    {
        "id": "id",
        "name": "name",
        "role": "role",
        "datasets": lambda key: key["datasets"] or "all",
        "allowance": lambda key: key["allowance"] and cost(key["allowance"]),
        "created": "created_at",
        "revoked": "revoked_at",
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
            "Allowance": key["allowance"] and cost(key["allowance"]),
            "Key": key.get("key"),
        }
    )


def _print_new_key(key: Document) -> None:
    if click.get_current_context().params["quiet"]:
        say(key["key"])
    else:
        _print_key(key)
        warn(["The key is shown only this once."], "Note")


@command.command()
@click.argument("name")
@click.option(
    "--role",
    type=click.Choice(["admin", "curator", "analyst", "reader"]),
    required=True,
    help="A curator uploads, an analyst spends budget, and a reader queries releases.",
)
@click.option("--dataset", "datasets", type=ID, multiple=True, help="Limit it. May be repeated.")
@click.option("--epsilon", type=NUMBER, help="An analyst's allowance within each budget.")
@click.option("--delta", type=NUMBER, help="The allowance's delta.")
@click.option("-q", "--quiet", is_flag=True, help="Print the key alone, for a shell variable.")
@calls_api(_print_new_key)
def create(
    client: Client,
    name: str,
    role: str,
    datasets: tuple[str, ...],
    quiet: bool,
    **allowance: float | None,
) -> Document:
    """Create a key. NAME is what the ledger shows."""
    if quiet and click.get_current_context().params["as_json"]:
        raise click.UsageError("Give --quiet or --json, not both.")
    limits = given(datasets=datasets or None, allowance=given(**allowance) or None)
    return client.post("/v1/keys", {"name": name, "role": role, **limits})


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


@command.command()
@click.argument("key_id", type=ID)
@calls_api(lambda document: say(f"Revoked {document['revoked']}."))
def revoke(client: Client, key_id: str) -> Document:
    """Stop a key from working. `keys list` shows the ids."""
    client.delete(f"/v1/keys/{key_id}")
    return {"revoked": key_id}
