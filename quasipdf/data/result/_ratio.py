"""The ratio of two channels of a joint fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from quasipdf.core.errors import InputError
from quasipdf.core.findings import Finding, coded
from quasipdf.core.types import Array, Curve, Mask
from quasipdf.data.result import BAND_QUANTILES, Reconstruction

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

# Of the band's other edge. A band that is kept positive comes close to zero, and never crosses it.
_AS_GOOD_AS_ZERO = 0.02


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Ratio:
    """One channel over another, from their paired replicas. Print it for a summary.

    Where the 95% band of the denominator reaches zero the ratio is undetermined, and its value,
    error and bands are NaN.

    Attributes
    ----------
    label : str
        Such as "d/u".
    x : ndarray
        The grid of the fit.
    value, error : ndarray
        The median of the replicas' ratios, and half the width of their central 68% interval.
    band68, band95 : ndarray
        The lower and upper edge of the central 68% and 95% bands, each of shape (2, len(x)).
    moments : dict
        The ratios of the two curves' moments, as {n: (value, error)}, defined in the same way.
    findings : tuple of Finding
        Where it is undetermined, and any reason to doubt it beyond those of the fit.
    """

    label: str
    x: Array
    value: Array
    error: Array
    band68: Array
    band95: Array
    moments: dict[int, tuple[float, float]]
    findings: tuple[Finding, ...]

    def at(self, x: ArrayLike) -> tuple[Array, Array]:
        """The ratio and its error anywhere within the grid.

        Parameters
        ----------
        x : array_like
            Momentum fractions within the grid.

        Returns
        -------
        value, error : float or ndarray
            Each interpolated linearly.
        """
        x = np.asarray(x, dtype=float)
        if np.any((x < self.x[0] - 1e-12) | (x > self.x[-1] + 1e-12)):
            covered = f"The ratio covers {self.x[0]:g} <= x <= {self.x[-1]:g}"
            raise InputError(f"{covered}. Reconstruct with a wider x grid.")
        return np.interp(x, self.x, self.value)[()], np.interp(x, self.x, self.error)[()]

    def to_frame(self) -> "DataFrame":
        """The ratio and its bands, for pandas.

        Returns
        -------
        DataFrame
            One row for each x.
        """
        import pandas

        names = ("x", "value", "error", "lower68", "upper68", "lower95", "upper95")
        columns = (self.x, self.value, self.error, *self.band68, *self.band95)
        return pandas.DataFrame(dict(zip(names, columns, strict=True)))

    def plot(self, ax: "Axes | None" = None, *, truth: Curve | None = None) -> "Axes":
        """Draw the ratio with its bands, and shade where it is undetermined.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default a new figure.
        truth : callable, optional
            A known ratio to draw beside it.

        Returns
        -------
        Axes
        """
        from quasipdf.outputs.figures._joint import plot_ratio

        return plot_ratio(self, ax, truth)

    def __repr__(self) -> str:
        from quasipdf.data.result._summary import ratio_as_text

        return ratio_as_text(self)


def ratio_of(
    label: str,
    above: Reconstruction,
    below: Reconstruction,
    moments: tuple[Mapping[int, Array], Mapping[int, Array]],
) -> Ratio:
    """``moments`` has the replicas of each one's moments, by n."""
    is_clear = _is_clear_of_zero(below.band95)
    value, error, quantiles = _divided(above.replicas, below.replicas, is_clear)
    of_moments, findings = {}, []
    for n in sorted(moments[0].keys() & moments[1].keys()):
        band = np.quantile(moments[1][n], BAND_QUANTILES)[[0, -1]]
        centre, width, _ = _divided(moments[0][n], moments[1][n], _is_clear_of_zero(band))
        of_moments[n] = float(centre), float(width)
    # Every PDF vanishes at x = 1.
    if unclear := _stretches(below.x, ~is_clear & (np.abs(below.x) < 1)):
        doubt = f"The denominator of {label} can be zero at {unclear}"
        findings.append(coded("undetermined-ratio", f"{doubt}, so there is no band there."))
    if any(result.diagnostics.get("lacks_its_charge") for result in (above, below)):
        doubt = f"A channel of {label} was divided by its charge, so the ratio lacks that factor"
        findings.append(coded("unlike-channels", f"{doubt}. Give each its moment n = 1."))
    combinations = [result.settings["combination"] for result in (above, below)]
    if len(set(combinations)) > 1:
        doubt = f"{label} divides {combinations[0]} by {combinations[1]}"
        findings.append(coded("unlike-channels", f"{doubt}. Give both one combination."))
    return Ratio(
        label=label,
        x=below.x,
        value=value,
        error=error,
        band68=quantiles[[1, 2]],
        band95=quantiles[[0, 3]],
        moments=of_moments,
        findings=tuple(findings),
    )


def _is_clear_of_zero(band: Array) -> Mask:
    nearer, further = np.sort(np.abs(band), axis=0)
    return (band[0] * band[1] > 0) & (nearer > _AS_GOOD_AS_ZERO * further)


def _divided(above: Array, below: Array, is_clear: ArrayLike) -> tuple[Array, Array, Array]:
    """The median, the error and the bands' quantiles of the ratio of replicas."""
    # A replica that positivity has put at exactly zero has a ratio beyond every band.
    ratios = above / np.where(below == 0, 1e-100, below)
    median, *edges = np.where(is_clear, np.quantile(ratios, [0.5, *BAND_QUANTILES], axis=0), np.nan)
    return median, (edges[2] - edges[1]) / 2, np.array(edges)


def _stretches(x: Array, chosen: Mask) -> str:
    """Such as "x = 0.85 to 0.995", for each run of chosen points."""
    edges = np.flatnonzero(np.diff(np.pad(chosen, 1).astype(int))).reshape(-1, 2)
    ends = (dict.fromkeys(f"{at:.3g}" for at in (x[start], x[stop - 1])) for start, stop in edges)
    return " and ".join(f"x = {' to '.join(pair)}" for pair in ends)
