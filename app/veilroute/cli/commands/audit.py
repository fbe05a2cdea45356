"""`veilroute audit`: run the reconstruction attacks, and fail if a mechanism leaks."""

import json
import math
from dataclasses import asdict

import click

from veilroute.lab.audit import DELTA, Finding, audit

_ROW = "{:<16}{:>8}{:>16}{:>17}{:>18}{:>17}  {}"
_HEADINGS = ("bits", "measured error", "theorem's floor", "epsilon at least", "epsilon charged")


def _a_number(context: click.Context, parameter: click.Parameter, value: float) -> float:
    if math.isnan(value):  # FloatRange lets it through
        raise click.BadParameter("nan is not a number.")
    return value


@click.command("audit", context_settings={"show_default": True})
@click.option(
    "--epsilon",
    type=click.FloatRange(1e-6, 100),
    default=1.0,
    callback=_a_number,
    help="What each release is charged. The attacks are sharpest from about 0.2 to 2.",
)
@click.option(
    "--bits",
    type=click.IntRange(1, 250_000),
    default=20_000,
    help="Secret bits hidden in each network. More bits find smaller leaks.",
)
@click.option(
    "--confidence",
    type=click.FloatRange(0.5, 1, max_open=True),
    default=0.999,
    callback=_a_number,
    help="The chance that all the lower bounds on epsilon hold.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON.")
def command(epsilon: float, bits: int, confidence: float, as_json: bool) -> None:
    """Attack the mechanisms on synthetic data, and report what leaks.

    Exits with status 1 if a mechanism reveals more than its epsilon allows.
    """
    findings = audit(epsilon, bits, 1 - confidence)
    if as_json:
        click.echo(json.dumps([{**asdict(found), "leaks": found.leaks} for found in findings]))
    else:
        _print_table(findings, confidence)
    if any(finding.leaks for finding in findings):
        raise click.ClickException("A mechanism revealed more than the epsilon it was charged.")


def _print_table(findings: list[Finding], confidence: float) -> None:
    click.echo(_ROW.format("construction", *_HEADINGS, "verdict"))
    for finding in findings:
        click.echo(
            _ROW.format(
                finding.construction,
                f"{finding.bit_count:,}",
                f"{finding.error:,}",
                f"{finding.floor:,.1f}",
                f"{finding.epsilon_at_least:.3f}",
                f"{finding.epsilon_charged:g}",
                "LEAKS" if finding.leaks else "ok",
            )
        )
    click.echo(
        "\nErrors and floors are in bits that were guessed wrong."
        f" Phases are also charged a delta of {DELTA:g}."
        f"\nThe data is synthetic, and the lower bounds hold with {confidence * 100:.10g}% "
        "confidence.\nAn audit can find a leak. It cannot prove that there is none."
    )
