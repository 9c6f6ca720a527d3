"""Fixed quadrature rules, so that every integral is a dot product."""

from collections.abc import Iterable
from functools import cache
from itertools import pairwise

import numpy as np

from quasipdf._types import Array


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
    near_zero = 0.1 * 0.25 ** np.arange(160, 0, -1)
    points = sorted({lower, upper, *(point for point in breaks if lower < point < upper)})
    edges = []
    for start, stop in pairwise(points):
        # Floating point can approach 0 far more closely than any other end.
        rising = near_zero if start == 0 else near_zero[-18:]
        unit = np.concatenate([[0], rising, np.linspace(0.1, 0.9, 17), 1 - near_zero[:-19:-1]])
        edges.append(start + (stop - start) * unit)
    return gauss(np.concatenate([*edges, [upper]]), 12)
