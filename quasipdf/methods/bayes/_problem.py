"""Set up the inference for a task: the data vector, its covariance and the likelihoods."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np
from scipy.linalg import block_diag

from quasipdf.core.products import matvec
from quasipdf.core.types import Array, Indices, Mask
from quasipdf.data._points import Points
from quasipdf.data._quantities import HIGHEST_MOMENTUM
from quasipdf.data._task import Task
from quasipdf.lattice import SIZE
from quasipdf.methods.bayes import _inputs, _ratios
from quasipdf.methods.bayes._design import Design
from quasipdf.methods.bayes._noise import Spectrum, Whitener, skeleton
from quasipdf.methods.bayes._posterior import Likelihood
from quasipdf.methods.bayes._prior import Family
from quasipdf.methods.bayes.effects import Measured, Setup

_MOMENTUM_RATIO = 1.5  # the forecast repeats the data at this multiple of their highest Pz
_MOST_REPEATED = 50  # more points than this add nothing to a forecast
_REPEATED_REACH = 7.0  # z Pz in fm GeV, so that the higher momentum stays within the grid's reach
_SPACING_POWERS = {None: (1, 2), "a": (1,), "a2": (2,)}
_DRAWS = 4  # hyperparameter samples per batch of prior curves, and curves per sample
_PRIOR_WIDENING = 1.3  # the skeleton points must also serve the tails of the prior


@dataclass(frozen=True)
class Problem:
    """The inputs of one fit, and the model that predicts them.

    Attributes
    ----------
    setup : Setup
        What the effects are told about the points.
    points : Points
        The measured points.
    extra : Points
        Hypothetical points at a higher momentum. They are not fitted, but used for the forecast.
    value, covariance : ndarray
        The measured points followed by the moments, and their joint covariance.
    design : Design
        The design for ``points``, ``extra`` and the moments.
    normalising : ndarray of int
        The index, among the moments, of any that the data were normalised by. It is not independent
        of the data, so it is left out of the test for tension.
    divided_by : ndarray of int
        For each moment, which denominator divides it, or -1. Ratios add one row for each
        denominator to the end of the moments; see `_ratios`.
    seed : int
        Seeds the choice of the skeleton points.
    """

    setup: Setup
    points: Points
    extra: Points
    value: Array
    covariance: Array
    design: Design
    normalising: Indices
    divided_by: Indices
    seed: int

    @classmethod
    def of(
        cls, task: Task, antiquarks: bool, discretisation: str | None = None, is_joint: bool = False
    ) -> "Problem":
        points, covariance = task.points, _inputs.noise_of(task)
        rows, known, ties = np.empty((0, 2 * SIZE)), np.empty(0), np.empty((0, 2 * SIZE))
        divided_by, measured = np.empty(0, dtype=np.intp), Measured()
        if task.moments is not None:
            rows, known = _ratios.conditions(task.moments)
            ties, divided_by = _ratios.distinct_denominators(task.moments)
            measured = Measured.of(task.moments, rows)
        normalising = [] if task.normalisation is None else [task.normalisation]
        if task.divided_by_charge and not normalising:
            normalising = [len(known)]
            # The data were divided by the first moment, so it is exactly 1.
            rows, known = np.vstack([rows, task.matrices.charge]), np.append(known, 1.0)
            covariance = block_diag(covariance, _inputs.EXACT_MOMENTS**2)
            divided_by = np.append(divided_by, -1)
        extra, count = _at_higher_momentum(points), len(points.at)
        columns = 2 * SIZE if antiquarks else SIZE
        both = Points.joined([points, extra])
        setup = Setup(
            task.forward,
            both,
            count,
            task.charge,
            columns,
            task.pion_mass,
            measured,
            bool(normalising),
            _SPACING_POWERS[discretisation],
            is_joint,
        )
        plain = divided_by < 0
        scale = _inputs.typical_scale(points, setup.response[:count], rows[plain], known[plain])
        # The prior is symmetric, so the sign matters only between channels, as for u and Delta d.
        scale = scale if is_joint else abs(scale)
        design = Design.of(
            Family(scale, antiquarks), setup, np.vstack([rows, ties]), task.normalisation
        )
        return cls(
            setup,
            points,
            extra,
            np.concatenate([points.value, known, np.ones(len(ties))]),
            block_diag(covariance, _ratios.TIE**2 * np.eye(len(ties))),
            design,
            np.array(normalising, dtype=np.intp),
            np.append(divided_by, np.arange(len(ties))),
            task.seed,
        )

    @property
    def tie_count(self) -> int:
        """How many of the last rows tie a divisor to its moment, and so are no measurements."""
        return int(self.divided_by.max(initial=-1)) + 1

    def keeping(self, kept: Mask) -> "Problem":
        """The problem with only some of its inputs, and the same model. It has no forecast."""
        count = len(self.points.at)
        points, moments = np.flatnonzero(kept[:count]), kept[count:]
        return replace(
            self,
            points=self.points.take(points),
            value=self.value[kept],
            covariance=self.covariance[np.ix_(kept, kept)],
            design=self.design.take(points).take_moments(np.flatnonzero(moments)),
            normalising=np.cumsum(moments)[self.normalising] - 1,
            divided_by=self.divided_by[moments],
        )

    @property
    def has_moments_to_test(self) -> bool:
        return len(self.design.moment_rows) > len(self.normalising)

    @cached_property
    def likelihood(self) -> Likelihood:
        """The marginal likelihood of the lattice data and the moments together."""
        design, interpolation = self._thinned
        if self.tie_count:
            # A first estimate of each denominator: the fit with no ratio, at the priors' medians.
            plain = self._likelihood_with(np.flatnonzero(self.divided_by < 0))
            medians = np.zeros((1, len(plain.priors)))
            ties = design.on_grid(design.moment_rows[-self.tie_count :], plain.hyper(medians))
            estimates = matvec(ties, plain.coefficients_of_q(medians)[0])[0]
            design = replace(design, divisors=_ratios.divisors(estimates, self.divided_by))
        return Likelihood(design, Whitener(self._spectrum, self.value, interpolation))

    @cached_property
    def data_likelihood(self) -> Likelihood:
        """That of the lattice data alone. The moment that the data were normalised by is kept."""
        return self._likelihood_with(self.normalising)

    def _likelihood_with(self, moments: Indices) -> Likelihood:
        (design, interpolation), count = self._thinned, len(self.points.at)
        kept = np.append(np.arange(count), count + moments)
        spectrum = Spectrum(self.covariance[np.ix_(kept, kept)])
        design = design.take_moments(moments)
        return Likelihood(design, Whitener(spectrum, self.value[kept], interpolation))

    @cached_property
    def _spectrum(self) -> Spectrum:
        return Spectrum(self.covariance)

    @cached_property
    def _thinned(self) -> tuple[Design, Array]:
        """The design at the skeleton points, and the interpolation from them to all the points."""
        count, generator = len(self.points.at), np.random.default_rng(self.seed)
        priors = self.design.priors_by_name

        def random_curves(number: int) -> Array:
            curves = []
            for _ in range(number // _DRAWS**2):
                z = _PRIOR_WIDENING * generator.standard_normal((len(priors), _DRAWS))
                hyper = {name: p.of_gaussian(z[i]) for i, (name, p) in enumerate(priors.items())}
                matrices = self.design(hyper)[:, :count]
                coefficients = generator.standard_normal((*matrices.shape[::2], _DRAWS))
                curves += list(matrices @ coefficients)
            return np.hstack(curves)

        error, least = self._spectrum.error[:count], self._spectrum.variances.min()
        kept, interpolation = skeleton(random_curves, error, least)
        return self.design.take(kept), interpolation


def _at_higher_momentum(points: Points) -> Points:
    """The points at the highest momentum, as if measured again at a higher one."""
    highest = (points.pz == points.pz.max(initial=0)) & (points.pz < HIGHEST_MOMENTUM)
    resolved = (points.kind == "quasi") | (points.at * points.pz < _REPEATED_REACH)
    rows = np.flatnonzero(highest & resolved)
    step = ceil(len(rows) / _MOST_REPEATED) or 1
    repeat = points.take(rows[::step])
    return replace(repeat, pz=_MOMENTUM_RATIO * repeat.pz, error=repeat.error / np.sqrt(step))
