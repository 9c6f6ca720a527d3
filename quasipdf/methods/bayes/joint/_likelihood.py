"""The marginal likelihood of several channels."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from quasipdf.core.types import Array
from quasipdf.methods.bayes._noise import Spectrum, Whitener
from quasipdf.methods.bayes._posterior import LinearModel, batches
from quasipdf.methods.bayes._problem import Problem
from quasipdf.methods.bayes._sampling import Evaluation
from quasipdf.methods.bayes.joint._data_space import DataSpace
from quasipdf.methods.bayes.joint._links import LINK_PRIORS, Columns, Variables

_ROWS_PER_COEFFICIENT = 1.6  # with more inputs than this, the data's space is the slower one


class JointLikelihood(LinearModel):
    """The channels' designs side by side, with one covariance and linked priors.

    Its coefficients are the independent variables u of `_links`. ``covariance`` is that of all the
    channels' inputs.
    """

    def __init__(self, problems: list[Problem], covariance: Array) -> None:
        self.parts = [problem.likelihood for problem in problems]
        self.variables, self.columns = Variables.of(problems), Columns.of(problems)
        self.size_of_q = sum(part.size_of_q for part in self.parts)
        value = np.concatenate([problem.value for problem in problems])
        to_all = block_diag(*(part.whitener.to_all for part in self.parts))
        self.whitener = Whitener(Spectrum(covariance), value, to_all)
        self._in_data_space = None
        if len(value) < _ROWS_PER_COEFFICIENT * len(self.columns.sources):
            rows = [len(problem.value) for problem in problems]
            self._in_data_space = DataSpace(value, covariance, rows, self.columns)

    def __call__(self, hyper_samples: Array) -> Evaluation:
        parts = [self._evaluated(batch) for batch in batches(hyper_samples)]
        return Evaluation(*map(np.concatenate, zip(*parts, strict=True)))

    def _evaluated(self, hyper_samples: Array) -> Evaluation:
        if self._in_data_space:
            designs, scatter = self._designs(hyper_samples)
            pairs = zip(self.parts, designs, self.of_channels(hyper_samples), strict=True)
            whole, probes = zip(
                *((p.whitener.at_every_input(d), p.probes(z)) for p, d, z in pairs), strict=True
            )
            links = self.correlations(hyper_samples)
            if evaluation := self._in_data_space([*whole], [*probes], scatter, links):
                return evaluation
        return super().__call__(hyper_samples)

    def of_channels(self, hyper_samples: Array) -> list[Array]:
        """Each channel's own unit Gaussian variables."""
        return [hyper_samples @ matrix.T for matrix in self.variables.to_channels]

    def correlations(self, hyper_samples: Array) -> dict[str, Array]:
        pairs = zip(LINK_PRIORS.items(), hyper_samples.T[-len(LINK_PRIORS) :], strict=True)
        return {name: prior.of_gaussian(z) for (name, prior), z in pairs}

    @cached_property
    def sets_the_scatter(self) -> int:
        """A channel with data, if there is one. Moments alone cannot measure an extra scatter."""
        return int(np.argmax([len(part.design.response) for part in self.parts]))

    def _designs(self, hyper_samples: Array) -> tuple[list[Array], Array]:
        """Each channel's design, and the extra scatter."""
        pairs = zip(self.parts, self.of_channels(hyper_samples), strict=True)
        hypers = [part.hyper(own) for part, own in pairs]
        designs = [part.design(hyper) for part, hyper in zip(self.parts, hypers, strict=True)]
        return designs, hypers[self.sets_the_scatter]["scatter"]

    def whitened(self, hyper_samples: Array) -> tuple[Array, Array]:
        (*blocks, data), log_noise = self.whitener.of_blocks(*self._designs(hyper_samples))
        sizes = [part.size_of_q for part in self.parts]
        of_effects = [block[:, :, :-size] for block, size in zip(blocks, sizes, strict=True)]
        of_q = [block[:, :, -size:] for block, size in zip(blocks, sizes, strict=True)]
        white = np.concatenate([*of_effects, *of_q, data], axis=2)
        self.columns.mix(white[:, :, :-1], self.correlations(hyper_samples))
        return white, log_noise

    def probes(self, hyper_samples: Array) -> Array:
        pairs = zip(self.parts, self.of_channels(hyper_samples), strict=True)
        rows = [self.padded(k, part.probes(own)) for k, (part, own) in enumerate(pairs)]
        return self.columns.mix(np.concatenate(rows, axis=1), self.correlations(hyper_samples))

    def padded(self, channel: int, matrix: Array) -> Array:
        """A matrix on one channel's q, as one on the q of all the channels."""
        sizes = [part.size_of_q for part in self.parts]
        return np.pad(matrix, [(0, 0), (0, 0), (sum(sizes[:channel]), sum(sizes[channel + 1 :]))])


def covariance_of(
    problems: Mapping[str, Problem], between: Mapping[tuple[str, str], Array]
) -> Array:
    """That of all the inputs. A problem's last rows may be its own constraints, with no noise."""
    covariance = block_diag(*(problem.covariance for problem in problems.values()))
    edges = np.cumsum([0, *(len(problem.value) for problem in problems.values())])
    start = dict(zip(problems, edges, strict=False))
    for (first, second), block in between.items():
        rows, columns = (
            start[first] + np.arange(len(block)),
            start[second] + np.arange(len(block.T)),
        )
        covariance[np.ix_(rows, columns)], covariance[np.ix_(columns, rows)] = block, block.T
    return covariance
