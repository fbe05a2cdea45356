"""From a reader's draft to a checked network, with warnings about what its user should know."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.networks.attribution import attribution_of
from veilroute.formats.networks.bans import with_bans
from veilroute.formats.networks.coordinates import fitting_unit, length_ratio, locate, measure
from veilroute.formats.networks.draft import Draft, check_size
from veilroute.formats.networks.free_flow_speeds import speed_warnings
from veilroute.formats.networks.roadside import with_closed_arms, with_speed_limits
from veilroute.formats.networks.swapped_axes import warn_of_swap
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.headers import storable
from veilroute.formats.tables.units import METRES, METRES_A_SECOND, unit_name
from veilroute.formats.two_way import REVERSE_SUFFIX
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.network import Network
from veilroute.graph.topology import Topology
from veilroute.graph.traits import FERRY_CLASSES


@dataclass(frozen=True)
class Imported:
    network: Network
    warnings: list[str]
    format: str
    baseline_source: str | None
    restriction_count: int
    columns: dict[str, str] = field(default_factory=dict)
    attribution: str | None = None


def assemble(draft: Draft, format_name: str, options: ImportOptions) -> Imported:
    check_size(draft.origin.name, len(draft.node_ids), len(draft.tails))
    if len(draft.tails) == 0:
        raise InvalidInput(f"{draft.origin.name} holds no edges, and a network needs at least one.")
    _check_node_ids(draft)
    locate(draft, options.crs)
    if (measured := measure(draft)) is not None:
        if format_name != "osm":  # which names each axis
            warn_of_swap(draft, measured, options.crs)
        _complete_lengths(draft, measured, options.length_unit is not None)
    _warn_of_speed_unit(draft)
    _complete_baseline(draft, options.default_speed)
    directed = options.directed if options.directed is not None else draft.directed is not False
    record, against = _edges(draft, directed)
    network = _network(draft, directed, record, against)
    network = with_closed_arms(with_speed_limits(network, draft, record, against), draft)
    network, restriction_count = with_bans(network, draft, 2 * record + against)
    network = replace(
        network,
        turning_places=draft.turning_places,
        closed_segments=draft.closed_segments,
        driving_side=options.driving_side or draft.driving_side or "right",
    )
    if network.baseline is not None:
        draft.warn_of(np.isnan(network.baseline).sum(), "Edges without a baseline")
    credit = attribution_of(draft, options.attribution)
    warnings = draft.warnings + speed_warnings(network) + _connectivity_warnings(network.topology)
    source = None if network.baseline is None else draft.baseline_source
    columns = {role: storable(name) for role, name in draft.columns.items()}
    return Imported(network, warnings, format_name, source, restriction_count, columns, credit)


def _id_fault(ids: list[str]) -> tuple[int, str] | None:
    are_short = max(map(len, ids), default=0) <= limits.MAX_ID_LENGTH
    if all(ids) and are_short and "".join(ids).isprintable():
        return None
    for position, text in enumerate(ids):
        if not text:
            return position, "is empty"
        if len(text) > limits.MAX_ID_LENGTH:
            return position, f"is longer than {limits.MAX_ID_LENGTH} characters"
        if any(c < " " or "\ud800" <= c <= "\udfff" for c in text):
            return position, "holds a control character"
    return None


def _check_node_ids(draft: Draft) -> None:
    if fault := _id_fault(draft.node_ids):
        node, cause = fault
        is_tail, is_head = draft.tails == node, draft.heads == node
        if not draft.node_ids[node]:
            hint = "Both ends are: is it a row of totals, or a note?"
            draft.origin.refuse(is_tail & is_head, f"a node id {cause}. {hint}")
        draft.origin.refuse(is_tail | is_head, f"a node id {cause}.")
        raise InvalidInput(f"{draft.origin.name}: the id of node number {node + 1} {cause}.")


def _complete_lengths(draft: Draft, measured: Floats, is_unit_chosen: bool) -> None:
    stated = draft.numbers.get("length")
    if stated is None:
        draft.numbers["length"] = measured
        return
    if draft.length_unit and not is_unit_chosen and (ratio := length_ratio(stated, measured)):
        correction = _unit_correction(draft, ratio, draft.length_unit)
        stated, draft.length_unit = stated * correction, draft.length_unit * correction
    elif draft.length_unit and not draft.is_length_unit_certain:
        _doubt_few_lengths(
            draft, length_ratio(stated, measured, least_records=1), draft.length_unit
        )
    draft.numbers["length"] = np.where(np.isnan(stated), measured, stated)


def _unit_correction(draft: Draft, ratio: float, assumed: float) -> float:
    if 0.7 < ratio < 2.5:
        return 1.0
    unit = None if draft.is_length_unit_certain else fitting_unit(ratio, assumed)
    outcome = f"so they were read in {unit_name(METRES, unit)}" if unit else "and were kept"
    draft.warnings.append(
        f"In {unit_name(METRES, assumed)}, lengths are {ratio:,.4g} times the mapped ones, "
        f"{outcome}. Set the option `length_unit` if that is wrong."
    )
    return unit / assumed if unit else 1.0


def _doubt_few_lengths(draft: Draft, ratio: float | None, assumed: float) -> None:
    """So few may be a sketch that is not to scale, and cannot choose a unit."""
    if ratio and (unit := fitting_unit(ratio, assumed)) and unit != assumed:
        draft.warnings.append(
            f"Lengths were read in {unit_name(METRES, assumed)}, but fit the map in "
            f"{unit_name(METRES, unit)}. The option `length_unit` settles it."
        )


def _warn_of_speed_unit(draft: Draft) -> None:
    name = draft.unitless_speeds
    is_imperial = any(math.isclose(draft.length_unit or 1, METRES[unit]) for unit in ("mi", "ft"))
    # OpenStreetMap's own tag is in km/h unless it says otherwise.
    if name and (is_imperial or name.casefold() != "maxspeed"):
        hint = " The lengths are in miles or feet, so they may well be in mph." * is_imperial
        draft.warnings.append(
            f"The unit of the speeds in {name!r:.80} is not stated, so km/h were assumed.{hint} "
            "The option `speed_unit` names another."
        )


def _complete_baseline(draft: Draft, default_speed_kmh: float | None) -> None:
    length = draft.numbers.get("length")
    if length is None and default_speed_kmh:
        raise InvalidInput(
            f"{draft.origin.name}: the option `default_speed` needs lengths or coordinates."
        )
    if length is None:
        if draft.speed is not None:
            draft.warnings.append("Speeds give no baseline, as there are no lengths.")
        return
    baseline = draft.numbers.get("baseline", np.full(len(length), np.nan))
    if draft.speed is not None:
        baseline = np.where(np.isnan(baseline), length / draft.speed, baseline)
    if draft.backward_speed is not None:
        draft.backward_baseline = length / draft.backward_speed
    if default_speed_kmh and np.isnan(baseline).any():
        rule = f"length at {default_speed_kmh:g} km/h"
        has_source = draft.baseline_source and not np.isnan(baseline).all()
        draft.baseline_source = f"{draft.baseline_source}, else {rule}" if has_source else rule
        seconds = length / (default_speed_kmh * METRES_A_SECOND["km/h"])
        baseline = np.where(np.isnan(baseline), seconds, baseline)
    draft.origin.refuse(baseline > limits.MAX_WEIGHT, "the free-flow time is too large.")
    draft.numbers["baseline"] = baseline
    if (back := draft.backward_baseline) is not None:
        draft.backward_baseline = np.where(np.isnan(back), baseline, back)


def _edges(draft: Draft, directed: bool) -> tuple[Ints, Bools]:
    """Each edge's record, and whether it runs against it. Opposite edges are neighbours."""
    count = len(draft.tails)
    forward = np.ones(count, dtype=bool) if draft.forward is None else draft.forward
    backward = np.full(count, draft.directed is False) if draft.backward is None else draft.backward
    draft.warn_of((~forward & ~backward).sum(), "Records dropped as closed in both directions")
    if not directed:
        if draft.backward is not None or draft.directed:
            draft.warn_of((forward != backward).sum(), "One-way records that now run both ways")
        backward = backward & ~forward
    record, against = np.nonzero(np.column_stack([forward, backward]))
    if len(record) == 0:
        raise InvalidInput(f"{draft.origin.name}: every road is closed in both directions.")
    check_size(draft.origin.name, edges=len(record))
    return record, against.astype(bool)


def _edge_ids(draft: Draft, record: Ints, against: Bools) -> list[str]:
    given = draft.edge_ids
    if given is None:
        return list(map(str, range(len(record))))
    opposite = draft.backward_ids
    ids = [
        (opposite[r] if opposite else given[r] + REVERSE_SUFFIX) if back else given[r]
        for r, back in zip(record.tolist(), against.tolist(), strict=True)
    ]
    if fault := _id_fault(ids):
        raise draft.origin.error(record[fault[0]], f"the edge id {fault[1]}.")
    if len(set(ids)) < len(ids):
        seen: dict[str, int] = {}
        edge = next(edge for edge, text in enumerate(ids) if seen.setdefault(text, edge) != edge)
        earlier = f"{draft.origin.noun} {draft.origin.places[record[seen[ids[edge]]]]}"
        raise draft.origin.error(record[edge], f"the edge id {ids[edge]!r} repeats {earlier}.")
    return ids


def _network(draft: Draft, directed: bool, record: Ints, against: Bools) -> Network:
    tails, heads = draft.tails[record], draft.heads[record]
    tails, heads = np.where(against, heads, tails), np.where(against, tails, heads)
    numbers: dict[str, Floats] = {key: values[record] for key, values in draft.numbers.items()}
    if draft.backward_baseline is not None and "baseline" in numbers:
        numbers["baseline"][against] = draft.backward_baseline[record[against]]
    facts: dict[str, Any] = {k: v for k, v in numbers.items() if not np.isnan(v).all()}
    moves = list(zip(record.tolist(), against.tolist(), strict=True))
    for key, texts in draft.texts.items():
        both = (texts, draft.backward_texts.get(key, texts))
        if any(map(any, both)):
            # JSON can spell half of a character, which could not be stored.
            storable = {text: text.encode(errors="replace").decode() for text in {*texts, *both[1]}}
            facts[key] = [storable[both[back][r]] for r, back in moves]
    for key, flags in draft.flags.items():
        facts[key] = np.where(against, draft.backward_flags.get(key, flags)[record], flags[record])
    if "road_class" in facts:
        facts["ferry"] = np.array(
            [kind.casefold() in FERRY_CLASSES for kind in facts["road_class"]]
        )
    if draft.positions is not None:
        facts["lon"], facts["lat"] = np.ascontiguousarray(draft.positions.T)
    if draft.shapes is not None and len(draft.shapes.points):
        shapes = draft.shapes.take(record, against)
        facts |= {"shape_offsets": shapes.offsets, "shape_points": shapes.points}
        facts["shape_osm_nodes"] = shapes.osm_nodes
    topology = Topology(len(draft.node_ids), tails, heads, directed, draft.centroids)
    return Network(topology, draft.node_ids, _edge_ids(draft, record, against), **facts)


def _connectivity_warnings(topology: Topology) -> list[str]:
    nodes = topology.node_count
    entries = (np.ones(topology.edge_count, dtype=bool), (topology.tails, topology.heads))
    adjacency = coo_array(entries, shape=(nodes, nodes)).tocsr()
    parts, part = connected_components(adjacency, directed=False)
    largest = np.bincount(part).max()
    warnings = []
    if parts > 1:
        warnings.append(
            f"The network has {parts:,} disconnected parts. "
            f"The largest holds {largest:,} of its {nodes:,} nodes."
        )
    if topology.directed:
        core = np.bincount(connected_components(adjacency, connection="strong")[1]).max()
        if core < largest:
            warnings.append(
                f"Edge directions leave some pairs without a route: at most {core:,} of the "
                f"{nodes:,} nodes can all reach one another."
            )
    return warnings
