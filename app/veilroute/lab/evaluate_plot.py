"""The plot of `veilroute evaluate`: errors against ε, and with slots the curve of the hours."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from veilroute.lab.evaluate import RouteFindings
from veilroute.lab.evaluate_held_out import REFERENCES, TripFindings
from veilroute.privacy.slots import Slots

_STYLES = {"calibrated": ("#0072b2", "o"), "clamped": ("#e69f00", "s"), "paper": ("#cc79a7", "^")}
_REFERENCE_STYLES = {
    "free_flow": ("grey", "--"),
    "one_factor": ("#e69f00", "-."),
    "means": ("#009e73", ":"),
}
_PANELS = {
    "excess": "Excess: how much longer the routes take",
    "time_error": "Time error: how wrong the promised times are",
}
_MOST_TICKS = 9
_Curve = list[float | None]


def plot_findings(found: RouteFindings | TripFindings, slots: Slots | None) -> Figure:
    figure = Figure(figsize=(11, 8.4 if slots else 4.4), layout="constrained")
    figure.suptitle("Computed from the true data: NOT private", color="#b00020")
    grid = figure.add_gridspec(2 if slots else 1, len(_PANELS))
    if isinstance(found, TripFindings):
        _trip_errors(figure.add_subplot(grid[0, :]), found)
        title, true = "Time driven over free-flow time", found.true_pace
        # The mean of several curves would hide the noise that any one release has.
        released = {trial.epsilon: trial.draws[0].pace for trial in found.trials}
    else:
        for column, measure in enumerate(_PANELS):
            _route_errors(figure.add_subplot(grid[0, column]), found, measure)
        title, true = "The mean time of the best routes", found.true_route_times
        released = {
            trial.epsilon: [score.route_time if score else None for score in trial.by_slot]
            for trial in found.trials
        }
    if slots:
        axes = figure.add_subplot(grid[1, :], title=f"{title}, by one release at each ε")
        _curves(axes, slots, true, released)
    return figure


def _route_errors(axes: Axes, found: RouteFindings, measure: str) -> None:
    epsilons = [trial.epsilon for trial in found.trials]
    for estimator in found.trials[0].scores:
        colour, marker = _STYLES[estimator]
        shares = [getattr(trial.scores[estimator], measure) for trial in found.trials]
        axes.plot(epsilons, shares, color=colour, marker=marker, label=estimator, clip_on=False)
    if public := found.public_map:
        axes.axhline(getattr(public, measure), color="grey", linestyle="--", label="public map")
    # A score can be exactly zero, which a plain log scale cannot show.
    axes.set_yscale("symlog", linthresh=0.001, linscale=0.5)
    axes.set_ylim(0, 1.5 * max(0.01, axes.dataLim.y1))
    _against_epsilon(axes, _PANELS[measure], epsilons)
    axes.legend()


def _trip_errors(axes: Axes, found: TripFindings) -> None:
    for name, score in found.references.items():
        colour, dashes = _REFERENCE_STYLES[name]
        axes.axhline(score.error, color=colour, linestyle=dashes, label=REFERENCES[name])
    colour, marker = _STYLES["calibrated"]
    epsilons = [trial.epsilon for trial in found.trials]
    means = [trial.mean.error for trial in found.trials]
    axes.plot(epsilons, means, color=colour, marker=marker, label="released")
    errors = np.array([[draw.error for draw in trial.draws] for trial in found.trials])
    axes.vlines(epsilons, errors.min(1), errors.max(1), color=colour, label="best to worst draw")
    axes.set_ylim(0, 1.1 * max(0.01, axes.dataLim.y1))
    _against_epsilon(axes, "Error: how wrong the predicted times of held-out trips are", epsilons)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _against_epsilon(axes: Axes, title: str, epsilons: list[float]) -> None:
    axes.set(title=title, xlabel="ε of one release", xscale="log")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda epsilon, _: f"{epsilon:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    if len(epsilons) <= _MOST_TICKS:
        axes.set_xticks(epsilons)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    axes.grid(alpha=0.3)


def _curves(axes: Axes, slots: Slots, true: _Curve, released: dict[float, _Curve]) -> None:
    """A slot in which nobody drove is a gap."""
    # Markers keep a slot between two gaps in sight.
    axes.plot(np.array(true, float), ".-", color="black", linewidth=2.5, label="true")
    colours = colormaps["viridis"](np.linspace(0.1, 0.85, len(released)))[::-1]
    for (epsilon, curve), colour in zip(released.items(), colours, strict=True):
        axes.plot(np.array(curve, float), ".-", color=colour, label=f"ε = {epsilon:g}")
    ticks = range(0, slots.count, max(slots.count // (7 if slots.cycle == "week" else 8), 1))
    axes.set_xticks(ticks, [slots.label(slot) for slot in ticks])
    axes.set(xlabel=f"Start of the slot, in {slots.timezone} time", xlim=(-0.5, slots.count - 0.5))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
