"""Why rows were dropped for the way that they drove. causes.py tells which cause it was."""

from veilroute.core.receipts.advice import Advice

ADVICE = {
    "inaccurate": Advice("state an accuracy that is worse than 100 m."),
    "repeated_time": Advice("have the time of another point of their drive."),
    "off_map": Advice("lie off the map: no road is near them."),
    "unmatched": Advice("lie near roads, but fit no way along them."),
    "impossible_speed": Advice(
        "belong to a jump at an impossible speed, or to a frozen stretch before one. No time was "
        "taken from them."
    ),
    "closed_road": Advice(
        "follow a road that is closed to cars, such as a busway. Their times were kept off the "
        "roads beside it.",
        is_always_told=True,
    ),
}
