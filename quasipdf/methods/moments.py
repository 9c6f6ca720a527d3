"""The baseline method: fit q = A x^a (1-x)^b to the moments alone, ignoring any other data."""

import numpy as np
from scipy.special import beta, chdtrc

from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.products import matvec
from quasipdf.core.types import Array, Indices
from quasipdf.core.uncertainty import square_root, standardise
from quasipdf.data._task import Task
from quasipdf.data.result import Reconstruction
from quasipdf.methods import _draws

_LOWER, _UPPER = np.array([-0.99, 0.01]), np.array([10.0, 30.0])  # of a and b
_STARTS = np.array(np.meshgrid(np.linspace(-0.9, 6, 6), np.geomspace(0.3, 20, 6))).reshape(2, -1).T
# Relative errors for moments that have none: when all are exact, and beside others with errors
_ALL_EXACT, _SOME_EXACT = 1e-3, 1e-4
# Exact moments have no p-value, so their fit is judged by its largest relative miss.
_LARGEST_MISS, _LEAST_P_VALUE = 0.02, 1e-3
_STEPS, _DIFFERENCE = 60, 1e-7  # of the descent, and the step of its numerical derivatives


def reconstruct_moments(task: Task) -> Reconstruction:
    """Fit A, a and b by least squares, with -0.99 <= a <= 10 and 0.01 <= b <= 30.

    The bands come from refitting Gaussian resamples of the moments. Exact moments are weighted as
    if known to 0.1%, or to 0.01% beside others that have errors.
    """
    task.require_quarks_only("Start the x grid above 0, or use the bayes method.")
    moments = task.required_moments("moments")
    n, over, value = moments.n, moments.over, moments.value
    covariance, exact = moments.covariance, not moments.error.any()
    if task.divided_by_charge:
        n, over, value = np.append(n, 1), np.append(over, 0), np.append(value, 1.0)
        covariance = np.pad(covariance, (0, 1))
    if len(set(zip(n, over, strict=True))) < 3 or not value[over == 0].any():
        raise InputError(
            "The moments method fits three parameters, so it needs three or more non-zero "
            f"moments or ratios, and has n = {n.tolist()}. Add moments, or use the bayes method."
        )
    sizes = np.maximum(np.abs(value), 1e-4 * np.abs(value).max())
    floor = sizes * (_ALL_EXACT if exact else _SOME_EXACT)
    error, correlation = standardise(covariance + np.diag(floor**2))
    whiten = np.linalg.inv(np.linalg.cholesky(correlation + 1e-9 * np.eye(len(n)))) / error

    fits, misfits = _fit(n, over, whiten, np.tile(value, (len(_STARTS), 1)), _STARTS)
    best, chi2 = fits[misfits.argmin()], float(misfits.min())
    draws = best[None]
    if not exact:
        noise = task.generator().standard_normal((task.resamples, len(n)))
        targets = value + noise @ square_root(covariance).T
        draws = _fit(n, over, whiten, targets, np.tile(best[1:], (task.resamples, 1)))[0]

    A, a, b = np.vstack([best, draws]).T[:, :, None]

    def curves(x: Array) -> _draws.Estimate:
        values = A * x**a * (1 - x) ** b
        return _draws.Estimate.of(values[0], values[1:])

    def implied(orders: Indices) -> _draws.Estimate:
        values = A * beta(np.maximum(orders, 1) + a, b + 1)
        return _draws.Estimate.of(values[0], values[1:])

    orders, fitted = np.union1d([1, 2, 3, 4], moments._orders), implied(n).value
    miss = np.abs((fitted / np.where(over, implied(over).value, 1) - value) / sizes).max()
    p_value = chdtrc(max(len(n) - 3, 1), chi2)
    acceptable = miss < _LARGEST_MISS if exact else p_value > _LEAST_P_VALUE
    if not acceptable:
        report(
            "form-tension",
            f"No acceptable fit: the moments are in tension with A x^a (1-x)^b, which misses one "
            f"by {miss:.1%} (chi2 = {chi2:.3g}). It cannot change sign; try the bayes method.",
        )
    if np.any(np.isclose(best[1:], [_LOWER, _UPPER])):
        report(
            "shape-not-fixed",
            "An exponent is at the edge of its range. The moments do not fix the shape.",
        )
    report("band-omits", "The bands leave out the rigidity of the form A x^a (1-x)^b.")
    return Reconstruction(
        method="moments",
        **_draws.curve_fields(task.x, curves, len(draws)),
        **_draws.parameter_fields(["A", "a", "b"], best, draws),
        chi2=chi2,
        acceptable=bool(acceptable),
        moments=_draws.moment_field(orders, implied(orders)),
        diagnostics={"points": len(n)}
        | _draws.ratio_diagnostics(moments, implied(n), implied(over)),
    )


def _fit(
    n: Indices, over: Indices, whiten: Array, targets: Array, start: Array
) -> tuple[Array, Array]:
    """Fit each row of ``targets`` by Levenberg-Marquardt in (a, b), all rows at once.

    The amplitude A is linear, and is solved for exactly at each step. It drops out of a ratio,
    whose denominator has the order ``over``. ``whiten`` is the whitening matrix of the moments.
    Returns (A, a, b) and chi^2 for each row.
    """
    targets = targets @ whiten.T

    def residual(exponents: Array) -> tuple[Array, Array]:
        a, b = exponents[:, :1], exponents[:, 1:]
        unscaled = beta(n + a, b + 1)
        ratios = np.where(over, unscaled / beta(np.maximum(over, 1) + a, b + 1), 0)
        shape, rest = (unscaled * (over == 0)) @ whiten.T, targets - ratios @ whiten.T
        A = np.vecdot(shape, rest) / np.vecdot(shape, shape)
        return A[:, None] * shape - rest, A

    exponents, damping = start, np.full((len(start), 1, 1), 1e-3)
    for _ in range(_STEPS):
        here = residual(exponents)[0]
        changes = [residual(exponents + step)[0] - here for step in _DIFFERENCE * np.eye(2)]
        jacobian = np.stack(changes, axis=1) / _DIFFERENCE
        gradient = matvec(jacobian, here)
        # Freeze an exponent that is on a bound while the gradient pushes it outwards.
        free = ~((exponents == _LOWER) & (gradient > 0) | (exponents == _UPPER) & (gradient < 0))
        jacobian *= free[:, :, None]
        normal = jacobian @ jacobian.mT
        normal += np.eye(2) * (damping * normal + 1e-30)
        step = np.linalg.solve(normal, (gradient * free)[..., None])[..., 0]
        trial = np.clip(exponents - step, _LOWER, _UPPER)
        better = np.sum(residual(trial)[0] ** 2, axis=1) < np.sum(here**2, axis=1)
        exponents = np.where(better[:, None], trial, exponents)
        # Lower the damping after an accepted step, and raise it after a rejected one.
        damping = np.clip(damping * np.where(better, 0.2, 5)[:, None, None], 1e-12, 1e12)
    final, A = residual(exponents)
    return np.column_stack([A, exponents]), np.sum(final**2, axis=1)
