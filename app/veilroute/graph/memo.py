"""Remember public facts about a topology or a network for as long as it lives."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, cast
from weakref import WeakKeyDictionary

from veilroute.graph.network import Network
from veilroute.graph.topology import Topology

P = ParamSpec("P")
T = TypeVar("T")

_ENTRIES_PER_TOPOLOGY = 4


def per_topology(
    function: Callable[Concatenate[Topology, P], T],
) -> Callable[Concatenate[Topology, P], T]:
    """Cache the latest results. They must not refer to the topology, or it would never be freed."""
    results: WeakKeyDictionary[Topology, dict[Any, T]] = WeakKeyDictionary()
    lock = threading.Lock()

    @wraps(function)
    def remembered(topology: Topology, *args: P.args, **kwargs: P.kwargs) -> T:
        key = (args, tuple(kwargs.items()))
        with lock:
            known = results.setdefault(topology, {})
            if key in known:
                return known[key]
        result = function(topology, *args, **kwargs)
        with lock:
            known[key] = result
            if len(known) > _ENTRIES_PER_TOPOLOGY:
                del known[next(iter(known))]
        return result

    return cast(Callable[Concatenate[Topology, P], T], remembered)


def per_network(function: Callable[[Network], T]) -> Callable[[Network], T]:
    """Every caller gets the same result. It must not refer to the network."""
    results: WeakKeyDictionary[Network, T] = WeakKeyDictionary()

    def remembered(network: Network) -> T:
        known = results.get(network)
        return results.setdefault(network, function(network)) if known is None else known

    return remembered
