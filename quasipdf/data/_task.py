"""What every method is given: plain arrays, with nothing left to guess."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from quasipdf.core.advice import AT_COMMAND_LINE
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.moments import Moments
from quasipdf.core.types import Array, Curve, Indices
from quasipdf.data._flavours import Weights
from quasipdf.data._points import Points
from quasipdf.lattice import ForwardModel, Matrices


@dataclass(frozen=True, kw_only=True)
class Task:
    """One fit, as `quasipdf.resolve` has settled it. It can be sent to another process.

    Attributes
    ----------
    points : Points
        The data to fit, in GeV and fm, and in an order that does not depend on the inputs'.
    function : callable or None
        A quasi-PDF that was given as a function, in place of points.
    moments : Moments or None
        At the scale of the fit.
    covariance : ndarray
        That of the points, followed by the moments. For the paper's method it leaves out points
        that are all exact, since there may be very many.
    charge : float
        h(0) of ratio or hybrid data, as well as it is known before the fit.
    normalisation : int or None
        The index of the moment that the data were multiplied by, having been divided by h(0).
    divided_by_charge : bool
        Whether the data start at 1, with no moment to restore their size.
    has_correlations : bool
        Whether the data came with more than error bars.
    values_per_sample : float
        The size of the data's covariance over the number of samples behind it, or 0 if unknown.
    sample_kinds : frozenset of str
        Whether any came as jackknife or bootstrap samples.
    forward, x, resamples, seed, combination, pion_mass
        As the options of `quasipdf.reconstruct`.
    """

    points: Points
    function: Curve | None
    moments: Moments | None
    covariance: Array
    charge: float
    normalisation: int | None
    divided_by_charge: bool
    has_correlations: bool
    values_per_sample: float
    sample_kinds: frozenset[str]
    forward: ForwardModel
    x: Array
    resamples: int
    seed: int
    combination: str
    pion_mass: float | None

    @property
    def matrices(self) -> Matrices:
        return Matrices(self.forward)

    @property
    def lacks_its_charge(self) -> bool:
        """Whether the size of q is lost. A quark number of 1 that the user gave is no such loss."""
        is_polarised = self.matrices.operator.distribution != "unpolarised"
        return self.divided_by_charge and (self.normalisation is None or is_polarised)

    def covariance_of(self, index: Indices) -> Array:
        """The covariance of the points in ``index``, followed by the moments."""
        kept = np.append(index, np.arange(len(self.points.at), len(self.covariance)))
        return self.covariance[np.ix_(kept, kept)]

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def required_moments(self, method: str) -> Moments:
        """The moments, for a method that has no antiquarks and cannot do without moments."""
        if self.moments is None:
            how = "with --moments" if AT_COMMAND_LINE.get() else "as the second argument"
            raise InputError(f"The {method} method needs moments. Give them {how}.")
        if {*self.moments.combination, *self.moments.over_combination} - {"q", ""}:
            neglected = "Antiquarks are neglected: every moment was taken as one of q alone."
            report("no-antiquarks", neglected)
        return self.moments

    def require_quarks_only(self, remedy: str) -> None:
        if self.x[0] < 0:
            raise InputError(f"Negative x holds the antiquarks, which this fit neglects. {remedy}")


class JointTask(NamedTuple):
    """The channels of one posterior. A plain fit has one.

    Attributes
    ----------
    tasks : dict of str to Task
        By the channel's name. They share their grid, seed and number of draws.
    options : dict of str to dict
        Each channel's options for the method.
    between : dict
        For two names in the order of ``tasks``, the covariance of the first one's inputs with the
        second one's. Channels with independent noise have no entry.
    positive : list of dict
        The sums of channels that are kept non-negative.
    """

    tasks: dict[str, Task]
    options: dict[str, dict[str, Any]]
    between: dict[tuple[str, str], Array]
    positive: list[Weights]
