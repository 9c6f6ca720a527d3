"""The effects of a finite momentum on a quasi-PDF in x. All vanish as Pz grows."""

from functools import partial
from typing import ClassVar

import numpy as np
from scipy.special import beta, ndtr, stdtr

from quasipdf.core.types import Array, Curve
from quasipdf.data._points import Points
from quasipdf.lattice import NODES, SIZE, Matrices, smearing
from quasipdf.methods.bayes._prior import Hyper, Prior, Waves, log_normal, matern_amplitudes, share
from quasipdf.methods.bayes.effects._base import Effect, Setup, Shapes, Tables


def _student_density(t: Array) -> Array:
    """With 1.5 degrees of freedom. Two roots are several times faster than a power."""
    base = 1 + t * t / 1.5
    return 1 / (base * np.sqrt(np.sqrt(base)) * 1.5**0.5 * beta(0.5, 0.75))


def _gaussian_density(t: Array) -> Array:
    # Beyond this cut exp() underflows, which is slow.
    return np.exp(np.maximum(-t * t / 2, -50)) / np.sqrt(2 * np.pi)


# The density and the cumulative function of a heavy-tailed kernel, and of a Gaussian
_KERNELS: tuple[tuple[Curve, Curve], ...] = (
    (_student_density, partial(stdtr, 1.5)),
    (_gaussian_density, ndtr),
)
_TYPICAL_POWER = 0.22  # a power correction's size, relative to q, at Pz^2 = 2 GeV^2
_SMOOTHNESS = 4.5  # of the power corrections: smoother than q, which is what tells them apart
_LOG_WIDTHS = np.linspace(np.log(0.002), np.log(1.5), 23)  # GeV; any other is interpolated
# Shapes for the unknown distribution at negative x: one broad, one narrow, each of about q's size
_BEYOND_ZERO = (1 - NODES[:, None]) ** [2, 6] * [2, 4]


def suppression(pz: Array) -> Array:
    """How a power correction falls with momentum: 1 at Pz^2 = 2 GeV^2, where its prior is set."""
    return 2 / pz**2


class Smearing(Effect):
    """Transverse motion smears q over sigma/Pz, and carries some over from negative x."""

    name = "smearing"
    priors: ClassVar[dict[str, Prior]] = {
        "smearing": log_normal(0.08, 1.2, "smearing_GeV"),
        "gaussian_share": share(),
        "leak_ratio": log_normal(1.0, 0.7),
    }

    def applies(self, setup: Setup) -> bool:
        return setup.in_x

    def tabulate(self, setup: Setup) -> Tables:
        """For each width and kernel: the change in the response, and the leakage from x < 0."""
        table = setup.by_ensemble(partial(self._width_table, setup.columns))
        return table[..., : setup.columns], table[..., setup.columns :]

    def response(self, tables: Tables, hyper: Hyper, response: Array) -> Array:
        change = np.tensordot(self._weights(hyper), tables[0], 1)
        change += response
        return change

    def terms(self, tables: Tables, hyper: Hyper, shapes: Shapes) -> Array:
        size = shapes.scale * hyper.get("power", _TYPICAL_POWER) * hyper["leak_ratio"]
        return np.tensordot(self._weights(hyper) * size[:, None], tables[1], 1)

    def _width_table(self, columns: int, matrices: Matrices, points: Points) -> Array:
        pz, count = float(points.pz[0]), len(_LOG_WIDTHS) * len(_KERNELS)
        if pz == np.inf:
            return np.zeros((count, len(points.at), columns + _BEYOND_ZERO.shape[1]))
        stretch, corrected = matrices.mass_corrected(pz)
        acts_on = np.hstack([corrected[:, :columns], corrected[:, SIZE:] @ _BEYOND_ZERO]) / stretch
        widths = np.exp(_LOG_WIDTHS) / (pz * stretch)
        return smearing(_KERNELS, points.at / stretch, widths, acts_on)

    def _weights(self, hyper: Hyper) -> Array:
        """Weights on the tables: linear interpolation in ln(width), times the mix of kernels."""
        nodes = np.arange(len(_LOG_WIDTHS))
        position = np.interp(np.log(hyper["smearing"]), _LOG_WIDTHS, nodes)
        of_widths = np.maximum(1 - np.abs(position[:, None] - nodes), 0)
        of_kernels = np.column_stack([1 - hyper["gaussian_share"], hyper["gaussian_share"]])
        return (of_widths[:, :, None] * of_kernels[:, None]).reshape(len(position), -1)


class PowerCorrections(Effect):
    """The remaining power corrections, as Gaussian processes in x.

    There are additive terms in 1/Pz and 1/Pz^2, and a smooth relative change of q in 1/Pz^2.
    """

    name = "power corrections"
    priors: ClassVar[dict[str, Prior]] = {
        "power": log_normal(_TYPICAL_POWER, 0.7, "power_correction", is_size=True),
        "power_length": log_normal(0.5, 0.35),
        "twist_ratio": log_normal(1.2, 0.5),
    }
    _HIGHEST_WAVENUMBER = 18  # the smooth spectrum has little power beyond
    _CORE = 0.12  # quasi-PDFs vary fastest within this |x|, ...
    _UNIT = 3.0  # ... and arcsinh(x / _CORE) over this runs from 0 to about 1

    def applies(self, setup: Setup) -> bool:
        return setup.in_x

    def tabulate(self, setup: Setup) -> Tables:
        x, falling = setup.points.at, suppression(setup.points.pz)[:, None]
        u = np.arcsinh(x / self._CORE) / self._UNIT
        process = Waves(min(0, u.min()), max(1, u.max()), self._HIGHEST_WAVENUMBER, _SMOOTHNESS)
        fading = 2 * np.exp(0.1 - 0.3 * np.abs(x))  # twice q's size, and less at large |x|
        # Near x = 0 and x = 1 the expansion in 1/Pz^2 fails, so a 1/Pz term is allowed too.
        orders = [np.sqrt(falling) / 2, falling]
        if len(np.unique(setup.points.pz[: setup.measured])) == 1:
            orders = [np.hypot(*orders)]  # one momentum cannot tell them apart
        waves = np.array([process(u) * fading[:, None] * order for order in orders])
        return waves, np.broadcast_to(process.wavenumbers, waves.shape[1:]), falling

    def terms(self, tables: Tables, hyper: Hyper, shapes: Shapes) -> Array:
        waves, wavenumbers, falling = tables
        size = hyper["power"][:, None, None]
        amplitudes = matern_amplitudes(wavenumbers[:1], hyper["power_length"], _SMOOTHNESS)[:, None]
        twist = size * hyper["twist_ratio"][:, None, None]
        like_q = shapes.like_q(shapes.response) * falling * twist
        return np.concatenate([like_q, *(w * (size * shapes.scale * amplitudes) for w in waves)], 2)
