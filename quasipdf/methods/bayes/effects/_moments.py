"""What an effect may know of moments that were measured on ensembles."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from quasipdf.core.moments import Moments
from quasipdf.core.types import Array, Indices
from quasipdf.lattice import SIZE


@dataclass(frozen=True)
class Measured:
    """The moments of a fit, as flat columns.

    Attributes
    ----------
    ensemble : ndarray of Ensemble
        Whatever an ensemble does not state is at the fit's target.
    n, over : ndarray of int
        The order of each moment, and of its denominator if it is a ratio.
    observable : ndarray of int
        The same index for all the measurements of one moment.
    value : ndarray
        As measured.
    rows : ndarray, shape (moments, SIZE)
        Each as a linear condition on q; see `_ratios`.
    """

    ensemble: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, object))
    n: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    over: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    observable: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    value: Array = field(default_factory=lambda: np.empty(0))
    rows: Array = field(default_factory=lambda: np.empty((0, SIZE)))

    @classmethod
    def of(cls, moments: Moments, rows: Array) -> "Measured":
        keys = list(zip(moments.n, moments.combination, moments.over, strict=True))
        observable = np.array([keys.index(key) for key in keys])
        return cls(
            moments._ensembles, moments.n, moments.over, observable, moments.value, rows[:, :SIZE]
        )

    @cached_property
    def typical(self) -> Array:
        """The mean over ensembles, to which effects are relative.

        A term proportional to each measurement itself would absorb that measurement's noise.
        """
        is_alike = self.observable[:, None] == self.observable
        return is_alike @ self.value / is_alike.sum(axis=1)
