"""Real phone GPS trips in Quebec City, and a road map pieced together from them."""

import csv
import gzip

import numpy as np
from scipy.ndimage import median
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from tests.support.maps.graphs import network_of


def read_quebec(path):
    """The network, and rows of trip, edge and time. Links driven in a row share a node."""
    with gzip.open(path, "rt", newline="") as text:
        rows = [(r["trip"], r["linkId"], r["tt"], r["length"]) for r in csv.DictReader(text)]
    trip, link, seconds, metres = np.array(rows, dtype=float).T
    edge = np.unique(link, return_inverse=True)[1]
    count = edge.max() + 1
    goes_on = trip[1:] == trip[:-1]
    heads, tails = 2 * edge[:-1][goes_on] + 1, 2 * edge[1:][goes_on]
    joins = coo_array((np.ones(len(heads)), (heads, tails)), shape=(2 * count, 2 * count))
    node_count, node = connected_components(joins, directed=False)
    # A few rows give a link many times its length.
    length = median(metres, edge, np.arange(count))
    network = network_of(node_count, node, directed=True, length=length)
    return network, (trip.astype(np.int64), edge, seconds)


def quebec_hours(path):
    """The local hour at which each row's link was entered."""
    with gzip.open(path, "rt", newline="") as text:
        return np.array([int(row["time"][11:13]) for row in csv.DictReader(text)])
