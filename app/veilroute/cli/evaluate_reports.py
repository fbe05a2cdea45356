"""The two reports of `veilroute evaluate`: on sampled routes, and on held-out trips."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeVar

import click
import numpy as np

from veilroute.cli.itinerary import duration
from veilroute.cli.output import print_table, say, warn
from veilroute.cli.progress import progress_bar
from veilroute.cli.units import Units
from veilroute.formats.networks.free_flow_speeds import baseline_unit
from veilroute.lab.evaluate import Evaluation, LocalData, RouteFindings
from veilroute.lab.evaluate_held_out import REFERENCES, HeldOut, TripFindings, TripScore, hold_out
from veilroute.lab.evaluate_routes import Score
from veilroute.lab.traversals import Traversals
from veilroute.privacy.slots import Slots

_FEW_HELD_OUT = 30
_Trial = TypeVar("_Trial")


@dataclass(frozen=True)
class Trials:
    """The releases to try."""

    epsilons: list[float]
    delta: float
    draws: int

    def run(self, trial: Callable[[float, float, int], _Trial]) -> list[_Trial]:
        done: list[_Trial] = []
        with progress_bar() as report:
            for epsilon in self.epsilons:
                report(f"epsilon {epsilon:g}", len(done) / len(self.epsilons))
                done.append(trial(epsilon, self.delta, self.draws))
        return done


class Report(NamedTuple):
    findings: RouteFindings | TripFindings
    print_tables: Callable[[], None]


def routes_report(data: LocalData, trials: Trials, pair_count: int) -> Report:
    if data.rows:
        _warn_of_guesses(data.rows, len(data.network.edge_ids), data.policy.slots)
    judge = Evaluation(data, pair_count)
    found = RouteFindings(judge.public_map(), judge.true_route_times(), trials.run(judge.trial))
    units = Units(
        data.policy.input,
        "seconds" if data.policy.input == "trips" else baseline_unit(data.network),
    )
    return Report(found, partial(_print_routes, found, units, data.policy.slots))


def held_out_report(data: LocalData, trials: Trials, share: float) -> Report:
    assert data.rows is not None
    judge = HeldOut(data.network, data.policy, data.rows, hold_out(data.rows.contributor, share))
    split = judge.split()
    if (count := split.held_out_contributors) < _FEW_HELD_OUT:
        warn([f"With only {count} held out, the scores depend much on who they are."])
    if split.median_trip_edges == 1:
        warn(
            [
                "Most held-out trips are a single edge, so the errors are those of edges. A "
                "contributor's rows make a trip only if each edge joins the one before it."
            ]
        )
    found = TripFindings(split, judge.references(), judge.true_pace, trials.run(judge.trial))
    return Report(found, partial(_print_held_out, found, trials, data.policy.slots))


def _warn_of_guesses(rows: Traversals, edge_count: int, slots: Slots | None) -> None:
    if unreported := edge_count - len(np.unique(rows.edge)):
        warn([f"No trip reports {unreported:,} of the edges, so their true times are guessed."])
    if slots:
        counts = rows.tables(slots.count, edge_count)[0]
        driven = counts[counts.any(axis=1)]
        if empty := slots.count - len(driven):
            warn([f"Nobody drove in {empty:,} of the {slots.count:,} slots. Those are not judged."])
        if not driven.all():
            warn(
                [
                    f"In the average slot, no trip reports {np.mean(driven == 0):.0%} of the edges."
                    " Their true times in it are guessed, whereas --hold-out judges by real trips."
                ]
            )


def _print_routes(found: RouteFindings, units: Units, slots: Slots | None) -> None:
    def shares(score: Score) -> list[str]:
        return [f"{score.excess:>8.2%}", f"{score.time_error:>10.1%}"]

    public = found.public_map
    rows: list[list[object]] = [[None, None, "public map", *shares(public)]] if public else []
    for trial in found.trials:
        noise = f"{trial.noise.family} {trial.noise.scale:.4g}"
        rows += [[trial.epsilon, noise, name, *shares(each)] for name, each in trial.scores.items()]
    print_table(
        ["epsilon", f"noise ({units.of_uploads})", "estimator", "  excess", "time error"], rows
    )
    click.echo("\nExcess is the routes' true time over the best possible.")
    click.echo("Time error is how far their promised times are from their true ones.")
    if slots:
        _print_slots(found, units, slots)


def _print_slots(found: RouteFindings, units: Units, slots: Slots) -> None:
    click.echo(
        "Those are means over the slots. In each, calibrated has this excess / time error:\n"
    )
    rows: list[list[object]] = []
    for slot, true_time in enumerate(found.true_route_times):
        scores = (trial.by_slot[slot] for trial in found.trials)
        cells = [each and f"{each.excess:>6.1%} /{each.time_error:>6.1%}" for each in scores]
        rows.append([slots.label(slot), true_time and float(f"{true_time:.4g}"), *cells])
    epsilons = (f"epsilon {trial.epsilon:g}".rjust(14) for trial in found.trials)
    print_table(["slot", f"best route ({units.of_weights})", *epsilons], rows)
    click.echo()


def _print_held_out(found: TripFindings, trials: Trials, slots: Slots | None) -> None:
    def shares(score: TripScore) -> list[str]:
        inside = "-" if score.in_trip_interval is None else f"{score.in_trip_interval:.0%}"
        cells = [f"{score.error:>6.1%}", f"{score.total_error:>+14.1%}", f"{inside:>16}"]
        return [*cells, f"{score.curve_error:>14.1%}"] if slots else cells

    split = found.hold_out
    say(
        f"Contributors: {split.released_contributors:,} released and "
        f"{split.held_out_contributors:,} held out. Trips predicted: {split.held_out_trips:,}, "
        f"with a median time of {duration(split.median_trip_s)}."
    )
    click.echo()
    rows = [[REFERENCES[name], *shares(score)] for name, score in found.references.items()]
    rows += [[f"epsilon {trial.epsilon:g}", *shares(trial.mean)] for trial in found.trials]
    header = ["predicted by", " error", "error of total", "in trip_interval"]
    print_table([*header, "error of curve"] if slots else header, rows)
    click.echo("\nError is how far the trips' predicted times are from their true ones.")
    if slots:
        click.echo("Error of curve is how far the city's rise and fall over the slots is off.")
    releases = "one release" if trials.draws == 1 else f"the mean of {trials.draws} releases"
    click.echo(f"Each epsilon is {releases}, with delta {trials.delta:g}.")
