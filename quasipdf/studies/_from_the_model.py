"""Data that are simulated from a fit's own model, on its own points and with its own covariance."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.products import matvec
from quasipdf.core.types import Array, Curve, Mask
from quasipdf.core.uncertainty import square_root
from quasipdf.data._observations import QuasiPDF
from quasipdf.data._task import Task
from quasipdf.data.result import Reconstruction
from quasipdf.lattice import NODES, SIZE, moment_rows
from quasipdf.methods.bayes._design import SHAPE
from quasipdf.methods.bayes._inputs import EXACT_MOMENTS
from quasipdf.methods.bayes._prior import Family, Hyper
from quasipdf.methods.bayes._problem import Problem
from quasipdf.methods.bayes._ratios import denominator_rows

_CANDIDATES = 1000  # draws of the hyperparameters, among which the fixed inputs choose
_AS_GOOD_AS_ZERO = 1e-3  # a first moment, over the area under |q|
_STEEPEST = -0.85  # of a table's continuation to small x, so that the quark number is finite


class Simulated(NamedTuple):
    """For each repeat, a column of inputs, and a column of the true q and qbar on the grid."""

    values: Array
    truths: Array


def on_the_grid(truth: Curve | QuasiPDF) -> Array:
    """q and qbar. A table or a result is continued by a power of x, and by a line to q(1) = 0."""
    if isinstance(truth, QuasiPDF | Reconstruction):
        x, q = truth.x[(truth.x > 0) & (truth.x < 1)], truth.value[(truth.x > 0) & (truth.x < 1)]
        if len(x) < 2 or np.any(np.diff(x) <= 0):
            raise InputError("The truth needs one curve, with two or more points in 0 < x < 1.")
        power = max(np.log(q[1] / q[0]) / np.log(x[1] / x[0]), _STEEPEST) if q[0] * q[1] > 0 else 0
        inside = PchipInterpolator(np.append(x, 1), np.append(q, 0))(np.maximum(NODES, x[0]))
        values = inside * np.minimum(NODES / x[0], 1) ** power
    elif callable(truth):
        values = np.asarray(truth(NODES), dtype=float)
    else:
        raise InputError(
            "The truth must be a function of an array of x, or a result. Of a joint result, give "
            "or save one channel."
        )
    if values.shape != NODES.shape or not (np.all(np.isfinite(values)) and values.any()):
        raise InputError("The truth must give a finite q for each x in 0 < x < 1, and not only 0.")
    return np.pad(values, (0, SIZE))


def centred_on(task: Task, problem: Problem, truth: Array) -> tuple[Task, Array]:
    """The task with the truth's own values, since the sizes of some effects are relative to those.

    Also returns the truth, which is rescaled if the layout fixes its first moment.
    """
    charge = float(task.matrices.charge @ truth)
    if problem.normalising.size:
        if abs(charge) < _AS_GOOD_AS_ZERO * (np.abs(task.matrices.charge) @ np.abs(truth)):
            raise InputError(
                "The data are divided by their first moment, and that of the truth is zero. Give "
                "another truth."
            )
        if not np.isclose(charge, task.charge, rtol=0.01):
            scaled = f"The truth was multiplied by {task.charge / charge:.3g}"
            report(
                "closure", f"{scaled}, to have the first moment that the data are normalised to."
            )
        truth, charge = truth * task.charge / charge, task.charge
    response = problem.design.response[: len(task.points.at)]
    points, moments = (
        replace(task.points, value=response @ truth[: response.shape[1]]),
        task.moments,
    )
    if moments is not None:
        below = np.where(moments.over > 0, denominator_rows(moments) @ truth, 1)
        moments = moments._copy(value=moment_rows(moments) @ truth / below)
    return replace(
        task, points=points, moments=moments, charge=charge if problem.setup.in_z else task.charge
    ), truth


@dataclass(frozen=True, kw_only=True)
class _Known(Family):
    """A family whose one basis function is the truth."""

    truth: Array

    def basis(self, hyper: Hyper, x: Array) -> tuple[Array, Array | None]:
        q = np.tile(self.truth[:SIZE, None], (len(hyper["a"]), 1, 1))
        return q, np.zeros_like(q) if self.antiquarks else None


def simulated(
    problem: Problem,
    truth: Array | None,
    systematics: bool,
    count: int,
    generator: np.random.Generator,
) -> Simulated:
    """Noisy inputs, from ``truth`` or else from draws of the prior.

    Rows that are no measurements keep their values: a sum rule, and the ties of ratios. A draw
    of the prior is conditioned on those, and on the moment that the data were multiplied by.
    """
    likelihood, design = problem.likelihood, problem.likelihood.design
    if not systematics:
        design = design.with_priors({effect.name: 0 for effect in design.effects}, {})
    is_fixed = _fixed_rows(problem)
    hyper = likelihood.hyper(generator.standard_normal((_CANDIDATES, len(likelihood.priors))))
    if truth is None:
        hyper = _conditioned(problem, hyper, is_fixed, count, generator)
    else:
        design = replace(design, family=_Known(**vars(design.family), truth=truth))
        hyper = {name: values[:count] for name, values in hyper.items()}
        ties = design.moment_rows[len(design.moment_rows) - problem.tie_count :] @ truth
        hyper |= {name: np.full(count, m) for name, m in zip(design.divisors, ties, strict=True)}
    matrices = likelihood.whitener.to_all @ design(hyper)
    coefficients = generator.standard_normal((count, matrices.shape[2]))
    of_q = coefficients[:, -design.widths[SHAPE] :]
    white, scattered = generator.standard_normal((2, count, len(problem.value)))
    error = np.sqrt(np.diag(problem.covariance))
    noise = (
        white @ square_root(problem.covariance).T
        + systematics * hyper["scatter"][:, None] * error * scattered
    )
    if truth is not None:
        of_q[:] = 1
        noise[:, is_fixed & ~_is_normalising(problem)] = 0
    elif is_fixed.any():
        # Matheron's rule turns a draw of the prior into one that has the fixed rows' values.
        rows, covariance = matrices[:, is_fixed], problem.covariance[:, is_fixed]
        miss = problem.value[is_fixed] - matvec(rows, coefficients) - noise[:, is_fixed]
        pull = np.linalg.solve(rows @ rows.mT + covariance[is_fixed], miss[:, :, None])
        coefficients += (rows.mT @ pull)[:, :, 0]
        noise += pull[:, :, 0] @ covariance.T
    values = matvec(matrices, coefficients) + noise
    truths = matvec(design.on_nodes(hyper), of_q)
    return Simulated(values.T, np.pad(truths, [(0, 0), (0, 2 * SIZE - truths.shape[1])]).T)


def _is_normalising(problem: Problem) -> Mask:
    return np.isin(np.arange(len(problem.value)), len(problem.points.at) + problem.normalising)


def _fixed_rows(problem: Problem) -> Mask:
    count, error = len(problem.points.at), np.sqrt(np.diag(problem.covariance))
    place = np.arange(len(error))
    is_first = np.isin(place, count + np.flatnonzero(problem.setup.moments.n == 1))
    is_sum_rule = is_first & (error <= 1.01 * EXACT_MOMENTS * np.abs(problem.value))
    return is_sum_rule | _is_normalising(problem) | (place >= len(error) - problem.tie_count)


def _conditioned(
    problem: Problem, hyper: Hyper, is_fixed: Mask, count: int, generator: np.random.Generator
) -> Hyper:
    """Some of the candidates, in proportion to how likely each makes the fixed rows."""
    weights = np.ones(_CANDIDATES)
    if is_fixed.any():
        design = problem.likelihood.design.take(np.arange(min(1, len(problem.points.at))))
        moments = is_fixed[len(problem.points.at) :]
        parts = (
            {name: values[some] for name, values in hyper.items()}
            for some in np.split(np.arange(_CANDIDATES), 10)
        )
        rows = np.vstack([design(part)[:, -len(moments) :][:, moments] for part in parts])
        total, value = (
            rows @ rows.mT + problem.covariance[is_fixed][:, is_fixed],
            problem.value[is_fixed],
        )
        logarithms = -(np.linalg.solve(total, value) @ value + np.linalg.slogdet(total)[1]) / 2
        weights = np.exp(logarithms - logarithms.max())
    chosen = generator.choice(_CANDIDATES, count, p=weights / weights.sum())
    return {name: values[chosen] for name, values in hyper.items()}
