"""Fit the estimator's parameters to the benchmarks' cities.

python -m benchmarks.fit [SECTION ...] [--write]

A section is a field of `Parameters`. Each city is also judged by a fit to the others alone.
"""

import argparse
from dataclasses import asdict
from pathlib import Path

from benchmarks import fit_edges, fit_trips
from benchmarks.accuracy import heading, row
from benchmarks.fitting import Fit, Section, with_defaults
from veilroute.estimation import parameters as module
from veilroute.estimation.parameters import FITTED, Parameters

# In order: a model of errors comes after the estimates whose errors they are.
SECTIONS: dict[str, Section] = {
    "prior": fit_edges.PRIOR,
    "counts": fit_edges.COUNTS,
    "weight_errors": fit_edges.WEIGHT_ERRORS,
    "count_errors": fit_edges.COUNT_ERRORS,
    "trip_effects": fit_trips.EFFECTS,
    "trip_paces": fit_trips.PACES,
    "trip_curve": fit_trips.CURVE,
    "trip_slots": fit_trips.SLOTS,
    "trip_errors": fit_trips.ERRORS,
    "trip_scatter": fit_trips.SCATTER,
}


def fit_section(name: str, start: Parameters) -> Parameters:
    section = SECTIONS[name]
    fit = Fit(name, section, start)
    fitted = fit.without(None)
    folds = {city: fit.without(city) for city in fit.cases} if len(fit.cases) > 1 else {}

    heading(name, "Before", "Fitted", "Range with a city left out")
    for key, before in asdict(getattr(start, name)).items():
        found, *others = (getattr(getattr(one, name), key) for one in (fitted, *folds.values()))
        row(key, before, found, f"{min(others)} to {max(others)}" if others else "")
    heading("City", "Before", "Fitted", "Left out")
    for city, cases in fit.cases.items():
        judged = (start, fitted, folds.get(city))
        row(city, *(section.describe(one, cases) if one else "" for one in judged))
    return fitted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; by default, all")
    parser.add_argument("--write", action="store_true", help="save to estimation/parameters.py")
    run = parser.parse_args()
    if unknown := [name for name in run.sections if name not in SECTIONS]:
        parser.error(f"no section {unknown[0]!r}: choose from {', '.join(SECTIONS)}")
    parameters, path = FITTED, Path(module.__file__)
    for name in SECTIONS:
        if name in run.sections or not run.sections:
            parameters = fit_section(name, parameters)
            if run.write:
                path.write_text(with_defaults(path.read_text(), getattr(parameters, name)))


if __name__ == "__main__":
    main()
