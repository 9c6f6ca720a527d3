"""The method of arXiv:1608.07638, Eqs. (35) to (42), one step at a time.

``reconstruct(..., method="paper")`` runs all the steps and carries errors through them.
"""

from quasipdf.methods.paper._fit import Minimum, TailFit, TailProblem, fit_tail
from quasipdf.methods.paper._method import join
from quasipdf.methods.paper._tail import Tail

__all__ = ["Minimum", "Tail", "TailFit", "TailProblem", "fit_tail", "join"]
