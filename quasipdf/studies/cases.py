"""Known PDFs with their quasi-PDFs, for closure tests."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from quasipdf.core.diquark import CHANNELS, Diquark, DiquarkModel
from quasipdf.core.errors import InputError
from quasipdf.core.integrals import mellin_moments
from quasipdf.core.moments import Moments
from quasipdf.core.types import Array, Curve
from quasipdf.data._observations import QuasiPDF
from quasipdf.studies._corrections import CORRECTIONS, UNSEEN

__all__ = ["NOISY", "PRECISE", "Case", "Noise", "cases", "global_fit"]

_SEEDS = {"tuning": 0, "report": 2}


@dataclass(frozen=True)
class Noise:
    """The size of simulated errors.

    Parameters
    ----------
    points : float
        The error on each point, as a share of the quasi-PDF's peak.
    moments : tuple of float
        The relative errors of the moments n = 1, 2, ...
    """

    points: float
    moments: tuple[float, ...]


PRECISE = Noise(0.002, (0.001,) * 4)
"""Errors of 0.2% of the peak on each point, and of 0.1% on four moments."""
NOISY = Noise(0.03, (0.01, 0.03, 0.08, 0.15))
"""Errors of 3% of the peak on each point, and of 1, 3, 8 and 15% on four moments."""


@dataclass(frozen=True)
class Case:
    """A PDF, and a way for its quasi-PDF to differ from it.

    Parameters
    ----------
    name : str
        The PDF's name.
    correction : str
        The name of the finite-Pz effect.
    pdf : callable
        q(x), for an array of x.
    quasi : callable
        The quasi-PDF, for an array of x and one Pz in GeV.
    """

    name: str
    correction: str
    pdf: Curve
    quasi: Callable[[Array, float], Array]

    def observe(
        self,
        pz: ArrayLike = 1.47,
        noise: Noise = PRECISE,
        *,
        x: ArrayLike | None = None,
        n: ArrayLike = (1, 2, 3, 4),
        seed: int = 0,
    ) -> tuple[QuasiPDF, Moments]:
        """Simulate quasi-PDF points and moments, with independent Gaussian noise.

        Parameters
        ----------
        pz : array_like, default 1.47
            One or several momenta in GeV.
        noise : Noise, default PRECISE
            The size of the errors.
        x : array_like, optional
            Where the quasi-PDF is measured. By default, at 50 even points on [0.02, 1].
        n : array_like, default (1, 2, 3, 4)
            The orders of the measured moments.
        seed : int, default 0
            The seed of the noise.

        Returns
        -------
        data : QuasiPDF
            The points at every momentum.
        moments : Moments
            The moments of the true PDF.

        Raises
        ------
        InputError
            If ``noise`` lists no error for one of the orders.
        """
        x, n = np.linspace(0.02, 1, 50) if x is None else np.asarray(x), np.asarray(n)
        if n.max() > len(noise.moments):
            raise InputError(f"The noise lists {len(noise.moments)} moments. Extend it to n.")
        rng, momenta = np.random.default_rng(seed), np.ravel(pz)
        # Every moment is drawn, so that leaving one out does not change the others.
        moments = mellin_moments(self.pdf, 1 + np.arange(len(noise.moments)))
        moment_errors = np.abs(moments) * noise.moments
        moments = rng.normal(moments, moment_errors)
        values = np.array([self.quasi(x, momentum) for momentum in momenta])
        errors = (noise.points * np.abs(values).max(axis=1)).repeat(len(x))
        points = rng.normal(values.ravel(), errors)
        data = QuasiPDF(np.tile(x, len(momenta)), points, errors, pz=momenta.repeat(len(x)))
        return data, Moments(n, moments[n - 1], moment_errors[n - 1])


def cases(group: str = "report") -> list[Case]:
    """A group of known PDFs, each with its quasi-PDF.

    The two halves of the suite share no PDF. The Bayesian method's priors were tuned on the tuning
    half, which also lacks two of the finite-Pz effects.

    Parameters
    ----------
    group : {"report", "tuning", "paper"}, default "report"
        A half of the suite, or the paper's four channels.

    Returns
    -------
    list of Case
        The same cases, in the same order, at every call.

    Raises
    ------
    InputError
        If the group is unknown.

    Examples
    --------
    >>> from quasipdf.studies.cases import NOISY, cases
    >>> case = cases("paper")[0]
    >>> case.name
    'diquark f1u'
    >>> case.observe(pz=[1.5, 2.0], noise=NOISY)
    (<QuasiPDF: 100 values, with errors>, <Moments: 4 values, with errors>)
    """
    if group == "paper":
        return _diquark_cases(DiquarkModel(), "diquark")
    if group not in ("tuning", "report"):
        raise InputError(f"There is no group {group!r}. Use paper, tuning or report.")
    rng = np.random.default_rng(_SEEDS[group])
    found = [c for i in range(5) for c in _diquark_cases(_random_model(rng), f"{group} {i + 1}")]
    for row in (row for row in _global_fits() if row["half"] == group):
        pdf = global_fit(row["name"])
        for name, correction in CORRECTIONS.items():
            if group == "report" or name not in UNSEEN:
                quasi = partial(correction, pdf, strength=rng.uniform(0.6, 1.4))
                found.append(Case(row["name"], name, pdf, quasi))
    return found


def global_fit(name: str) -> Curve:
    """A compact fit to a published PDF at 2 GeV.

    Its form is x^a (1-x)^b (c0 + c1 x^(1/2) + ... + c5 x^(5/2)), fitted to the central values on
    0.001 <= x < 1. It is a known answer for tests, and no substitute for the published set.

    Parameters
    ----------
    name : str
        The set and the flavour, such as ``"CT18NNLO u-d"``.

    Returns
    -------
    callable
        q(x), for an array of x. It is zero outside 0 < x < 1.

    Raises
    ------
    InputError
        If the name is unknown. The message lists the names.
    """
    rows = {row["name"]: row for row in _global_fits()}
    if name not in rows:
        raise InputError(f"There is no fit {name!r}. Use one of: {', '.join(rows)}.")
    a, b, *coefficients = map(float, list(rows[name].values())[2:])
    return partial(compact_form, a, b, np.array(coefficients))


def compact_form(a: float, b: float, coefficients: Array, x: Array) -> Array:
    inside = np.clip(x, 1e-300, 1)
    return (x > 0) * inside**a * (1 - inside) ** b * np.polyval(coefficients[::-1], np.sqrt(inside))


def _global_fits() -> list[dict[str, str]]:
    lines = (files("quasipdf.studies") / "data" / "global_fits.csv").read_text().splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def _random_model(rng: np.random.Generator) -> DiquarkModel:
    usual = DiquarkModel()
    diquarks = [
        Diquark(d.mass * rng.uniform(0.85, 1.15), d.cutoff * rng.uniform(0.9, 1.4), d.weight)
        for d in (usual.scalar, usual.axial_isoscalar, usual.axial_isovector)
    ]
    # Keep clear of the pole that a cutoff below |M - M_X| puts into the quasi-PDF.
    safe = [
        Diquark(d.mass, max(d.cutoff, abs(usual.mass - d.mass) + 0.15), d.weight) for d in diquarks
    ]
    return DiquarkModel(usual.mass, rng.uniform(0.2, 0.4), *safe)


def _diquark_cases(model: DiquarkModel, name: str) -> list[Case]:
    return [
        Case(f"{name} {c}", "diquark", partial(model.pdf, c), partial(model.quasi_pdf, c))
        for c in CHANNELS
    ]
