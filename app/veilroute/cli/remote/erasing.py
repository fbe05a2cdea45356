"""What commands that cannot be undone have in common."""

import sys

import click

from veilroute.cli.output import say
from veilroute.cli.remote.client import Document

yes_option = click.option("-y", "--yes", is_flag=True, help="Do not ask first.")


def confirm(question: str, yes: bool) -> None:
    if yes:
        return
    if not sys.stdin.isatty():
        raise click.UsageError(f"{question} This cannot be undone, so add --yes.")
    click.confirm(f"{question} This cannot be undone.", abort=True, err=True)


def print_deleted(document: Document) -> None:
    say(f"Deleted {document['deleted']}.")
