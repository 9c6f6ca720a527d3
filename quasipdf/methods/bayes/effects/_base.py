"""The interface of a systematic effect."""

from typing import ClassVar, NamedTuple

from quasipdf.core.types import Array
from quasipdf.lattice import SIZE
from quasipdf.methods.bayes._prior import Hyper, Prior
from quasipdf.methods.bayes.effects._setup import SMOOTH_SHAPES, Setup

__all__ = ["Effect", "Setup", "Shapes", "Tables"]

Tables = tuple[Array, ...]
"""The arrays that an effect precomputes, because no hyperparameter changes them."""


class Shapes(NamedTuple):
    """What `Effect.terms` may build its terms from, for a batch of hyperparameter samples.

    Attributes
    ----------
    response : ndarray, shape (points, columns) or (samples, points, columns)
        The response matrix, after every effect has changed it.
    envelope : ndarray, shape (samples, SIZE)
        x^a (1-x)^b on the grid, normalised to the size of q.
    scale : float
        The size of q; see `Family`.
    """

    response: Array
    envelope: Array
    scale: float

    def like_q(self, response: Array) -> Array:
        """Terms for a smooth relative change of q: ``response`` on the envelope times each mode."""
        return response[..., :SIZE] @ (self.envelope[:, :, None] * SMOOTH_SHAPES)


class Effect:
    """One systematic way in which the data differ from the forward model.

    A subclass sets `name` and `priors`, defines `applies` and `tabulate`, and overrides one or more
    of `response`, `terms` and `factor`. The prediction for the points is then::

        factor * (response @ q + terms @ c),    c ~ N(0, 1),

    where the factors of all the effects are multiplied, and their terms are added. The moments are
    not affected, unless the effect also defines `tabulate_moments` and `moment_terms`.

    Those three methods work on a batch of hyperparameter samples. Each gets the effect's own
    `tables`, and ``hyper``, which maps the name of every hyperparameter to an array of shape
    (samples,). They may be given the tables of only some of the points, and must not change their
    arguments in place.

    Attributes
    ----------
    name : str
        The effect's line in the error budget. It must differ from every other effect's, and from
        "shape of q", "data" and "moments".
    priors : dict of str to Prior
        The effect's hyperparameters. All hyperparameters share one namespace, so these names must
        differ from every other effect's, from q's ("a", "b", "roughness", "length"), and from "sea"
        and "scatter". Labels must be unique too. Any clash raises a ValueError when a fit starts.
    per_theory : tuple of str
        In a joint fit the hyperparameters are common to all channels. Those listed here have alike
        but unequal values in channels whose forward models differ.
    """

    name: ClassVar[str]
    priors: ClassVar[dict[str, Prior]]
    per_theory: ClassVar[tuple[str, ...]] = ()

    @property
    def sizes(self) -> list[str]:
        """The hyperparameters that a user's factor on the effect scales. By default the first."""
        return list(self.priors)[:1]

    def applies(self, setup: Setup) -> bool:
        """Whether to include the effect in this fit. One of the data alone needs points."""
        raise NotImplementedError

    def tabulate(self, setup: Setup) -> Tables:
        """Precompute whatever does not depend on the hyperparameters.

        Every table must have the shape (..., points, k), for any k, so that the fit can select
        points along the second last axis. One value per point is therefore a column, of shape
        (points, 1).
        """
        raise NotImplementedError

    def response(self, tables: Tables, hyper: Hyper, response: Array) -> Array:
        """Change the matrix from q on the grid to the points. By default it is left as it is.

        The matrix comes from the effects listed before this one. Both it and the result have the
        shape (points, columns) or (samples, points, columns), where columns is `Setup.columns`.
        """
        return response

    def terms(self, tables: Tables, hyper: Hyper, shapes: Shapes) -> Array | None:
        """Additive terms, of shape (samples, points, terms), or None if there are none.

        Each term is multiplied by its own unit Gaussian coefficient, which is integrated out
        analytically. So scale a term to its expected size. The number of terms must be the same in
        every call.
        """
        return None

    def factor(self, tables: Tables, hyper: Hyper) -> Array | None:
        """A factor on each point's prediction, of shape (samples, points, 1), or None."""
        return None

    def tabulate_moments(self, setup: Setup) -> Tables:
        """As `tabulate`, with the moments in place of the points. Empty if it leaves them alone."""
        return ()

    def moment_terms(self, tables: Tables, hyper: Hyper, shapes: Shapes, divisor: Array) -> Array:
        """What the coefficients of `terms` add to the moments: shape (samples, moments, terms).

        A ratio's linear condition must be divided by ``divisor``, of shape (samples, moments, 1),
        to give the change of the ratio. For a plain moment that is 1.
        """
        raise NotImplementedError
