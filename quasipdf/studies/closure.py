"""Closure tests: how close each method comes to a known PDF, from simulated data."""

import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import gmean

from quasipdf._reconstruct import METHODS, reconstruct
from quasipdf.core.errors import QuasiPDFWarning
from quasipdf.core.integrals import distance
from quasipdf.core.types import Curve
from quasipdf.data.result import Reconstruction
from quasipdf.data.result._exponent import exponent_of
from quasipdf.methods._parallel import Workers, parallel_map
from quasipdf.studies.cases import PRECISE, Case, Noise, cases

__all__ = ["run", "summarise"]

GRID = np.linspace(0.2, 1, 161)
_LAST_SCORED = 0.9 + 1e-9
# The distance from 0.2 is mostly that at small x, where q is large, so large x is scored apart.
_RANGES = {"": 0.2, "large_x_": 0.6}
_EXPONENT_AT = 0.7


def run(
    suite: str | Iterable[Case] = "report",
    *,
    pz: ArrayLike = 1.47,
    noise: Noise = PRECISE,
    x: ArrayLike | None = None,
    n: ArrayLike = (1, 2, 3, 4),
    methods: Sequence[str] = tuple(METHODS),
    seed: int = 0,
    workers: Workers = 1,
) -> pd.DataFrame:
    """Reconstruct simulated data with each method, at its default settings, and score it.

    Parameters
    ----------
    suite : {"report", "tuning", "paper"} or iterable of Case, default "report"
        A group's name for `quasipdf.studies.cases.cases`, or your own cases.
    pz : array_like, default 1.47
        The momenta in GeV. Of several, the paper's method gets the highest.
    noise : Noise, default PRECISE
        The size of the simulated errors.
    x : array_like, optional
        Where the quasi-PDF is measured. By default, at 50 even points on [0.02, 1].
    n : array_like, default (1, 2, 3, 4)
        The orders of the measured moments.
    methods : sequence of str, optional
        The methods' names. By default, all of them.
    seed : int, default 0
        The seed of the noise.
    workers : int or callable, default 1
        The number of processes, -1 for one on each core, or a function like ``map``.

    Returns
    -------
    DataFrame
        One row for each ``case``, ``correction`` and ``method``. ``distance`` is
        `quasipdf.distance` on [0.2, 1]. ``coverage68`` and ``coverage95`` are the share of
        0.2 <= x <= 0.9 where the band holds the truth. The same three with the prefix
        ``large_x_`` start at x = 0.6. ``exponent_pull`` is (fitted - true) / error for the
        effective exponent at x = 0.7, or NaN if the result gives none. ``tension`` is whether the
        result warned of one.

    Raises
    ------
    InputError
        If the group or a method is unknown, or ``noise`` lists too few moments.

    Examples
    --------
    >>> from quasipdf.studies import closure
    >>> from quasipdf.studies.cases import NOISY, cases
    >>> table = closure.run(cases("paper")[:1], pz=2.0, noise=NOISY, methods=["moments"])
    >>> print(table.loc[0, "case"], table.loc[0, "distance"] < 0.02)
    diquark f1u True
    """
    chosen = cases(suite) if isinstance(suite, str) else list(suite)
    one = partial(_one, methods, {"noise": noise, "x": x, "n": n}, pz)
    jobs = [(case, seed * len(chosen) + i) for i, case in enumerate(chosen)]
    return pd.DataFrame(row for rows in parallel_map(one, jobs, workers, "Closure") for row in rows)


def summarise(table: pd.DataFrame, by: str | list[str] = "method") -> pd.DataFrame:
    """Average the scores of a closure test over each group of its rows.

    Parameters
    ----------
    table : DataFrame
        What `run` returns.
    by : str or list of str, default "method"
        The columns to group by.

    Returns
    -------
    DataFrame
        One row for each group, with the geometric mean of each distance, and the mean of each
        coverage and of ``tension``.
    """
    means = {"distance": gmean, "coverage68": "mean", "coverage95": "mean"}
    means |= {"tension": "mean"} | {f"large_x_{name}": mean for name, mean in means.items()}
    return table.groupby(by, sort=False).agg({n: mean for n, mean in means.items() if n in table})


def _one(
    methods: Sequence[Any], options: dict[str, Any], pz: ArrayLike, job: tuple[Case, int]
) -> list[dict[str, Any]]:
    case, seed = job
    rows = []
    for method in methods:
        with warnings.catch_warnings(action="ignore", category=QuasiPDFWarning):
            inputs = case.observe(np.max(pz) if method == "paper" else pz, **options, seed=seed)
            result = reconstruct(*inputs, method=method, x=GRID)
        rows.append({"case": case.name, "correction": case.correction, **score(result, case.pdf)})
    return rows


def score(result: Reconstruction, pdf: Curve) -> dict[str, Any]:
    truth = pdf(result.x)
    scores: dict[str, Any] = {"method": result.method}
    for prefix, lowest in _RANGES.items():
        scored = (result.x >= lowest - 1e-9) & (result.x <= _LAST_SCORED)
        scores[f"{prefix}distance"] = distance(result, pdf, lowest)
        for level, (low, high) in ((68, result.band68), (95, result.band95)):
            scores[f"{prefix}coverage{level}"] = ((low <= truth) & (truth <= high))[scored].mean()
    exponent, error = result.effective_exponent(_EXPONENT_AT)
    miss = float(exponent - exponent_of(pdf, _EXPONENT_AT))
    return scores | {
        "exponent_pull": miss / error if error else np.nan,
        "tension": any(finding.code.endswith("tension") for finding in result.findings),
    }
