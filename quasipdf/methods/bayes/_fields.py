"""From a posterior to the curve, the moments and the error budget of a result."""

from functools import partial
from typing import Any

import numpy as np

from quasipdf.core.constants import ANTIQUARK_WEIGHTS
from quasipdf.core.types import Array, Indices
from quasipdf.data._task import Task
from quasipdf.lattice import rows_of_orders
from quasipdf.methods import _draws
from quasipdf.methods.bayes._budget import Budget
from quasipdf.methods.bayes._curves import Curves, Terms
from quasipdf.methods.bayes._posterior import Posterior

WIDENING = "large-x allowance"
_BUDGET_NODES = 40  # the shares vary slowly with x, and are interpolated between so many points


def curve_fields(
    task: Task, posterior: Posterior, curves: Curves, budget: Budget
) -> dict[str, Any]:
    """The fields of a Reconstruction for the curve, its error budget and any antiquarks."""
    terms = partial(terms_of, task)
    fields = _draws.curve_fields(task.x, lambda x: curves.at(terms(x)), task.resamples)
    inside = task.x[np.abs(task.x) < 1]  # at |x| = 1 there is no variance to share out
    if not inside.size:
        inside = np.array([0.99])
    nodes = inside[np.unique(np.linspace(0, len(inside) - 1, _BUDGET_NODES).round().astype(int))]
    of_the_posterior = fields["error"] / curves.widening(task.x)
    fields["budget"] = {
        name: of_the_posterior * np.sqrt(np.interp(task.x, nodes, share))
        for name, share in budget.shares(curves.matrix(terms(nodes), posterior.hyper)).items()
    }
    if curves.is_widened:
        fields["budget"][WIDENING] = of_the_posterior * np.sqrt(curves.widening(task.x) ** 2 - 1)
    if posterior.design.family.antiquarks and task.combination == "q" and task.x[0] > 0:
        qbar = _draws.curve_fields(
            task.x, lambda x: curves.at([(np.ones(len(x)), -x)]), task.resamples
        )
        fields["antiquark"] = np.vstack([qbar["value"], qbar["replicas"]])
    return fields


def terms_of(task: Task, x: Array) -> Terms:
    """The curve that was asked for."""
    if task.combination == "q":
        return [(np.where(x > 0, 1.0, task.matrices.operator.antiquark_sign), x)]
    return [(np.ones(len(x)), x), (np.full(len(x), ANTIQUARK_WEIGHTS[task.combination]), -x)]


def moment_fields(
    task: Task, posterior: Posterior, curves: Curves, budget: Budget
) -> dict[str, Any]:
    """The fields of a Reconstruction for the implied moments and their error budget."""
    n, combinations = local_moments(task, posterior)
    moments = implied_moments(posterior, curves, n, combinations)
    rows = rows_of_orders(n, combinations)
    shares = budget.shares(posterior.design.on_grid(rows, posterior.hyper))
    if curves.is_widened:
        shares[WIDENING] = np.zeros(len(n))  # the moments keep the posterior's errors
    return {
        "moments": moments,
        "moment_combinations": dict(zip(moments, combinations, strict=True)),
        "curve_moments": implied_moments(posterior, curves, n, [task.combination] * len(n)),
        "moment_budget": {
            order: {name: error * float(np.sqrt(share[i])) for name, share in shares.items()}
            for i, (order, (_, error)) in enumerate(moments.items())
        },
    }


def local_moments(task: Task, posterior: Posterior) -> tuple[Indices, list[str]]:
    """The orders to report, and for each the combination that a local operator measures."""
    n = np.union1d([1, 2, 3, 4], [1] if task.moments is None else task.moments._orders)
    if not posterior.design.family.antiquarks:
        return n, [task.combination] * len(n)
    odd = task.matrices.operator.charge
    even = "q+qbar" if odd == "q-qbar" else "q-qbar"
    return n, [odd if order % 2 else even for order in n]


def implied_moments(
    posterior: Posterior, curves: Curves, n: Indices, combinations: list[str]
) -> dict[int, tuple[float, float]]:
    matrix_for = partial(posterior.design.on_grid, rows_of_orders(n, combinations))
    return _draws.moment_field(n, curves.linear(matrix_for))
