"""A report of each option that cannot change the fit."""

from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.findings import report
from quasipdf.data._options import METHOD_OPTIONS, FitOptions, declared, defaults
from quasipdf.data._task import Task


def report_idle(options: dict[str, Any], task: Task, in_z: bool) -> None:
    """Report each option that is not at its default, and cannot change this fit."""
    method, matrices, usual = options["method"], task.matrices, defaults(FitOptions)
    unreported = [name for name in usual if not np.array_equal(options[name], usual[name])]

    def ignored(code: str, names: Any, reason: str) -> None:
        for name in [name for name in unreported if name in names]:
            unreported.remove(name)
            report(code, f"{option(name)} was ignored: {reason}.")

    for other in METHOD_OPTIONS.keys() - {method}:
        ignored("unused-option", declared(METHOD_OPTIONS[other]), f"it is for the {other} method")
    if method != "bayes":
        ignored("unused-option", ["pion_mass"], f"the {method} method does not extrapolate")
        if not task.covariance.any():
            ignored("idle-option", ["seed", "resamples"], "exact inputs need no draws")
    has_data = bool(task.function or task.points.at.size)
    of_matching = ["gauge", "loops", "renormalon", "scale_factor"]
    if not has_data:
        of_data = ["scheme", "z_max", "normalised", "zs", "reference_pz", *of_matching]
        ignored("idle-option", of_data, "no lattice data are fitted")
    if not matrices.is_matched:
        ignored("unused-option", of_matching, f"there is no matching. Give {option('scheme')} too")
    if not matrices.scheme.switches:
        ignored("idle-option", ["zs"], "it is for the hybrid scheme")
    if not in_z:
        ignored("idle-option", ["normalised"], "it is for matrix elements")
        ignored("unused-option", ["line_mass", "line_mass_range"], "it is for bare matrix elements")
    recorded = [] if has_data and matrices.is_matched else ["mu", "alpha_s"]
    if not has_data or (method == "paper" and not in_z and not matrices.is_matched):
        recorded += ["operator", "mass"]
    for name in [name for name in unreported if name in recorded]:
        use = "there is nothing to match, so it serves only evolution and export"
        report("idle-option", f"{option(name, options[name])} was recorded: {use}.")
