"""One representation for errors, covariances, resampled ensembles and gvar or pyerrors values."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from quasipdf.core.errors import InputError
from quasipdf.core.types import Array, Indices
from quasipdf.core.uncertainty import foreign

MAX_CORRELATED = 4000  # such a covariance takes 128 MB, and a fit holds several


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """How some values fluctuate: independently, or through one of the three optional fields."""

    error: Array
    matrix: Array | None = None
    deviations: Array | None = None  # D, with covariance D^T D
    objects: NDArray[np.object_] | None = None  # gvar or pyerrors values
    source: Hashable = None  # uncertainties with the same source are correlated
    mixing: Array | None = None  # each value as a linear combination of ``objects``
    configurations: int | None = None  # how many it was estimated from, if the user has said

    @property
    def is_correlated(self) -> bool:
        """Whether it is more than bare errors."""
        return self.matrix is not None or self.source is not None

    @property
    def is_sampled(self) -> bool:
        """Whether ``deviations`` are those of jackknife or bootstrap samples."""
        return isinstance(self.source, tuple)

    @property
    def takes_a_count(self) -> bool:
        """Whether it is an estimate that does not itself show its number of configurations."""
        kind = self.source[0] if isinstance(self.source, tuple) else self.source
        return self.is_correlated and kind not in ("jackknife", "pyerrors")

    @property
    def covariance(self) -> Array:
        check_size(len(self.error))
        return of_one_source([self]).copy()

    def take(self, index: Indices) -> "Uncertainty":
        return Uncertainty(
            self.error[index],
            None if self.matrix is None else self.matrix[np.ix_(index, index)],
            None if self.deviations is None else self.deviations[:, index],
            self.objects,
            self.source,
            None if self.mixing is None else self.mixing[index],
        )

    def scaled(self, factor: Array) -> "Uncertainty":
        return replace(
            self,
            error=self.error * np.abs(factor),
            matrix=None if self.matrix is None else self.matrix * np.outer(factor, factor),
            deviations=None if self.deviations is None else self.deviations * factor,
            mixing=None if self.mixing is None else self.mixing * factor[:, None],
        )

    def averaged(self, weights: Array) -> "Uncertainty":
        """The uncertainty of ``weights @ value``, where no value is used twice.

        Bare errors say nothing of correlations, so averaging does not shrink them.
        """
        matrix = None if self.matrix is None else weights @ self.matrix @ weights.T
        deviations = None if self.deviations is None else self.deviations @ weights.T
        objects, mixing = self.objects, None
        if self.objects is not None and self.mixing is not None:
            objects, mixing = foreign.combined(self.objects, weights @ self.mixing)
        error = np.abs(weights) @ self.error
        bare = Uncertainty(error, matrix, deviations, objects, self.source, mixing)
        return replace(bare, error=np.sqrt(np.diag(of_one_source([bare]))))


def of_one_source(group: list[Uncertainty]) -> Array:
    """The covariance of all the values of uncertainties that share their ``source``."""
    if deviations := [part.deviations for part in group if part.deviations is not None]:
        return np.hstack(deviations).T @ np.hstack(deviations)
    if objects := [part.objects for part in group if part.objects is not None]:
        mixing = block_diag(*(part.mixing for part in group))
        return mixing @ foreign.covariance_of(np.concatenate(objects)) @ mixing.T
    return np.diag(group[0].error ** 2) if group[0].matrix is None else group[0].matrix


def square_root(covariance: Array) -> Array:
    """A matrix R with R R^T = covariance, which may be singular and span many magnitudes.

    It is built from the symmetric root, which varies smoothly with the covariance, so equal seeds
    give nearly equal draws for nearly equal inputs.
    """
    error, correlation = standardise(covariance)
    values, vectors = np.linalg.eigh(correlation)
    return error[:, None] * (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def standardise(covariance: Array) -> tuple[Array, Array]:
    """The standard deviations and the correlation matrix."""
    error = np.sqrt(np.abs(np.diag(covariance)))
    scale = np.where(error > 0, error, 1)
    return error, covariance / np.outer(scale, scale)


def check_size(count: int) -> None:
    if count > MAX_CORRELATED:
        raise InputError(
            f"{count} points is more than the {MAX_CORRELATED} that a fit with a covariance "
            "takes. Thin or bin the data."
        )


def sample_scale(kind: str, size: int) -> float:
    """What turns the samples' deviations from their mean into a root of the covariance."""
    return float(np.sqrt((size - 1) / size if kind == "jackknife" else 1 / (size - 1)))
