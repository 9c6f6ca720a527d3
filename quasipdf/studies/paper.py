"""The paper's tests of its method on the diquark model."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from quasipdf.core.diquark import DiquarkModel
from quasipdf.core.errors import FitError
from quasipdf.core.integrals import distance, tail_distance
from quasipdf.core.types import Array, Curve
from quasipdf.methods.paper import Tail, TailFit, TailProblem, fit_tail, join

__all__ = ["Trial", "minima_table", "robustness", "trial_table"]


@dataclass(frozen=True)
class Trial:
    """The paper's method on one channel of the model, where the answer is known.

    Parameters
    ----------
    channel : {"f1u", "f1d", "g1u", "g1d"}
        The distribution and the flavour.
    pz : float, default 1.47
        The momentum in GeV.
    x0 : float, default 0.2
        The matching point.
    convex : bool, optional
        Whether to impose Eq. (40), at the points of `TailProblem.from_function`. By default it is
        imposed as in the paper: only on f1, and at ten even points up to 0.95, from 0.30 for
        x0 = 0.2 and from 0.37 for x0 = 0.3. The paper does not state its points, so these are
        inferred from its tails.
    model : DiquarkModel, optional
        The model that supplies the inputs and the answer. By default it is the paper's.

    Examples
    --------
    >>> from quasipdf.studies.paper import Trial
    >>> trial = Trial("g1u", pz=1.47, x0=0.2)
    >>> print(f"{trial.quasi_distance():.2f} falls to {trial.distance():.2f}")
    0.06 falls to 0.02
    """

    channel: str
    pz: float = 1.47
    x0: float = 0.2
    _: KW_ONLY
    convex: bool | None = None
    model: DiquarkModel = field(default_factory=DiquarkModel)

    def pdf(self, x: ArrayLike) -> Array:
        """The true PDF.

        Parameters
        ----------
        x : array_like
            The momentum fraction.

        Returns
        -------
        ndarray
            The model's q(x) in this channel.
        """
        return self.model.pdf(self.channel, x)

    def quasi(self, x: ArrayLike) -> Array:
        """The quasi-PDF.

        Parameters
        ----------
        x : array_like
            The momentum fraction kz/Pz.

        Returns
        -------
        ndarray
            The model's quasi(x) in this channel, at the trial's momentum.
        """
        return self.model.quasi_pdf(self.channel, x, self.pz)

    @cached_property
    def problem(self) -> TailProblem:
        """What the fit is given.

        Returns
        -------
        TailProblem
            The quasi-PDF's value and slope at x0, and the tail moments n = 2, 3 and 4.
        """
        points = None
        if self.convex is None and self.channel.startswith("f1"):
            points = _inferred_points(self.x0)
        moments = self.model.moments(self.channel)
        return TailProblem.from_function(
            self.quasi, moments, self.x0, convex=bool(self.convex), constraint_points=points
        )

    @cached_property
    def fit(self) -> TailFit:
        """The global fit of `problem`. It is computed once.

        Returns
        -------
        TailFit
            Every minimum of Eq. (38) that was found, and the chosen one.
        """
        return fit_tail(self.problem)

    def curve(self, tail: Tail | None = None) -> Curve:
        """The reconstructed PDF of Eq. (42): the quasi-PDF up to x0, and the tail above it.

        Parameters
        ----------
        tail : Tail, optional
            The tail to use in place of the fitted one.

        Returns
        -------
        callable
            q(x), for an array of x.
        """
        return join(self.quasi, tail or self.fit.tail, self.x0)

    def distance(self, tail: Tail | None = None) -> float:
        """How far the reconstruction is from the true PDF, Eq. (43).

        Parameters
        ----------
        tail : Tail, optional
            The tail to use in place of the fitted one.

        Returns
        -------
        float
            The integral of (curve - pdf)^2 over that of pdf^2, both on [0, 1].
        """
        return distance(self.curve(tail), self.pdf, kinks=[self.x0])

    def tail_distance(self, tail: Tail | None = None) -> float:
        """The part of Eq. (43) that comes from x > x0.

        Parameters
        ----------
        tail : Tail, optional
            The tail to use in place of the fitted one.

        Returns
        -------
        float
            The integral of (tail - pdf)^2 on [x0, 1] over that of pdf^2 on [0, 1].
        """
        return tail_distance(tail or self.fit.tail, self.pdf, self.x0)

    def quasi_distance(self) -> float:
        """How far the quasi-PDF is from the true PDF, Eq. (44).

        Returns
        -------
        float
            The integral of (quasi - pdf)^2 over that of pdf^2, both on [0, 1].
        """
        return distance(self.quasi, self.pdf)


def _inferred_points(x0: float) -> Array:
    """Where the paper seems to impose Eq. (40): its f1 tails are convex only from these on."""
    through_both_tables = 0.30 + (0.37 - 0.30) * (x0 - 0.2) / (0.3 - 0.2)
    # Continued to large x0, that line would fall below the even grid's first point, and then x0.
    first = max(through_both_tables, x0 + (1 - x0) / 11)
    return np.linspace(first, 0.95, 10)


def trial_table(trials: Iterable[Trial]) -> pd.DataFrame:
    """Fit several trials, and tabulate how well each did.

    Parameters
    ----------
    trials : iterable of Trial
        The trials.

    Returns
    -------
    DataFrame
        One row for each, with its ``x0``, ``pz`` and ``channel``, the fit's ``chi2``, whether it is
        ``acceptable``, and the ``distance`` and ``quasi_distance`` of Eqs. (43) and (44).
    """
    return pd.DataFrame(
        {
            "x0": trial.x0,
            "pz": trial.pz,
            "channel": trial.channel,
            "chi2": trial.fit.chosen.chi2,
            "acceptable": trial.fit.acceptable,
            "distance": trial.distance(),
            "quasi_distance": trial.quasi_distance(),
        }
        for trial in trials
    )


def minima_table(trial: Trial) -> pd.DataFrame:
    """Tabulate the minima of chi^2, each with the distance that the fit itself cannot know.

    Parameters
    ----------
    trial : Trial
        The trial to fit.

    Returns
    -------
    DataFrame
        One row for each minimum, with ``p1``, ``p2``, ``p5``, ``chi2``, the ``distance`` of
        Eq. (43), and whether it was ``chosen``.
    """
    return pd.DataFrame(
        {
            "p1": minimum.tail.p1,
            "p2": minimum.tail.p2,
            "p5": minimum.tail.p5,
            "chi2": minimum.chi2,
            "distance": trial.distance(minimum.tail),
            "chosen": minimum is trial.fit.chosen,
        }
        for minimum in trial.fit.minima
    )


def robustness(problem: TailProblem, deltas: ArrayLike, *, singly: bool = False) -> pd.DataFrame:
    """r(delta) of Eq. (50): how far the tail moves when its inputs are scaled by 1 + delta.

    r is `quasipdf.distance` on [x0, 1] from the unmoved tail. Each entry is a fresh global fit.

    Parameters
    ----------
    problem : TailProblem
        The unmoved inputs.
    deltas : array_like
        The relative changes: 0.1 is 10%.
    singly : bool, default False
        Move each input alone. By default all move together, as in Eqs. (45) and (46).

    Returns
    -------
    DataFrame
        One row for each delta, and the column ``all``; or with ``singly`` a column for the value,
        the slope and each moment. An entry is NaN if no tail then obeys the constraints.

    Raises
    ------
    FitError
        If no tail obeys the constraints of the unmoved problem.
    """
    names = ["value", "slope", *(f"n = {n}" for n in problem.n)]
    directions = dict(zip(names, np.eye(len(names)), strict=True))
    reference = fit_tail(problem).tail

    def response(factors: Array) -> float:
        value, slope, *moments = (problem._inputs * factors).tolist()
        try:
            moved = fit_tail(
                replace(problem, value=value, slope=slope, tail_moments=tuple(moments))
            )
        except FitError:
            return np.nan
        return distance(moved.tail, reference, problem.x0)

    index = pd.Index(np.ravel(deltas), name="delta")
    columns = directions if singly else {"all": np.ones(len(names))}
    table = {name: [response(1 + d * step) for d in index] for name, step in columns.items()}
    return pd.DataFrame(table, index=index)
