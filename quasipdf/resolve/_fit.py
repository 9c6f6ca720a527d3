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
from quasipdf.data._positivity import check_moments
from quasipdf.data._task import Task
from quasipdf.data.result import MOST_REPLICAS
from quasipdf.lattice import Matrices
from quasipdf.resolve import _theory
from quasipdf.resolve._bare import renormalised
from quasipdf.resolve._division import within
from quasipdf.resolve._ensembles import (
    grouped,
    report_ensembles,
    report_pairing,
    with_configurations,
)
from quasipdf.resolve._idle import report_idle
from quasipdf.resolve._likelihood import with_usable_points
from quasipdf.resolve._line_mass import with_an_assumed_fit
from quasipdf.resolve._moments import at_the_scale_of, check_possible, joined, should_be_positive
from quasipdf.resolve._normalisation import (
    Normalisation,
    check_phase,
    check_renormalised,
    normalisation_of,
    of_ratios_alone,
)
from quasipdf.resolve._subject import check_combinations, named
from quasipdf.resolve._unread import check_unread

MAX_POINTS = 2000  # for the bayes method
# With this many draws the edges of the bands are good to 2% of an error.
_MOST_DRAWS, _MOST_DRAWS_TIMES_GRID = 20_000, 50_000_000


class Resolved(NamedTuple):
    """A task with its method's own options, and the fields of the result that describe it."""

    task: Task
    method: str
    options: dict[str, Any]
    record: dict[str, Any]


class Noise(NamedTuple):
    """Where a task's covariance comes from, which another channel's may too.

    ``rows`` has the place of each of the task's inputs among all the values of ``inputs``.
    """

    inputs: list[Any]
    rows: Indices


def resolve(data: Any, moments: Any, given: dict[str, Any]) -> Resolved:
    """Decide what is to be fitted. ``given`` holds the options that the user gave, checked."""
    return resolve_with_noise(data, moments, given)[0]


def resolve_with_noise(data: Any, moments: Any, given: dict[str, Any]) -> tuple[Resolved, Noise]:
    options = defaults(FitOptions) | given
    method, function = options["method"], data if callable(data) else None
    read, sources = [] if function else data_parts(data), moment_sources(moments)
    _check_count(method, sum(len(part) for part in read if isinstance(part, QuasiPDF)))
    checksums = {
        "moments" + str(i) * (len(sources) > 1): digest
        for i, digest in enumerate(sorted(map(checksum, sources)), 1)
    }
    read, sources = grouped(read, sources, options["independent"])
    inputs: list[Observations] = [*read, *sources]
    pass_on(finding for one in inputs for finding in one.findings)
    parts = read
    if method == "moments" and (read or function):
        parts, function = [], None
        report("input-left-out", "Only the moments were used.")
    forward, subject, parts = _theory.forward_model(given, parts, inputs)
    matrices, in_z = Matrices(forward), any(isinstance(part, MatrixElements) for part in parts)
    check_unread([*parts, *sources], forward, subject, given)
    if function and matrices.is_matched:
        raise InputError("Matching needs points. Tabulate the function in a QuasiPDF.")
    if method != "moments" and not in_z and (options["z_max"] or options["normalised"]):
        raise InputError("z_max and normalised apply to matrix elements. Leave them out.")
    # Moments of q over its charge have an n = 1 that is exactly 1 at any scale.
    has_unit_charge = any(np.any((m.n == 1) & (m.value == 1) & (m.error == 0)) for m in sources)
    evolved = [at_the_scale_of(matrices, one, has_unit_charge) for one in sources]
    moments, moment_rows = joined(evolved) if sources else (None, np.empty(0, dtype=np.intp))
    report_ensembles(parts, moments, method)
    report_pairing([*parts, *sources], options["independent"])
    if moments:
        distribution = matrices.operator.distribution
        check_possible(moments, distribution, "operator" in subject)
        if should_be_positive(moments, distribution, subject) and not options["positive"]:
            check_moments(moments, is_asked_for=False)

    told, assumes_a_fit = options["normalised"], False
    if in_z:
        if options["z_max"] and all(within(part.z, options["z_max"]).all() for part in parts):
            report("idle-option", f"{option('z_max', options['z_max'])} leaves nothing out.")
        parts, assumes_a_fit = renormalised(parts, matrices, options, method)
        if told is None and (forward.reference_pz or any(part._is_divided for part in parts)):
            told = True
    parts = with_configurations(parts, options["configurations"], method)
    everything = Points.of(*parts)
    rows = _rows_to_fit(everything, options["z_max"], in_z)
    points, normalisation = everything.take(rows), Normalisation()
    _check_count(method, len(rows))
    if assumes_a_fit:
        points = with_an_assumed_fit(points, options["line_mass_range"])
    _theory.report_theory(matrices, points.at.max() if in_z else None)
    if in_z:
        normalisation = normalisation_of(points, moments, matrices, told)
        check_renormalised(points, moments, matrices)
    elif moments and moments.over.all() and not (parts or function):
        normalisation = of_ratios_alone(matrices)
    if normalisation.divided_by_charge and sources:
        evolved = [at_the_scale_of(matrices, one, True) for one in sources]
        moments = joined(evolved)[0]
    factor = 1.0 if normalisation.index is None else normalisation.charge
    if method == "paper" and not points.error.any():
        covariance = moments.covariance if moments else np.empty((0, 0))
    else:
        full = joint_covariance([one.uncertainty for one in (*parts, *evolved)], method == "bayes")
        kept = np.append(rows, len(everything.at) + moment_rows)
        covariance = _rescaled(full[np.ix_(kept, kept)], points.value, normalisation)
    masses = np.where(np.isnan(points.mass), forward.mass, points.mass)
    points = replace(
        points, value=factor * points.value, error=abs(factor) * points.error, mass=masses
    )
    if in_z:
        check_phase(points, moments, forward.reference_pz)
    points = _correlated(points, covariance, options["correlation_length"], method)

    grid = _grid(options["x"], options["combination"])
    kinds = (part.uncertainty.source for part in parts)
    task = Task(
        points=points,
        function=function,
        moments=moments,
        covariance=covariance,
        charge=normalisation.charge,
        normalisation=normalisation.index,
        divided_by_charge=normalisation.divided_by_charge,
        has_correlations=any(part.uncertainty.is_correlated for part in parts),
        values_per_sample=values_per_sample([part.uncertainty for part in parts]),
        sample_kinds=frozenset(kind[0] for kind in kinds if isinstance(kind, tuple)),
        forward=forward,
        x=grid,
        resamples=_affordable(options["resamples"], len(grid)),
        seed=options["seed"],
        combination=options["combination"],
        pion_mass=options["pion_mass"],
    )
    report_idle(options, task, in_z)
    if "resamples" in given and task.resamples > MOST_REPLICAS and task.covariance.any():
        kept_draws = f"The bands use all {task.resamples:,} draws, and {MOST_REPLICAS} are kept"
        report("fewer-replicas", f"{kept_draws} as replicas, with the same mean and spread.")
    own = {name: options[name] for name in declared(METHOD_OPTIONS[method])}
    settings = {name: options[name] for name in (*declared(TheoryOptions), "combination", "seed")}
    settings = own | settings | vars(forward) | {"resamples": task.resamples}
    settings |= {name: subject.get(name) for name in ("hadron", "flavor")} | _as_used(parts)
    combinations = {*moments.combination, *moments.over_combination} - {""} if moments else set()
    if method == "bayes" and own["antiquarks"] is None:
        own["antiquarks"] = bool({task.combination, *combinations} - {"q"} or np.any(points.at < 0))
    check_combinations(parts, combinations, matrices, bool(own.get("antiquarks")))
    if method == "bayes":
        if not own["antiquarks"]:
            report("no-antiquarks", "Antiquarks are neglected.")
        task, usable = with_usable_points(task)
        rows = rows[usable]
    guess = ["normalisation"] if in_z and told is None and matrices.is_ratio else []
    record = {
        "settings": {name: np.asarray(value).tolist() for name, value in settings.items()},
        "checksums": {f"data{i}": checksum(part) for i, part in enumerate(read, 1)} | checksums,
        "data_sets": data_sets(parts, points, normalisation.text, guess),
        "input_moments": _as_records(moments) if moments else (),
    }
    noise = Noise([*parts, *evolved], np.append(rows, len(everything.at) + moment_rows))
    return Resolved(task, method, own, record), noise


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


def _as_records(moments: Moments) -> tuple[dict[str, Any], ...]:
    columns = {
        n: getattr(moments, n).tolist() for n in ("n", "over", "combination", "value", "error")
    }
    columns["ensemble"] = list(map(str, moments._ensembles))
    return tuple(
        dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
    )


def _as_used(parts: list[Any]) -> dict[str, Any]:
    """The options that each data set may have a value of its own for: a list, if those differ."""
    masses = [getattr(part, "line_mass", None) for part in parts]
    used = {
        "configurations": {part.uncertainty.configurations for part in parts} - {None},
        "line_mass": {mass["value"] for mass in masses if mass and not mass["range"]},
    }
    return {name: sorted(own) if len(own) > 1 else own.pop() for name, own in used.items() if own}


def flat(inputs: Any) -> list[Any]:
    if isinstance(inputs, list | tuple):
        return [one for entry in inputs for one in flat(entry)]
    return [] if inputs is None else [inputs]


def moment_sources(moments: Any) -> list[Moments]:
    if not all(isinstance(one, Moments) for one in flat(moments)):
        raise InputError("moments must be Moments(n, value, error), or come from read_moments.")
    return named(flat(moments), "moments")


def data_parts(data: Any) -> list[Any]:
    parts = flat(data)
    if not any(all(isinstance(p, kind) for p in parts) for kind in (QuasiPDF, MatrixElements)):
        raise InputError(
            "The data must all be QuasiPDF, or all MatrixElements. Make them from arrays, or call "
            "read_data on a file or a DataFrame."
        )
    return named(parts, "data set")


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
