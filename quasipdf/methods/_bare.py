"""From bare matrix elements to the double ratio."""

import numpy as np

from quasipdf._types import Array, Indices
from quasipdf.errors import InputError
from quasipdf.methods._task import Points
from quasipdf.observations import MatrixElements
from quasipdf.uncertainty import quotient

_Parts = tuple[MatrixElements, ...]
_CLEAR_OF_ZERO = 3  # errors; a noisier divisor gives a ratio that is far from Gaussian


def without_rest_frame(parts: _Parts, scheme: str) -> tuple[_Parts, list[str], list[str]]:
    """Use up the rows at Pz = 0. Returns the data that are left, notes and warnings."""
    if all(part.pz.all() for part in parts):
        return parts, [], []
    if not any(part.pz.any() for part in parts):
        raise InputError("Every row is at rest, and says nothing of x. Add rows with Pz > 0.")
    if scheme != "ratio":
        moving = tuple(part._take(np.flatnonzero(part.pz)) for part in parts if part.pz.any())
        warning = (
            "The rows at rest, with Pz = 0, say nothing of x and were left out. If the data are "
            "bare, use the ratio scheme, which divides by them."
        )
        return moving, [], [warning]
    divided: list[MatrixElements] = []
    warnings: list[str] = []
    for ensemble in dict.fromkeys(part._ensemble for part in parts):
        same = [part for part in parts if part._ensemble == ensemble]
        divided += same if all(part.pz.all() for part in same) else [_ratio(same, warnings)]
    note = "The data were divided by the rows at rest and at z = 0, to form the double ratio."
    return tuple(divided), [note], warnings


def _ratio(parts: list[MatrixElements], warnings: list[str]) -> MatrixElements:
    """h(z, Pz) h(0, 0) / [h(z, 0) h(0, Pz)], in which only the first factor is complex."""
    points = Points.joined([Points.of(part) for part in parts])
    rows = np.flatnonzero((points.pz > 0) & (points.at > 0))
    z, pz = points.at[rows], points.pz[rows]
    zero = np.zeros(len(rows))
    at_rest, local = _real(points, z, zero), _real(points, zero, pz)
    both = _real(points, zero, zero)
    if np.any(at_rest < 0):
        raise InputError(
            f"There is no real part at rest for z = {z[at_rest < 0][0]:.3g} fm, so the ratio "
            "cannot be formed. Add that row, or remove that z."
        )
    above, below = [rows], [at_rest]
    if np.all(local >= 0) and np.all(both >= 0):
        above, below = [rows, both], [at_rest, local]
    elif not np.allclose(points.value[at_rest], 1):
        warnings.append(
            "Rows at z = 0 are missing, so only the single ratio h(z, Pz) / h(z, 0) was formed. "
            "It must start at 1 by itself."
        )
    if np.any(np.abs(points.value[below]) <= _CLEAR_OF_ZERO * points.error[below]):
        raise InputError(
            "A row at rest or at z = 0 is within three errors of zero, so one cannot divide by "
            "it. Remove that z or that momentum."
        )
    value, uncertainty = quotient(points.value, [p.uncertainty for p in parts], above, below)
    if points.error[below].any() and not all(p.uncertainty.is_correlated for p in parts):
        warnings.append(
            "The ratio was formed from errors with no correlations, which overstates its own. "
            "Give samples."
        )
    return parts[0]._with(value, uncertainty, pz=pz, part=points.kind[rows], z=z)


def _real(points: Points, z: Array, pz: Array) -> Indices:
    """The row of the real part at each (z, pz), or -1."""
    real = np.flatnonzero(points.kind == "re")
    rows = {(round(points.at[i], 6), round(points.pz[i], 6)): i for i in real}
    return np.array([rows.get((round(a, 6), round(b, 6)), -1) for a, b in zip(z, pz, strict=True)])
