"""The running of alpha_s in MSbar, with A = alpha_s / (2 pi) and scales in GeV."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from quasipdf.core.constants import DEFAULT_SCALE
from quasipdf.core.errors import InputError
from quasipdf.core.quadrature import gauss

DEFAULT_COUPLING = 0.3  # at DEFAULT_SCALE
MATCHING_FLAVOURS = 3
CHARM_MASS, BOTTOM_MASS = 1.27, 4.18
_BEYOND_REASON = 3.0  # an alpha_s this large is next to the Landau pole
_NEWTON_STEPS = 30  # far more than the last digit needs


class Stretch(NamedTuple):
    """A range of scales with one number of flavours, and the integrals over ln mu^2 across it."""

    flavours: int
    of_coupling: float
    of_its_square: float


def beta_coefficients(flavours: int) -> tuple[float, float]:
    """b0 and b1 in dA / d ln mu^2 = -b0 A^2 - b1 A^3."""
    return 11 / 2 - flavours / 3, 51 / 2 - 19 * flavours / 6


def run(
    alpha_s: float, start: float, end: float, loops: int, flavours: int | None = None
) -> tuple[float, list[Stretch]]:
    """alpha_s at ``end``, and the stretches on the way. By default flavours open at their masses.

    To two loops, the coupling is continuous there.
    """
    if alpha_s == 0:
        return 0.0, []
    thresholds = () if flavours else (CHARM_MASS, BOTTOM_MASS)
    between = [mass for mass in thresholds if min(start, end) < mass < max(start, end)]
    coupling, stretches = alpha_s / (2 * np.pi), []
    for here, there in pairwise([start, *sorted(between, reverse=bool(end < start)), end]):
        opened = sum(mass < np.sqrt(here * there) for mass in thresholds)
        active = flavours or MATCHING_FLAVOURS + opened
        b0, b1 = beta_coefficients(active)
        b1 = b1 if loops > 1 else 0.0
        final = _solve(coupling, 2 * np.log(there / here), b0, b1)
        if final is None:
            raise InputError(
                f"alpha_s = {alpha_s:.3g} at {start:g} GeV blows up before it reaches {end:g} GeV. "
                "Choose a higher scale."
            )
        # d ln mu^2 = -d ln A / (b0 A + b1 A^2)
        logs, weights = gauss(np.log([coupling, final]), 12)
        rate = weights / -(b0 + b1 * np.exp(logs))
        stretches.append(Stretch(active, float(rate.sum()), float(rate @ np.exp(logs))))
        coupling = final
    return 2 * np.pi * coupling, stretches


def default_coupling(mu: float) -> float:
    """alpha_s(mu), run at two loops from 0.3 at 2 GeV; infinite beyond the Landau pole."""
    if mu == DEFAULT_SCALE:
        return DEFAULT_COUPLING
    try:
        return run(DEFAULT_COUPLING, DEFAULT_SCALE, mu, loops=2)[0]
    except InputError:
        return np.inf


def _solve(coupling: float, distance: float, b0: float, b1: float) -> float | None:
    """A, a ``distance`` further on in ln mu^2, by Newton's method on 1/A."""

    def log_scale(inverse: float) -> float:
        return float(inverse / b0 - b1 / b0**2 * np.log(b0 * inverse + b1))

    target, inverse = log_scale(1 / coupling) + distance, 1 / coupling
    if target < log_scale(2 * np.pi / _BEYOND_REASON):
        return None
    for _ in range(_NEWTON_STEPS):
        inverse -= (log_scale(inverse) - target) * (b0 + b1 / inverse)
    return 1 / inverse
