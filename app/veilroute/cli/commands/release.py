import secrets
import shlex
from typing import Any

import click

from veilroute.cli.failures import Exit, Failure
from veilroute.cli.parameters import IDEMPOTENCY_KEY, NUMBER
from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.orders import order, order_options, print_release


@click.command()
@click.option("--epsilon", type=NUMBER, required=True, help="What to spend.")
@order_options
@click.option(
    "--idempotency-key",
    type=IDEMPOTENCY_KEY,
    default=lambda: f"cli-{secrets.token_hex(12)}",
    help="Running it again with the same key gives the same release, at no charge.",
)
@calls_api(print_release, with_units=True)
def command(client: Client, dataset: str, idempotency_key: str, **fields: Any) -> Document:
    """Spend some of DATASET's budget, for good, on a release that is then free to query.

    A request whose answer is lost is sent again, and is never charged twice.
    `veilroute releases list` shows earlier ones.
    """
    advice = (
        "The release may have been made. To get it without paying twice, run the same command "
        f"with --idempotency-key {shlex.quote(idempotency_key)}"
    )
    try:
        return client.run_job(
            f"/v1/datasets/{dataset}/releases",
            repeatable=True,
            headers={"Idempotency-Key": idempotency_key},
            json=order(**fields),
        )
    except KeyboardInterrupt:
        failure = Failure(Exit.FAILED, "interrupted", "Interrupted.")
    except Failure as failed:
        is_refusal = not failed.may_pass and failed.exit_code != Exit.FAILED
        if is_refusal or not client.has_connected:
            raise
        failure = failed
    details = {"detail": f"{failure.message} {advice}", "idempotency_key": idempotency_key}
    raise Failure(Exit(failure.exit_code), **failure.problem | details)
