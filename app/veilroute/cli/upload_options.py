"""The flags of every command that makes a version."""

import click

from veilroute.cli.parameters import ID, IDEMPOTENCY_KEY, Decorator, together


def upload_options(dry_run: str = "Show the receipt, and store nothing.") -> Decorator:
    return together(
        click.option(
            "--observed-at",
            metavar="TIME",
            help="When the data was observed, as 2026-03-01T08:00Z. A date, or a time without a "
            "zone, is in the budget's zone. Needed for a budget with periods.",
        ),
        click.option(
            "--source", type=ID, help="Whose data it is, for a release that pools sources."
        ),
        click.option("--dry-run", is_flag=True, default=None, help=dry_run),
        click.option(
            "--idempotency-key",
            type=IDEMPOTENCY_KEY,
            help="With auto release: sending it again with the same key spends nothing more. "
            "By default, one is made up.",
        ),
    )
