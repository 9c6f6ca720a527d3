"""How much of the error comes from the prior, and which new measurement would reduce it."""

from dataclasses import replace
from typing import Any

import numpy as np

from quasipdf.core.moments import MAX_ORDER, Moments
from quasipdf.core.types import Array
from quasipdf.lattice import rows_of_orders
from quasipdf.methods.bayes._posterior import Posterior
from quasipdf.methods.bayes._problem import Problem

_PROBED = np.linspace(0.2, 0.9, 15)
# The variance over the whole range is mostly that at its low end, so large x is judged apart.
RANGES = {"narrows_by": _PROBED > 0, "narrows_large_x_by": _PROBED > 0.59}
_RATIO_ERRORS = {3: 0.03, 4: 0.08, 5: 0.15, 6: 0.25}  # of moment n over <x>, by the gradient flow
_NEW_MOMENT_ERROR = 0.05


def prior_share(posterior: Posterior) -> float:
    """The fraction of q's variance on 0.2 <= x <= 0.9 that is due to the prior, not to noise."""
    basis = posterior.design.family.basis(posterior.hyper, _PROBED)[0]
    q = posterior.predict(basis)
    # Of the coefficients' covariance C, the part C C is due to the prior; see `_budget`.
    from_prior = np.sum((basis @ posterior.with_priors[0]) ** 2, axis=2).mean(axis=0)
    return float(np.sum(from_prior + q.means.var(axis=0)) / q.variance.sum())


def forecast(posterior: Posterior, problem: Problem, known: list[int]) -> list[dict[str, Any]]:
    """The fraction by which each new measurement would narrow the band, best first.

    The candidates are the same data at a higher momentum, each single moment whose order is not in
    ``known``, and a set of ratios. The joint posterior of q and the new measurement is approximated
    as Gaussian, so the reduction in variance does not depend on the value that would be measured.
    It is given on 0.2 <= x <= 0.9, and on 0.6 <= x <= 0.9.
    """
    highest = min(max(*_RATIO_ERRORS, max(known, default=0) + 1), MAX_ORDER)
    orders = [n for n in range(1, highest + 1) if n not in known]
    numerators = [n for n in _RATIO_ERRORS if n not in known]
    extra, family = problem.extra, posterior.design.family
    odd = "q-qbar" if family.antiquarks else "q"
    every_n = np.array([*orders, *numerators, 2])
    rows = rows_of_orders(every_n, [odd if n % 2 else "q" for n in every_n])
    q = posterior.mean_on_grid
    values = rows[:, : len(q)] @ q
    # A ratio would be measured as the condition M_n - r M_2 = 0; see `_ratios`.
    rows[len(orders) :] -= np.outer(values[len(orders) :] / values[-1], rows[-1])
    # Keep the last measured point: the effects need at least one, and ``extra`` may be empty.
    last = max(len(problem.points.at) - 1, 0)
    design = replace(
        problem.design.take(np.arange(last, len(problem.design.response))),
        moment_rows=rows,
        moment_tables={},
    )
    new = design(posterior.hyper)[:, len(problem.points.at) - last :]
    basis = family.basis(posterior.hyper, _PROBED)[0]
    padded = np.pad(basis, [(0, 0), (0, 0), (new.shape[2] - basis.shape[2], 0)])
    both = posterior.predict(np.concatenate([padded, new], axis=1))
    covariance, size = both.covariance, len(_PROBED)

    def narrowing(name: str, start: int, error: Array) -> dict[str, Any]:
        index = start + np.arange(len(error))
        cross = covariance[index, :size]
        total = covariance[np.ix_(index, index)] + np.diag(error**2)
        explained = np.sum(cross * np.linalg.lstsq(total, cross)[0], axis=0)
        variance, gains = np.diag(covariance)[:size], {}
        for key, x in RANGES.items():
            gains[key] = float(1 - np.sqrt(max(0, 1 - explained[x].sum() / variance[x].sum())))
        return {"measurement": name, **gains}

    first, options = size + len(extra.at), []
    if len(extra.at):
        options.append(narrowing(f"the same data at Pz = {extra.pz[0]:.3g} GeV", size, extra.error))
    for i, n in enumerate(orders):
        name = f"moment n = {n} to {_NEW_MOMENT_ERROR:.0%}"
        options.append(narrowing(name, first + i, _NEW_MOMENT_ERROR * values[[i]]))
    if numerators:
        shares = np.array([_RATIO_ERRORS[n] for n in numerators])
        listed = (", ".join(f"{v:g}" for v in numbers) for numbers in (numerators, 100 * shares))
        name = "n = {} as ratios to <x>, to {}%".format(*listed)
        options.append(narrowing(name, first + len(orders), shares * values[len(orders) : -1]))
    return sorted(options, key=lambda option: -option["narrows_by"])


def on_ensembles(moments: Moments, fit: Array, error: Array) -> list[dict[str, Any]]:
    """Each moment that has an ensemble, beside what the fit predicts there."""
    return [
        {
            "n": int(moments.n[i]),
            "over": int(moments.over[i]),
            "ensemble": str(ensemble),
            "given": [moments.value[i], moments.error[i]],
            # What is fitted of a ratio is its distance from the given one; see `_ratios`.
            "fitted": [fit[i] + moments.value[i] * (moments.over[i] > 0), error[i]],
        }
        for i, ensemble in enumerate(moments._ensembles)
        if str(ensemble)
    ]
