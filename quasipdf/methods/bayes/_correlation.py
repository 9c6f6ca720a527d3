"""The correlations that error bars hide, inferred from how smoothly the points lie.

Independent noise scatters neighbouring points by their errors. Correlated noise moves them
together, so they look smoother than their errors allow. Each candidate correlation is scored by its
marginal likelihood, and the fit then takes the best as known. The scores are far apart, and the
result changes slowly from one candidate to the next, so little is lost by that.
"""

from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from quasipdf.core.advice import option
from quasipdf.core.findings import report
from quasipdf.core.types import Array
from quasipdf.methods.bayes._problem import Problem

# In fm. Published covariances have 0.8 to 1.4; a longer one would leave no noise but an offset.
_LENGTHS = (0.03, 0.06, 0.12, 0.25, 0.5, 0.8, 1.2)
_ACROSS_MOMENTA = (0.0, 0.25, 0.5)  # the range in published covariances
_TYPICAL_LENGTH = 0.25
_ROUNDING = 0.1  # of each error: a table's last digit, or a point read off a figure
_MOST_POINTS = 150  # enough to measure a length, and the cost grows as the cube
_PRIOR_SAMPLES, _BEST_SAMPLES = 48, 4


def with_inferred_correlation(problem: Problem) -> tuple[Problem, dict[str, float]]:
    """The problem with a covariance for its plain error bars, and the two numbers that set it."""
    rows = np.flatnonzero(problem.points.bars_only)[:_MOST_POINTS]
    if not rows.size:
        return problem, {}
    points = problem.points.take(rows)
    design, generator = problem.design.take(rows), np.random.default_rng(problem.seed)
    hyper = {
        name: prior.of_gaussian(generator.standard_normal(_PRIOR_SAMPLES))
        for name, prior in design.priors_by_name.items()
    }
    signal = design(hyper)[:, : len(rows)] / points.error[:, None]
    value = points.value / points.error
    of_signal, scale = signal @ signal.mT, np.outer(points.error, points.error)

    def scores(length: float, across: float, of_signal: Array) -> Array:
        """ln p(points), with the coefficients integrated out, for each hyperparameter sample."""
        # The last term keeps the matrix positive in spite of rounding.
        diagonal = 1 + _ROUNDING**2 + 1e-13 * of_signal.max()
        noise = points.hidden_covariance(length, across) / scale + diagonal * np.eye(len(rows))
        total = of_signal + noise
        chi2 = np.linalg.solve(total, value) @ value
        return -(chi2 + np.linalg.slogdet(total)[1]) / 2

    likeliest = of_signal[np.argsort(scores(_TYPICAL_LENGTH, 0, of_signal))[-_BEST_SAMPLES:]]
    several = len(np.unique(points.pz.round(3))) > 1
    candidates = [(length, c) for length in _LENGTHS for c in _ACROSS_MOMENTA if several or not c]
    # Independence has the same prior weight as all the others together.
    evidence = {(0.0, 0.0): logsumexp(scores(0, 0, likeliest)) + np.log(len(candidates))}
    evidence |= {pair: logsumexp(scores(*pair, likeliest)) for pair in candidates}
    length, across = max(evidence, key=evidence.__getitem__)

    found = f"correlated over {length:g} fm in z" if length else "independent"
    found += f", and by {across:.0%} between neighbouring momenta" if across else ""
    report(
        "correlation",
        f"From how the points scatter, their error bars were taken as {found}. "
        f"{option('correlation_length')} overrides that.",
    )
    hidden = problem.points.hidden_covariance(length, across)
    covariance = problem.covariance + np.pad(hidden, (0, len(problem.value) - len(hidden)))
    diagnostics = {"correlation_length": length, "correlation_between_momenta": across}
    return replace(problem, covariance=covariance), diagnostics
