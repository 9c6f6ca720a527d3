"""What an effect may know before the fit: the points, and their response to q."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from quasipdf.core.types import Array, Complex
from quasipdf.data._points import Points
from quasipdf.lattice import NODES, SIZE, ForwardModel, Matrices
from quasipdf.methods.bayes._prior import Family, Waves
from quasipdf.methods.bayes.effects._moments import Measured

_RELATIVE = Waves(0, 1, highest=8, smoothness=4.5)
SMOOTH_SHAPES = _RELATIVE(np.sqrt(NODES)) * _RELATIVE.amplitudes(length=0.9)
"""The basis, on the grid, of a smooth Gaussian process in x with unit variance."""
_ROUGH_FIT = 0.03  # of h(0): how closely `Setup.smoothed` follows even the most precise data
_GAUSS_NEWTON_STEPS = 3


@dataclass(frozen=True)
class Setup:
    """What an effect may know before the fit.

    Attributes
    ----------
    forward : ForwardModel
        The scheme, the operator and the other settings of the matching.
    points : Points
        The points to predict: the data, followed by hypothetical points for the forecast.
    measured : int
        How many of the points are data.
    charge : float
        An estimate of h(0).
    columns : int
        The number of grid values in use: ``SIZE`` for q alone, or twice that with qbar.
    pion_mass : float or None
        The pion mass to extrapolate to, in GeV.
    moments : Measured
        The moments, with their ensembles.
    is_divided : bool
        Whether the data were divided by h(0), so that they do not show how the charge varies.
    spacing_powers : tuple of int
        The powers of the spacing that may lead its artefacts, the lowest first.
    is_joint : bool
        Whether this is one of several channels.
    """

    forward: ForwardModel
    points: Points
    measured: int
    charge: float
    columns: int
    pion_mass: float | None
    moments: Measured = field(default_factory=Measured)
    is_divided: bool = False
    spacing_powers: tuple[int, ...] = (1, 2)
    is_joint: bool = False

    @property
    def matrices(self) -> Matrices:
        """The forward model's records of its operator and scheme, and its matrices."""
        return Matrices(self.forward)

    @property
    def in_z(self) -> bool:
        """Whether there are points, and they are matrix elements h(z)."""
        return bool(self.points.at.size) and self.points.kind[0] != "quasi"

    @property
    def in_x(self) -> bool:
        """Whether there are points, and they are values of a quasi-PDF."""
        return bool(self.points.at.size) and not self.in_z

    @cached_property
    def response(self) -> Array:
        """The forward model as a matrix from the grid to the points: shape (points, columns)."""
        return self.response_with()

    def response_with(self, **changes: Any) -> Array:
        """The `response` with some of the forward model's settings changed."""
        return self.by_ensemble(self._leading_response, **changes)[:, : self.columns]

    def by_ensemble(self, table: Callable[[Matrices, Points], Array], **changes: Any) -> Array:
        """Call ``table`` for each group of points, and merge the results in the points' order.

        A group shares a hadron mass and, for data in x, a momentum.
        """
        points = self.points
        keys = np.column_stack([points.mass, points.pz if self.in_x else 0 * points.mass])
        groups = np.unique(keys, axis=0, return_inverse=True)[1]
        tables = []
        for group in np.unique(groups):
            part = points.take(np.flatnonzero(groups == group))
            model = replace(self.forward, mass=float(part.mass[0]), **changes)
            tables.append(table(Matrices(model), part))
        if len(tables) < 2:
            return tables[0] if tables else np.empty((0, 2 * SIZE))
        joined = np.empty((*tables[0].shape[:-2], len(groups), tables[0].shape[-1]))
        for group, part_of_table in enumerate(tables):
            joined[..., groups == group, :] = part_of_table
        return joined

    @cached_property
    def smoothed(self) -> Array:
        """A rough, smooth fit to the data, at every point, for effects that are relative to h.

        A term proportional to the data themselves would contain their noise, and the fit would use
        it to absorb that noise.
        """
        return self.response[:, :SIZE] @ self.rough_q

    @cached_property
    def rough_q(self) -> Array:
        """The q on the grid that gives `smoothed`."""
        return self._rough_fit(self.response[:, :SIZE])

    def _rough_fit(self, response: Array) -> Array:
        """A smooth q, and any qbar, on the grid, whose ``response`` is near the data."""
        data = self.points.take(np.arange(self.measured))
        envelope = Family(abs(self.charge), False).typical(NODES)[:, None]
        shapes = envelope * np.insert(SMOOTH_SHAPES, 0, 1, axis=1)
        shapes = block_diag(*[shapes] * (response.shape[1] // SIZE))
        error = np.hypot(data.error, _ROUGH_FIT * self.charge)
        white = response[: self.measured] @ shapes / error[:, None]
        normal = white.T @ white + np.eye(shapes.shape[1])
        return shapes @ np.linalg.solve(normal, white.T @ (data.value / error))

    @property
    def less_the_charge(self) -> Array:
        """`smoothed` h less h(0): the part that the moments above the first make up."""
        return self.smoothed - self.charge * (self.points.kind == "re")

    def at_fixed_charge(self) -> Array:
        """The response to a change of q, when ratio data are normalised again to the same h(0)."""
        if not (self.in_z and self.matrices.is_ratio):
            return self.response[:, :SIZE]
        charge = self.matrices.charge[:SIZE]
        return self.response[:, :SIZE] - np.outer(self.smoothed / self.charge, charge)

    @cached_property
    def fixed_charge(self) -> float | None:
        """The charge, if a change of q on an ensemble is taken to keep it."""
        if self.points.at.size:
            return self.charge if self.in_z and self.matrices.is_ratio else None
        first = self.moments.typical[(self.moments.n == 1) & (self.moments.over == 0)]
        return float(first[0]) if first.size and first[0] else None

    def moments_at_fixed_charge(self) -> Array:
        """The moments' response to the same change of q as the data's, in `at_fixed_charge`."""
        moments = self.moments
        if self.fixed_charge is None:
            return moments.rows
        plain = moments.typical * (moments.over == 0)
        rows = moments.rows - np.outer(plain / self.fixed_charge, self.matrices.charge[:SIZE])
        return rows * (moments.n > 1)[:, None]

    def _leading_response(self, matrices: Matrices, points: Points) -> Array:
        if self.in_x:
            return matrices.quasi_pdf(points.at, float(points.pz[0]))
        if self.forward.reference_pz:
            return self._moving_ratio(matrices, points, self._linearised_at)
        response = own_part(matrices.matrix_elements(points.at, points.pz), points)
        # h = numerator / D is linear in q when written as h = numerator - h (D - 1), with the
        # data for the last h. Their noise then enters only times a few per cent.
        mass_term = matrices.rest_frame_mass_term(points.at)
        response -= points.value[:, None] / self.charge * mass_term
        return response * self._for_a_fitted_mass(matrices, points)[:, None]

    def _for_a_fitted_mass(self, matrices: Matrices, points: Points) -> Array:
        """A factor that makes the prediction consistent with the fit of the Wilson line's mass.

        That fit used Z as it stands, where the matching expands Z(z) / Z(zs) in the coupling. It
        also used the fit's own order and scale. With those of ``matrices`` it would have found
        another mass, which would undo much of their change to the matching.
        """
        factor, rows = np.ones(len(points.at)), np.isfinite(points.line_fitted_at)
        rows &= points.at > matrices.divided_length(points.at)
        if rows.any() and matrices.scheme.switches:
            z, theirs = points.at[rows], matrices.perturbative_at_rest
            zs, expanded = matrices.divided_length(z), matrices.modes(z[:, None], 0)[:, 0].real
            ends = np.outer([0.9, 1.1], points.line_fitted_at[rows])
            change = np.log(self.matrices.perturbative_at_rest(ends) / theirs(ends))
            slope = (change[1] - change[0]) / (ends[1] - ends[0])
            factor[rows] = theirs(z) / theirs(zs) / expanded * np.exp(slope * (z - zs))
        return factor

    def _moving_ratio(self, matrices: Matrices, points: Points, q: Array) -> Array:
        """The charge times h(z, Pz) / h(z, P0), expanded to first order about ``q``.

        What is left out is the product of two small changes, that of the ratio and that of its
        denominator. To multiply the denominator by the measured ratio instead would let the noise
        into the design, and bias the fit. Data with no imaginary part are a ratio of real parts.
        """
        above = matrices.matrix_elements(points.at, points.pz)
        below = matrices.at_the_reference(points.at)
        with_im = set(self.points.ensemble[self.points.kind == "im"])
        is_real = np.array([ensemble not in with_im for ensemble in points.ensemble])
        above[is_real], below[is_real] = above[is_real].real, below[is_real].real
        denominator = below @ q
        ratio = (above @ q / denominator)[:, None]
        changes = (above - ratio * below) * (matrices.charge @ q / denominator)[:, None]
        return own_part(ratio * matrices.charge + changes, points)

    @cached_property
    def _linearised_at(self) -> Array:
        """q and qbar from a rough fit to a moving ratio, by Gauss-Newton steps."""
        q = np.append(Family(self.charge, False).typical(NODES), np.zeros(SIZE))
        for _ in range(_GAUSS_NEWTON_STEPS):
            response = self.by_ensemble(partial(self._moving_ratio, q=q))[:, : self.columns]
            q = np.pad(self._rough_fit(response), (0, 2 * SIZE - self.columns))
        return q


def own_part(rows: Complex, points: Points) -> Array:
    return np.where((points.kind == "re")[:, None], rows.real, rows.imag)
