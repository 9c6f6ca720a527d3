"""What a given PDF predicts for each lattice observable."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag, expm

from quasipdf._types import Array, Curve
from quasipdf.errors import InputError
from quasipdf.lattice import _kernels
from quasipdf.lattice._convolution import plus_convolution
from quasipdf.lattice._grid import NODES, SIGNED, SIZE, WEIGHTS, interpolation
from quasipdf.lattice._mass import mass_correction
from quasipdf.observations import HBAR_C, NUCLEON_MASS, Moments

SCHEMES = ("none", "ratio", "hybrid", "msbar", "mmsbar")
OPERATORS = ("g0", "gz", "helicity")
MAX_IOFFE_TIME = 60

_CF, _BETA0 = 4 / 3, 9.0  # three flavours


@dataclass(frozen=True)
class ForwardModel:
    """One-loop matching and target-mass corrections for a non-singlet quark distribution.

    The convention is h(z, Pz) = integral dx exp(-i x z Pz) quasi(x). At negative x,
    q(-x) = -qbar(x), or +qbar(x) for helicity. PDFs are in MSbar at the scale ``mu``.

    Attributes:
        scheme: How the lattice operator was renormalised: ``"ratio"``, ``"hybrid"``,
            ``"msbar"`` or ``"mmsbar"`` (modified MSbar). ``"none"`` leaves out the matching.
        operator: ``"g0"``, ``"gz"``, or ``"helicity"`` for gamma^z gamma_5.
        mass: The hadron's mass in GeV. Zero leaves out the mass correction.
        mu: The scale in GeV.
        alpha_s: The coupling at ``mu``.
        zs: Where the hybrid scheme switches, in fm.
        scale_factor: Match at this multiple of ``mu``, after evolving the PDF and the coupling
            there at leading order. The change estimates the missing higher orders.
    """

    scheme: str = "none"
    operator: str = "g0"
    mass: float = NUCLEON_MASS
    mu: float = 2.0
    alpha_s: float = 0.3
    zs: float | None = None
    scale_factor: float = 1.0

    def __post_init__(self) -> None:
        for name, known in (("scheme", SCHEMES), ("operator", OPERATORS)):
            if getattr(self, name) not in known:
                raise InputError(
                    f"The {name} {getattr(self, name)!r} is not supported. Use {', '.join(known)}."
                )
        if not (0 <= self.mass < np.inf and 0 < self.mu < np.inf and 0 <= self.alpha_s <= 1):
            raise InputError("Give mass >= 0 and mu > 0 in GeV, and alpha_s between 0 and 1.")
        if (self.scheme == "hybrid" or self.zs is not None) and not 0 < (self.zs or 0) < np.inf:
            raise InputError("The hybrid scheme needs its switching distance. Give --zs in fm.")
        if not 0.25 <= self.scale_factor <= 4 or self._running() < 0.3:
            raise InputError("scale_factor must lie in [0.25, 4] and keep the coupling small.")

    def matrix_elements(
        self, q: Curve, z: ArrayLike, pz: ArrayLike, qbar: Curve | None = None
    ) -> _kernels.Complex:
        """h(z, Pz), for z in fm and Pz in GeV, which broadcast. q and qbar live on 0 < x < 1."""
        z, pz = _broadcast(z, pz)
        return (self._matrix_element_rows(z.ravel(), pz.ravel()) @ _on_grid(q, qbar)).reshape(
            z.shape
        )

    def quasi_pdf(self, q: Curve, x: ArrayLike, pz: ArrayLike, qbar: Curve | None = None) -> Array:
        """The quasi-PDF at any x but 0, for Pz in GeV. q and qbar live on 0 < x < 1."""
        x, pz = _broadcast(x, pz)
        if np.any(x == 0):
            raise InputError("The quasi-PDF is in general singular at x = 0. Leave that point out.")
        values, vector = np.empty(x.shape), _on_grid(q, qbar)
        for momentum in np.unique(pz):
            values[pz == momentum] = self._quasi_rows(x[pz == momentum], momentum) @ vector
        return values

    # Every matrix below acts on q, then qbar, at the grid's nodes.

    def _matrix_element_rows(self, z: Array, pz: Array) -> _kernels.Complex:
        if (largest := np.max(np.abs(z) * pz) / HBAR_C) > MAX_IOFFE_TIME:
            raise InputError(
                f"z Pz reaches {largest:.0f}, beyond the limit of {MAX_IOFFE_TIME}. Check that z "
                "is in fm and Pz in GeV, or cut the data with --z-max."
            )
        rows = np.empty((len(z), 2 * SIZE), dtype=complex)
        for momentum in np.unique(pz):
            stretch, corrected = self._corrected(momentum)
            here = pz == momentum
            modes = self._modes(np.abs(z[here, None]), stretch * momentum) * WEIGHTS
            rows[here] = np.hstack([modes, modes.conj()]) @ corrected
        return np.where(z[:, None] < 0, rows.conj(), rows)

    def _modes(self, z: Array, pz: float) -> _kernels.Complex:
        """exp(-i nu) [1 + a K(nu, L)] for each z >= 0 and each node y, with nu = y z Pz."""
        nu = NODES * z * pz / HBAR_C
        if self.scheme == "none":
            return np.exp(-1j * nu)
        if self.scheme == "msbar" and np.any(z == 0):
            raise InputError("In the msbar scheme h(z) diverges at z = 0. Leave that point out.")
        safe = np.where(z > 0, z, 1)  # K vanishes at z = 0
        log = _kernels.logarithm(safe * self.mu / HBAR_C)
        along_z = self.operator != "g0"
        kernel = _kernels.ratio_kernel(nu, log + 2 * np.log(self.scale_factor), along_z)
        if self.scheme == "msbar":
            kernel += 1.5 * log + 2.5 + along_z
        elif self.scheme == "mmsbar":
            kernel += _kernels.modified_msbar_term(np.maximum(nu, 1e-100))
        elif self.zs and self.scheme == "hybrid":
            kernel += 3 * np.log(np.maximum(z / self.zs, 1))
        return np.exp(-1j * nu) * (1 + self._coupling() * kernel)

    def _quasi_rows(self, x: Array, pz: float) -> Array:
        stretch, corrected = self._corrected(pz)
        rows = interpolation(x / stretch) + self._one_loop(x / stretch, pz * stretch)
        return rows @ corrected / stretch

    def _one_loop(self, x: Array, pz: float) -> Array:
        """The order alpha_s part of the quasi-PDF, acting on q(x) over [-1, 1]."""
        if self.scheme == "none":
            return np.zeros((len(x), 2 * SIZE))
        if self.scheme == "msbar" or pz == np.inf:
            raise InputError(
                f"The {self.scheme} scheme is not supported for a quasi-PDF in x at pz = {pz:.3g}: "
                "its kernel is not integrable. Fit h(z), or use mmsbar at a finite momentum."
            )

        def kernel(xi: Array, y: Array) -> Array:
            log = 2 * np.log(self.mu * self.scale_factor / (y * pz))
            c = _kernels.momentum_kernel(xi, log, self.operator != "g0", self.scheme == "mmsbar")
            if self.zs and self.scheme == "hybrid":
                return c + _kernels.hybrid_term(xi, y * self.zs * pz / HBAR_C)
            return c

        return self._coupling() * plus_convolution(kernel, x)

    def _corrected(self, pz: float) -> tuple[float, Array]:
        """`mass_correction`, acting on q and qbar at the scale ``mu``."""
        stretch, matrix = mass_correction(self.mass, pz, self.operator)
        matrix = matrix * np.repeat([1, self._antiquark_sign], SIZE)
        if self.scale_factor != 1 and self.scheme != "none":
            step = expm(2 * _CF / _BETA0 * np.log(self._running()) * _splitting_matrix())
            matrix = matrix @ block_diag(*[step * NODES / NODES[:, None]] * 2)
        return stretch, matrix

    @property
    def _antiquark_sign(self) -> int:
        return 1 if self.operator == "helicity" else -1

    def _running(self) -> float:
        """alpha_s(mu) / alpha_s(scale_factor mu) at one loop."""
        return float(1 + self.alpha_s * _BETA0 / (2 * np.pi) * np.log(self.scale_factor))

    def _coupling(self) -> float:
        return self.alpha_s / self._running() * _CF / (2 * np.pi)


def moment_rows(moments: Moments) -> Array:
    """Each moment as a row acting on q, then qbar, at the grid's nodes."""
    rows = WEIGHTS * NODES ** (moments.n[:, None] - 1)
    signs = [{"q": 0, "q+qbar": 1, "q-qbar": -1}[name] for name in moments.combination]
    return np.hstack([rows, rows * np.array(signs)[:, None]])


@cache
def _splitting_matrix() -> Array:
    """The DGLAP operator acting on x q(x), in which form it is well scaled."""
    matrix = plus_convolution(lambda xi, _: _kernels.splitting_function(xi), SIGNED[:SIZE])
    return NODES[:, None] * matrix[:, :SIZE] / NODES


def _on_grid(q: Curve, qbar: Curve | None) -> Array:
    values = np.concatenate([q(NODES), qbar(NODES) if qbar else np.zeros(SIZE)])
    if not np.all(np.isfinite(values)):
        raise InputError("q and qbar must be finite on 0 < x < 1. Check the functions.")
    return values


def _broadcast(at: ArrayLike, pz: ArrayLike) -> tuple[Array, Array]:
    at, pz = np.broadcast_arrays(np.asarray(at, dtype=float), np.asarray(pz, dtype=float))
    if not (np.all(np.isfinite(at)) and np.all(pz > 0)):
        raise InputError("Give finite coordinates, and a positive pz in GeV.")
    return at, pz
