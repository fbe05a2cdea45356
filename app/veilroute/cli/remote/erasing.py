"""What commands that cannot be undone have in common."""

import sys

import click

from veilroute.cli.output import plain, say, warn
from veilroute.cli.parameters import together
from veilroute.cli.remote.client import Client, Document

yes_option = click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
asking_options = together(
    yes_option,
    click.option("--dry-run", is_flag=True, help="Say what would happen, and change nothing."),
)


def confirm(question: str, yes: bool) -> None:
    if yes:
        return
    if not sys.stdin.isatty():
        raise click.UsageError(f"{question} This cannot be undone, so add --yes.")
    click.confirm(f"{question} This cannot be undone.", abort=True, err=True)


def confirm_erasure(erasure: Document, question: str) -> None:
    print_erasure(erasure, err=True)
    confirm(question, yes=False)


def is_attended() -> bool:
    """For commands that need no --yes: a script, or one that reads the output, is never asked."""
    flags = click.get_current_context().params
    is_for_a_program = flags.get("as_json") or flags.get("quiet")
    return sys.stdin.isatty() and sys.stdout.isatty() and not is_for_a_program


def confirm_warnings(warnings: list[str], question: str) -> None:
    if warnings:
        warn(warnings)
        click.confirm(question, abort=True, err=True)


def without_shown(document: Document, shown: list[str]) -> Document:
    return document | {"warnings": [each for each in document["warnings"] if each not in shown]}


def delete_after_asking(
    client: Client, path: str, name: str, question: str, yes: bool, dry_run: bool
) -> Document:
    """For `print_deleted`."""
    if dry_run:
        return client.dry_run("DELETE", path)
    if not yes:
        confirm_erasure(client.dry_run("DELETE", path), question)
    client.delete(path)
    return {"deleted": name}


def is_dry_run() -> bool:
    return bool(click.get_current_context().params.get("dry_run"))


def print_dry_run(document: Document) -> None:
    if erasure := document.get("erasure"):
        print_erasure(erasure)
    warn(document.get("warnings", []))
    say("This was a dry run: nothing was changed.")


def print_erasure(erasure: Document, err: bool = False) -> None:
    for line in (erasure["summary"], *erasure["notes"]):
        click.echo(plain(line), err=err)
    warn(erasure["warnings"])


def print_deleted(document: Document) -> None:
    if is_dry_run():
        print_dry_run({"erasure": document})
    else:
        say(f"Deleted {document['deleted']}.")
