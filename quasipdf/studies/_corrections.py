"""Unlike models of how a quasi-PDF at finite Pz differs from its PDF.

They are toy models with sizes typical of QCD, and are integrated here without the forward model's
grid, so that a closure test does not share its numerics with the method. Momenta are in GeV.
"""

from collections.abc import Callable

import numpy as np

from quasipdf.core.constants import NUCLEON_MASS
from quasipdf.core.quadrature import gauss
from quasipdf.core.types import Array, Curve


def _moves(pz: float) -> list[tuple[float, float]]:
    """The mass correction for gamma^z moves a quark from y to s y, with a weight, for two s."""
    root = np.hypot(1, NUCLEON_MASS / pz)
    return [((1 + sign * root) / 2, sign * (1 + sign * root) ** 2 / (4 * root)) for sign in (1, -1)]


def _mass(q: Curve, x: Array, pz: float, strength: float = 1.0) -> Array:
    """The exact target-mass correction, and nothing else."""
    return np.sum([weight / abs(s) * q(x / s) for s, weight in _moves(pz)], axis=0)


def _smeared(q: Curve, x: Array, pz: float, shape: Curve, width: Curve, mass: bool) -> Array:
    edges = np.union1d(np.geomspace(1e-30, 0.01, 40), np.linspace(0.01, 1, int(50 * pz)))
    y, weights = gauss(edges, 6)
    moves = _moves(pz) if mass else [(1, 1)]
    w = width(y) / pz
    kernel = sum(share * shape((x[:, None] - move * y) / w) / w for move, share in moves)
    return kernel @ (weights * q(y))


def _gaussian(q: Curve, x: Array, pz: float, strength: float) -> Array:
    """The mass correction, and a Gaussian transverse momentum."""
    width = np.array(0.3 * strength)
    return _smeared(
        q, x, pz, lambda t: np.exp(-t * t / 2) / np.sqrt(2 * np.pi), lambda _: width, True
    )


def _varying_width(q: Curve, x: Array, pz: float, strength: float) -> Array:
    """An exponential transverse momentum whose width depends on x, with no mass correction."""
    return _smeared(
        q, x, pz, lambda t: np.exp(-np.abs(t)) / 2,
        lambda y: strength * (0.08 + 0.4 * np.sqrt(y * (1 - y))), False,
    )  # fmt: skip


def _renormalon(q: Curve, x: Array, pz: float, strength: float) -> Array:
    """The mass correction, and a relative term that grows towards x = 0 and x = 1."""
    ends = (np.abs(x) + 0.15) ** 2 * (np.abs(1 - x) + 0.15)
    return _mass(q, x, pz) * (1 - (0.15 * strength / pz) ** 2 / ends)


def _twist_four(q: Curve, x: Array, pz: float, strength: float) -> Array:
    """The mass correction, and an added distribution with a shape of its own."""
    y = np.clip(x, 0, 1)
    size = strength * q(np.array(0.3)) / pz**2
    return _mass(q, x, pz) + size * 3 * y * (1 - y) ** 2 * (3 * y - 0.6)


def _linear(q: Curve, x: Array, pz: float, strength: float) -> Array:
    """The mass correction, and a leftover Wilson-line mass: an effect of order 1/Pz."""
    width = np.array(0.08 * strength)
    return _smeared(q, x, pz, lambda t: 1 / (np.pi * (1 + t * t)), lambda _: width, True)


def _distortion(q: Curve, x: Array, pz: float, strength: float) -> Array:
    """A shift in x and a rescaling, both varying with x, in place of the mass correction."""
    size = 0.3 * strength / pz**2
    return q(x * (1 - size * (1.3 - x))) * (1 + size * np.cos(4 * x))


CORRECTIONS: dict[str, Callable[..., Array]] = {
    "mass": _mass,
    "gaussian": _gaussian,
    "varying width": _varying_width,
    "renormalon": _renormalon,
    "twist four": _twist_four,
    "linear": _linear,
    "distortion": _distortion,
}
UNSEEN = ("linear", "distortion")
