"""Errors in OSRM's form. None repeats a coordinate or a key."""

import orjson

from veilroute.errors import Problem

# OSRM has no keys and no limits, so it has no form for these but their own statuses.
KEPT_STATUSES = (401, 403, 429, 503)
_OSRM_CODES = {
    "too_large": "TooBig",
    "no_coordinates": "NoSegment",
    "invalid_coordinate": "InvalidValue",
    "cannot_exclude": "InvalidValue",
}


class Refusal(Problem):
    """Its code is one of OSRM's, in snake case like every other in the logs and metrics."""

    status = 400


def status_and_body(problem: Problem) -> tuple[int, bytes]:
    code = _OSRM_CODES.get(problem.code) or problem.code.title().replace("_", "")
    status = problem.status if problem.status in KEPT_STATUSES else Refusal.status
    return status, orjson.dumps({"code": code, "message": problem.detail})
