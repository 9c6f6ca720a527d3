"""Measured Mellin moments."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quasipdf.core.constants import COMBINATIONS, Combination
from quasipdf.core.errors import InputError, RowError
from quasipdf.core.observations import Observations, in_order_of
from quasipdf.core.types import Array, Indices
from quasipdf.core.uncertainty import (
    Samples,
    measured,
    vector,
)

MAX_ORDER = 40


class Moments(Observations):
    """Mellin moments of the PDF, or ratios of them.

    Moment n is the integral of x^(n-1) q(x) from 0 to 1, so n = 2 is <x>.

    Parameters
    ----------
    n : array_like
        The orders, whole numbers from 1.
    value : array_like or Samples
        Numbers, `Samples`, gvar values or pyerrors ``Obs``.
    error : array_like, optional
        Standard deviations. Without any uncertainty the values are exact.
    combination : {"q", "q+qbar", "q-qbar"} or a list of them
        For all the moments, or for each.
    covariance : array_like, optional
        A covariance matrix in place of ``error``. A DataFrame is put in order by its labels.
    over : array_like, optional
        For a ratio, the order of its denominator: 2 for <x^2>/<x>. One for all, or one each, with
        0 or None for a plain moment.
    over_combination : str or list of str, optional
        The denominator's combination. By default that of the other moments whose order is even or
        odd as its own is, or failing those that of the numerator.
    mu : array_like, optional
        The scale in GeV, for all or for each. By default that of the fit, to which they are
        otherwise evolved.
    hadron, flavor, operator, scheme : str, optional
        What is measured, as for `MatrixElements`. The scheme can only be ``"msbar"``.
    spacing, sites, pion_mass, ensemble : array_like, optional
        The ensemble, as for `MatrixElements`: one value for all, or one each, with None where there
        is none. The default method extrapolates such moments, along with any data. A name that
        the data have too is enough. Whatever is not given is taken at the fit's target.

    Examples
    --------
    >>> import quasipdf as qp
    >>> moments = qp.Moments([2, 3], [0.21, 0.43], [0.01, 0.02], over=[None, 2], mu=2.0)
    >>> print(moments.n, moments.over)
    [2 3] [0 2]
    >>> measured = qp.Moments([2, 2], [0.23, 0.21], 0.005, spacing=[0.12, 0.06], flavor="u - d")
    >>> print(measured.flavor, measured.spacing)
    u-d [0.06 0.12]
    """

    n: Indices
    combination: NDArray[np.str_]
    over: Indices
    over_combination: NDArray[np.str_]
    mu: Array | None
    _ensembles: Any  # the Ensemble of each moment, or None if none has one

    def __init__(
        self,
        n: ArrayLike,
        value: Any,
        error: ArrayLike | None = None,
        *,
        combination: Combination | Sequence[str] = "q",
        covariance: ArrayLike | None = None,
        over: ArrayLike | Sequence[int | None] | None = None,
        over_combination: str | Sequence[str] = "",
        mu: ArrayLike | None = None,
        hadron: str | None = None,
        flavor: str | None = None,
        operator: str | None = None,
        scheme: str | None = None,
        spacing: Any = None,
        sites: Any = None,
        pion_mass: Any = None,
        ensemble: Any = None,
    ) -> None:
        n, ensembles = vector(n, "n"), None
        if ensemble is None and isinstance(value, Samples):
            ensemble = value.ensemble or None
        subject = {"hadron": hadron, "flavor": flavor, "operator": operator, "scheme": scheme}
        lattice = {"spacing": spacing, "sites": sites, "pion_mass": pion_mass, "ensemble": ensemble}
        if any(given is not None for given in (subject | lattice).values()):
            from quasipdf.data._keywords import described, ensembles_of

            self._keep((), described(**subject))
            ensembles = ensembles_of(len(n), **lattice)
        blanks = np.array(over, dtype=object)
        below = np.where((blanks == None) | (blanks != blanks), 0, blanks)  # noqa: E711
        below = vector(below, "over", len(n), repeat=True)
        names, names_below = (_each(given, len(n)) for given in (combination, over_combination))
        if of_the_flavor := self._description.value("combination"):
            if set(names) - {"q", of_the_flavor}:
                raise InputError(f"The flavor {flavor} contradicts the combination. Mend one.")
            names = [of_the_flavor] * len(n)
        for row, (order, name) in enumerate(zip(n, names, strict=True)):
            _check_moment(order, name, row)
            if below[row]:
                alike = {names[i] for i in np.flatnonzero(n % 2 == below[row] % 2)}
                names_below[row] = names_below[row] or (alike.pop() if len(alike) == 1 else name)
                _check_moment(below[row], names_below[row], row)
            if (below[row], names_below[row]) == (order, name):
                raise RowError("this is the ratio of a moment to itself. Remove it.", row)
        scales = None if mu is None else vector(mu, "mu", len(n), repeat=True)
        if scales is not None and scales.min() <= 0:
            raise RowError("mu is not positive. Give the scale in GeV.", int(scales.argmin()))
        with self._keeping_findings():
            self._fill(
                *measured(value, error, in_order_of(covariance, n), len(n)),
                n=n.astype(np.intp),
                combination=np.array(names),
                over=below.astype(np.intp),
                over_combination=np.where(below > 0, names_below, ""),
                mu=scales,
                _ensembles=ensembles,
            )

    spacing = property(lambda self: self._of_the_ensembles("spacing"))
    sites = property(lambda self: self._of_the_ensembles("sites"))
    pion_mass = property(lambda self: self._of_the_ensembles("pion_mass"))
    ensemble = property(lambda self: self._of_the_ensembles("name"))

    def _of_the_ensembles(self, name: str) -> Any:
        """One value if the moments share it, and otherwise an array."""
        values = [None] if self._ensembles is None else [getattr(e, name) for e in self._ensembles]
        return values[0] if len(set(values)) == 1 else np.array(values)

    @property
    def _columns(self) -> list[str]:
        return [*super()._columns, "spacing", "sites", "pion_mass", "ensemble"]

    @property
    def _orders(self) -> Indices:
        """Every n that occurs, in a numerator or a denominator."""
        return np.union1d(self.n, self.over[self.over > 0])


def _each(combinations: str | Sequence[str], count: int) -> list[str]:
    names = [combinations] * count if isinstance(combinations, str) else list(combinations)
    if len(names) != count:
        raise InputError(f"Give one combination for all the moments, or {count}, one each.")
    return names


def _check_moment(order: float, combination: str, row: int) -> None:
    if order != round(order) or not 1 <= order <= MAX_ORDER:
        raise RowError(
            f"n = {order:g} is not a whole number from 1 to {MAX_ORDER}. Moment n is the "
            "integral of x^(n-1) q(x): the quark number is n = 1 and <x> is n = 2. If "
            "you count from zero, add 1 to every n, or write <1>, <x>, <x^2>.",
            row,
        )
    if combination not in COMBINATIONS:
        raise RowError(f"unknown combination {combination!r}. Use q, q+qbar or q-qbar.", row)
