"""Why rows were dropped for the way that they drove."""

from veilroute.core.receipts.advice import Advice

ADVICE = {
    "inaccurate": Advice("state an accuracy that is worse than 100 m."),
    "repeated_time": Advice(
        "have the time of another point of their drive. Times need seconds, and one contributor's"
        " vehicles need the option `trip_column`."
    ),
    "off_map": Advice(
        "lie off the map: no road is near them. Check the network, and the options `crs` and "
        "`accuracy_m`."
    ),
    "unmatched": Advice(
        "lie near roads, but fit no way along them. Points may be too far apart in time for the "
        "option `max_gap_s`, or noisier than `accuracy_m`."
    ),
}
