"""Why rows were dropped for their places."""

from veilroute.core.receipts.advice import Advice

ADVICE = {
    "bad_coordinate": Advice(
        "have no longitude and latitude in degrees. For projected coordinates, set the option "
        "`crs`."
    ),
}
