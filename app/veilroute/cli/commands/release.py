from typing import Any

import click

from veilroute.cli.failures import Failure
from veilroute.cli.output import cost, warn
from veilroute.cli.parameters import IDEMPOTENCY_KEY, NUMBER
from veilroute.cli.remote.charges import limit_lines
from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.orders import order, order_options, print_release, versions_of
from veilroute.cli.remote.paying import advising, is_paid, new_key, tell, untold

_ADVICE = "The release may have been made. To get it without paying twice, run the same command"


@click.command()
@click.option("--epsilon", type=NUMBER, required=True, help="What to spend.")
@order_options
@click.option("--confirm", is_flag=True, help="Ask first, once it has said what it will spend.")
@click.option(
    "--idempotency-key",
    type=IDEMPOTENCY_KEY,
    help="Running it again with the same key gives the same release, at no charge.",
)
@calls_api(print_release, with_units=True)
def command(
    client: Client, dataset: str, confirm: bool, idempotency_key: str | None, **fields: Any
) -> Document:
    """Spend some of DATASET's budget, for good, on a release that is then free to query.

    A request whose answer is lost is sent again, and is never charged twice.
    `veilroute releases list` shows earlier ones.
    """
    path, request, told = f"/v1/datasets/{dataset}/releases", order(**fields), []
    is_watched = confirm or not click.get_current_context().params["as_json"]
    if is_watched and not (idempotency_key and is_paid(client, dataset, idempotency_key)):
        told = _announce(client, f"{path}/plan", request, confirm)
    key = idempotency_key or new_key()
    with advising(client, key, _ADVICE):
        headers = {"Idempotency-Key": key}
        return untold(client.run_job(path, True, headers=headers, json=request), told)


def _refusal(plan: Document) -> Failure:
    detail = plan["refusal"] or "This dataset has no weights yet. Upload some first."
    code = plan.get("refusal_code") or "no_weights"
    return Failure.of({"status": 409, "code": code, "detail": detail})


def _announce(client: Client, path: str, request: Document, confirm: bool) -> list[str]:
    """Returns the warnings that it gave. The release itself explains a refusal."""
    agreed = None
    while (plan := client.post(path, request, repeatable=True)) != agreed:
        if not (plan["admitted"] and plan["version"]):
            if confirm:  # unasked, it must not go ahead should it fit a moment later
                raise _refusal(plan)
            return []
        if agreed:
            tell(["The plan changed while it waited for your answer. Nothing was charged."])
        data = f"version{'s' * len(plan.get('versions', ())[1:2])} {versions_of(plan)}"
        subject = f"{data} of {plan['dataset']}, on the map {plan['network']}"
        tell([f"This spends {cost(plan)} for good, on {subject}.", *limit_lines(plan)])
        warn(plan["warnings"])
        if not confirm:
            break
        click.confirm("Spend it? There are no refunds.", abort=True, err=True)
        agreed = plan
    warnings: list[str] = plan["warnings"]
    return warnings
