"""The entry point: check the request, run a method, and scan its settings."""

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quasipdf._parallel import Workers, parallel_map
from quasipdf._types import Array, Curve
from quasipdf.errors import InputError, QuasiPDFWarning
from quasipdf.methods._task import Task
from quasipdf.methods.paper._method import reconstruct_paper
from quasipdf.observations import NUCLEON_MASS, Moments, Observations, QuasiPDF, checksum
from quasipdf.reconstruction import Reconstruction, Scan
from quasipdf.uncertainty import vector

METHODS: dict[str, Callable[..., Reconstruction]] = {"paper": reconstruct_paper}
DEFAULT_METHOD = "paper"
DEFAULT_GRID = np.linspace(0.005, 1, 200).round(12)
MAX_RESAMPLES = 1_000_000
MAX_GRID = 10_000


def reconstruct(
    data: QuasiPDF | Sequence[QuasiPDF] | Curve | None,
    moments: Moments | None = None,
    *,
    method: str = DEFAULT_METHOD,
    x: ArrayLike | None = None,
    mass: float = NUCLEON_MASS,
    resamples: int = 1000,
    seed: int = 0,
    scan: Mapping[str, ArrayLike] | None = None,
    workers: Workers = 1,
    label: str = "",
    **options: Any,
) -> Reconstruction:
    """Reconstruct a PDF from lattice data and Mellin moments.

    Each of the result's warnings is also issued as a `QuasiPDFWarning`.

    Args:
        data: The quasi-PDF. The paper's method also takes a function of an array of x.
        moments: Moments of the PDF.
        method: ``"paper"``.
        x: The output grid, rising. By default 200 points from 0.005 to 1.
        mass: The hadron's mass in GeV.
        resamples: The number of draws that carry the errors through.
        seed: Seeds those draws. The same seed gives the same result.
        scan: Settings to vary one at a time, such as ``{"x0": [0.15, 0.25]}``. The shifts are
            reported in ``result.scans``, apart from the statistical error.
        workers: Processes for the scan (-1 for every core), or a map-like callable.
        label: A name for summaries, figures and files.
        **options: The method's own: ``x0``, ``convex`` and ``constraint_points`` for the paper's.

    Raises:
        InputError: The inputs or the settings cannot be used.
    """
    defaults = method_options(method)
    if unknown := sorted({*options, *(scan or {})} - set(defaults)):
        raise InputError(
            f"The {method} method has no option {unknown[0]}. "
            f"Its options are: {', '.join(defaults) or 'none'}."
        )
    task = _task(data, moments, x, resamples, seed, mass)
    result = METHODS[method](task, **options)
    for name, values in (scan or {}).items():
        settings = vector(values, f"The scan of {name}")
        vary = partial(_vary, method, task, options, name)
        result = _with_scan(
            result, name, settings, parallel_map(vary, list(settings), workers, name)
        )
    inputs: dict[str, Observations] = {f"data{i + 1}": part for i, part in enumerate(task.data)}
    inputs |= {"moments": moments} if moments else {}
    used = {**defaults, **options, "mass": mass, "resamples": resamples, "seed": seed}
    result = replace(
        result,
        label=str(label),
        settings={name: np.asarray(value).tolist() for name, value in used.items()},
        checksums={name: checksum(part) for name, part in inputs.items()},
        notes=result.notes + _pairing_notes(list(inputs.values())),
    )
    for message in result.warnings:
        warnings.warn(message, QuasiPDFWarning, stacklevel=2)
    return result


def method_options(method: str) -> dict[str, Any]:
    """The options of a method, with their defaults."""
    if method not in METHODS:
        raise InputError(f"Unknown method {method!r}. Use one of {', '.join(METHODS)}.")
    _, *options = inspect.signature(METHODS[method]).parameters.values()
    return {option.name: option.default for option in options}


def _task(data: Any, moments: Any, x: Any, resamples: int, seed: int, mass: float) -> Task:
    function = data if callable(data) else None
    parts = () if function or data is None else data if isinstance(data, list | tuple) else [data]
    if not all(isinstance(part, QuasiPDF) for part in parts):
        raise InputError(
            "data must be a QuasiPDF. Make one from arrays, or call read_data on a file or "
            "a DataFrame."
        )
    if not isinstance(moments, Moments | None):
        raise InputError("moments must be Moments(n, value, error), or come from read_moments.")
    grid = DEFAULT_GRID.copy() if x is None else vector(x, "The x grid")
    if len(grid) > MAX_GRID or np.any(np.diff(grid) <= 0) or np.abs(grid).max() > 1:
        raise InputError(f"The x grid must rise within [-1, 1] and have at most {MAX_GRID} points.")
    if not isinstance(resamples, int | np.integer) or not 10 <= resamples <= MAX_RESAMPLES:
        raise InputError(f"resamples is {resamples}. Give a count from 10 to {MAX_RESAMPLES:,}.")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"The seed is {seed}. Give a whole number, 0 or more.")
    if not 0 <= mass < np.inf:
        raise InputError(f"The mass is {mass}. Give the hadron's mass in GeV.")
    return Task(tuple(parts), function, moments, grid, int(resamples), int(seed), mass)


def _vary(
    method: str, task: Task, options: dict[str, Any], name: str, setting: float
) -> tuple[Array, bool]:
    try:
        result = METHODS[method](task, **{**options, name: float(setting)})
    except InputError as cause:
        raise InputError(f"In the scan, at {name} = {setting:g}: {cause}") from None
    return result.value, result.acceptable


def _with_scan(
    result: Reconstruction, name: str, settings: Array, outcomes: list[tuple[Array, bool]]
) -> Reconstruction:
    curves, acceptable = np.array([o[0] for o in outcomes]), tuple(o[1] for o in outcomes)
    scan = Scan(settings, curves, acceptable, np.abs(curves - result.value).max(axis=0))
    doubts = result.warnings
    if failed := [f"{s:g}" for s, good in zip(settings, acceptable, strict=True) if not good]:
        doubts += (
            f"The scan includes fits that are not acceptable, at {name} = {', '.join(failed)}.",
        )
    return replace(result, scans={**result.scans, name: scan}, warnings=doubts)


def _pairing_notes(inputs: list[Observations]) -> tuple[str, ...]:
    sources = [
        part.uncertainty.source for part in inputs if part.uncertainty.deviations is not None
    ]
    if len(sources) < 2:
        return ()
    if len(set(sources)) == 1:
        return ("The inputs' samples were paired row by row, as from the same configurations.",)
    return ("Samples that differ in count, kind or ensemble were taken as independent.",)
