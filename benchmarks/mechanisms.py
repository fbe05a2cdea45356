"""Errors of the all-pairs mechanisms with real noise, and the cost of a large tree release.

python -m benchmarks.mechanisms [figure] [long-path] [million]
"""

import math
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tests.support.maps.graphs import network_of
from tests.support.releases_in_memory import (
    grid_network,
    path_network,
    relabelled,
    released_oracle,
    tree_network,
)
from tests.support.requirements import ROOT, SHARED_DATA
from veilroute.errors import NotApplicable
from veilroute.graph.arrays import Floats, pack
from veilroute.graph.links import links_of
from veilroute.graph.network import Network
from veilroute.graph.shortest import distance_table
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.plan import Plan, measure
from veilroute.privacy.mechanisms.planner import plan_release
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.noise import add_noise
from veilroute.privacy.policy import Policy

FIGURE = ROOT / "docs" / "images" / "mechanisms.png"
MANHATTAN = SHARED_DATA / "manhattan"
COLOURS = {
    "noisy_graph": "#0072b2",
    "direct": "#d55e00",
    "tree": "#009e73",
    "hubs": "#cc79a7",
    "covering": "#e69f00",
}
SIZES = (16, 64, 256, 1024, 4096, 16_384, 65_536)
GAMMA = 0.05
# Each point repeats its release until about this many numbers have been drawn.
DRAWS_PER_POINT = 250_000
rng = np.random.default_rng(0)


@dataclass(frozen=True)
class Family:
    title: str
    max_weight: float
    delta: float
    samples: list[tuple[Network, Floats]]


def families() -> Iterator[Family]:
    def weighed(networks: list[Network], limit: float) -> list[tuple[Network, Floats]]:
        return [(each, rng.uniform(0, limit, each.topology.edge_count)) for each in networks]

    paths = [path_network(size) for size in SIZES]
    yield Family("Synthetic paths", 100, 0, weighed(paths, 100))
    trees = [tree_network(rng, size, reach=8) for size in SIZES]
    yield Family("Synthetic deep trees", 100, 0, weighed(trees, 100))
    grids = [grid_network(math.isqrt(size), math.isqrt(size)) for size in SIZES]
    yield Family("Synthetic grids", 1, 1e-6, weighed(grids, 1))
    yield Family("Manhattan at 8:00", 300, 1e-6, list(manhattan_districts(300)))


def manhattan_districts(limit: float) -> Iterator[tuple[Network, Floats]]:
    """Ever larger connected districts round one junction, with directions dropped."""
    ends = np.loadtxt(MANHATTAN / "edges.csv", int, delimiter=",", skiprows=1)[:, 1:] - 1
    seconds = np.loadtxt(MANHATTAN / "time-on-week.csv", delimiter=",", skiprows=1)[:, 1 + 8]
    count = int(ends.max()) + 1
    hops = links_of(network_of(count, ends).topology).hops_from(np.array([count // 2]))
    ends = np.argsort(np.argsort(hops, kind="stable"))[ends]
    for size in (*SIZES[:4], count):
        inside = ends.max(axis=1) < size
        yield network_of(size, ends[inside]), np.minimum(seconds[inside], limit)


def errors_of(network: Network, plan: Plan, weights: Floats, releases: int) -> Floats:
    """A row for each release, over up to 64 × 64 random pairs of distinct nodes."""
    count = network.topology.node_count
    sources, targets = (rng.permutation(count)[:64] for _ in range(2))
    truth = distance_table(network.topology, weights, sources, targets)
    oracles = (released_oracle(network, "all_pairs", plan, weights) for _ in range(releases))
    errors = np.array([oracle.table(sources, targets) - truth for oracle in oracles])
    return errors[:, sources[:, None] != targets]


def papers_bound(mechanism: str, family: Family, network: Network) -> float:
    """The bound on all pairs at ε = 1, with the constants of the paper's proofs."""
    nodes, limit = network.topology.node_count, family.max_weight
    levels = math.log2(nodes)

    def among(centres: float) -> float:
        scale = centres * math.sqrt(-2 * math.log(family.delta)) if family.delta else centres**2
        return scale * math.log(centres**2 / GAMMA)

    k = math.sqrt(nodes / limit) if family.delta else nodes ** (2 / 3) / limit ** (1 / 3)
    centres = nodes / (math.floor(k) + 1)
    if "grids" in family.title:
        k, centres = 2 * nodes ** (1 / 3), nodes ** (1 / 3)
    return {
        "noisy_graph": nodes * math.log(network.topology.edge_count / GAMMA),
        "direct": among(nodes),
        "tree": 16 * levels * math.sqrt(2 * levels) * math.log(2 * nodes / GAMMA),
        "hubs": 4 * levels * math.sqrt(4 * levels) * math.log(nodes**2 / GAMMA),
        "covering": 2 * math.floor(k) * limit + among(centres),
    }[mechanism]


def curve(mechanism: str, family: Family) -> Iterator[tuple[float, ...]]:
    """V, measured and predicted RMS, a release's largest error, and two bounds on that."""
    policy = Policy(sensitivity=1.0, max_weight=family.max_weight)
    question = Question("all_pairs", 1.0, family.delta, GAMMA, mechanism=mechanism)
    for network, weights in family.samples:
        try:
            plan = plan_release(network, policy, question)
        except NotApplicable:
            continue
        draws = max(plan.noise.size, network.topology.edge_count)
        errors = errors_of(network, plan, weights, min(1 + DRAWS_PER_POINT // draws, 30))
        yield (
            network.topology.node_count,
            np.sqrt(np.mean(errors**2)),
            plan.accuracy.typical_error,
            np.median(abs(errors).max(axis=1)),
            plan.accuracy.error_bound,
            papers_bound(mechanism, family, network),
        )


def draw_family(family: Family, typical: Axes, *panels: Axes) -> None:
    """Every mechanism's typical error together, then a panel each for its largest."""
    typical.set_title(f"{family.title}\nM = {family.max_weight:g}, δ = {family.delta:g}")
    panels[-1].set_xlabel("Nodes, V")
    for (mechanism, colour), largest in zip(COLOURS.items(), panels, strict=True):
        if not (points := list(curve(mechanism, family))):
            largest.axis("off")
            middle = {"ha": "center", "color": "grey", "transform": largest.transAxes}
            largest.text(0.5, 0.5, f"{mechanism} does not apply", **middle)
            continue
        nodes, rms, predicted, worst, stated, papers = np.array(points).T
        typical.loglog(nodes, rms, "o-", nodes, predicted, ":", color=colour, markersize=4)
        largest.loglog(nodes, worst, "o-", nodes, stated, ":", color=colour, markersize=4)
        largest.loglog(nodes, papers, "k--", linewidth=1)
        for axes in (typical, largest):
            axes.grid(True, color="0.92")
            axes.minorticks_off()
        print(
            f"{family.title}, {mechanism}, V = {nodes[-1]:,.0f}: RMS {rms[-1]:,.1f}, "
            f"predicted {predicted[-1]:,.1f}; largest {worst[-1]:,.0f}, "
            f"stated {stated[-1]:,.0f}, paper {papers[-1]:,.0f}"
        )


def figure() -> None:
    if not MANHATTAN.exists():
        print(f"Skipped the figure: {MANHATTAN} is missing (set VEILROUTE_SHARED_DATA).")
        return
    page = Figure(figsize=(11, 12), layout="constrained")
    axes = page.subplots(6, 4, sharex="col", height_ratios=[2, 1, 1, 1, 1, 1])
    for family, column in zip(families(), axes.T, strict=True):
        draw_family(family, *column)
    axes[0, 0].set_ylabel("Root-mean-square error")
    for mechanism, first in zip(COLOURS, axes[1:, 0], strict=True):
        first.set_ylabel(f"{mechanism}\nlargest error")
    styles = {"measured": "-", "plan's prediction or bound": ":", "paper's bound": "--"}
    keys = [Line2D([], [], color=colour, label=name) for name, colour in COLOURS.items()]
    keys += [Line2D([], [], color="k", ls=style, label=name) for name, style in styles.items()]
    page.legend(handles=keys, loc="outside upper center", ncols=8, frameon=False, columnspacing=1)
    FIGURE.parent.mkdir(parents=True, exist_ok=True)
    page.savefig(FIGURE, dpi=100)


def long_path() -> None:
    network, weights = path_network(65_536), rng.uniform(0, 100, 65_535)
    rms = {}
    for mechanism in ("noisy_graph", "tree", "hubs", "auto"):
        question = Question("all_pairs", 1.0, mechanism=mechanism)
        plan = plan_release(network, Policy(sensitivity=1.0), question)
        rms[mechanism] = np.sqrt(np.mean(errors_of(network, plan, weights, releases=30) ** 2))
        print(
            f"65,536-node path, {mechanism}: RMS {rms[mechanism]:.1f} "
            f"({rms[mechanism] / rms['noisy_graph']:.2f} of the noisy graph's), "
            f"predicted {plan.accuracy.typical_error:.1f}, bound {plan.accuracy.error_bound:,.0f}"
        )


def million() -> None:
    sampling = []

    def timed_noise(values: Floats, spec: NoiseSpec) -> Floats:
        start = time.perf_counter()
        noisy = add_noise(values, spec)
        sampling.append(time.perf_counter() - start)
        return noisy

    count = 1_000_000
    for name, tree in (("path", path_network(count)), ("tree", tree_network(rng, count, 50))):
        network, weights = relabelled(rng, tree), rng.uniform(0, 100, count - 1)
        start = time.perf_counter()
        question = Question("all_pairs", 1.0, mechanism="tree")
        # With a max_weight the plan also sizes up coverings, which is its slowest case.
        plan = plan_release(network, Policy(sensitivity=1.0, max_weight=100.0), question)
        pack(plan.publish(measure(plan, weights, timed_noise)))
        total = time.perf_counter() - start
        print(
            f"Million-node {name}: {total:.1f} s from planning to stored bytes, "
            f"{total / sampling[-1]:.2f} times the {sampling[-1]:.1f} s of sampling"
        )


if __name__ == "__main__":
    parts = {"figure": figure, "long-path": long_path, "million": million}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for part in sys.argv[1:] or parts:
        parts[part]()
