"""The default method's priors, as curves and as a table."""

import numpy as np
import pandas as pd

from quasipdf.core.products import matvec
from quasipdf.core.types import Array
from quasipdf.methods.bayes._prior import SCATTER, SEA_PRIORS, SHAPE_PRIORS, Family
from quasipdf.methods.bayes.effects import EFFECTS

__all__ = ["draws", "table"]


def draws(x: Array, count: int, seed: int = 0) -> Array:
    """Draw curves q(x) from the prior, at unit size.

    The prior has no preferred sign, so each curve is given the one that makes it mostly positive.

    Parameters
    ----------
    x : ndarray
        Momentum fractions, with 0 < x <= 1.
    count : int
        The number of curves.
    seed : int, default 0
        The same seed gives the same curves.

    Returns
    -------
    ndarray
        One curve in each row.

    Examples
    --------
    >>> import numpy as np
    >>> from quasipdf.studies import priors
    >>> priors.draws(np.linspace(0.1, 0.9, 9), count=3).shape
    (3, 9)
    """
    rng = np.random.default_rng(seed)
    hyper = {name: p.of_gaussian(rng.standard_normal(count)) for name, p in SHAPE_PRIORS.items()}
    basis = Family(1, antiquarks=False).basis(hyper, x)[0]
    curves = matvec(basis, rng.standard_normal(basis.shape[::2]))
    return curves * np.sign(curves @ x)[:, None]


def table() -> pd.DataFrame:
    """List the prior of every hyperparameter.

    Returns
    -------
    DataFrame
        The ``prior`` in words, by its ``source`` in the error budget and its ``quantity``.
    """
    groups = {"shape of q": SHAPE_PRIORS | SEA_PRIORS, "data": {"scatter": SCATTER}}
    groups |= {effect.name: effect.priors for effect in EFFECTS}
    texts = {
        (source, (prior.label or name).replace("_", " ")): prior.text
        for source, priors in groups.items()
        for name, prior in priors.items()
    }
    return pd.Series(texts, name="prior").rename_axis(["source", "quantity"]).to_frame()
