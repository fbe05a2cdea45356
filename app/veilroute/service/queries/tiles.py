"""Vector tiles of a `paths` release, or of a bare network. They need no router."""

from typing import NamedTuple

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.tables.units import METRES_A_SECOND
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.guidance.tiles import mvt
from veilroute.guidance.tiles.cutting import cut
from veilroute.guidance.tiles.grid import Tile
from veilroute.guidance.tiles.roads import TiledRoads
from veilroute.service.networks import load_roadmap, network_row
from veilroute.service.node_ids import position
from veilroute.service.queries.heads import ReleaseHead
from veilroute.service.queries.measured import edges_measured
from veilroute.service.queries.speeds import slowdowns
from veilroute.service.releases.catalogue import release_arrays
from veilroute.service.runtime.cache import Use
from veilroute.service.runtime.context import Context
from veilroute.service.units import seconds_in

DATASOURCE = "private release"
# In the order that they are written. Those that seldom change are together, to compress well.
_OF_ANY_EDGE = {
    "edge": "String. The edge's id.",
    "name": "String. The street's, or empty.",
    "road_class": "String. As the map has it.",
}
_OF_A_RELEASE = {
    "is_small": "Boolean. Whether routes cannot both reach it from most of the map, and return.",
    "datasource": f"String. Always `{DATASOURCE}`.",
    "is_startpoint": "Boolean. Whether a coordinate can be snapped to it.",
    "speed": "Number. Whole km/h.",
    "weight": "Number. The whole edge's released weight, in `unit`.",
    "duration": "Number. The same, in seconds.",
    "rate": "Number. Metres for each unit of weight.",
    "slowdown": "Number. The time over the free-flow time.",
    "measured": "Number. From 0, a guess, to 1, settled by the edge's own data.",
}
_OF_THE_MAP = {"length": "Number. In metres.", "baseline": "Number. The free-flow time."}
_OF_A_NETWORK = {
    "source": "String. The node at which it starts.",
    "target": "String. The node at which it ends.",
    "link": "String. two_way, one_way, trapped (no way in, or no way out) or disconnected.",
}
_DATASOURCE = mvt.Texts.of([DATASOURCE])
_MOST_KMH = 2**31 - 1


class Tileset(NamedTuple):
    """What tiles show: a network, and with a `head`, one slot of a release on it."""

    network_uid: str
    head: ReleaseHead | None = None
    # OSRM's dialect gives seconds, and takes weights that have no unit for seconds.
    is_osrm: bool = False

    @classmethod
    def of_release(cls, head: ReleaseHead, is_osrm: bool = False) -> "Tileset":
        if head.kind != "paths":
            raise InvalidInput(
                f"This release is of kind {head.kind}. Only a paths release has tiles.",
                "wrong_kind",
            )
        return cls(head.network_uid, head, is_osrm)

    @classmethod
    def of_network(cls, context: Context, network_id: str) -> "Tileset":
        with context.database.reading() as connection:
            return cls(network_row(connection, network_id).uid)

    @property
    def key(self) -> str:
        return f"{self.head.key}/{self.is_osrm}" if self.head else self.network_uid

    @property
    def layer(self) -> str:
        return "speeds" if self.head else "roads"

    @property
    def unit(self) -> str | None:
        own = self.head.unit if self.head else None
        return "seconds" if self.is_osrm else own

    @property
    def fields(self) -> dict[str, str]:
        """Each property, and what it means. A feature lacks those that are unknown."""
        own = _OF_A_RELEASE if self.head else _OF_A_NETWORK
        return _OF_ANY_EDGE | own | ({} if self.is_osrm else _OF_THE_MAP)


def tile_bytes(context: Context, key_id: str, tileset: Tileset, tile: Tile) -> bytes:
    """A release has a line for each direction of travel, and a network one for each edge."""
    network, roads = tiled_roads(context, key_id, tileset)
    pieces = cut(roads.index, tile, roads.lane_count if tileset.head else roads.edge_count)
    lanes, edges = pieces.lanes, pieces.lanes % roads.edge_count
    columns: dict[str, mvt.Column] = {
        "edge": roads.edge_ids.take(edges),
        "name": roads.names.take(edges),
        "road_class": roads.road_classes.take(edges),
        "length": roads.length[lanes].round(1),
    }
    if head := tileset.head:
        weight, slowdown, baseline, measured = _released(context, key_id, head, network)[:, edges]
        has_unit = tileset.is_osrm or head.unit is not None
        seconds = weight * (seconds_in(head.unit) if has_unit else np.nan)
        weight = seconds if tileset.is_osrm else weight
        with np.errstate(all="ignore"):
            rate, kmh = roads.length[lanes] / [weight, seconds * METRES_A_SECOND["km/h"]]
        columns |= {
            "speed": np.where(np.isfinite(kmh), kmh.round().clip(max=_MOST_KMH), -1).astype(int),
            "is_small": roads.is_small[lanes],
            "datasource": _DATASOURCE.take(np.zeros_like(lanes)),
            "weight": _rounded(weight),
            "duration": _rounded(seconds),
            "rate": rate.round(1),
            "is_startpoint": roads.is_startpoint[lanes],
            "slowdown": slowdown.round(3),
            "measured": measured,
            "baseline": _rounded(baseline),
        }
    else:
        columns |= {
            "source": roads.node_ids.take(network.topology.tails[edges]),
            "target": roads.node_ids.take(network.topology.heads[edges]),
            "link": roads.links.take(edges),
        }
        if network.baseline is not None:
            columns["baseline"] = _rounded(network.baseline[edges])
    shown = {name: columns[name] for name in tileset.fields if name in columns}
    return mvt.encode(tileset.layer, pieces, shown)


def tiled_roads(context: Context, key_id: str, tileset: Tileset) -> tuple[Network, TiledRoads]:
    """The first call takes seconds on a large network."""
    uid = tileset.network_uid

    def build() -> tuple[tuple[Network, TiledRoads], int]:
        network = load_roadmap(context, uid).network
        roads = TiledRoads(network)
        return (network, roads), roads.size_bytes

    return context.cache.get(f"{uid}/tiles", build, Use(key_id), parent=uid)


def place_of(network: Network, node_id: str) -> tuple[float, float]:
    node = position(network, node_id)
    if network.lon is None or network.lat is None or np.isnan(network.lon[node]):
        raise InvalidInput("This node has no coordinates.", "no_coordinates")
    return float(network.lon[node]), float(network.lat[node])


def _released(context: Context, key_id: str, head: ReleaseHead, network: Network) -> Floats:
    """Rows of each edge's weight, slowdown, free-flow time in the weight's unit, and `measured`."""

    def load() -> tuple[Floats, int]:
        with context.database.reading() as connection:
            arrays = release_arrays(connection, head.id, head.slot)
        weight = arrays["weight"]
        per_weight = slowdowns(network, np.ones(len(weight)), head.unit)
        rows = np.stack([weight, weight * per_weight, 1 / per_weight, edges_measured(arrays)])
        return rows, rows.nbytes

    return context.cache.get(f"{head.key}/tiles", load, Use(key_id), parent=head.network_uid)


def _rounded(times: Floats) -> Floats:
    """To tenths, as OSRM, or three digits where those are finer. Repeated values are small."""
    with np.errstate(all="ignore"):
        scale = 10 ** (2 - np.floor(np.log10(times))).clip(1, 15)
        rounded: Floats = np.rint(times * scale) / scale
    return rounded
