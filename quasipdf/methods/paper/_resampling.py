"""Refit the tail for every resample of the inputs."""

from dataclasses import astuple
from math import ceil
from typing import NamedTuple

import numpy as np

from quasipdf.core.tail.descent import FEASIBLE, descend
from quasipdf.core.tail.fit import TIE, TailFit
from quasipdf.core.tail.objective import Objective
from quasipdf.core.types import Array, Indices, Mask
from quasipdf.methods._parallel import progress

_BATCH = 1000
_OTHER_BRANCHES = 2  # further starts for a poor fit; each costs as much as the first
_USUAL_VALLEYS = np.array([[3.0, 8.0], [-3.0, 2.0]])  # (p1, p2)
_ANOTHER_VALLEY = 1.5  # starts this far apart in an exponent lead to different minima


class Refits(NamedTuple):
    """One column of parameters per draw. chi^2 is infinite where no tail obeys the constraints."""

    parameters: Array
    chi2: Array
    changed_branch: Mask


def refit(fit: TailFit, inputs: Array) -> Refits:
    """Fit each column of ``inputs``: the value and slope at x0, then the tail moments.

    Each fit starts from the central fit's chosen minimum. If its chi^2 exceeds `TIE`, other starts
    are tried, and their result is taken if it is lower by more than `TIE`. A resample has "changed
    branch" if it ends nearer to another of the central fit's minima than to the chosen one.
    """
    objective = fit.problem._objective(inputs)
    minima = [fit.chosen, *(minimum for minimum in fit.minima if minimum is not fit.chosen)]
    branches = np.array([astuple(minimum.tail)[:2] for minimum in minima]).T
    elsewhere, count = _other_starts(branches), inputs.shape[1]
    parameters, chi2 = np.empty((5, count)), np.empty(count)
    batches = np.array_split(np.arange(count), ceil(count / _BATCH))
    for batch in progress(batches, len(batches), "Resampling"):
        parameters[:, batch], chi2[batch] = _best_descent(objective, branches[:, :1], batch)
        if (poor := batch[chi2[batch] > TIE]).size:
            other, other_chi2 = _best_descent(objective, elsewhere, poor)
            better = other_chi2 + TIE < chi2[poor]
            parameters[:, poor[better]], chi2[poor[better]] = other[:, better], other_chi2[better]
    gaps = np.linalg.norm(parameters[:2, None] - branches[:, :, None], axis=0)
    return Refits(parameters, chi2, (gaps.argmin(axis=0) > 0) & np.isfinite(chi2))


def _other_starts(branches: Array) -> Array:
    """Starts in other valleys of chi^2: the best distant minima, then the two usual valleys."""
    kept = [branches[:, 0]]
    for start in [*branches.T[1:], *_USUAL_VALLEYS]:
        if all(np.abs(start - other).max() > _ANOTHER_VALLEY for other in kept):
            kept.append(start)
    return np.array(kept[1 : 1 + _OTHER_BRANCHES]).T


def _best_descent(objective: Objective, starts: Array, columns: Indices) -> tuple[Array, Array]:
    """For each of ``columns``, the best parameters and chi^2 reached from any of ``starts``."""
    count = len(columns)
    ends = descend(objective, starts.repeat(count, axis=1), np.tile(columns, starts.shape[1]))
    chi2 = np.where(ends.violation <= FEASIBLE, ends.chi2, np.inf)
    best = chi2.reshape(-1, count).argmin(axis=0) * count + np.arange(count)
    return objective.parameters(ends.exponents[:, best], ends.t[best], columns), chi2[best]
