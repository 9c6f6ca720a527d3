"""What a lattice calculation provides: quasi-PDF points or matrix elements."""

import hashlib
from os import PathLike
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quasipdf.core.constants import Phase
from quasipdf.core.errors import InputError, RowError
from quasipdf.core.observations import Observations, distinct_rows, in_order_of
from quasipdf.core.provenance import Description
from quasipdf.core.types import Array, Indices
from quasipdf.core.uncertainty import Samples, Uncertainty, as_array, measured, vector
from quasipdf.data._complex import real_and_imaginary, side_by_side
from quasipdf.data._ensemble import Ensemble, check_distances, check_momenta
from quasipdf.data._keywords import described
from quasipdf.data._options import DataOptions, checked, declared

MAX_MATRIX_ELEMENTS = 10_000  # of one ensemble; averaging their mirror images takes a square matrix
_MIRROR_SIGMAS = 5  # h(z) and h(-z) may be independent measurements, so noise can part them


class _OnALattice(Observations):
    _ensemble: Ensemble
    spacing: float | None
    sites: int | None
    pion_mass: float | None
    mass: float | None
    ensemble: str | None
    configurations: int | None

    def _describe(self, values: Any, description: Description, **lattice: Any) -> None:
        name = lattice.pop("ensemble") or (values.ensemble if isinstance(values, Samples) else None)
        numbers = checked(declared(DataOptions), lattice)
        vars(self)["configurations"] = numbers.pop("configurations", None)
        self._place(Ensemble(**numbers, name=str(name) if name else None))
        self._keep((), description)

    def _place(self, ensemble: Ensemble) -> None:
        vars(self).update(ensemble.keywords, _ensemble=ensemble)

    def _on(self, ensemble: Ensemble, uncertainty: Uncertainty) -> Self:
        other = self._copy(uncertainty=uncertainty)
        other._place(ensemble)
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
    hadron, flavor, operator, scheme, mu : optional
        What is measured, as for `MatrixElements`.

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
        hadron: str | None = None,
        flavor: str | None = None,
        operator: str | None = None,
        scheme: str | None = None,
        mu: float | None = None,
    ) -> None:
        with self._keeping_findings():
            self._describe(
                value,
                described(hadron=hadron, flavor=flavor, operator=operator, scheme=scheme, mu=mu),
                spacing=spacing,
                sites=sites,
                pion_mass=pion_mass,
                mass=mass,
                ensemble=ensemble,
                configurations=configurations,
            )
            x = _as_typed(vector(x, "x"))
            # A grid built by repeated addition holds 1e-15 where it means zero.
            x[np.abs(x) < 1e-12] = 0
            momenta = None if pz is None else _momenta(pz, len(x))
            self._fill(*measured(value, error, in_order_of(covariance, x), len(x)), pz=momenta, x=x)
            check_momenta(momenta, self._ensemble)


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
    hadron : str, optional
        Such as ``"proton"`` or ``"pion"``. A pion's mass is then ``pion_mass``.
    flavor : str, optional
        Such as ``"u"`` or ``"u-d"``.
    operator, scheme, mu : optional
        As for `reconstruct`, which then need not be told. It refuses inputs that disagree on these,
        the hadron or the flavour.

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
        hadron: str | None = None,
        flavor: str | None = None,
        operator: str | None = None,
        scheme: str | None = None,
        mu: float | None = None,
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
            self._describe(
                values,
                described(hadron=hadron, flavor=flavor, operator=operator, scheme=scheme, mu=mu),
                spacing=spacing,
                sites=sites,
                pion_mass=pion_mass,
                mass=mass,
                ensemble=ensemble,
                configurations=configurations,
            )
            part = np.repeat(list(given), len(z))
            value, uncertainty = measured(values, error, in_order_of(covariance, z), len(part))
            momenta, z = np.tile([momenta, z], len(given))
            rows = distinct_rows([part, momenta, z], value, uncertainty.error)
            # Negative z, negative Pz and the other phase each conjugate h.
            is_conjugate = (z < 0) ^ (momenta < 0) ^ (phase == "plus")
            sign = np.where((part == "im") & is_conjugate, -1.0, 1.0)
            momenta, z = np.abs(momenta), np.abs(z)
            weights, first = _mirror_weights([part, momenta, z], rows, sign * value, uncertainty)
            weights *= sign
            averaged = weights @ value, uncertainty.averaged(weights)
            self._fill(*averaged, pz=momenta[first], part=part[first], z=z[first])
            check_momenta(self.pz, self._ensemble, np.asarray(pz).dtype.kind in "iu")
            check_distances(self.z, self.spacing)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a file that `read_data` restores, and that then gives the same fit.

        It has the samples or the covariance, the ensemble, what is measured, and the record of any
        renormalisation. gvar and pyerrors values are saved as their covariance.

        Parameters
        ----------
        path : path-like
            A name that ends in ``.npz``. An existing file is replaced.

        Raises
        ------
        InputError
            If the name has another ending, or the file cannot be written.

        Examples
        --------
        >>> import tempfile
        >>> import quasipdf as qp
        >>> data = qp.MatrixElements([0.1, 0.2], [0.98, 0.93], pz=1.3, re_error=0.01, flavor="u")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     data.save(f"{folder}/h.npz")
        ...     print(qp.read_data(f"{folder}/h.npz").flavor)
        u
        """
        from quasipdf.outputs._files import save_elements

        save_elements([self], path)

    def _as_divided(self, line_mass: dict[str, Any] | None = None) -> Self:
        """A copy that is known to be over h(0), with any Wilson line's mass that was removed."""
        return self._copy(line_mass=line_mass, _is_divided=True)


Data: TypeAlias = QuasiPDF | MatrixElements


def checksum(observations: Observations) -> str:
    """A SHA-256 of the numbers, so it does not depend on how a file spelled them."""
    digest = hashlib.sha256()
    coordinates = [name for name in observations._coordinates if not name.startswith("_")]
    for name in (*coordinates, "value", "error"):
        column = np.asarray(getattr(observations, name)).tolist()
        # Plain moments keep the checksums that they have in results saved by version 0.1.
        if name not in ("over", "over_combination", "mu") or any(column or ()):
            digest.update(repr(column).encode())
    for matrix in (observations.uncertainty.matrix, observations.uncertainty.deviations):
        if matrix is not None:
            digest.update(matrix.astype("<f8").tobytes())
    return digest.hexdigest()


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
