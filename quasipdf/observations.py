"""What a lattice calculation provides: quasi-PDF points, matrix elements and moments."""

import hashlib
import warnings
from collections.abc import Sequence
from copy import copy
from typing import Any, NoReturn, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quasipdf._choices import COMBINATIONS, PHASES
from quasipdf._ensemble import Ensemble, doubts_about_momenta, doubts_about_z
from quasipdf._types import Array, Indices
from quasipdf._wording import worded
from quasipdf.errors import InputError, QuasiPDFWarning, RowError
from quasipdf.uncertainty import (
    Uncertainty,
    as_array,
    joint_covariance,
    measured,
    real_and_imaginary,
    side_by_side,
    vector,
)

DEFAULT_SCALE = 2.0  # GeV
MAX_ORDER = 40
_MIRROR_SIGMAS = 5  # h(z) and h(-z) may be independent measurements, so noise can part them


class Observations:
    """Frozen values with their uncertainty, sorted, with exact repeats counted once.

    Attributes:
        value: The central values.
        error: Their standard deviations; zero where a value is exact.
    """

    value: Array
    error: Array
    uncertainty: Uncertainty
    _coordinates: tuple[str, ...]
    _warnings: tuple[str, ...] = ()

    @property
    def covariance(self) -> Array:
        """The covariance matrix of ``value``."""
        return joint_covariance([self.uncertainty])

    def __len__(self) -> int:
        return len(self.value)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is frozen. Make a new one.")

    def __repr__(self) -> str:
        kind = "with errors" if self.error.any() else "exact"
        return f"<{type(self).__name__}: {len(self)} values, {kind}>"

    def _warn(self, *messages: str) -> None:
        """Warn now, and keep the warnings for any result that is made from these values."""
        messages = tuple(map(worded, messages))
        vars(self)["_warnings"] = self._warnings + messages
        for message in messages:
            warnings.warn(message, QuasiPDFWarning, stacklevel=3)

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
        if uncertainty.matrix is not None and len(value) > 1 and np.allclose(self.error, 1, 1e-3):
            self._warn(
                "The covariance has ones on its diagonal, as a correlation matrix does, so every "
                "error is 1. Multiply its rows and its columns by the errors."
            )


class _OnALattice(Observations):
    _ensemble: Ensemble
    spacing: float | None
    sites: int | None
    pion_mass: float | None
    mass: float | None

    def _place(self, ensemble: Ensemble) -> None:
        vars(self).update(vars(ensemble), _ensemble=ensemble)

    def _on(self, ensemble: Ensemble, uncertainty: Uncertainty) -> Self:
        other = copy(self)
        other._place(ensemble)
        vars(other)["uncertainty"] = uncertainty
        return other


class QuasiPDF(_OnALattice):
    """Points of a quasi-PDF, at one momentum or several.

    Args:
        x: Momentum fractions, in any order.
        value: q(x), not x q(x). Numbers, `Samples`, gvar values or pyerrors ``Obs``.
        error: Standard deviations. Without any uncertainty the values are exact.
        pz: The hadron's momentum in GeV: one number, or one per point.
        covariance: A covariance matrix in place of ``error``. It may be singular.
        spacing, sites, pion_mass, mass: The ensemble, as for `MatrixElements`.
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
    ) -> None:
        self._place(Ensemble(spacing, sites, pion_mass, mass))
        x = vector(x, "x")
        # A grid built by repeated addition holds 1e-15 where it means zero.
        x[np.abs(x) < 1e-12] = 0
        momenta = None if pz is None else _momenta(pz, len(x))
        self._fill(*measured(value, error, covariance, len(x)), pz=momenta, x=x)
        self._warn(*doubts_about_momenta(momenta, spacing))


class MatrixElements(_OnALattice):
    """Matrix elements h(z, Pz), at one momentum or several.

    Since h(-z) is the conjugate of h(z), a point and its mirror image count as one.

    Args:
        z: The length of the Wilson line in fm.
        re: The real part, if there is one: numbers, `Samples`, gvar values or pyerrors ``Obs``
            or ``Corr``. Complex numbers or ``CObs`` here give both parts.
        im: The imaginary part, if there is one, in the same form.
        pz: The hadron's momentum in GeV: one number, or one per point. Rows at rest let
            `reconstruct` form the ratio scheme's double ratio from bare matrix elements.
        re_error: Standard deviations of the real part.
        im_error: Those of the imaginary part.
        covariance: In place of the errors, a matrix for all the real parts, then the imaginary.
        spacing: The lattice spacing in fm. If it is known, the fit allows for a/z effects.
            Unlike the ``spacing`` of `read_data`, it does not multiply ``z``.
        phase: ``"minus"`` if h is the transform of the quasi-PDF with exp(-i x z Pz), or
            ``"plus"`` for the opposite convention, which is converted.
        sites: The lattice's spatial size. It does not convert ``pz``.
        pion_mass: The ensemble's pion mass in GeV.
        mass: The hadron's mass on this ensemble in GeV, in place of that given to `reconstruct`.

    Attributes:
        part: ``"re"`` or ``"im"`` for each entry of ``value``.
    """

    z: Array
    pz: Array
    part: NDArray[np.str_]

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
        phase: str = "minus",
        sites: int | None = None,
        pion_mass: float | None = None,
        mass: float | None = None,
    ) -> None:
        self._place(Ensemble(spacing, sites, pion_mass, mass))
        z = vector(z, "z")
        if im is None and re is not None and (parts := real_and_imaginary(re)):
            re, im = parts
        given = {name: part for name, part in (("re", re), ("im", im)) if part is not None}
        errors = [{"re": re_error, "im": im_error}[name] for name in given]
        if not given or len({error is None for error in errors}) > 1:
            raise InputError("Give re, im or both, with errors for each of them or for neither.")
        if phase not in PHASES:
            raise InputError(f"The phase is {phase!r}. Use minus or plus.")
        momenta = vector(_momenta(pz, len(z), at_rest=True), "pz")
        error = None
        if errors[0] is not None:
            error = np.concatenate([vector(e, "error", len(z), repeat=True) for e in errors])
        values = side_by_side(list(given.values()), len(z))
        value, uncertainty = measured(values, error, covariance, len(z) * len(given))
        part = np.repeat(list(given), len(z))
        momenta, z = np.tile([momenta, z], len(given))
        rows = _distinct([part, momenta, z], value, uncertainty.error)
        # Negative z and the other phase each conjugate h, so together they cancel.
        sign = np.where((part == "im") & ((z < 0) != (phase == "plus")), -1.0, 1.0)
        weights, first = _mirror_weights(
            [part, momenta, np.abs(z)], rows, sign * value, uncertainty
        )
        weights *= sign
        self._fill(
            weights @ value,
            uncertainty.averaged(weights),
            pz=momenta[first],
            part=part[first],
            z=np.abs(z[first]),
        )
        self._warn(*doubts_about_momenta(self.pz, spacing), *doubts_about_z(self.z, spacing))


Data: TypeAlias = QuasiPDF | MatrixElements


class Moments(Observations):
    """Mellin moments of the PDF. Moment n is the integral of x^(n-1) q(x), so n = 2 is <x>.

    Args:
        n: The orders, whole numbers from 1.
        value: Numbers, `Samples`, gvar values or pyerrors ``Obs``.
        error: Standard deviations. Without any uncertainty the values are exact.
        combination: ``"q"``, ``"q+qbar"`` or ``"q-qbar"``, for all or for each.
        covariance: A covariance matrix in place of ``error``.
    """

    n: Indices
    combination: NDArray[np.str_]

    def __init__(
        self,
        n: ArrayLike,
        value: Any,
        error: ArrayLike | None = None,
        *,
        combination: str | Sequence[str] = "q",
        covariance: ArrayLike | None = None,
    ) -> None:
        n = vector(n, "n")
        names = [combination] * len(n) if isinstance(combination, str) else list(combination)
        if len(names) != len(n):
            raise InputError(f"Give one combination for all the moments, or {len(n)}, one each.")
        for row, (order, name) in enumerate(zip(n, names, strict=True)):
            if order != round(order) or not 1 <= order <= MAX_ORDER:
                raise RowError(
                    f"n = {order:g} is not a whole number from 1 to {MAX_ORDER}. Moment n is the "
                    "integral of x^(n-1) q(x): the quark number is n = 1 and <x> is n = 2. If "
                    "you count from zero, add 1 to every n, or write <1>, <x>, <x^2>.",
                    row,
                )
            if name not in COMBINATIONS:
                raise RowError(f"unknown combination {name!r}. Use q, q+qbar or q-qbar.", row)
        central, uncertainty = measured(value, error, covariance, len(n))
        self._fill(central, uncertainty, n=n.astype(np.intp), combination=np.array(names))


def checksum(observations: Observations) -> str:
    """A SHA-256 of the numbers, so it does not depend on how a file spelled them."""
    columns = [getattr(observations, name) for name in observations._coordinates]
    digest = hashlib.sha256()
    for column in (*columns, observations.value, observations.error):
        digest.update(repr(None if column is None else column.tolist()).encode())
    for matrix in (observations.uncertainty.matrix, observations.uncertainty.deviations):
        if matrix is not None:
            digest.update(matrix.astype("<f8").tobytes())
    return digest.hexdigest()


def _momenta(pz: ArrayLike, count: int, at_rest: bool = False) -> Array:
    # Infinity is the light cone, so only here may it pass for a number.
    if np.ma.is_masked(pz):
        pz = as_array(pz)
    light_cone = np.asarray(pz) == np.inf
    momenta = vector(np.where(light_cone, 1, pz), "pz", count, repeat=True)
    momenta[np.broadcast_to(light_cone, count)] = np.inf
    if np.any(momenta < 0 if at_rest else momenta <= 0):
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
                "h(-z) must be the conjugate of h(z), with Re even in z and Im odd. Check which "
                "column is which, or remove the rows with z < 0.",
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
