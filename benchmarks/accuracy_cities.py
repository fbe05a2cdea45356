"""The networks and the traffic that the accuracy benchmarks run on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tests.formats.reading import read_weights
from tests.support.maps.traffic import PATTERNS, grid_town
from tests.support.requirements import SHARED_DATA
from veilroute.formats.networks.importing import InputFile, read_network
from veilroute.formats.options import ImportOptions
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.paths_facts import free_flow

HOURS = (3, 8, 13, 18)
PLANNING_MODELS = {
    "Anaheim": "Anaheim",
    "Chicago Sketch": "ChicagoSketch",
    "Chicago regional": "ChicagoRegional",
}
ALL_MODELS = {"Sioux Falls": "SiouxFalls"} | PLANNING_MODELS
OTHER_MAPS = {
    "Krems": ("osm/krems.osm.gz",),
    "Andorra": ("osm/andorra.osm.pbf",),
    "Lima": ("gmns/Lima/link.csv", "gmns/Lima/node.csv", "gmns/Lima/config.csv"),
    "Munich": ("tntp/munich_net.tntp",),
}


@dataclass(frozen=True, eq=False)
class City:
    name: str
    network: Network
    truth: Floats


def shared_network(*names: str, **options: str) -> Network:
    files = [InputFile(name, SHARED_DATA / name) for name in names]
    return read_network(files, ImportOptions(**options)).network


def with_baseline(network: Network) -> Network:
    return replace(network, baseline=free_flow(network))


def manhattan(hour: int) -> City:
    network = with_baseline(shared_network("manhattan/edges.csv", "manhattan/nodes.csv"))
    body = (SHARED_DATA / "manhattan/time-on-week.csv").read_bytes()
    truth = read_weights(body, network, column=str(hour)).secret
    return City(f"Manhattan {hour}:00", network, truth)


def modelled_flow(stem: str, network: Network, counts: bool = False) -> Floats:
    body = (SHARED_DATA / f"tntp/{stem}_flow.tntp").read_bytes()
    return read_weights(body, network, counts=counts).secret


def planning_model(name: str, stem: str) -> City:
    network = shared_network(f"tntp/{stem}_net.tntp")
    return City(name, network, modelled_flow(stem, network))


def target_cities() -> Iterator[City]:
    yield from map(manhattan, HOURS)
    yield from (planning_model(name, stem) for name, stem in PLANNING_MODELS.items())


def other_cities() -> Iterator[City]:
    """Sioux Falls has modelled traffic. The others' is synthetic, as is the grid itself."""
    yield planning_model("Sioux Falls", "SiouxFalls")
    maps = {name: with_baseline(shared_network(*files)) for name, files in OTHER_MAPS.items()}
    for name, network in (maps | {"Grid": grid_town(np.random.default_rng(0), 20)}).items():
        for kind, pattern in PATTERNS.items():
            yield City(f"{name}, {kind}", network, pattern(np.random.default_rng(1), network))
