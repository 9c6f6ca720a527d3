"""From observations and options to a `Task`, and the record of what was decided."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.constants import DEFAULT_GRID, MAX_GRID
from quasipdf.core.errors import InputError
from quasipdf.core.findings import pass_on, report
from quasipdf.core.moments import Moments
from quasipdf.core.observations import Observations
from quasipdf.core.types import Array, Indices
from quasipdf.core.uncertainty import vector
from quasipdf.data._covariance import joint_covariance, values_per_sample
from quasipdf.data._observations import Data, MatrixElements, QuasiPDF, checksum
from quasipdf.data._options import METHOD_OPTIONS, FitOptions, TheoryOptions, declared, defaults
from quasipdf.data._points import Points
from quasipdf.data._task import Task
from quasipdf.lattice import Matrices
from quasipdf.resolve import _theory
from quasipdf.resolve._bare import renormalised
from quasipdf.resolve._division import within
from quasipdf.resolve._ensembles import grouped, report_pairing, with_configurations
from quasipdf.resolve._likelihood import with_usable_points
from quasipdf.resolve._normalisation import (
    Normalisation,
    check_phase,
    check_renormalised,
    normalisation_of,
    of_ratios_alone,
)

MAX_POINTS = 2000  # for the bayes method
# With this many draws the edges of the bands are good to 2% of an error.
_MOST_DRAWS, _MOST_DRAWS_TIMES_GRID = 20_000, 50_000_000


class Resolved(NamedTuple):
    """A task with its method's own options, and the fields of the result that describe it."""

    task: Task
    method: str
    options: dict[str, Any]
    record: dict[str, Any]


def resolve(data: Any, moments: Any, given: dict[str, Any]) -> Resolved:
    """Decide what is to be fitted. ``given`` holds the options that the user gave, checked."""
    options = defaults(FitOptions) | given
    method, function = options["method"], data if callable(data) else None
    if not isinstance(moments, Moments | None):
        raise InputError("moments must be Moments(n, value, error), or come from read_moments.")
    read = [] if function else data_parts(data)
    _check_count(method, sum(len(part) for part in read if isinstance(part, QuasiPDF)))
    read = grouped(read, options["independent"])
    inputs: dict[str, Observations] = {f"data{i}": part for i, part in enumerate(read, 1)}
    if moments:
        inputs["moments"] = moments
    pass_on(finding for one in inputs.values() for finding in one.findings)
    parts = read
    if method == "moments" and (read or function):
        parts, function = [], None
        report("input-left-out", "Only the moments were used.")
    forward = _theory.forward_model(given, parts, [one._description for one in inputs.values()])
    matrices, in_z = Matrices(forward), any(isinstance(part, MatrixElements) for part in parts)
    if function and matrices.is_matched:
        raise InputError("Matching needs points. Tabulate the function in a QuasiPDF.")
    if method != "moments" and not in_z and (options["z_max"] or options["normalised"]):
        raise InputError("z_max and normalised apply to matrix elements. Leave them out.")
    moments = moments and _theory.at_the_scale_of(matrices, moments)
    of_moments: list[Observations] = [moments] if moments else []
    report_pairing([*parts, *of_moments], options["independent"])

    told = options["normalised"]
    if in_z:
        if options["z_max"] and all(within(part.z, options["z_max"]).all() for part in parts):
            report("idle-option", f"{option('z_max', options['z_max'])} leaves nothing out.")
        parts = renormalised(parts, matrices, options)
        if told is None and (forward.reference_pz or any(part._is_divided for part in parts)):
            told = True
    parts = with_configurations(parts, options["configurations"], method)
    everything = Points.of(*parts)
    rows = _rows_to_fit(everything, options["z_max"], in_z)
    points, normalisation = everything.take(rows), Normalisation()
    _check_count(method, len(rows))
    _theory.report_theory(matrices, points.at.max() if in_z else None)
    if in_z:
        normalisation = normalisation_of(points, moments, matrices, told)
        check_renormalised(points, moments, matrices)
    elif moments and moments.over.all() and not (parts or function):
        normalisation = of_ratios_alone(matrices)
    factor = 1.0 if normalisation.index is None else normalisation.charge
    if method == "paper" and not points.error.any():
        covariance = joint_covariance([one.uncertainty for one in of_moments])
    else:
        full = joint_covariance(
            [one.uncertainty for one in (*parts, *of_moments)], method == "bayes"
        )
        kept = np.append(rows, np.arange(len(everything.at), len(full)))
        covariance = _rescaled(full[np.ix_(kept, kept)], points.value, normalisation)
    masses = np.where(np.isnan(points.mass), forward.mass, points.mass)
    points = replace(
        points, value=factor * points.value, error=abs(factor) * points.error, mass=masses
    )
    if in_z:
        check_phase(points, moments, forward.reference_pz)
    points = _correlated(points, covariance, options["correlation_length"], method)

    grid = _grid(options["x"], options["combination"])
    sources = (part.uncertainty.source for part in parts)
    task = Task(
        points=points,
        function=function,
        moments=moments and _theory.plain(moments),
        covariance=covariance,
        charge=normalisation.charge,
        normalisation=normalisation.index,
        divided_by_charge=normalisation.divided_by_charge,
        has_correlations=any(part.uncertainty.is_correlated for part in parts),
        values_per_sample=values_per_sample([part.uncertainty for part in parts]),
        sample_kinds=frozenset(source[0] for source in sources if isinstance(source, tuple)),
        forward=forward,
        x=grid,
        resamples=_affordable(options["resamples"], len(grid)),
        seed=options["seed"],
        combination=options["combination"],
        pion_mass=options["pion_mass"],
    )
    _report_unused(options, task, in_z)
    own = {name: options[name] for name in declared(METHOD_OPTIONS[method])}
    settings = {name: options[name] for name in (*declared(TheoryOptions), "combination", "seed")}
    settings = own | settings | vars(forward) | {"resamples": task.resamples}
    combinations = {*moments.combination, *moments.over_combination} - {""} if moments else set()
    if method == "bayes" and own["antiquarks"] is None:
        own["antiquarks"] = bool({task.combination, *combinations} - {"q"} or np.any(points.at < 0))
    if own.get("antiquarks") and "q" in combinations:
        report(
            "moment-combination",
            "Moments with no combination were taken as of q alone. A local operator gives q+qbar "
            "or q-qbar: say which in a column 'combination', or with a subscript u^+ or u^-.",
        )
    if method == "bayes":
        if not own["antiquarks"]:
            report("no-antiquarks", "Antiquarks are neglected.")
        task = with_usable_points(task)
    guess = ["normalisation"] if in_z and told is None and matrices.is_ratio else []
    record = {
        "settings": {name: np.asarray(value).tolist() for name, value in settings.items()},
        "checksums": {name: checksum(one) for name, one in inputs.items()},
        "data_sets": data_sets(parts, points, normalisation.text, guess),
    }
    return Resolved(task, method, own, record)


def data_sets(
    parts: list[Data], points: Points, normalisation: str, guessed: list[str]
) -> tuple[dict[str, Any], ...]:
    """What is fitted from each ensemble, as `Reconstruction.data_sets` holds it."""
    rows = []
    for ensemble in dict.fromkeys(points.ensemble):
        own = points.take(np.flatnonzero(points.ensemble == ensemble))
        sources = [part for part in parts if part._ensemble == ensemble]
        files = [part._description for part in sources]
        rows.append(
            {
                "ensemble": str(ensemble),
                "pz": np.unique(own.pz[np.isfinite(own.pz)]).tolist(),
                "x" if own.kind[0] == "quasi" else "z": [own.at.min().item(), own.at.max().item()],
                "normalisation": normalisation,
                "guessed": sorted(set(guessed).union(*(says.guessed for says in files))),
            }
        )
        for part in sources:
            if isinstance(part, MatrixElements) and part.line_mass:
                rows[-1]["line_mass"] = part.line_mass
    return tuple(rows)


def data_parts(data: Any) -> list[Any]:
    if isinstance(data, list | tuple):
        parts = [part for entry in data for part in data_parts(entry)]
    else:
        parts = [] if data is None else [data]
    if not any(all(isinstance(p, kind) for p in parts) for kind in (QuasiPDF, MatrixElements)):
        raise InputError(
            "The data must all be QuasiPDF, or all MatrixElements. Make them from arrays, or call "
            "read_data on a file or a DataFrame."
        )
    return parts


def _check_count(method: str, points: int) -> None:
    if method == "bayes" and points > MAX_POINTS:
        raise InputError(f"The bayes method takes up to {MAX_POINTS} points. Thin or bin the data.")


def _rows_to_fit(points: Points, z_max: float | None, in_z: bool) -> Indices:
    """Those within the cut, in an order that does not depend on how the data were filed."""
    rank = {ensemble: i for i, ensemble in enumerate(dict.fromkeys(points.ensemble))}
    ensembles = np.array([rank[ensemble] for ensemble in points.ensemble])
    rows = np.lexsort((points.at, points.kind, points.pz, ensembles))
    if in_z:
        rows = rows[within(points.at[rows], z_max)]
    if in_z and not np.any(points.at[rows] > 0):
        raise InputError(f"No data with z > 0 are left. Raise {option('z_max')}, which is in fm.")
    return rows


def _correlated(points: Points, covariance: Array, length: float | None, method: str) -> Points:
    """Fill in ``covariance`` for a length that the user gave, so that none is left to infer."""
    if not points.bars_only.any():
        if length is not None:
            idle = f"{option('correlation_length')} was ignored"
            report("idle-option", f"{idle}: it is for matrix elements with error bars only.")
        return points
    if length is None:
        if method != "bayes":
            taken = "The error bars were taken as independent"
            report("correlation", f"{taken}. See {option('correlation_length')}.")
        return points
    count = len(points.at)
    covariance[:count, :count] += points.hidden_covariance(length)
    report("correlation", f"The error bars were given a correlation length of {length:g} fm.")
    return replace(points, bars_only=np.zeros(count, dtype=bool))


def _rescaled(covariance: Array, values: Array, normalisation: Normalisation) -> Array:
    """The joint covariance, once the points have been multiplied by a moment."""
    if normalisation.index is not None:
        # Each point changes by the factor times its own change, plus its value times the factor's.
        count, moment = len(values), len(values) + normalisation.index
        for side in (covariance, covariance.T):
            side[:count] = normalisation.charge * side[:count] + np.outer(values, side[moment])
    return covariance


def _grid(x: Any, combination: str) -> Array:
    grid = DEFAULT_GRID if x is None else vector(x, "The x grid")
    kept = grid[np.abs(grid) > 1e-14]
    if not 0 < len(kept) <= MAX_GRID or np.any(np.diff(grid) <= 0) or np.abs(grid).max() > 1:
        raise InputError(f"The x grid must rise within [-1, 1] and have at most {MAX_GRID} points.")
    if combination != "q" and kept[0] < 0:
        raise InputError(f"{combination} lives at x > 0. Start the x grid above 0.")
    if len(kept) < len(grid):
        report("zero-left-out", "x = 0 was left out of the grid: a PDF may diverge there.")
    return kept


def _affordable(resamples: int, grid_size: int) -> int:
    most = min(_MOST_DRAWS, _MOST_DRAWS_TIMES_GRID // grid_size)
    if resamples > most:
        made = f"{most:,} draws were made, and not {resamples:,}"
        report("fewer-resamples", f"{made}: more would take long, and hardly move the bands.")
    return min(resamples, most)


def _report_unused(options: dict[str, Any], task: Task, in_z: bool) -> None:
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
