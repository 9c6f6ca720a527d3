"""The method of arXiv:1608.07638, Eqs. (35) to (42), one step at a time.

``reconstruct(..., method="paper")`` runs all the steps and carries errors through them.
"""

from quasipdf.core.tail.fit import Minimum, TailFit, TailProblem, fit_tail
from quasipdf.core.tail.form import Tail, join

__all__ = ["Minimum", "Tail", "TailFit", "TailProblem", "fit_tail", "join"]
