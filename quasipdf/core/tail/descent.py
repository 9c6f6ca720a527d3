"""Local minimisation from many starts at once, by damped sequential quadratic programming (SQP).

The variables are (p1, p2, t); see `_objective`. Each iteration solves a quadratic model of chi^2
under linearised constraints, applies a second-order correction, and accepts or rejects the step as
in Levenberg-Marquardt. SciPy's constrained minimisers take one problem at a time, which is too slow
for resampling.
"""

from typing import NamedTuple

import numpy as np

from quasipdf.core.products import matvec, vecmat
from quasipdf.core.tail.objective import Objective, Profile
from quasipdf.core.types import Array, Indices, Mask

LOWER, UPPER = np.array([[-12.0], [0.01]]), np.array([[12.0], [16.0]])
FEASIBLE = 1e-9

# Finite differences in (p1, p2), on a stencil of seven points.
_H = 1e-4
_STENCIL = _H * np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])[:, :, None]
_GRADIENT = np.array([[0, 1, -1, 0, 0, 0, 0], [0, 0, 0, 1, -1, 0, 0]]) / (2 * _H)
_MIXED = [1, -0.5, -0.5, -0.5, -0.5, 0.5, 0.5]
_HESSIAN = np.array([[[-2, 1, 1, 0, 0, 0, 0], _MIXED], [_MIXED, [-2, 0, 0, 1, 1, 0, 0]]]) / _H**2
_BOX_NORMALS = np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
_SLOTS = 4  # the size of the active set: three constraints at once, and a fourth that is entering
_STIFFNESS = 10.0  # curvature added normal to the active constraints, per unit multiplier
_MAX_STEPS = 150
_LONGEST_STEP = 2  # in an exponent: the quadratic model holds no further
_EASING, _TIGHTENING = 5, 8  # factors on the damping after an accepted and a rejected step
_LARGE_VIOLATION, _STEPS_OF_GRACE = 1e-2, 15  # drop a start that is still this infeasible
_MOST_PIVOTS = 12  # changes of the active set within one step


class Descent(NamedTuple):
    """The end point of each descent, with the starts along the last axis.

    Attributes
    ----------
    exponents : ndarray, shape (2, starts)
        p1 and p2.
    t : ndarray
        The variable that stands for p5; see `_objective`.
    chi2 : ndarray
        Eq. (38).
    violation : ndarray
        The largest constraint violation. A point is feasible if this is at most `FEASIBLE`.
    converged : ndarray of bool
        Whether the steps became negligible.
    """

    exponents: Array
    t: Array
    chi2: Array
    violation: Array
    converged: Mask


def descend(objective: Objective, starts: Array, columns: Indices) -> Descent:
    """Minimise from each column (p1, p2) of ``starts``.

    ``columns`` gives, for each start, the index of the objective's set of inputs to fit.
    """
    count = len(columns)
    exponents = starts.copy()
    t, chi2, violation = objective(exponents, columns).best()
    damping, converged = np.full(count, 1e-3), np.zeros(count, dtype=bool)
    active, multipliers = np.zeros((count, _SLOTS), dtype=np.intp), np.zeros((count, _SLOTS))
    live = np.arange(count)
    for iteration in range(_MAX_STEPS):
        here, sets = exponents[:, live], columns[live]
        model = _Model(
            objective(here[:, None] + _STENCIL, sets), here, t[live],
            active[live], multipliers[live], damping[live],
        )  # fmt: skip
        step = model.step()
        trial = np.clip(here + step[:2], LOWER, UPPER)
        step = model.corrected_step(objective(trial, sets), step)
        trial = np.clip(here + step[:2], LOWER, UPPER)
        new_t, new_chi2, new_violation = objective(trial, sets).best(t[live] + step[2])

        # Accept a step if it lowers the merit function: chi^2 plus a penalty on the violation.
        penalty = 2 * model.multipliers.sum(axis=1) + 1e-3
        gain = chi2[live] - new_chi2 + penalty * (violation[live] - new_violation)
        better = gain > 0
        moved = live[better]
        exponents[:, moved], t[moved] = trial[:, better], new_t[better]
        chi2[moved], violation[moved] = new_chi2[better], new_violation[better]
        active[moved], multipliers[moved] = model.active[better], model.multipliers[better]

        length = np.abs(step[:2]).max(axis=0)
        is_flat = np.abs(gain) < 1e-9 * chi2[live] + 1e-18
        settled = (is_flat & (length < 1e-3)) | (length < 1e-8)
        converged[live] = settled
        tighter = np.maximum(_TIGHTENING * damping[live], model.curvature)
        damping[live] = np.where(better, damping[live] / _EASING, tighter)
        infeasible = (violation[live] > _LARGE_VIOLATION) & (iteration >= _STEPS_OF_GRACE)
        live = live[~(settled | infeasible) & (damping[live] < 1e12)]
        if not live.size:
            break
    return Descent(exponents, t, chi2, violation, converged)


class _Model:
    """The quadratic subproblem of one SQP iteration, for every start.

    It is solved in coordinates that make the damped Hessian the identity. There it is a projection
    onto the linearised constraints.
    """

    def __init__(
        self, stencil: Profile, here: Array, t: Array,
        active: Indices, multipliers: Array, damping: Array,
    ) -> None:  # fmt: skip
        count, shapes = len(t), len(stencil.margin)
        self.active, self.multipliers, self._t = active, multipliers, t
        self._residual = stencil.residual[:, 0]
        self._jacobian = _GRADIENT @ stencil.residual
        slack = stencil.margin + t * stencil.gain
        self._slack = np.concatenate([slack[:, 0], here - LOWER, UPPER - here]).T
        self._normals = np.empty((count, shapes + 4, 3))
        self._normals[:, :shapes, :2] = (_GRADIENT @ slack).transpose(2, 0, 1)
        self._normals[:, :shapes, 2] = stencil.gain[:, 0].T
        self._normals[:, shapes:] = _BOX_NORMALS

        # The Hessian of the Lagrangian, with the last step's multipliers.
        rows = np.arange(count)[:, None]
        weights = np.zeros(self._slack.shape)
        np.add.at(weights, (rows, active), multipliers)
        weights = weights[:, :shapes].T
        second = 2 * np.einsum("in,isn->sn", self._residual, stencil.residual)
        second -= np.einsum("in,isn->sn", weights, slack)
        hessian = np.empty((count, 3, 3))
        hessian[:, :2, :2] = (_HESSIAN @ second).T
        hessian[:, :2, :2] += 2 * np.einsum("ian,ibn->nab", self._jacobian, self._jacobian)
        cross = -(_GRADIENT @ np.einsum("in,isn->sn", weights, stencil.gain)).T
        hessian[:, 2, :2] = hessian[:, :2, 2] = cross
        hessian[:, 2, 2] = 2
        # Only directions tangent to the active constraints matter, so stiffen the others.
        held = self._normals[rows, active] * (multipliers > 0)[..., None]
        hessian += _STIFFNESS * multipliers.max(axis=1)[:, None, None] * held.mT @ held
        values, vectors = np.linalg.eigh(hessian)
        self.curvature = np.abs(values).min(axis=1)
        self._whiten = vectors / np.sqrt(np.abs(values) + damping[:, None])[:, None]
        self._white_normals = self._normals @ self._whiten

    def step(self) -> Array:
        """The SQP step in (p1, p2, t), of shape (3, starts)."""
        return self._solve(self._residual, self._slack)

    def corrected_step(self, trial: Profile, step: Array) -> Array:
        """The step with a second-order correction, which lets it follow curved valleys.

        The subproblem is solved again, with the linearisation errors found at the ``trial`` point
        added. A correction that is not small beside the step is discarded.
        """
        shapes = len(trial.margin)
        slack = self._slack.copy()
        slack[:, :shapes] = (trial.margin + (self._t + step[2]) * trial.gain).T
        slack[:, :shapes] -= matvec(self._normals[:, :shapes], step.T)
        corrected = self._solve(
            trial.residual - np.einsum("ian,an->in", self._jacobian, step[:2]), slack
        )
        trusted = np.abs(corrected - step).max(axis=0) < 0.5 * np.abs(step).max(axis=0)
        return np.where(trusted, corrected, step)

    def _solve(self, residual: Array, slack: Array) -> Array:
        gradient = 2 * np.vstack([np.einsum("in,ian->an", residual, self._jacobian), self._t]).T
        free = -vecmat(gradient, self._whiten)
        point = _project(free, self._white_normals, slack, self.active, self.multipliers)
        step = matvec(self._whiten, point).T
        return step / np.maximum(1, np.abs(step).max(axis=0) / _LONGEST_STEP)


def _project(
    point: Array, normals: Array, slack: Array, active: Indices, multipliers: Array
) -> Array:
    """Project each point onto the region slack + normals z >= 0, by an active-set method.

    ``active`` and ``multipliers`` are the warm start, and are updated in place.
    """
    result = point.copy()
    gap = slack + matvec(normals, point)
    used = multipliers > 0
    multipliers[:] = 0
    live = np.flatnonzero(gap.min(axis=1) < 0)
    for _ in range(_MOST_PIVOTS):
        if not live.size:
            break
        index = (live[:, None], active[live])
        held = normals[index] * used[live, :, None]
        gram = held @ held.mT
        diagonal = np.einsum("nii->ni", gram)
        diagonal += 1e-12 * diagonal + ~used[live]  # an empty slot gets a 1, to stay solvable
        weights = np.linalg.solve(gram, (-gap[index] * used[live])[..., None])[..., 0]
        # Where no step is feasible the weights diverge, and would swamp the next Hessian.
        multipliers[live] = np.clip(weights, 0, 1e8)
        result[live] = point[live] + vecmat(weights.astype(float), held)
        remaining = slack[live] + matvec(normals[live], result[live])
        leave = weights.min(axis=1) < 0
        enter = ~leave & (remaining.min(axis=1) < -1e-10) & ~used[live].all(axis=1)
        used[live[leave], weights[leave].argmin(axis=1)] = False
        slot = used[live[enter]].argmin(axis=1)
        used[live[enter], slot], active[live[enter], slot] = True, remaining[enter].argmin(axis=1)
        live = live[leave | enter]
    return result
