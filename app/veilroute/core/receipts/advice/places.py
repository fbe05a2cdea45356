"""Why rows were dropped for their places. A reader's notes give the cause of bad coordinates."""

from veilroute.core.receipts.advice import Advice

ADVICE = {
    "bad_coordinate": Advice("have no longitude and latitude in degrees."),
    "ambiguous_axes": Advice(
        "hold two numbers that do not say which is the latitude. Set the option `axis_order` to "
        "lat_lon or lon_lat.",
        option="axis_order",
        is_always_told=True,
    ),
    "no_interval": Advice(
        "are points of a line that has no time for each. Give the seconds from one point to the "
        "next with the option `interval_s`.",
        option="interval_s",
        is_always_told=True,
    ),
    "empty_line": Advice("hold a line with no points."),
    "uneven_times": Advice(
        "are points of a line whose list of times is longer or shorter.", is_always_told=True
    ),
    "line_in_parts": Advice(
        "are points of a line in several parts, with no time for the gaps. Give each part a row.",
        is_always_told=True,
    ),
}
