"""The same marginal likelihood as a density of the data, for a sampler that calls it often.

With the coefficients integrated out, y ~ N(0, A P A^T + S), where P is their prior covariance. The
channels have far more coefficients than points, and A has a block for each, so this matrix is
cheaper to build and to factorise than the coefficients' own.
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg.lapack import dpotrf

from quasipdf.core.products import matvec
from quasipdf.core.types import Array
from quasipdf.core.uncertainty import standardise
from quasipdf.methods.bayes._sampling import Evaluation
from quasipdf.methods.bayes.joint._links import Columns

_WORST_CONDITION = 1e12  # of the signal's variance over the noise's; beyond, rounding would show


class DataSpace:
    """``value`` and ``covariance`` are those of all inputs, and ``rows`` each channel's count."""

    def __init__(self, value: Array, covariance: Array, rows: list[int], columns: Columns) -> None:
        self._error, self._correlation = standardise(covariance)
        # Each input's variance once all the others are known
        self._unshared = 1 / np.diag(np.linalg.inv(self._correlation + 1e-12 * np.eye(len(value))))
        self._value, self._columns = value / self._error, columns
        edges = np.cumsum([0, *rows])
        self._rows = list(map(slice, edges, edges[1:]))

    def __call__(
        self, designs: list[Array], probes: list[Array], scatter: Array, links: dict[str, Array]
    ) -> Evaluation | None:
        """Given each channel's design and its probes of q. None if the inputs are too precise.

        The probes and then the data are appended to the covariance as further rows. Its Cholesky
        factor then holds both, whitened, and their products give the probes' conditional Gaussian.
        """
        count, each = len(self._value), probes[0].shape[1]
        size = count + each * len(probes) + 1
        matrix, stacked, of_probes = np.zeros((len(scatter), size, size)), [], []
        for number, (design, probe) in enumerate(zip(designs, probes, strict=True)):
            padded = np.pad(probe, [(0, 0), (0, 0), (design.shape[2] - probe.shape[2], 0)])
            stacked.append(
                np.concatenate([design / self._error[self._rows[number], None], padded], 1)
            )
            of_probes.append(slice(count + each * number, count + each * (number + 1)))
        for k, j in combinations_with_replacement(range(len(designs)), 2):
            left = stacked[j] if j == k else self._columns.correlated(stacked[j], j, k, links)
            block = left @ stacked[k].mT
            matrix[:, self._rows[j], self._rows[k]] = block[:, :-each, :-each]
            matrix[:, of_probes[j], self._rows[k]] = block[:, -each:, :-each]
            matrix[:, of_probes[k], self._rows[j]] = block[:, :-each, -each:].mT
        diagonal = np.einsum("bii->bi", matrix)
        if np.any(
            diagonal[:, :count] > _WORST_CONDITION * (self._unshared + scatter[:, None] ** 2)
        ):
            return None
        matrix[:, :count, :count] += self._correlation
        matrix[:, -1, :count] = self._value
        diagonal[:, :count] += scatter[:, None] ** 2
        diagonal[:, count:] = 1e100  # only so that the factorisation goes on to the last row
        for own in matrix:
            if dpotrf(own.T, overwrite_a=True, clean=False)[1]:
                return None
        white, data = matrix[:, count:-1, :count], matrix[:, -1, :count]
        prior = np.hstack([np.vecdot(probe, probe) for probe in probes])
        # The 1 is the constant that the coefficients' form has.
        return Evaluation(
            -(1 + np.vecdot(data, data)) / 2 - np.log(diagonal[:, :count]).sum(axis=1),
            matvec(white, data),
            np.maximum(prior - np.vecdot(white, white), 1e-12 * prior),
        )
