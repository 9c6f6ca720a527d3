"""The global fit of the tail, and the rule that picks one of its local minima."""

from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

from quasipdf.core.errors import FitError, InputError
from quasipdf.core.integrals import mellin_moments
from quasipdf.core.moments import Moments
from quasipdf.core.tail.descent import FEASIBLE, LOWER, UPPER, descend
from quasipdf.core.tail.form import Tail, free_direction, matched_coefficients
from quasipdf.core.tail.objective import Objective
from quasipdf.core.types import Array, Curve, Indices, Mask

TIE = 0.01
"""Minima this close in chi^2 count as equally good."""

ACCEPTABLE_MISS = 0.1
"""The largest acceptable root-mean-square relative miss of the tail moments."""

_EXPLAINED_BY_NOISE = 2  # standard deviations
_ONLY = np.zeros(1, dtype=np.intp)  # the column of a problem with one set of inputs
_CONSTRAINT_POINTS = 10  # as many as the paper has
# The grid of the global search is uniform in sqrt(p2), since valleys are narrowest at small p2.
_SURVEYED_P1 = np.linspace(LOWER[0, 0], UPPER[0, 0], 161)
_SURVEYED_P2 = np.linspace(0.1, 4, 50) ** 2
_VIOLATION_PENALTY = 10  # added to chi^2 per unit violation, to steer the search towards Eq. (40)
_MOST_STARTS = 80
_SAME_MINIMUM = 0.02  # minima this close in both exponents are duplicates


@dataclass(frozen=True)
class TailProblem:
    """The inputs of the tail fit. The true PDF enters only through its moments.

    `from_function` computes them from a quasi-PDF and the moments.

    Attributes
    ----------
    x0 : float
        The matching point, between 0.01 and 0.9.
    value : float
        The quasi-PDF at x0, Eq. (36).
    slope : float
        Its derivative there, Eq. (37).
    n : tuple of int
        The orders of the moments, three or more. Moment n is the integral of x^(n-1) q(x).
    tail_moments : tuple of float
        For each n, the PDF's moment less the quasi-PDF's over [0, x0].
    constraint_points : tuple of float
        The x at which Eq. (40) makes the tail fall and be convex. Empty for no constraint.

    Raises
    ------
    InputError
        If x0 is out of range, there are fewer than three distinct orders or not one tail moment for
        each, an input is not finite, a tail moment is 0, or a constraint point is outside (x0, 1).
    """

    x0: float
    value: float
    slope: float
    n: tuple[int, ...]
    tail_moments: tuple[float, ...]
    constraint_points: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        check_matching_point(self.x0)
        if len(set(self.n)) < 3 or len(self.n) != len(self.tail_moments):
            raise InputError(
                f"The paper's method fits three parameters, so it needs three or more moments "
                f"with n >= 2, and has n = {list(self.n)}. Add moments, or use the bayes method."
            )
        if not np.all(np.isfinite(self._inputs)):
            raise InputError("The quasi-PDF is not finite on 0 < x <= x0. Check the function.")
        if 0 in self.tail_moments:
            raise InputError(
                f"Moment n = {self.n[self.tail_moments.index(0)]} equals the quasi-PDF's part "
                "below x0, so its weight in Eq. (38) is infinite. Move x0 or leave it out."
            )
        if not all(self.x0 < point < 1 for point in self.constraint_points):
            raise InputError(f"Constraint points must lie between x0 = {self.x0:g} and 1.")

    @classmethod
    def from_function(
        cls,
        quasi: Curve,
        moments: Moments,
        x0: float = 0.2,
        *,
        convex: bool = False,
        constraint_points: ArrayLike | None = None,
    ) -> "TailProblem":
        """Set up the fit from a quasi-PDF and the moments of the PDF.

        Parameters
        ----------
        quasi : callable
            The quasi-PDF, as a function of an array of x. It is needed from 0 to just above x0.
        moments : Moments
            The moments of the PDF. Only the values for n >= 2 are used, and not their errors.
        x0 : float, default 0.2
            The matching point, between 0.01 and 0.9.
        convex : bool, default False
            Whether to impose Eq. (40), at x0 + i (1 - x0) / 11 for i = 1 to 10.
        constraint_points : array_like, optional
            Impose Eq. (40) at these x instead, whatever ``convex`` is.

        Returns
        -------
        TailProblem
            The problem to pass to `fit_tail`.

        Raises
        ------
        InputError
            If ``quasi`` does not return one value per x, a moment is a ratio, or for any reason
            given in `TailProblem`.
        """
        check_matching_point(x0)
        if moments.over.any():
            raise InputError("Eq. (38) takes no ratios. Give plain moments, or call reconstruct.")
        if constraint_points is None:
            count = _CONSTRAINT_POINTS if convex else 0
            constraint_points = x0 + np.arange(1, count + 1) * (1 - x0) / (count + 1)
        used = moments.n >= 2
        value, slope, *below = matching_inputs(quasi, x0, moments.n[used]).tolist()
        return cls(
            x0,
            value,
            slope,
            tuple(moments.n[used].tolist()),
            tuple((moments.value[used] - below).tolist()),
            tuple(np.ravel(constraint_points).tolist()),
        )

    def tail(self, p1: float, p2: float, p5: float) -> Tail:
        """Build the tail that has the quasi-PDF's value and slope at x0.

        Parameters
        ----------
        p1, p2, p5 : float
            The free parameters of Eq. (35).

        Returns
        -------
        Tail
            The tail whose p3 and p4 solve the matching conditions, Eqs. (36) and (37).
        """
        matched = matched_coefficients(self.x0, *np.array([self.value, self.slope, p1, p2]))
        p3, p4 = matched + p5 * free_direction(self.x0)[1:3]
        return Tail(p1, p2, float(p3), float(p4), p5)

    def misses(self, tail: Tail) -> Array:
        """Compare a tail's moments over [x0, 1] with ``tail_moments``.

        Parameters
        ----------
        tail : Tail
            The tail to judge.

        Returns
        -------
        ndarray
            For each n, the signed relative difference: the terms of Eq. (38), unsquared.
        """
        return mellin_moments(tail, self.n, self.x0) / self.tail_moments - 1

    def chi2(self, tail: Tail) -> float:
        """Evaluate Eq. (38) for a tail.

        Parameters
        ----------
        tail : Tail
            The tail to judge. The matching conditions and the constraints are not checked.

        Returns
        -------
        float
            The sum of the squared `misses`. No errors enter it, so it has no p-value.
        """
        return float(np.sum(self.misses(tail) ** 2))

    def landscape(self, p1: ArrayLike, p2: ArrayLike) -> Array:
        """Profile chi^2 over p5, as a function of the two exponents.

        Parameters
        ----------
        p1, p2 : array_like
            The exponents. They are broadcast against each other.

        Returns
        -------
        ndarray
            chi^2 at the best allowed p5; infinite where no p5 obeys the constraints.
        """
        chi2, violation = self._survey(np.array(np.broadcast_arrays(p1, p2), dtype=float))
        return np.where(violation <= FEASIBLE, chi2, np.inf)

    @property
    def _inputs(self) -> Array:
        """The value and the slope at x0, then the tail moments, as one vector."""
        return np.array([self.value, self.slope, *self.tail_moments])

    def _objective(self, inputs: Array | None = None) -> Objective:
        inputs = self._inputs[:, None] if inputs is None else inputs
        return Objective(self.x0, np.array(self.n), np.array(self.constraint_points), inputs)

    def _survey(self, exponents: Array) -> tuple[Array, Array]:
        """chi^2 and the constraint violation at the best p5, for a grid of exponents."""
        _, chi2, violation = self._objective()(exponents[..., None], _ONLY).best()
        return chi2[..., 0], violation[..., 0]


@dataclass(frozen=True)
class Minimum:
    """A local minimum of Eq. (38).

    Attributes
    ----------
    tail : Tail
        The tail at the minimum.
    chi2 : float
        The value of Eq. (38) there.
    at_limit : bool
        Whether an exponent is on the edge of the searched range.
    """

    tail: Tail
    chi2: float
    at_limit: bool


@dataclass(frozen=True)
class TailFit:
    """The outcome of `fit_tail`.

    Attributes
    ----------
    problem : TailProblem
        The inputs that were fitted.
    minima : tuple of Minimum
        Every distinct local minimum found, lowest chi^2 first.
    chosen : Minimum
        The one picked by the rule in `fit_tail`. It need not be the first.
    """

    problem: TailProblem
    minima: tuple[Minimum, ...]
    chosen: Minimum

    @property
    def tail(self) -> Tail:
        """The `Tail` of the chosen minimum."""
        return self.chosen.tail

    @property
    def acceptable(self) -> bool:
        """Whether the chosen tail reproduces the tail moments to 10%, as a root mean square."""
        return bool(is_acceptable(self.problem.misses(self.tail)))


def fit_tail(problem: TailProblem) -> TailFit:
    """Fit the tail to the moments: find the local minima of Eq. (38), and pick one.

    The search covers -12 <= p1 <= 12 and 0.01 <= p2 <= 16. It refines the local minima of a fixed
    grid, so it needs no starting values. Minima within 0.01 of the lowest chi^2 count as tied.
    Among them, those on the edge of the range come last, and the smallest ``abs(p5)`` wins: that
    tail relies least on cancellations between large terms.

    Parameters
    ----------
    problem : TailProblem
        The matching conditions, the tail moments and any constraints.

    Returns
    -------
    TailFit
        Every minimum found, and the chosen one. A poor fit is returned too, so check
        `TailFit.acceptable`.

    Raises
    ------
    FitError
        If no tail obeys the constraints.

    Examples
    --------
    Recover the large-x behaviour of q = 20 x (1-x)^3 from its moments, and from a quasi-PDF that is
    wrong above x = 0.3.

    >>> import numpy as np
    >>> from quasipdf import Moments, mellin_moments
    >>> from quasipdf.methods.paper import TailProblem, fit_tail, join
    >>> def pdf(x):
    ...     return 20 * x * (1 - x) ** 3
    >>> def quasi(x):
    ...     return pdf(x) + np.maximum(x - 0.3, 0)
    >>> moments = Moments([2, 3, 4], mellin_moments(pdf, [2, 3, 4]))
    >>> fit = fit_tail(TailProblem.from_function(quasi, moments, x0=0.2))
    >>> fit.acceptable
    True
    >>> q = join(quasi, fit.tail, x0=0.2)
    >>> print(f"quasi {quasi(0.6):.2f}, reconstructed {q(0.6):.2f}, true {pdf(0.6):.2f}")
    quasi 1.07, reconstructed 0.77, true 0.77
    """
    from scipy.ndimage import minimum_filter  # slow to load, and no other method needs it

    grid = np.array(np.meshgrid(_SURVEYED_P1, _SURVEYED_P2, indexing="ij"))
    chi2, violation = problem._survey(grid)
    merit = chi2 + _VIOLATION_PENALTY * violation
    dips = np.flatnonzero(merit == minimum_filter(merit, 3))
    deepest = dips[np.argsort(merit.flat[dips], kind="stable")[:_MOST_STARTS]]
    starts = grid.reshape(2, -1)[:, deepest]
    objective, columns = problem._objective(), _ONLY.repeat(starts.shape[1])
    # A descent through an infeasible region can stall on stale Lagrange multipliers, so restart it.
    ends = descend(objective, descend(objective, starts, columns).exponents, columns)
    parameters = objective.parameters(ends.exponents, ends.t, columns)
    minima: list[Minimum] = []
    for i in np.argsort(ends.chi2, kind="stable"):
        exponents = parameters[:2, i]
        known = any(np.abs(exponents - astuple(m.tail)[:2]).max() < _SAME_MINIMUM for m in minima)
        if ends.violation[i] <= FEASIBLE and (ends.converged[i] or not minima) and not known:
            at_limit = bool(np.isclose(exponents[:, None], np.hstack([LOWER, UPPER])).any())
            minima.append(Minimum(Tail(*parameters[:, i].tolist()), float(ends.chi2[i]), at_limit))
    if not minima:
        raise FitError(
            "No acceptable fit: no tail joins the quasi-PDF at x0 and then falls and is convex at "
            "every constraint point. Drop the convexity constraint, or move x0."
        )
    tied = [minimum for minimum in minima if minimum.chi2 <= minima[0].chi2 + TIE]
    chosen = min(tied, key=lambda minimum: (minimum.at_limit, abs(minimum.tail.p5)))
    return TailFit(problem, tuple(minima), chosen)


def is_acceptable(misses: Array, errors: Array | float = 0.0) -> Mask:
    """Whether the `unexplained` misses have a small root mean square, along the last axis."""
    return np.mean(unexplained(misses, errors) ** 2, axis=-1) <= ACCEPTABLE_MISS**2


def unexplained(misses: Array, errors: Array | float) -> Array:
    """The part of each tail moment's miss that its error does not explain. Both are relative."""
    return np.maximum(np.abs(misses) - _EXPLAINED_BY_NOISE * errors, 0)


def check_matching_point(x0: float) -> None:
    if not 0.01 <= x0 <= 0.9:
        raise InputError(f"x0 is {x0:g}. Choose it between 0.01 and 0.9; the paper uses 0.2.")


def matching_inputs(quasi: Curve, x0: float, n: Indices) -> Array:
    """The value and slope at x0, and the moments over [0, x0], of one curve or one per row."""
    step = 1e-3 * x0
    near = np.asarray(quasi(x0 + step * np.arange(-2, 3)), dtype=float).T
    if near.shape[:1] != (5,):
        raise InputError("The quasi-PDF must return one value per x. Wrap it in numpy.vectorize.")
    slope = np.array([1, -8, 0, 8, -1]) @ near / (12 * step)  # the five-point rule
    return np.concatenate([[near[2], slope], mellin_moments(quasi, n, upper=x0)])
