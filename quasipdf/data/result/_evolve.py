"""A result at another scale."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from quasipdf.core.constants import DEFAULT_SCALE
from quasipdf.core.errors import InputError
from quasipdf.core.findings import Finding, coded
from quasipdf.core.threads import one_blas_thread
from quasipdf.core.types import Array
from quasipdf.data.result import BAND_QUANTILES, Reconstruction
from quasipdf.lattice import DEFAULT_COUPLING, OPERATORS, Evolution, run_coupling
from quasipdf.lattice._operators import Operator

LOWEST_TRUSTED_SCALE = 1.0  # GeV
_FEWEST_POINTS, _FINE_ENOUGH = 8, 0.05  # the widest step in x that keeps three digits
_MOST_POINTS = 250  # the work grows as the cube of their number


@one_blas_thread()
def evolve(result: Reconstruction, mu: float, loops: int, nf: int | None) -> Reconstruction:
    _check(result, mu, loops, nf)
    start, alpha_s = scale_of(result)
    final, stretches = run_coupling(alpha_s, start, mu, loops, nf)
    operator = operator_of(result)
    with_charge = not result.diagnostics.get("divided_by_charge")
    evolution = Evolution(operator.splitting, tuple(stretches), loops, with_charge)
    mover = _Mover.of(result, evolution, operator.antiquark_sign)

    curves = np.vstack([result.value, result.replicas.reshape(-1, len(result.x))])
    curves, antiquark = mover(curves, result.antiquark)
    value, replicas = curves[0], curves[1:]
    error = replicas.std(axis=0, ddof=1) if result.error.any() else result.error
    low95, low68, high68, high95 = _bands(result, value, error, replicas)
    # Moments of q alone mix with those of qbar at two loops, by a few parts in a thousand at most.
    parity = operator.parity(result.settings.get("combination", "q"))
    of_curve = {n: evolution.moment_factor(n, parity) for n in result.curve_moments}
    scans, factors = (
        {},
        {
            n: evolution.moment_factor(n, operator.parity(result.moment_combinations.get(n, "q")))
            for n in result.moments
        },
    )

    def others_moved(others: Array) -> Array:
        """Other fits kept no antiquarks of their own, so they borrow the central ones."""
        return mover(others, result.antiquark[:1].repeat(len(others), axis=0))[0]

    for name, scan in result.scans.items():
        moved = others_moved(scan.curves)
        scans[name] = replace(
            scan,
            curves=moved,
            error=np.abs(moved - value).max(0),
            moments={n: factors[n] * shift for n, shift in scan.moments.items()},
            curve_moments={n: of_curve[n] * shift for n, shift in scan.curve_moments.items()},
        )
    growth = error / np.where(result.error > 0, result.error, np.inf)
    findings = [coded("evolved", _note(start, mu, loops, nf, mover.is_valence))]
    findings += _doubts(result, min(start, mu))
    return result._with_findings(
        [*result.findings, *findings],
        value=value,
        error=error,
        band68=np.array([low68, high68]),
        band95=np.array([low95, high95]),
        replicas=replicas,
        antiquark=antiquark,
        scans=scans,
        robustness={
            name: fit
            | {"value": others_moved(fit["value"][None])[0], "error": fit["error"] * growth}
            | {"moments": _scaled(fit["moments"], factors)}
            for name, fit in result.robustness.items()
        },
        extrapolations=result.extrapolations
        and {name: own.evolved(factors) for name, own in result.extrapolations.items()},
        moments=_scaled(result.moments, factors),
        curve_moments=_scaled(result.curve_moments, of_curve),
        # No source has replicas of its own, so each keeps its share of the error at each x.
        budget={name: part * growth for name, part in result.budget.items()},
        moment_budget={
            n: {name: factors[n] * part for name, part in parts.items()}
            for n, parts in result.moment_budget.items()
        },
        settings=result.settings | {"mu": float(mu), "alpha_s": final},
    )


def _scaled(moments: dict[int, Any], factors: dict[int, float]) -> dict[int, tuple[float, float]]:
    return {n: (factors[n] * value, factors[n] * error) for n, (value, error) in moments.items()}


def scale_of(result: Reconstruction) -> tuple[float, float]:
    """The scale in GeV, and alpha_s there."""
    settings = result.settings
    return settings.get("mu", DEFAULT_SCALE), settings.get("alpha_s", DEFAULT_COUPLING)


def operator_of(result: Reconstruction) -> Operator:
    return OPERATORS[result.settings.get("operator") or "g0"]


def _check(result: Reconstruction, mu: float, loops: int, nf: int | None) -> None:
    if not 0 < mu < np.inf or loops not in (1, 2) or nf not in (None, 3, 4, 5, 6):
        raise InputError("Give mu > 0 in GeV, loops as 1 or 2, and nf from 3 to 6 or not at all.")
    for side in (result.x[result.x > 0], -result.x[result.x < 0]):
        if side.size and (side.max() < 1 - 1e-9 or side.size < _FEWEST_POINTS):
            raise InputError(
                f"Evolution at x needs the PDF at every larger |x|, but this grid has {side.size} "
                f"points up to |x| = {side.max():g}. Reconstruct on a grid that reaches 1, such "
                "as the default."
            )
    if result.x[-1] < 0:
        raise InputError("Antiquarks evolve with the quarks. Reconstruct on a grid from -1 to 1.")
    if result.error.any() and len(result.replicas) < 2:
        raise InputError("The errors cannot be evolved without replicas. Reconstruct again.")


@dataclass(frozen=True)
class _Mover:
    """Evolves curves on a result's grid, by way of the matrices on a working grid ``at``.

    Only the change is interpolated back, so a curve keeps its own detail.
    """

    x: Array
    at: Array
    changes: dict[int, Array]  # by parity
    parity: int | None  # of a curve that is one combination; None if both q and qbar are known
    antiquark_sign: int
    is_valence: bool

    @classmethod
    def of(cls, result: Reconstruction, evolution: Evolution, antiquark_sign: int) -> "_Mover":
        at = thinned(np.abs(result.x), _MOST_POINTS)
        combination = result.settings.get("combination", "q")
        both = combination == "q" and (result.x[0] < 0 or result.antiquark.size > 0)
        # Without its antiquarks, q is taken as the part whose first moment is conserved.
        parity = {"q": 1, "q-qbar": -antiquark_sign, "q+qbar": antiquark_sign}[combination]
        changes = {
            p: evolution.matrix(at, p, _variable) - np.eye(len(at))
            for p in ((1, -1) if both else (parity,))
        }
        is_valence = combination == "q" and not both
        return cls(result.x, at, changes, None if both else parity, antiquark_sign, is_valence)

    def __call__(self, curves: Array, antiquark: Array) -> tuple[Array, Array]:
        positive = self.x > 0
        x, q = self.x[positive], curves[:, positive]
        on_grid = _resampled(x, q, self.at)
        if self.parity is not None:
            return q + _resampled(self.at, on_grid @ self.changes[self.parity].T, x), antiquark
        if antiquark.size:
            mirror_x, mirror = x, self.antiquark_sign * antiquark
        else:
            mirror_x, mirror = -self.x[~positive][::-1], curves[:, ~positive][:, ::-1]
        mirrored = _resampled(mirror_x, mirror, self.at)
        even, odd = ((on_grid + p * mirrored) / 2 @ self.changes[p].T for p in (1, -1))
        q = q + _resampled(self.at, even + odd, x)
        mirror = mirror + _resampled(self.at, even - odd, mirror_x)
        if antiquark.size:
            return q, self.antiquark_sign * mirror
        return np.hstack([mirror[:, ::-1], q]), antiquark


def _variable(x: Array) -> Array:
    """A PDF is smooth in this: in ln x at small x, and in x at large x."""
    return np.log(x) + 5 * x


def thinned(x: Array, most: int) -> Array:
    """The distinct points, or at ``most`` so many of them, evenly in `_variable`."""
    x = np.unique(x.round(12))
    t = _variable(x)
    if len(x) <= most:
        return x
    return x[np.unique(np.searchsorted(t, np.linspace(t[0], t[-1], most)))]


def _resampled(x: Array, curves: Array, at: Array) -> Array:
    spline = make_interp_spline(_variable(x), curves * x, k=5, axis=1)
    return spline(_variable(np.maximum(at, x[0]))) / at


def _bands(result: Reconstruction, value: Array, error: Array, replicas: Array) -> Array:
    """The replicas' new quantiles, corrected by as much as their old ones missed the old edges.

    The bands came from more draws than were kept, and this keeps their precision. The gaps between
    the edges are corrected by factors, so that no two can cross.
    """
    if not result.error.any():
        return np.tile(value, (4, 1))
    old = np.array([result.band95[0], *result.band68, result.band95[1]])
    before, after = (np.quantile(r, BAND_QUANTILES, axis=0) for r in (result.replicas, replicas))
    wanted, had = np.diff(old, axis=0), np.diff(before, axis=0)
    factors = np.divide(wanted, had, out=np.ones_like(had), where=had > 0)
    below, middle, above = factors * np.diff(after, axis=0)
    offset = (old - before)[1:3].mean(axis=0) / np.where(result.error > 0, result.error, np.inf)
    centre = after[1:3].mean(axis=0) + offset * error
    return centre + np.array([-middle / 2 - below, -middle / 2, middle / 2, middle / 2 + above])


def _note(start: float, mu: float, loops: int, nf: int | None, is_valence: bool) -> str:
    order = "one loop" if loops == 1 else "two loops"
    flavours = f"{nf} flavours" if nf else "flavour thresholds"
    antiquarks = " It has no antiquarks, and keeps none." if is_valence else ""
    return (
        f"Evolved as a non-singlet from {start:g} to {mu:g} GeV, at {order} with {flavours}."
        f"{antiquarks} The data, the parameters and the notes above are those of the fit."
    )


def _doubts(result: Reconstruction, lowest: float) -> list[Finding]:
    doubts = []
    if lowest < LOWEST_TRUSTED_SCALE:
        doubts.append(
            f"Evolution cannot be trusted below {LOWEST_TRUSTED_SCALE:g} GeV, and this reaches "
            f"{lowest:g} GeV. The bands do not include that."
        )
    if np.diff(np.unique(np.abs(result.x))).max() > _FINE_ENOUGH * (1 + 1e-9):
        doubts.append("The x grid is coarse, which limits the evolution's accuracy. Refine it.")
    return [coded("evolution-doubt", doubt) for doubt in doubts if doubt not in result.warnings]
