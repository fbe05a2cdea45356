"""The times that single trips take along a route, which scatter about its mean time."""

import math

from veilroute.graph.arrays import Floats

# Of a normal distribution, nine in ten lie within this many deviations.
_NINE_IN_TEN = 1.645
# Of the mean's squared error. Real trips show that the rest is in their scatter already.
_ERROR_SHARE = 0.5


def trip_interval(scatter: Floats, mean: float, error: float) -> tuple[float, float] | None:
    """Holds about nine trips in ten. `error` is the standard error of `mean`.

    A trip's time is log-normal. Its variance has a part that lasts the whole trip, such as the
    driver's haste, and a part that adds up along it, such as red lights. `scatter` gives the first
    as a share of the time and the second as a variance for each second, or is empty if unknown.
    """
    if len(scatter) == 0:
        return None
    if mean <= 0:
        return 0.0, 0.0
    lasting, each_second = scatter.tolist()
    log_variance = math.log1p(lasting**2 + each_second / mean + _ERROR_SHARE * (error / mean) ** 2)
    median, factor = mean * math.exp(-log_variance / 2), math.exp(_NINE_IN_TEN * log_variance**0.5)
    return min(median / factor, mean), max(median * factor, mean)
