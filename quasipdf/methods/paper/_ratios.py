"""Ratios of moments as the plain moments that Eq. (38) needs."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.moments import Moments
from quasipdf.data._notation import moment_name
from quasipdf.data._task import Task


def with_plain_moments(task: Task) -> Task:
    """Multiply each ratio by its denominator, and propagate the covariance to first order."""
    moments = task.required_moments("paper")
    if not moments.over.any():
        return task
    value, jacobian = moments.value.copy(), np.eye(len(moments))
    # For each order that is known, its value and its derivatives with respect to the inputs.
    known = {1: (1.0, np.zeros(len(moments)))} if task.divided_by_charge else {}
    kept = np.flatnonzero(moments.over == 0).tolist()
    known |= {moments.n[i]: (value[i], jacobian[i]) for i in kept}
    for i in np.flatnonzero(moments.over):  # in rising n, so a ratio may build on an earlier one
        n, over = moments.n[i], moments.over[i]
        if n in known:
            report("input-left-out", f"{moment_name(n, over)} was left out: n = {n} is given.")
            continue
        if over not in known:
            raise InputError(
                f"The paper's method needs plain moments, and {moment_name(n, over)} has no "
                f"denominator. Give {moment_name(over)} too, or use the bayes method."
            )
        below, derivatives = known[over]
        jacobian[i], value[i] = below * jacobian[i] + value[i] * derivatives, below * value[i]
        known[n] = value[i], jacobian[i]
        kept.append(int(i))
    kept.sort()
    report("paper-steps", "Each ratio of moments was multiplied by its denominator.")
    whole = block_diag(np.eye(len(task.covariance) - len(moments)), jacobian[kept])
    covariance = whole @ task.covariance @ whole.T
    plain = Moments(
        moments.n[kept],
        value[kept],
        combination=moments.combination[kept].tolist(),
        covariance=covariance[-len(kept) :, -len(kept) :],
    )
    return replace(task, moments=plain, covariance=covariance)
