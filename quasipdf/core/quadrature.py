"""Fixed quadrature rules, so that every integral is a dot product."""

from collections.abc import Iterable
from functools import cache
from itertools import pairwise

import numpy as np

from quasipdf.core.types import Array

# Edges on (0, 1). Each panel near an end is a quarter of the last, down to 1e-12 of the range.
# Floating point can approach 0 far more closely than any other end, and x^-0.9 needs that.
_NEAR_ZERO = 0.1 * 0.25 ** np.arange(160, 0, -1)
_NEAR_AN_END = _NEAR_ZERO[-18:]
_MIDDLE = np.linspace(0.1, 0.9, 17)
_NODES_PER_PANEL = 12


@cache
def _legendre(count: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def gauss(edges: Array, count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights, ``count`` in each panel between ``edges``."""
    nodes, weights = _legendre(count)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def graded(lower: float, upper: float, breaks: Iterable[float] = ()) -> tuple[Array, Array]:
    """A rule on [lower, upper] for integrands with power-law ends and kinks at ``breaks``.

    Panels shrink geometrically towards both ends of each piece. That resolves x^a, (1-x)^b
    and the layer of width M/Pz that a quasi-PDF has at x = 1.
    """
    points = sorted({lower, upper, *(point for point in breaks if lower < point < upper)})
    edges = []
    for start, stop in pairwise(points):
        rising = _NEAR_ZERO if start == 0 else _NEAR_AN_END
        unit = np.concatenate([[0], rising, _MIDDLE, 1 - _NEAR_AN_END[::-1]])
        edges.append(start + (stop - start) * unit)
    return gauss(np.concatenate([*edges, [upper]]), _NODES_PER_PANEL)
