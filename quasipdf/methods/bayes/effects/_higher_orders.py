"""The uncertainty from truncating the perturbative matching."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from quasipdf.core.types import Array
from quasipdf.data._points import Points
from quasipdf.lattice import SIZE, Matrices
from quasipdf.methods.bayes._prior import Hyper, Prior, normal, share
from quasipdf.methods.bayes.effects._base import Effect, Setup, Tables
from quasipdf.methods.bayes.effects._setup import own_part

# The ratio of the two-loop to the one-loop term, for the low moments at z = 0.2 to 0.6 fm.
_FROM_ORDER_TO_ORDER = 0.4


class HigherOrders(Effect):
    """The next order of the matching, or an estimate of it, times a unit Gaussian.

    For gamma^0 with a Wilson line at one loop, the next order is known. Otherwise two terms
    estimate it: that two-loop term, and the change when the matching scale is varied by a factor of
    2.
    """

    name = "higher orders"
    priors: ClassVar[dict[str, Prior]] = {
        "next_order": normal(1.0, "next_order"),
        "scale_shift": normal(1.0),
    }
    per_theory = ("next_order", "scale_shift")

    @property
    def sizes(self) -> list[str]:
        return list(self.priors)

    def applies(self, setup: Setup) -> bool:
        return bool(setup.points.at.size and setup.matrices.is_matched and setup.forward.alpha_s)

    def tabulate(self, setup: Setup) -> Tables:
        forward, zero = setup.forward, np.zeros_like(setup.response)
        is_known = setup.matrices.operator.has_two_loops and _scheme_has_two_loops(setup.matrices)
        two_loops = self._two_loop_term(setup) if setup.in_z else zero
        if is_known and setup.in_z and forward.loops == 1:
            return (np.array([two_loops, zero]),)
        varied = forward.scale_factor * (2 if forward.scale_factor <= 2 else 0.5)
        shift = setup.response_with(scale_factor=varied) - setup.response
        size = _FROM_ORDER_TO_ORDER if forward.loops == 2 else 1
        return (np.array([size * two_loops, shift]),)

    def response(self, tables: Tables, hyper: Hyper, response: Array) -> Array:
        coefficients = np.column_stack([hyper["next_order"], hyper["scale_shift"]])
        change = np.tensordot(coefficients, tables[0], 1)
        change += response
        return change

    def _two_loop_term(self, setup: Setup) -> Array:
        """The two-loop term of gamma^0 with a Wilson line, in the nearest scheme that has it."""
        scheme = setup.forward.scheme if _scheme_has_two_loops(setup.matrices) else "ratio"
        nearest = {"operator": "g0", "gauge": "wilson", "scheme": scheme}
        term = setup.response_with(**nearest, loops=2) - setup.response_with(**nearest, loops=1)
        # gamma^0 counts antiquarks negatively.
        signs = np.repeat([1, -setup.matrices.operator.antiquark_sign], SIZE)
        return term * signs[: setup.columns]


class CrossTerms(Effect):
    """The products of the kernel and the hybrid factor N that lie beyond the order of the matching.

    Hybrid data are ratio data times a factor that does not depend on Pz, so the matching could as
    well be written (1 + a K) N, with nothing expanded. The two forms differ by up to 20% at large
    x. The fit of hybrid data should agree with that of their ratio, so a share of that is allowed.
    """

    name = "cross terms"
    priors: ClassVar[dict[str, Prior]] = {"factorised_share": share()}

    def applies(self, setup: Setup) -> bool:
        is_fitted = bool(np.isfinite(setup.points.line_fitted_at).any())
        return is_fitted and setup.matrices.scheme.switches

    def tabulate(self, setup: Setup) -> Tables:
        def difference(hybrid: Matrices, points: Points) -> Array:
            ratio = Matrices(replace(hybrid.model, scheme="ratio", renormalon=False))
            factor = hybrid.modes(points.at[:, None], 0)[:, :1].real
            rows = factor * ratio.matrix_elements(points.at, points.pz)
            rows -= hybrid.matrix_elements(points.at, points.pz)
            return own_part(rows, points) * np.isfinite(points.line_fitted_at)[:, None]

        return (setup.by_ensemble(difference)[:, : setup.columns],)

    def response(self, tables: Tables, hyper: Hyper, response: Array) -> Array:
        return response + hyper["factorised_share"][:, None, None] * tables[0]


def _scheme_has_two_loops(matrices: Matrices) -> bool:
    """The known two-loop factor at rest belongs to the Wilson line, and to plain MSbar."""
    return matrices.has_wilson_line and not matrices.scheme.is_modified_msbar
