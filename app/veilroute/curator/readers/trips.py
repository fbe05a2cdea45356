"""Rows of contributor, edge and travel time. No message quotes a contributor or a time."""

from dataclasses import dataclass, field

import numpy as np

from veilroute import limits
from veilroute.curator.readers.discretion import discreet
from veilroute.curator.readers.edge_keys import EdgeKeys, names_edges
from veilroute.errors import InvalidInput
from veilroute.formats.options import TripOptions
from veilroute.formats.tables.collectors import Codes, Numbering, Numbers
from veilroute.formats.tables.delimited import open_csv
from veilroute.formats.tables.sources import unpack_body
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.units import SECONDS
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network

# People come before vehicles and trips, since the widest unit gives the strongest guarantee.
_CONTRIBUTOR_NAMES = tuple(
    name + suffix
    for name in ("contributor", "user", "driver", "device", "vehicle", "trip")
    for suffix in ("", "_id")
)
_TIME_NAMES = ("travel_time", "tt", "duration", "seconds", "time")


@dataclass(frozen=True)
class TripRows:
    contributor: Ints = field(repr=False)
    edge: Ints = field(repr=False)
    travel_time: Floats = field(repr=False)


@discreet
def read_trips(body: bytes, network: Network, options: TripOptions) -> TripRows:
    text = Text(unpack_body("The trips", body), options.encoding)
    table = open_csv(text, options, lambda header: names_edges(header, options))
    if table is None:
        raise InvalidInput(
            "The trips, line 1: expected the header contributor,edge,travel_time. For other "
            "names, set the options `contributor_column`, `edge_column` and `time_column`."
        )
    who = table.require(_CONTRIBUTOR_NAMES, options.contributor_column, "contributor_column")
    when = table.find_measure(_TIME_NAMES, SECONDS, options.time_column)
    if when is None:
        when = table.require(_TIME_NAMES, None, "time_column")
    numbering = Numbering()
    contributors, times = Codes(numbering), Numbers(table, "the travel time")
    keys = EdgeKeys(table, network, options, quote_ids=False)
    origin = table.read([(who, contributors), (when, times), *keys.columns], limits.MAX_TRIP_ROWS)
    if len(origin.places) == 0:
        raise InvalidInput("The trips have a header, but no rows.")

    contributor = contributors.finish()
    origin.refuse(contributor == numbering.get("", -1), "the contributor is empty.")
    unit = SECONDS[options.unit] if options.unit else table.unit(when, _TIME_NAMES, SECONDS)
    travel_time = times.finish(origin) * (unit or 1.0)
    origin.refuse(~np.isfinite(travel_time), "the travel time is missing or not finite.")
    origin.refuse(travel_time < 0, "the travel time is negative.")
    origin.refuse(travel_time > limits.MAX_WEIGHT, "the travel time is too large.")
    return TripRows(contributor, keys.finish(origin), travel_time)
