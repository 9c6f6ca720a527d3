"""From data back to an estimate of the PDF, as linear maps: the route that LaMET takes."""

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from quasipdf.core.constants import HBAR_C
from quasipdf.core.quadrature import gauss
from quasipdf.core.types import Array
from quasipdf.lattice._forward import ForwardModel
from quasipdf.lattice._grid import SIGNED, interpolation
from quasipdf.lattice._matrices import Matrices

DECAY_MASS = 0.1  # GeV; small, so that the continuation claims little
_DECAY_LENGTHS = 12  # the continuation is followed until it is below 1e-5
_SLOWEST_FALL, _FASTEST_FALL = 0.5, 3.0  # three noisy points can suggest any power
_SMALLEST_X, _LARGEST_X = 0.002, 0.99  # beyond these, logarithms swamp one-loop matching


def fourier_matrix(z: Array, part: NDArray[np.str_], value: Array, pz: float, x: Array) -> Array:
    """quasi(x) = integral over nu > 0 of [Re h cos(x nu) - Im h sin(x nu)] / pi.

    The matrix acts on the data. Each part is a cubic spline up to its last point, and continues
    as nu^-d exp(-m z). The power d follows the last three points, within [0.5, 3], and m is
    DECAY_MASS. One part alone is doubled, which neglects antiquarks.
    """
    matrix = np.zeros((len(x), len(z)))
    parts = np.unique(part)
    for name in parts:
        rows = np.flatnonzero(part == name)
        rows, sign = rows[np.argsort(z[rows])], 1 if name == "re" else -1
        nu, identity = z[rows] * pz / HBAR_C, np.eye(len(rows))
        mirrored = np.flatnonzero(nu > 0)[::-1]
        spline = CubicSpline(
            np.append(-nu[mirrored], nu), np.vstack([sign * identity[mirrored], identity])
        )
        inner, inner_weights = gauss(np.linspace(0, nu[-1], 40), 4)
        length = pz / DECAY_MASS
        outer, outer_weights = gauss(np.arange(nu[-1], nu[-1] + _DECAY_LENGTHS * length, 2), 5)
        fall = (outer / nu[-1]) ** -_power(nu, value[rows]) * np.exp((nu[-1] - outer) / length)
        curve = np.vstack([spline(inner), np.outer(fall, identity[-1])])
        phase = np.outer(x, np.append(inner, outer))
        waves = np.cos(phase) if name == "re" else -np.sin(phase)
        matrix[:, rows] = waves * np.append(inner_weights, outer_weights) @ curve
    return matrix * 2 / (np.pi * len(parts))


def _power(nu: Array, value: Array) -> float:
    if not np.all(value[-3:] * value[-1] > 0):
        return _FASTEST_FALL
    slope = np.polyfit(np.log(nu[-3:]), np.log(np.abs(value[-3:])), 1)[0]
    return float(np.clip(-slope, _SLOWEST_FALL, _FASTEST_FALL))


def inverse_matching(model: ForwardModel, pz: float, x: Array) -> tuple[Array, Array]:
    """Where the quasi-PDF is needed, and the matrix from its values there to q at ``x``.

    The matching and the mass correction are inverted exactly on 0.002 < |x| < 0.99. Below that,
    one-loop matching means nothing, and q is taken to be flat.
    """
    used = np.flatnonzero((np.abs(SIGNED) > _SMALLEST_X) & (np.abs(SIGNED) < _LARGEST_X))
    held = np.sign(SIGNED) * np.maximum(np.abs(SIGNED), _SMALLEST_X)
    nearest = np.abs(held[:, None] - SIGNED[used]).argmin(axis=1)
    spread = np.eye(len(used))[nearest]
    at = SIGNED[used] * Matrices(model).mass_corrected(pz)[0]
    forward = Matrices(model).quasi_pdf(at, pz) @ spread
    return at, interpolation(x) @ spread @ np.linalg.inv(forward)
