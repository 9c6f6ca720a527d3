"""What a lattice calculation provides: quasi-PDF points, matrix elements and moments."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from typing import TYPE_CHECKING, Any, NoReturn, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quasipdf._choices import COMBINATIONS, Combination, Phase
from quasipdf._ensemble import Ensemble, check_distances, check_momenta
from quasipdf._options import DataOptions, checked, declared
from quasipdf._types import Array, Indices
from quasipdf.errors import InputError, RowError
from quasipdf.findings import Finding, collecting, pass_on, report
from quasipdf.resolve._precedence import FileSays
from quasipdf.uncertainty import (
    Samples,
    Uncertainty,
    as_array,
    joint_covariance,
    measured,
    real_and_imaginary,
    side_by_side,
    vector,
)

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_ORDER = 40
MAX_MATRIX_ELEMENTS = 10_000  # of one ensemble; averaging their mirror images takes a square matrix
_MIRROR_SIGMAS = 5  # h(z) and h(-z) may be independent measurements, so noise can part them


class Observations:
    """Frozen values with their uncertainty, sorted, with exact repeats counted once.

    Attributes
    ----------
    value : ndarray
        The central values.
    error : ndarray
        Their standard deviations; zero where a value is exact.
    findings : tuple of Finding
        What was assumed or doubted in reading them. Every result made from them has these too.
    """

    value: Array
    error: Array
    uncertainty: Uncertainty
    findings: tuple[Finding, ...] = ()
    _coordinates: tuple[str, ...]
    _file_says = FileSays("", {})

    @property
    def covariance(self) -> Array:
        """The covariance matrix of ``value``."""
        return joint_covariance([self.uncertainty])

    def to_frame(self) -> "DataFrame":
        """The values as a table.

        Returns
        -------
        DataFrame
            A row for each value, with its coordinates and its error.
        """
        import pandas

        columns = {name: getattr(self, name) for name in (*self._coordinates, "value", "error")}
        return pandas.DataFrame({name: own for name, own in columns.items() if own is not None})

    def __len__(self) -> int:
        return len(self.value)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is frozen. Make a new one.")

    def __repr__(self) -> str:
        kind = "with errors" if self.error.any() else "exact"
        return f"<{type(self).__name__}: {len(self)} values, {kind}>"

    def _keep(self, findings: Iterable[Finding], file_says: FileSays | None = None) -> None:
        kept = tuple(dict.fromkeys([*findings, *self.findings]))
        vars(self).update(findings=kept, _file_says=file_says or self._file_says)

    @contextmanager
    def _keeping_findings(self) -> Iterator[None]:
        """Check the values that the block stores, and keep what is reported on the way."""
        with collecting() as findings:
            yield
            is_matrix = self.uncertainty.matrix is not None and len(self) > 1
            if is_matrix and np.allclose(self.error, 1, 1e-3):
                report(
                    "correlation-as-covariance",
                    "The covariance has ones on its diagonal, as a correlation matrix does, so "
                    "every error is 1. Multiply its rows and its columns by the errors.",
                )
        self._keep(findings)
        pass_on(findings)

    def _with(self, value: Array, uncertainty: Uncertainty, **coordinates: Any) -> Self:
        """Other points from the same ensemble."""
        other = copy(self)
        other._fill(value, uncertainty, **coordinates)
        return other

    def _take(self, rows: Indices) -> Self:
        coordinates = {name: getattr(self, name)[rows] for name in self._coordinates}
        return self._with(self.value[rows], self.uncertainty.take(rows), **coordinates)

    def _fill(self, value: Array, uncertainty: Uncertainty, **coordinates: Any) -> None:
        """Store the points, sorted by ``coordinates`` with the first varying slowest."""
        keys = [key for key in coordinates.values() if key is not None]
        index = _distinct(keys, value, uncertainty.error)
        kept = {name: None if key is None else key[index] for name, key in coordinates.items()}
        uncertainty = uncertainty.take(index)
        fields = {**kept, "value": value[index], "error": uncertainty.error}
        for array in fields.values():
            if array is not None:
                array.flags.writeable = False
        vars(self).update(fields, uncertainty=uncertainty, _coordinates=tuple(coordinates))


class _OnALattice(Observations):
    _ensemble: Ensemble
    spacing: float | None
    sites: int | None
    pion_mass: float | None
    mass: float | None
    configurations: int | None

    def _describe(
        self, values: Any, ensemble: str | None, configurations: int | None, **numbers: Any
    ) -> None:
        name = ensemble or (values.ensemble if isinstance(values, Samples) else None)
        numbers = checked(declared(DataOptions), numbers | {"configurations": configurations})
        vars(self)["configurations"] = numbers.pop("configurations", None)
        self._place(Ensemble(**numbers, name=str(name) if name else None))

    def _place(self, ensemble: Ensemble) -> None:
        vars(self).update(ensemble.keywords, _ensemble=ensemble)

    def _on(self, ensemble: Ensemble, uncertainty: Uncertainty) -> Self:
        other = copy(self)
        other._place(ensemble)
        vars(other)["uncertainty"] = uncertainty
        return other


class QuasiPDF(_OnALattice):
    """Points of a quasi-PDF, at one momentum or several.

    Parameters
    ----------
    x : array_like
        Momentum fractions, in any order.
    value : array_like or Samples
        q(x), not x q(x). Numbers, `Samples`, gvar values or pyerrors ``Obs``.
    error : array_like, optional
        Standard deviations. Without any uncertainty the values are exact.
    pz : array_like, optional
        The hadron's momentum in GeV: one number, or one per point.
    covariance : array_like, optional
        A covariance matrix in place of ``error``. It may be singular. A DataFrame is put in order
        by its labels.
    spacing, sites, pion_mass, mass, ensemble, configurations : optional
        The ensemble, as for `MatrixElements`.

    Examples
    --------
    >>> import quasipdf as qp
    >>> data = qp.QuasiPDF([0.6, 0.2, 0.4], [0.15, 1.6, 0.56], 0.05, pz=2.1)
    >>> print(data.x, data.value)
    [0.2 0.4 0.6] [1.6  0.56 0.15]
    """

    x: Array
    pz: Array | None

    def __init__(
        self,
        x: ArrayLike,
        value: Any,
        error: ArrayLike | None = None,
        *,
        pz: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
        spacing: float | None = None,
        sites: int | None = None,
        pion_mass: float | None = None,
        mass: float | None = None,
        ensemble: str | None = None,
        configurations: int | None = None,
    ) -> None:
        with self._keeping_findings():
            lattice = {"spacing": spacing, "sites": sites, "pion_mass": pion_mass, "mass": mass}
            self._describe(value, ensemble, configurations, **lattice)
            x = _as_typed(vector(x, "x"))
            # A grid built by repeated addition holds 1e-15 where it means zero.
            x[np.abs(x) < 1e-12] = 0
            momenta = None if pz is None else _momenta(pz, len(x))
            self._fill(*measured(value, error, _in_order(covariance, x), len(x)), pz=momenta, x=x)
            check_momenta(momenta, self.spacing)


class MatrixElements(_OnALattice):
    """Matrix elements h(z, Pz), at one momentum or several.

    Reversing z or Pz conjugates h, so a point and its mirror images are averaged into one.

    Parameters
    ----------
    z : array_like
        The length of the Wilson line in fm.
    re : array_like or Samples, optional
        The real part: numbers, `Samples`, gvar values or pyerrors ``Obs`` or ``Corr``. Complex
        numbers or ``CObs`` here give both parts.
    im : array_like or Samples, optional
        The imaginary part, in the same form.
    pz : array_like
        The hadron's momentum in GeV: one number, or one per point. Rows at rest let `reconstruct`
        renormalise bare matrix elements, in the ratio or the hybrid scheme.
    re_error, im_error : array_like, optional
        Standard deviations of each part.
    covariance : array_like, optional
        In place of the errors, a matrix for all the real parts, then the imaginary. A DataFrame is
        put in order by its labels.
    spacing : float, optional
        The lattice spacing in fm. If it is known, the fit allows for a/z effects. Unlike the
        ``spacing`` of `read_data`, it does not multiply ``z``.
    phase : {"minus", "plus"}
        Whether h is the transform of the quasi-PDF with exp(-i x z Pz), or with the opposite sign,
        which is converted.
    sites : int, optional
        The lattice's spatial size. It does not convert ``pz``.
    pion_mass : float, optional
        The ensemble's pion mass in GeV.
    mass : float, optional
        The hadron's mass on this ensemble in GeV, in place of that given to `reconstruct`.
    ensemble : str, optional
        The ensemble's name. Data with different names are independent measurements.
    configurations : int, optional
        How many configurations bootstrap samples, gvar values or a covariance came from, so that
        the fit can allow for the noise in that covariance.

    Attributes
    ----------
    part : ndarray
        ``"re"`` or ``"im"`` for each entry of ``value``.
    line_mass : dict or None
        If `renormalise` removed a Wilson line's mass: its ``value`` and ``error`` in GeV; the
        ``range`` of its fit in fm, or None if it was given; its value over ``other_ranges``; and
        the ``effective`` mass between neighbouring z.

    Examples
    --------
    >>> import quasipdf as qp
    >>> h = [0.98 - 0.07j, 0.96 + 0.09j]
    >>> data = qp.MatrixElements([0.1, -0.1], h, pz=1.3, re_error=0.01, im_error=0.01)
    >>> print(data.z, data.part, data.value)
    [0.1 0.1] ['im' 're'] [-0.08  0.97]
    """

    z: Array
    pz: Array
    part: NDArray[np.str_]
    line_mass: dict[str, Any] | None = None
    _is_divided = False  # whether `resolve` knows that they were divided by h(0)

    def __init__(
        self,
        z: ArrayLike,
        re: Any = None,
        im: Any = None,
        *,
        pz: ArrayLike,
        re_error: ArrayLike | None = None,
        im_error: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
        spacing: float | None = None,
        phase: Phase = "minus",
        sites: int | None = None,
        pion_mass: float | None = None,
        mass: float | None = None,
        ensemble: str | None = None,
        configurations: int | None = None,
    ) -> None:
        z = _as_typed(vector(z, "z"))
        if len(z) > MAX_MATRIX_ELEMENTS:
            raise InputError(
                f"There are {len(z):,} matrix elements, and the limit is {MAX_MATRIX_ELEMENTS:,}. "
                "If they are samples, say which is which, with a column named 'sample'."
            )
        if im is None and re is not None and (parts := real_and_imaginary(re)):
            re, im = parts
        given = {name: part for name, part in (("re", re), ("im", im)) if part is not None}
        errors = [{"re": re_error, "im": im_error}[name] for name in given]
        if not given or len({error is None for error in errors}) > 1:
            raise InputError("Give re, im or both, with errors for each of them or for neither.")
        declared(DataOptions)["phase"].checked("phase", phase)
        momenta = vector(_momenta(pz, len(z), any_sign=True), "pz")
        error = None
        if errors[0] is not None:
            error = np.concatenate([vector(e, "error", len(z), repeat=True) for e in errors])
        values = side_by_side(list(given.values()), len(z))
        with self._keeping_findings():
            lattice = {"spacing": spacing, "sites": sites, "pion_mass": pion_mass, "mass": mass}
            self._describe(values, ensemble, configurations, **lattice)
            part = np.repeat(list(given), len(z))
            value, uncertainty = measured(values, error, _in_order(covariance, z), len(part))
            momenta, z = np.tile([momenta, z], len(given))
            rows = _distinct([part, momenta, z], value, uncertainty.error)
            # Negative z, negative Pz and the other phase each conjugate h.
            is_conjugate = (z < 0) ^ (momenta < 0) ^ (phase == "plus")
            sign = np.where((part == "im") & is_conjugate, -1.0, 1.0)
            momenta, z = np.abs(momenta), np.abs(z)
            weights, first = _mirror_weights([part, momenta, z], rows, sign * value, uncertainty)
            weights *= sign
            averaged = weights @ value, uncertainty.averaged(weights)
            self._fill(*averaged, pz=momenta[first], part=part[first], z=z[first])
            check_momenta(self.pz, self.spacing)
            check_distances(self.z, self.spacing)

    def _as_divided(self, line_mass: dict[str, Any] | None = None) -> Self:
        """A copy that is known to be over h(0), with any Wilson line's mass that was removed."""
        other = copy(self)
        vars(other).update(line_mass=line_mass, _is_divided=True)
        return other


Data: TypeAlias = QuasiPDF | MatrixElements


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

    Examples
    --------
    >>> import quasipdf as qp
    >>> moments = qp.Moments([2, 3], [0.21, 0.43], [0.01, 0.02], over=[None, 2], mu=2.0)
    >>> print(moments.n, moments.over)
    [2 3] [0 2]
    """

    n: Indices
    combination: NDArray[np.str_]
    over: Indices
    over_combination: NDArray[np.str_]
    mu: Array | None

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
    ) -> None:
        n = vector(n, "n")
        blanks = np.array(over, dtype=object)
        below = np.where((blanks == None) | (blanks != blanks), 0, blanks)  # noqa: E711
        below = vector(below, "over", len(n), repeat=True)
        names, names_below = (_each(given, len(n)) for given in (combination, over_combination))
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
                *measured(value, error, _in_order(covariance, n), len(n)),
                n=n.astype(np.intp),
                combination=np.array(names),
                over=below.astype(np.intp),
                over_combination=np.where(below > 0, names_below, ""),
                mu=scales,
            )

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


def checksum(observations: Observations) -> str:
    """A SHA-256 of the numbers, so it does not depend on how a file spelled them."""
    digest = hashlib.sha256()
    for name in (*observations._coordinates, "value", "error"):
        column = np.asarray(getattr(observations, name)).tolist()
        # Plain moments keep the checksums that they have in results saved by version 0.1.
        if name not in ("over", "over_combination", "mu") or any(column or ()):
            digest.update(repr(column).encode())
    for matrix in (observations.uncertainty.matrix, observations.uncertainty.deviations):
        if matrix is not None:
            digest.update(matrix.astype("<f8").tobytes())
    return digest.hexdigest()


def _in_order(covariance: Any, points: Array) -> Any:
    """A DataFrame's labels say which row is which point, as they do for `read_data`."""
    if not hasattr(covariance, "reset_index"):
        return covariance
    from quasipdf.io.columns._covariance import read_covariance

    labelled = read_covariance(covariance)
    matrix = labelled.in_order([points])
    pass_on(labelled.table.findings)
    return matrix


def _as_typed(points: Array) -> Array:
    """In single precision 0.36 is 0.36000001, which a cut at 0.36 would lose."""
    with np.errstate(over="ignore"):
        single = points.astype(np.float32)
    return single.astype(str).astype(float) if np.array_equal(single, points) else points


def _momenta(pz: ArrayLike, count: int, any_sign: bool = False) -> Array:
    # Infinity is the light cone, so only here may it pass for a number.
    if np.ma.is_masked(pz):
        pz = as_array(pz)
    light_cone = np.asarray(pz) == np.inf
    momenta = vector(np.where(light_cone, 1, pz), "pz", count, repeat=True)
    momenta = _as_typed(momenta)
    momenta[np.broadcast_to(light_cone, count)] = np.inf
    if not any_sign and np.any(momenta <= 0):
        row = int(momenta.argmin())
        raise RowError(f"pz is {momenta[row]:g}. Give a positive momentum in GeV.", row)
    return momenta


def _mirror_weights(
    keys: list[NDArray[Any]], rows: Indices, value: Array, uncertainty: Uncertainty
) -> tuple[Array, Indices]:
    """The matrix that averages those of ``rows`` with equal keys, and one row from each group."""
    groups: dict[tuple[Any, ...], list[int]] = {}
    for row in rows:
        rounded = (key[row].round(9) if key.dtype.kind == "f" else key[row] for key in keys)
        groups.setdefault(tuple(rounded), []).append(int(row))
    weights = np.zeros((len(groups), len(value)))
    rounding = 1e-6 * np.abs(value).max()
    for number, group in enumerate(groups.values()):
        weights[number, group] = 1 / len(group)
        if np.ptp(value[group]) > _MIRROR_SIGMAS * uncertainty.error[group].sum() + rounding:
            raise RowError(
                "h(-z) must be the conjugate of h(z), with Re even in z and Im odd, and so for "
                "-Pz. Check which column is which, or remove the rows with z < 0 or Pz < 0.",
                *sorted(group),
            )
    return weights, np.array([group[0] for group in groups.values()])


def _distinct(keys: list[NDArray[Any]], value: Array, error: Array) -> Indices:
    order = np.lexsort(keys[::-1])
    before, after = order[:-1], order[1:]
    repeat = np.ones(len(before), dtype=bool)
    for key in keys:
        numeric = key.dtype.kind == "f"
        repeat &= _same(key[before], key[after]) if numeric else key[before] == key[after]
    conflict = repeat & ~(_same(value[before], value[after]) & _same(error[before], error[after]))
    if conflict.any():
        rows = sorted(int(side[conflict.argmax()]) for side in (before, after))
        raise RowError(
            "the same point appears twice with different numbers, "
            + " and ".join(f"{value[row]:.10g} +- {error[row]:.4g}" for row in rows)
            + ". Remove one, or keep separate data sets apart.",
            *rows,
        )
    return order[np.concatenate([[True], ~repeat])]


def _same(left: Array, right: Array) -> NDArray[np.bool_]:
    return np.isclose(left, right, rtol=1e-10, atol=0)
