"""A closure test on the user's own points, covariance, ensembles and moments."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import ceil
from typing import Any, Unpack

import numpy as np

from quasipdf._reconstruct import fit_options, handed_over
from quasipdf.core.advice import option
from quasipdf.core.errors import InputError
from quasipdf.core.findings import collecting, report
from quasipdf.core.moments import Moments
from quasipdf.core.threads import one_blas_thread
from quasipdf.core.types import Array, Curve
from quasipdf.data._observations import Data
from quasipdf.data._options import ClosureOptions, FitOptions, checked, declared, takes
from quasipdf.data._task import JointTask, Task
from quasipdf.data.result import BAND_QUANTILES
from quasipdf.data.result._closure import ClosureTest
from quasipdf.lattice import interpolation, rows_of_orders
from quasipdf.methods._parallel import parallel_map
from quasipdf.methods.bayes._channel import set_up
from quasipdf.methods.bayes._fields import implied_moments, local_moments, terms_of
from quasipdf.methods.bayes._posterior import Posterior
from quasipdf.methods.bayes._repeats import posteriors
from quasipdf.methods.bayes._sampled import curves_of
from quasipdf.resolve._fit import resolve
from quasipdf.studies._from_the_model import centred_on, on_the_grid, simulated

_GRID = np.linspace(0.1, 0.9, 17)
_REPEATS_AT_ONCE = 25  # which share a pool of samples; it is fixed so that workers change nothing
_LOW = 0.9  # a 95% band that holds less, by two standard deviations, draws a warning


@takes(FitOptions)
def closure_test(
    data: Data | Sequence[Data] | None,
    moments: Moments | Sequence[Moments] | None = None,
    truth: Curve | None = None,
    repeats: int = 100,
    *,
    systematics: bool = True,
    **options: Unpack[FitOptions],
) -> ClosureTest:
    """Would the bands hold on these data? Simulate them many times, and fit each simulation.

    The points, the covariance, the ensembles and the moments' errors are kept. This tests the
    default method within its own model of the systematic effects: an effect that the model lacks
    is not simulated either. The bands are scored on ``x``, by default 17 points from 0.1 to 0.9.

    Parameters
    ----------
    data, moments
        As for `reconstruct`. They may be a plan, whose values are rough.
    truth : callable or Reconstruction, optional
        The true q(x), with no antiquarks. By default each repeat draws one from the prior.
    repeats : int, default 100
        How many data sets to simulate.
    systematics : bool, default True
        Add systematic effects, drawn from their priors. The fits allow for them in either case.
    **options

    Returns
    -------
    ClosureTest

    Raises
    ------
    InputError
        The inputs or the options cannot be used.

    Examples
    --------
    >>> import quasipdf as qp
    >>> moments = qp.Moments([1, 2, 3], [1, 0.2, 0.07], [0, 0.004, 0.004])
    >>> test = qp.closure_test(None, moments, repeats=50)
    >>> print(abs(test.coverage68 - 0.68) < 3 * test.coverage68_error)
    True
    """
    own = checked(declared(ClosureOptions), {"repeats": repeats, "systematics": systematics})
    with collecting() as findings, one_blas_thread():
        given: dict[str, Any] = {"x": _GRID} | fit_options(options)
        joint, known = _set_up(data, moments, truth, given)
        counts = map(
            len, np.array_split(range(own["repeats"]), ceil(own["repeats"] / _REPEATS_AT_ONCE))
        )
        run = partial(_repeated, joint, known, own["systematics"])
        done = parallel_map(run, list(enumerate(counts)), given.get("workers", 1), "Closure test")
        test = _gathered(joint.tasks[""].x, [row for rows in done for row in rows])
        _report(test, joint.tasks[""], known is None, own["systematics"])
    return handed_over(replace(test, findings=tuple(findings), label=given.get("label", "")), given)


def _set_up(
    data: Any, moments: Any, truth: Any, given: dict[str, Any]
) -> tuple[JointTask, Array | None]:
    if given.get("method", "bayes") != "bayes":
        raise InputError(f"A closure test is of the bayes method. Drop {option('method')}.")
    if given.get("positive") and truth is None:
        raise InputError(
            f"Draws of the prior are not positive. Give a {option('truth')}, or drop "
            f"{option('positive')}."
        )
    for name in (name for name in ("scan", "vary_scale", "robustness") if given.get(name)):
        report(
            "unused-option", f"{option(name)} was ignored: a closure test repeats the plain fit."
        )
    task, _, options, _ = resolve(data, moments, given)
    if np.abs(task.x).max() == 1:
        raise InputError(f"There is no band to score at x = 1. End {option('x')} below it.")
    joint = JointTask({"": task}, {"": options}, {}, [{"": 1}] if options["positive"] else [])
    problem = set_up(joint, "")[0]
    known = None if truth is None else on_the_grid(truth)
    if known is not None:
        task, known = centred_on(task, problem, known)
    # What was inferred of the correlations from the real points is kept, and not inferred again.
    inferred = problem.covariance - np.diag(np.diag(problem.covariance))
    covariance = (
        np.diag(np.diag(task.covariance)) + inferred[: len(task.covariance), : len(task.covariance)]
    )
    points = replace(task.points, bars_only=np.zeros(len(task.points.at), dtype=bool))
    return joint._replace(tasks={"": replace(task, points=points, covariance=covariance)}), known


@one_blas_thread()
def _repeated(
    joint: JointTask, truth: Array | None, systematics: bool, job: tuple[int, int]
) -> list[dict[str, Any]]:
    """The scores of one batch of repeats. This may run in another process."""
    (number, count), task = job, joint.tasks[""]
    generator = np.random.default_rng([task.seed, number])
    with collecting():  # the set-up has been reported
        problem = set_up(joint, "")[0]
    values, truths = simulated(problem, truth, systematics, count, generator)
    fits = posteriors(problem.likelihood, values, generator)
    # The large-x allowance is for PDFs that the prior does not expect.
    is_widened = problem.setup.in_x and truth is not None
    return [
        _scored(joint, fit, true, is_widened, generator)
        for fit, true in zip(fits, truths.T, strict=True)
    ]


def _scored(
    joint: JointTask,
    posterior: Posterior,
    truth: Array,
    is_widened: bool,
    generator: np.random.Generator,
) -> dict[str, Any]:
    task = joint.tasks[""]
    curves = curves_of(
        {"": posterior}, None, joint.positive, task.resamples, generator, {"": is_widened}
    )[""]
    terms = terms_of(task, task.x)
    value, error, draws = curves.at(terms)
    true = sum(weight * (interpolation(x) @ truth) for weight, x in terms)
    low95, low68, high68, high95 = np.quantile(draws, BAND_QUANTILES, axis=0)
    n, combinations = local_moments(task, posterior)
    moments, errors = np.array([*implied_moments(posterior, curves, n, combinations).values()]).T
    return {
        "inside68": (low68 <= true) & (true <= high68),
        "inside95": (low95 <= true) & (true <= high95),
        "pulls": (value - true) / error,
        "errors": error,
        "moment_pulls": dict(
            zip(
                n.tolist(),
                (moments - rows_of_orders(n, combinations) @ truth) / errors,
                strict=True,
            )
        ),
        "moment_errors": dict(zip(n.tolist(), errors, strict=True)),
    }


def _gathered(x: Array, rows: list[dict[str, Any]]) -> ClosureTest:
    def of_moments(key: str) -> dict[int, Array]:
        # The first moment is usually an input that is exact.
        return {n: np.array([row[key][n] for row in rows]) for n in rows[0][key] if n > 1}

    of_curve: Any = {
        key: np.array([row[key] for row in rows]) for key in ("inside68", "inside95", "pulls")
    }
    return ClosureTest(
        x=x,
        **of_curve,
        typical_error=np.median([row["errors"] for row in rows], axis=0),
        moment_pulls=of_moments("moment_pulls"),
        typical_moment_errors={
            n: float(np.median(e)) for n, e in of_moments("moment_errors").items()
        },
    )


def _report(test: ClosureTest, task: Task, is_from_the_prior: bool, systematics: bool) -> None:
    truth = "drawn from the prior" if is_from_the_prior else "the one given"
    effects = "effects drawn from their priors" if systematics else "no systematic effects"
    report(
        "closure",
        f"The truth was {truth}, with {effects}. This tests the method within its own model of the "
        "effects, and cannot show one that the model lacks.",
    )
    if is_from_the_prior and "quasi" in task.points.kind:
        report(
            "closure",
            "The bands were scored without the large-x allowance, which the prior's own draws "
            "do not need.",
        )
    if test.coverage95 + 2 * test.coverage95_error < _LOW:
        report(
            "low-coverage",
            f"The 95% band holds the truth only {test.coverage95:.0%} of the time, so on this "
            "layout the bands are too narrow for such a PDF.",
        )
