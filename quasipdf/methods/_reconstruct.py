"""The entry point: run a method, and scan its settings."""

import inspect
import json
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quasipdf._choices import DEFAULT_METHOD, NUCLEON_MASS
from quasipdf._parallel import Workers, one_blas_thread, parallel_map
from quasipdf._types import Array, Curve
from quasipdf._wording import worded
from quasipdf.errors import InputError, QuasiPDFWarning
from quasipdf.methods._preparation import prepare
from quasipdf.methods._settings import SHARED, Settings
from quasipdf.methods.bayes._method import reconstruct_bayes
from quasipdf.methods.moments import reconstruct_moments
from quasipdf.methods.paper._method import reconstruct_paper
from quasipdf.observations import DEFAULT_SCALE, Data, Moments, Observations, checksum
from quasipdf.reconstruction import Reconstruction, Scan
from quasipdf.uncertainty import vector

METHODS: dict[str, Callable[..., Reconstruction]] = {
    "bayes": reconstruct_bayes,
    "paper": reconstruct_paper,
    "moments": reconstruct_moments,
}
_SCANNABLE = ("x0", "z_max", "scale_factor", "alpha_s", "mass", "zs")


def reconstruct(
    data: Data | Sequence[Data] | Curve | None,
    moments: Moments | None = None,
    *,
    method: str = DEFAULT_METHOD,
    x: ArrayLike | None = None,
    scheme: str | None = None,
    operator: str | None = None,
    mass: float = NUCLEON_MASS,
    mu: float = DEFAULT_SCALE,
    alpha_s: float | None = None,
    zs: float | None = None,
    scale_factor: float = 1.0,
    gauge: str = "wilson",
    loops: int = 1,
    renormalon: bool = False,
    combination: str = "q",
    pion_mass: float | None = None,
    z_max: float | None = None,
    normalised: bool | None = None,
    resamples: int = 1000,
    seed: int = 0,
    scan: Mapping[str, ArrayLike] | None = None,
    workers: Workers = 1,
    label: str = "",
    strict: bool = False,
    **options: Any,
) -> Reconstruction:
    """Reconstruct a PDF from lattice data and Mellin moments.

    Each of the result's warnings is also issued as a `QuasiPDFWarning`. ``mass``, ``mu``,
    ``alpha_s``, ``zs``, ``scale_factor``, ``gauge``, ``loops`` and ``renormalon`` are those of
    `ForwardModel`.

    Args:
        data: A `QuasiPDF`, `MatrixElements`, or a list of either, which may come from several
            ensembles. The paper's method also takes the quasi-PDF as a function of an array of x.
        moments: Moments of the PDF.
        method: ``"bayes"``, ``"paper"``, or ``"moments"`` for a fit to the moments alone.
        x: The output grid, rising; x = 0 is left out. By default 200 points from 0.005 to 1.
        scheme: See `ForwardModel`. A quasi-PDF has ``"none"`` by default; matrix elements must
            be given one. With ``"ratio"``, rows at Pz = 0 are used to form the double ratio.
        operator: By default ``"gz"`` for a quasi-PDF and ``"g0"`` for matrix elements.
        combination: What the curve and its bands are: ``"q"``, ``"q-qbar"`` or ``"q+qbar"``.
        pion_mass: The pion mass in GeV to extrapolate to; by default the lightest in the data.
        z_max: Leave out matrix elements beyond this z, in fm.
        normalised: Whether the matrix elements were divided by h(0). By default, ratio and
            hybrid data are taken to be if they start at 1.
        resamples: The number of draws that make the bands.
        seed: Seeds those draws. The same seed gives the same result.
        scan: Settings to vary one at a time, such as ``{"x0": [0.15, 0.25]}`` or
            ``{"scale_factor": [0.7, 1.4]}``. The shifts go to ``result.scans``.
        workers: Processes for the scan (-1 for every core), or a map-like callable.
        label: A name for summaries, figures and files.
        strict: If there is any warning, raise a `QuasiPDFWarning`, whose ``result`` attribute
            holds the result.
        **options: The method's own. For bayes, ``positive=False`` and ``antiquarks=None`` (on if
            a combination or data at x < 0 involve them). For the paper's, ``x0=0.2``,
            ``convex=False`` and ``constraint_points=None``.

    Raises:
        InputError: The inputs or the settings cannot be used.
    """
    own = method_options(method)
    if unknown := sorted(set(options) - set(own)):
        raise InputError(
            f"The {method} method has no option {unknown[0]}. "
            f"Its options are: {', '.join(own) or 'none'}."
        )
    given = locals()
    settings = Settings(**{name: given[name] for name in SHARED}, options=own | options)
    scans = {name: vector(values, f"The scan of {name}") for name, values in (scan or {}).items()}
    allowed = [name for name in _SCANNABLE if name in (*SHARED, *own)]
    if unknown := sorted(set(scans) - set(allowed)):
        raise InputError(f"The {method} method cannot scan {unknown[0]}. Use {', '.join(allowed)}.")
    run = partial(_run, method, data, moments, x)
    result = run(settings)
    for name, values in scans.items():
        vary = partial(_vary, run, settings, name)
        with one_blas_thread():  # workers that are threads would restore each other's limit
            outcomes = parallel_map(vary, list(values), workers, name)
        result = _with_scan(result, name, values, outcomes)
    result = replace(result, label=str(label))
    if strict and result.warnings:
        failure = QuasiPDFWarning("\n".join(result.warnings))
        failure.result = result
        raise failure
    for message in result.warnings:
        warnings.warn(message, QuasiPDFWarning, stacklevel=2)
    return result


def method_options(method: str) -> dict[str, Any]:
    """The options of a method, with their defaults."""
    if method not in METHODS:
        raise InputError(f"Unknown method {method!r}. Use one of {', '.join(METHODS)}.")
    _, *options = inspect.signature(METHODS[method]).parameters.values()
    return {option.name: option.default for option in options}


@one_blas_thread()
def _run(method: str, data: Any, moments: Any, x: Any, settings: Settings) -> Reconstruction:
    task, notes, doubts = prepare(data, moments, x, settings, uses_data=method != "moments")
    result = METHODS[method](task, **settings.options)
    inputs: dict[str, Observations] = {f"data{i + 1}": part for i, part in enumerate(task.data)}
    if moments:
        inputs["moments"] = moments
    on_reading = dict.fromkeys(text for part in inputs.values() for text in part._warnings)
    diagnostics = dict(result.diagnostics)
    if task.divided_by_charge:
        diagnostics["divided_by_charge"] = True
    if task.combination != "q" and method != "bayes":
        notes.append(f"This method neglects antiquarks, so {task.combination} is just q.")
    if settings.pion_mass is not None and method != "bayes":
        doubts.append(f"The pion mass was ignored: the {method} method does not extrapolate.")
    if not result.budget:
        parts = {n: {"statistical": error} for n, (_, error) in result.moments.items()}
        result = replace(result, budget={"statistical": result.error}, moment_budget=parts)
    return replace(
        result,
        settings=settings.record(task.forward),
        diagnostics=json.loads(json.dumps(diagnostics)),  # plain numbers, as when loaded
        checksums={name: checksum(part) for name, part in inputs.items()},
        notes=tuple(map(worded, (*notes, *result.notes, *_pairing_notes(list(inputs.values()))))),
        warnings=tuple(map(worded, (*on_reading, *doubts, *result.warnings))),
    )


def _vary(
    run: Callable[[Settings], Reconstruction],
    settings: Settings,
    name: str,
    value: float,
) -> Reconstruction:
    try:
        result = run(settings.changed(name, float(value)))
    except InputError as cause:
        raise InputError(f"In the scan, at {name} = {value:g}: {cause}") from None
    return replace(result, replicas=result.replicas[:0])  # a worker need not send those back


def _with_scan(
    result: Reconstruction, name: str, settings: Array, outcomes: list[Reconstruction]
) -> Reconstruction:
    curves = np.array([outcome.value for outcome in outcomes])
    acceptable = tuple(outcome.acceptable for outcome in outcomes)
    moments = {
        n: max(abs(other.moments[n][0] - value) for other in outcomes)
        for n, (value, _) in result.moments.items()
    }
    scan = Scan(settings, curves, acceptable, np.abs(curves - result.value).max(axis=0), moments)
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
