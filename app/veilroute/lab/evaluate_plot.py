"""The plot of `veilroute evaluate`: excess and time error against ε."""

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from veilroute.lab.evaluate import Trial
from veilroute.lab.evaluate_routes import Score

_STYLES = {"calibrated": ("#0072b2", "o"), "clamped": ("#e69f00", "s"), "paper": ("#cc79a7", "^")}
_PANELS = {
    "excess": "Excess: how much longer the routes take",
    "time_error": "Time error: how wrong the promised times are",
}


def plot_trials(trials: list[Trial], public: Score | None) -> Figure:
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    figure.suptitle("Computed from the true data: NOT private", color="#b00020")
    epsilons = [trial.epsilon for trial in trials]
    for axes, (measure, title) in zip(figure.subplots(1, 2), _PANELS.items(), strict=True):
        for estimator in trials[0].scores:
            colour, marker = _STYLES[estimator]
            shares = [getattr(trial.scores[estimator], measure) for trial in trials]
            axes.plot(epsilons, shares, color=colour, marker=marker, label=estimator, clip_on=False)
        if public is not None:
            axes.axhline(getattr(public, measure), color="grey", linestyle="--", label="public map")
        axes.set(title=title, xlabel="ε of one release", xscale="log")
        # A score can be exactly zero, which a plain log scale cannot show.
        axes.set_yscale("symlog", linthresh=0.001, linscale=0.5)
        axes.set_ylim(0, 1.5 * max(0.01, axes.dataLim.y1))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda epsilon, _: f"{epsilon:g}"))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
        axes.grid(alpha=0.3)
        axes.legend()
    return figure
