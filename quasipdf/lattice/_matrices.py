"""The forward model as matrices. Each acts on q, then qbar, at the grid's nodes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.constants import ANTIQUARK_WEIGHTS, HBAR_C
from quasipdf.core.errors import InputError
from quasipdf.core.moments import Moments
from quasipdf.core.types import Array, Complex, Indices
from quasipdf.lattice import _coulomb, _kernels, _two_loops
from quasipdf.lattice._convolution import plus_convolution
from quasipdf.lattice._coupling import MATCHING_FLAVOURS, Stretch, beta_coefficients, run
from quasipdf.lattice._evolution import Evolution
from quasipdf.lattice._grid import NODES, SIZE, WEIGHTS, interpolation, stretched
from quasipdf.lattice._mass import mass_correction
from quasipdf.lattice._operators import OPERATORS, Operator
from quasipdf.lattice._schemes import SCHEMES, Scheme
from quasipdf.lattice._splitting import CF
from quasipdf.lattice._theory import Theory
from quasipdf.lattice._transforms import tabulated

MAX_IOFFE_TIME = 60  # faster waves would fall between the grid's nodes
_AT_REST = 1e-9  # a Pz / M so small that only the limit is left


@dataclass(frozen=True)
class Matrices:
    """What the methods may use of a `ForwardModel`."""

    model: Theory

    @property
    def operator(self) -> Operator:
        """The record of the model's operator."""
        return OPERATORS[self.model.operator]

    @property
    def scheme(self) -> Scheme:
        """The record of the model's renormalisation scheme."""
        return SCHEMES[self.model.scheme]

    @property
    def is_matched(self) -> bool:
        """Whether there is any perturbative matching."""
        return self.scheme.is_matched

    @property
    def has_wilson_line(self) -> bool:
        """Whether a Wilson line joins the quark fields. If not, they are in the Coulomb gauge."""
        return self.model.gauge == "wilson"

    @property
    def charge(self) -> Array:
        """The row that gives the first moment over [-1, 1]."""
        return np.append(WEIGHTS, self.operator.antiquark_sign * WEIGHTS)

    @property
    def is_ratio(self) -> bool:
        """Whether the data were divided by a measured matrix element at rest."""
        return self.scheme.is_ratio

    def divided_length(self, z: Array) -> Array:
        """For each z >= 0 in fm, the distance of the measured divisor at rest, or 0 if none."""
        divides_at = self.scheme.divides_at if self.is_ratio else None
        return divides_at(z, self.model.zs or 0) if divides_at else np.zeros_like(z)

    def matrix_elements(self, z: Array, pz: Array) -> Complex:
        """h(z), before it is divided by the rest-frame mass term."""
        if (largest := np.max(np.abs(z) * pz) / HBAR_C) > MAX_IOFFE_TIME:
            raise InputError(
                f"z Pz reaches {largest:.0f}, beyond the limit of {MAX_IOFFE_TIME}. Check that z "
                f"is in fm and Pz in GeV, or cut the data with {option('z_max')}."
            )
        if self.operator.stand_in_at_rest and self.model.mass and not pz.all():
            raise InputError(
                f"The mass correction of {self.model.operator} diverges at rest. Give pz > 0, or "
                f"use {self.operator.stand_in_at_rest}."
            )
        rows = np.empty((len(z), 2 * SIZE), dtype=complex)
        for momentum in np.unique(pz):
            here, moving = pz == momentum, max(momentum, _AT_REST * (self.model.mass or 1))
            stretch, corrected = self.mass_corrected(moving)
            modes = self.modes(np.abs(z[here, None]), stretch * moving) * WEIGHTS
            rows[here] = np.hstack([modes, modes.conj()]) @ corrected
        return np.where(z[:, None] < 0, rows.conj(), rows)

    def rest_frame_mass_term(self, z: Array) -> Array:
        """Rows for D - 1, times the charge, where the scheme's divisor at rest has the mass term D.

        An operator whose matrix element vanishes at rest is replaced there by its stand-in.
        """
        model = self.model
        if not (self.is_ratio and model.mass):
            return np.zeros((len(z), 2 * SIZE))
        distances, each = np.unique(self.divided_length(np.abs(z)), return_inverse=True)
        operator = self.operator.stand_in_at_rest or model.operator
        at_rest = Matrices(replace(model, scheme="ratio", operator=operator, renormalon=False))
        rows = at_rest.matrix_elements(np.append(distances, 0), np.zeros(len(distances) + 1)).real
        return (rows[:-1] - rows[-1])[each]

    def at_the_reference(self, z: Array) -> Complex:
        """Rows for the denominator of a ratio to a moving hadron."""
        distances, each = np.unique(z, return_inverse=True)
        momenta = np.full(len(distances), self.model.reference_pz)
        return self.matrix_elements(distances, momenta)[each]

    def perturbative_at_rest(self, z: Array) -> Array:
        """Z(z), the MSbar matrix element at rest over its charge, for z > 0 in fm.

        It has the order, the scale and any renormalon of the matching.
        """
        model, A = self.model, self.alpha_s / (2 * np.pi)
        first, second = self._scheme_factor(z, None)
        return 1 + A * first + A**2 * second * (model.loops == 2) + self._renormalon(z)

    def _renormalon(self, length: Array) -> Array | float:
        """mu z rho, for a Wilson line of this length in fm."""
        model = self.model
        if not model.renormalon:
            return 0.0
        rho = _two_loops.renormalon(self.alpha_s, model.loops)
        return length * model.mu * model.scale_factor / HBAR_C * rho

    def modes(self, z: Array, pz: float) -> Complex:
        """exp(-i nu) [1 + a K + A^2 K2] N, expanded in A, for each z >= 0 and each node y.

        Here nu = y z Pz, A = alpha_s / (2 pi), a = C_F A, and N is the scheme's factor.
        """
        model, nu = self.model, NODES * z * pz / HBAR_C
        if not self.is_matched:
            return np.exp(-1j * nu)
        if self.scheme.diverges_at_zero and self._z1[0] and np.any(z == 0):
            raise InputError("In the msbar scheme h(z) diverges at z = 0. Leave that point out.")
        z = np.where(z > 0, z, 1e-9)  # K vanishes at z = 0
        log = _kernels.logarithm(z * model.mu * model.scale_factor / HBAR_C)
        kernel = CF * self._one_loop_in_z(nu, log)
        n1, n2 = self._scheme_factor(z, self.scheme.divides_at)
        A = self.alpha_s / (2 * np.pi)
        series = 1 + A * (kernel + n1)
        if model.loops == 2:
            series += A**2 * (_two_loops.ratio_kernel(nu, log) + kernel * n1 + n2)
        series += self._renormalon(np.maximum(z - (model.zs or 0), 0))
        return np.exp(-1j * nu) * series

    def quasi_pdf(self, x: Array, pz: float) -> Array:
        stretch, corrected = self.mass_corrected(pz)
        rows = interpolation(x / stretch) + self._one_loop_in_x(x / stretch, pz * stretch)
        return rows @ corrected / stretch

    def momentum_kernel(self, xi: Array, momentum: Array) -> Array:
        """c(xi) for a parton with this ``momentum``, |y| Pz, in units of a."""
        model, change = self.model, self.scheme.in_momentum
        log = 2 * np.log(model.mu * model.scale_factor / momentum)
        kernel = self.operator.momentum_kernel(xi, log)
        if not self.has_wilson_line:
            kernel = kernel + _coulomb.momentum_term(xi)
        if change is None:
            return kernel
        return kernel + change(xi, self._z1[0], momentum * (model.zs or 0) / HBAR_C)

    def mass_corrected(self, pz: float) -> tuple[float, Array]:
        """`mass_correction`, acting on q and qbar at the scale ``mu``."""
        stretch, matrix = mass_correction(self.model.mass, pz, self.operator.along_z)
        if self.model.scale_factor != 1 and self.is_matched:
            matrix = matrix @ self._to_matching_scale
        return stretch, matrix * np.repeat([1, self.operator.antiquark_sign], SIZE)

    @property
    def alpha_s(self) -> float:
        """The coupling at the scale where the matching is done."""
        return self._running[0]

    @cached_property
    def _running(self) -> tuple[float, list[Stretch]]:
        model = self.model
        end = model.mu * model.scale_factor
        return run(model.alpha_s or 0, model.mu, end, model.loops, MATCHING_FLAVOURS)

    @cached_property
    def _to_matching_scale(self) -> Array:
        """The charge stays that of ``mu``, where the data were normalised."""
        stretches = tuple(self._running[1])
        evolution = Evolution(self.operator.splitting, stretches, self.model.loops, False)
        even, odd = (evolution.matrix(NODES, parity, stretched) for parity in (1, -1))
        return np.block([[even + odd, even - odd], [even - odd, even + odd]]) / 2

    @property
    def _z1(self) -> Array:
        """The slope and the constant of Z1(L)."""
        change = 0 if self.has_wilson_line else _coulomb.Z1_CHANGE
        return np.add(self.operator.z1, change)

    def _one_loop_in_z(self, nu: Array, log: Array) -> Complex:
        operator, further = self.operator, self.scheme.in_ioffe_time
        kernel = _kernels.ratio_kernel(nu, log, operator.splitting.leading, operator.finite)
        if not self.has_wilson_line:
            kernel += tabulated(_coulomb.ioffe_time_term, nu)[0]
        return kernel + further(np.maximum(nu, 1e-100)) if further else kernel

    def _scheme_factor(
        self, z: Array, divides_at: Callable[[Array, float], Array] | None
    ) -> tuple[Array, Array]:
        """The terms in A and A^2 of N = Z(z) / Z(d). Only gamma^0 has the right second one."""
        model = self.model

        def orders(distance: Array) -> tuple[Array, Array]:
            log = _kernels.logarithm(distance * model.mu / HBAR_C)
            return CF * np.polyval(self._z1, log), _two_loops.z2(log)

        n1, n2 = orders(z)
        if divides_at:
            d1, d2 = orders(divides_at(z, model.zs or 0))
            n1, n2 = n1 - d1, n2 - d2 - d1 * (n1 - d1)
        # Z is at mu, and the series is in the coupling at the matching scale.
        b0 = beta_coefficients(MATCHING_FLAVOURS)[0]
        return n1, n2 + 2 * b0 * np.log(model.scale_factor) * n1

    def _one_loop_in_x(self, x: Array, pz: float) -> Array:
        """The order alpha_s part of the quasi-PDF, acting on q(x) over [-1, 1]."""
        model = self.model
        if not self.is_matched:
            return np.zeros((len(x), 2 * SIZE))
        if model.reference_pz:
            raise InputError(
                "A ratio to a moving hadron is not the Fourier transform of a quasi-PDF. Fit h(z) "
                f"with the bayes method, or drop {option('reference_pz')}."
            )
        if model.loops == 2 or model.renormalon:
            raise InputError(
                "Two loops and the renormalon are not supported for a quasi-PDF in x. Fit h(z), "
                "or use one loop without the renormalon."
            )
        if pz == np.inf or (not self.scheme.in_momentum and self._z1.any()):
            raise InputError(
                f"The {model.scheme} scheme is not supported for a quasi-PDF in x at pz = "
                f"{pz:.3g}: its kernel is not integrable. Fit h(z) with the bayes method, or use "
                "the hybrid scheme at a finite momentum."
            )
        convolution = plus_convolution(lambda xi, y: self.momentum_kernel(xi, y * pz), x)
        return self.alpha_s * CF / (2 * np.pi) * convolution


def moment_rows(moments: Moments) -> Array:
    """Each moment as a row. For a ratio, its numerator."""
    return rows_of_orders(moments.n, moments.combination)


def rows_of_orders(n: Indices, combinations: Iterable[str]) -> Array:
    """The row that gives moment n of each combination. It is zero where n is 0."""
    rows = WEIGHTS * NODES ** (n[:, None] - 1) * (n[:, None] > 0)
    signs = [ANTIQUARK_WEIGHTS[name or "q"] for name in combinations]
    return np.hstack([rows, rows * np.array(signs)[:, None]])
