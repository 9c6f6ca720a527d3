"""A test for ensembles or momenta that disagree with the rest of the data."""

from collections.abc import Iterator

import numpy as np

from quasipdf.core.findings import report
from quasipdf.core.types import Array, Mask
from quasipdf.data._points import Points
from quasipdf.data._task import Task
from quasipdf.methods.bayes._posterior import Posterior
from quasipdf.methods.bayes.effects import ExcitedStates

DISAGREEMENT = 3.5  # sigma; above 3 to allow for the look-elsewhere effect
# A covariance from few samples weights the points imperfectly, even once its eigenvalues are right.
# On the tuning half, a score's variance then grows by this much times the points per sample.
_NOISY_WEIGHTS, _MOST_PER_SAMPLE = 0.5, 2.0
_SAMPLES_TRIED = 16  # each costs a factorisation, and the scores differ little between them


def disagreements(posterior: Posterior, points: Points, task: Task) -> dict[str, float]:
    """For each ensemble and momentum, the significance in sigma of rescaling its points.

    A group of points tends to be off as a whole. So the alternative hypothesis rescales its
    quasi-PDF, its Im h, or its Re h - h(0), and the largest significance is reported. This is a
    score test with the coefficients marginalised, averaged over hyperparameter samples. The
    excited-state term is left out, because it would absorb the very disagreement that is being
    tested for.
    """
    groups = dict(_groups(points))
    if not groups:
        return {}
    whitener, count = posterior.likelihood.whitener, len(points.at)
    fit = posterior.fit[0][:count] - task.charge * (points.kind == "re")
    patterns = [
        [fit * rows * (points.kind == kind) for kind in np.unique(points.kind)]
        for rows in groups.values()
    ]
    changes = np.pad(np.vstack(patterns).T, [(0, len(whitener.value) - count), (0, 0)])
    rotated = whitener.spectrum.rotated(np.column_stack([changes, whitener.value]))
    to_all, scores = whitener.spectrum.rotated(whitener.to_all), []
    free = posterior.sources != ExcitedStates.name
    for i in range(_SAMPLES_TRIED):
        noise = whitener.spectrum.noise(posterior.hyper["scatter"][[i]]).T
        white = rotated / noise
        design = (to_all / noise) @ posterior.matrix[i][:, free]
        absorbed = np.linalg.qr(np.vstack([design, np.eye(free.sum())]))[0][: len(white)].T @ white
        products = white.T @ white - absorbed.T @ absorbed
        scores.append(products[:-1, -1] / _safe_sqrt(np.diag(products)[:-1]))
    sigmas = np.abs(np.mean(scores, axis=0)).reshape(len(groups), -1).max(axis=1)
    sigmas /= np.sqrt(1 + _NOISY_WEIGHTS * min(task.values_per_sample, _MOST_PER_SAMPLE))
    return dict(zip(groups, sigmas.tolist(), strict=True))


def check_disagreement(sigmas: dict[str, float]) -> None:
    """Warn of the groups which disagree most, if any is significant."""
    named = sorted((name for name in sigmas if sigmas[name] > DISAGREEMENT), key=sigmas.__getitem__)
    if not named:
        return
    listed = "; ".join(f"{name} ({sigmas[name]:.1f} sigma)" for name in named[::-1][:4])
    report(
        "parts-tension",
        f"Parts of the data are in tension with the rest: {listed}. The result is a compromise. "
        "Fit them apart, and compare.",
    )


def _groups(points: Points) -> Iterator[tuple[str, Mask]]:
    """The name and the mask of each ensemble and each momentum that has others to compare with."""
    ensembles = list(dict.fromkeys(points.ensemble.tolist()))
    for ensemble in ensembles:
        on_it = points.ensemble == ensemble
        if len(ensembles) > 1:
            yield f"the ensemble {ensemble}", on_it
        momenta = np.unique(points.pz[on_it].round(3))
        if len(momenta) == 1:
            continue
        for pz in momenta:
            where = f" on {ensemble}" if len(ensembles) > 1 else ""
            yield f"Pz = {pz:.3g} GeV{where}", on_it & (points.pz.round(3) == pz)


def _safe_sqrt(variance: Array) -> Array:
    """The square root, but infinite where the variance is not positive, to give a score of 0."""
    return np.sqrt(np.where(variance > 0, variance, np.inf))
