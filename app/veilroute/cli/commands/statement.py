from pathlib import Path

import click

from veilroute.cli.failures import Exit, Failure
from veilroute.cli.output import plain
from veilroute.cli.parameters import ID
from veilroute.cli.remote.connection import connect
from veilroute.cli.remote.downloads import download_options, save_file


@click.command()
@click.argument("dataset", type=ID)
@download_options
def command(dataset: str, output: Path | None, url: str | None, key: str | None) -> None:
    """Write a dataset's privacy statement: one printable page of HTML, in plain words.

    It says who is protected and how strongly, what was published, what is spent and left, who
    vouches for what, what is not covered, and how to check the ledger. It is free. For a PDF,
    print it from a browser.
    """
    if output and output.suffix.lower() not in ("", ".html", ".htm"):
        raise Failure(
            Exit.BAD_INPUT,
            "invalid_input",
            f"A statement cannot be written as {output.suffix}. Give a name that ends in .html. "
            "For a PDF, print that file from a browser.",
        )
    with connect(url, key) as client:
        page = client.statement(dataset)
    if output and str(output) != "-":
        save_file([page.encode()], output)
    else:
        # As bytes, since the page says that it is UTF-8, whatever the terminal's encoding is.
        click.echo("\n".join(map(plain, page.splitlines())).encode())
