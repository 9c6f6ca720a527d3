"""Ratios of moments, in a likelihood that must be linear in q.

A measured ratio r = M_n / M_d, with the error s, says that (M_n - r M_d) / M_d = 0 +- s. That is
linear in q but for the division. To divide by a fixed estimate of M_d would bias the fit, since a
smaller q then meets every such condition better. So the divisor is a hyperparameter m, tied to M_d
by one further row::

    (M_n - r M_d) / m = 0 +- s,        M_d / m = 1 +- TIE

Both rows are linear at fixed m. The prior is nearly flat in ln m, so integrating over m leaves a
function of M_n / M_d alone, as the true likelihood is. The width of the tie only blurs s, by that
share of itself.
"""

import numpy as np

from quasipdf.core.moments import Moments
from quasipdf.core.types import Array, Indices, Mask
from quasipdf.lattice import moment_rows, rows_of_orders
from quasipdf.methods.bayes._posterior import Likelihood
from quasipdf.methods.bayes._prior import Prior, log_normal

TIE = 0.1  # a tighter one would make m hard to sample
_SPREAD_OF_THE_DIVISOR = 1.5  # of ln m, about a first estimate of M_d
_START_WIDTH = 2 * TIE / _SPREAD_OF_THE_DIVISOR
"""The likely width of m's posterior, in that of its prior."""


def denominator_rows(moments: Moments) -> Array:
    """The row of each ratio's denominator, and zeros for a plain moment."""
    return rows_of_orders(moments.over, moments.over_combination)


def conditions(moments: Moments) -> tuple[Array, Array]:
    """The rows and their values: M_n for a plain moment, and M_n - r M_d = 0 for a ratio."""
    rows = moment_rows(moments) - moments.value[:, None] * denominator_rows(moments)
    return rows, np.where(moments.over > 0, 0.0, moments.value)


def distinct_denominators(moments: Moments) -> tuple[Array, Indices]:
    """Their rows, and for each moment the index of its own among them, or -1 if it has none."""
    keys = list(zip(moments.over.tolist(), moments.over_combination.tolist(), strict=True))
    distinct = sorted({key for key in keys if key[0]})
    rows = denominator_rows(moments)[[keys.index(key) for key in distinct]]
    return rows, np.array([distinct.index(key) if key[0] else -1 for key in keys], dtype=np.intp)


def divisors(estimates: Array, divided_by: Indices) -> dict[str, tuple[Prior, Mask]]:
    """For each m by name: its prior, and the rows that it divides. It has its estimate's sign."""
    return {
        f"denominator {i}": (log_normal(estimate, _SPREAD_OF_THE_DIVISOR), divided_by == i)
        for i, estimate in enumerate(estimates)
    }


def start_from(
    known: dict[str, Array], joint: Likelihood, generator: np.random.Generator, count: int
) -> Array:
    """Samples of another fit's hyperparameters, with a column for each one that it lacked."""
    added = {name: generator.normal(0, _START_WIDTH, count) for name in joint.design.divisors}
    samples = added | known
    samples |= {n: generator.standard_normal(count) for n in joint.priors if n not in samples}
    return np.column_stack([samples[name] for name in joint.priors])
