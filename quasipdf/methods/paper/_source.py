"""Turn the data, in x or in z, into the one table in x that the paper's method starts from."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.linalg import block_diag

from quasipdf.core.advice import data_option
from quasipdf.core.constants import HBAR_C
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.types import Array
from quasipdf.data._points import Points
from quasipdf.data._task import Task
from quasipdf.lattice import fourier_matrix, inverse_matching

_X = np.linspace(0.02, 0.9, 45)  # where the inverted data are tabulated
# With less data, a Fourier transform would be dominated by the extrapolation to large z.
_SHORTEST, _FEWEST_DISTANCES = 5.0, 6  # the least reach in Ioffe time, and number of z
_CUTS = (0.6, 0.8, 1)  # shares of the distances that are kept, to show what the cut does
_DECAYED = 0.1  # of the peak of |h|


@dataclass
class Source:
    """Sorted points in x, and their covariance followed by the moments'.

    Exact points are left out of the covariance.
    """

    points: Points
    covariance: Array
    diagnostics: dict[str, Any] = field(default_factory=dict)


def source_of(task: Task, x0: float) -> Source:
    """The table to fit. One with no scheme is used as it stands, as in the paper.

    For other data, the mass correction and the matching are inverted first.
    """
    points, moments = task.points, task.required_moments("paper")
    if task.function:
        return Source(points, moments.covariance)
    if not points.at.size:
        raise InputError("The paper's method needs a quasi-PDF. Give its file.")
    if not all(other.agrees_with(points.ensemble[0]) for other in set(points.ensemble)):
        raise InputError("The paper's method takes one ensemble. Choose one, or use bayes.")
    if len(momenta := np.unique(points.pz)) > 1:
        raise InputError(
            f"The paper's method takes one momentum, and the data hold pz = "
            f"{', '.join(f'{pz:.4g}' for pz in momenta)}. Use bayes, or choose one with "
            f"{data_option('pz')}."
        )
    order = np.lexsort([points.at, points.kind])
    points, pz = points.take(order), float(momenta[0])
    if np.any((np.diff(points.at) == 0) & (points.kind[1:] == points.kind[:-1])):
        raise InputError("The paper's method takes each point once. Choose one set, or use bayes.")
    covariance = task.covariance_of(order) if points.error.any() else moments.covariance
    source = Source(points, covariance)
    if points.kind[0] == "quasi" and task.forward.scheme == "none":
        return source
    if not np.isfinite(pz):
        raise InputError(f"Inverse matching needs the momentum in GeV. Give {data_option('pz')}.")
    at, unmatch = inverse_matching(replace(task.forward, mass=points.mass[0]), pz, _X)
    to_quasi = _resampled(source, at) if points.kind[0] == "quasi" else _transform(source, at, x0)
    matrix, error = unmatch @ to_quasi, np.zeros(len(_X))
    if points.error.any():
        jacobian = block_diag(matrix, np.eye(len(moments)))
        covariance = jacobian @ covariance @ jacobian.T
        error = np.sqrt(np.diag(covariance)[: len(_X)])
    report("paper-steps", "The mass correction and the matching were inverted before the fit.")
    if task.matrices.is_ratio and task.forward.mass:
        report(
            "paper-steps", "The mass term of the divisor at rest was not. The bayes method has it."
        )
    first = points.take(np.zeros(len(_X), dtype=np.intp))
    kind = np.full(len(_X), "unmatched")
    unmatched = replace(first, kind=kind, at=_X, value=matrix @ points.value, error=error)
    return replace(source, points=unmatched, covariance=covariance)


def _resampled(source: Source, at: Array) -> Array:
    """The matrix that interpolates a tabulated quasi-PDF linearly to the points ``at``."""
    x = source.points.at
    if len(x) < 8 or x[0] > 0.1 or x[-1] < 0.9:
        raise InputError("Inverse matching needs 8 or more points from x <= 0.1 to x >= 0.9.")
    if x[0] > -0.1:
        report(
            "paper-steps", "The quasi-PDF was taken as zero at negative x, where it has no data."
        )
    matrix = make_interp_spline(x, np.eye(len(x)), k=1)(np.clip(at, x[0], x[-1]))
    return matrix * (at > (x[0] if x[0] < -0.1 else 0))[:, None]


def _transform(source: Source, at: Array, x0: float) -> Array:
    """The matrix that Fourier transforms h(z) to the quasi-PDF at the points ``at``.

    It also records in ``source`` how the value at x0 depends on the largest z that is kept.
    """
    points = source.points
    z, pz = points.at, float(points.pz[0])
    reach = min(z[points.kind == kind].max() for kind in set(points.kind))
    if reach * pz / HBAR_C < _SHORTEST or len(z) < _FEWEST_DISTANCES * len(set(points.kind)):
        raise InputError(
            f"A Fourier transform needs {_FEWEST_DISTANCES} or more distances that reach z Pz = "
            f"{_SHORTEST:g}, and these reach {reach * pz / HBAR_C:.1f}. Use the bayes method: it "
            "needs no transform."
        )

    def at_x0(cut: float) -> float:
        kept = points.take(np.flatnonzero(z <= cut))
        matrix = fourier_matrix(kept.at, kept.kind, kept.value, pz, np.array([x0]))
        return float((matrix @ kept.value)[0])

    distances = np.unique(z[z <= reach])
    cuts = [distances[max(3, round(share * (len(distances) - 1)))] for share in _CUTS]
    values = [at_x0(cut) for cut in cuts]
    source.diagnostics["z_cut"] = {"z_max": cuts, "quasi_at_x0": values}
    effect = (
        f"Cutting at z = {', '.join(f'{cut:.2f}' for cut in cuts)} fm gives a quasi-PDF at x0 of "
        f"{', '.join(f'{value:.3g}' for value in values)}."
    )
    left = np.linalg.norm(points.value[z == reach]) / np.abs(points.value).max()
    if left > _DECAYED:
        report(
            "not-decayed",
            f"The signal has not decayed: |h| at the last z is {left:.0%} of its peak, so the "
            f"extrapolation to large z shapes the result. {effect} The bayes method needs no cut.",
        )
    else:
        report("paper-steps", effect)
    if len(set(points.kind)) == 1:
        report("no-antiquarks", "With one part of h(z), the transform neglects antiquarks.")
    return fourier_matrix(z, points.kind, points.value, pz, at)
