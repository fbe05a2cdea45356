"""The one place that draws noise: OpenDP's exact, cryptographically seeded samplers."""

import os
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import Any

import numpy as np
import opendp.prelude as dp

from veilroute.graph.arrays import Floats
from veilroute.privacy.calibration import NoiseSpec

dp.enable_features("contrib")

_CHUNK = 8192


def add_noise(values: Floats, spec: NoiseSpec) -> Floats:
    if len(values) != spec.size:
        raise RuntimeError("The vector is not the size that the noise was calibrated to.")
    if spec.size == 0:
        return np.empty(0)
    # The ledger reads ε as the decimal that was typed, which can lie just below the float.
    charged = min(Fraction(spec.loss), Fraction(repr(float(spec.loss))))
    if Fraction(_measurement(spec, spec.size).map(float(spec.sensitivity))) > charged:
        raise RuntimeError("OpenDP's privacy map gives more than would be charged.")

    # Coordinates get independent noise on one grid, so drawing in chunks is the same measurement.
    def draw(start: int) -> Floats:
        chunk = np.ascontiguousarray(values[start : start + _CHUNK], dtype=np.float64)
        return np.array(_measurement(spec, len(chunk))(chunk), dtype=np.float64)

    with ThreadPoolExecutor(os.cpu_count()) as threads:
        return np.concatenate(list(threads.map(draw, range(0, spec.size, _CHUNK))))


def _measurement(spec: NoiseSpec, size: int) -> Any:
    domain = dp.vector_domain(dp.atom_domain(T=float, nan=False), size=int(size))
    scale, k = float(spec.scale), spec.grid_exponent
    if spec.family == "laplace":
        return dp.m.make_laplace(domain, dp.l1_distance(T=float), scale, k=k)
    return dp.m.make_gaussian(domain, dp.l2_distance(T=float), scale, k=k)
