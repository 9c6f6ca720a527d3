"""The entry point: resolve the inputs, run a method, and scan its settings."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, Unpack

import numpy as np

from quasipdf.core.advice import AT_COMMAND_LINE, data_option, holding
from quasipdf.core.errors import InputError, QuasiPDFWarning
from quasipdf.core.findings import Finding, collecting, failing, pass_on, report, so_far
from quasipdf.core.moments import Moments
from quasipdf.core.threads import one_blas_thread
from quasipdf.core.types import Array, Curve
from quasipdf.core.uncertainty import vector
from quasipdf.data._observations import Data
from quasipdf.data._options import DataOptions, FitOptions, checked, declared, takes
from quasipdf.data._task import Task
from quasipdf.data.result import Reconstruction, Scan
from quasipdf.data.result._closure import ClosureTest
from quasipdf.data.result._joint import JointReconstruction
from quasipdf.methods._parallel import parallel_map
from quasipdf.methods.bayes._method import reconstruct_bayes
from quasipdf.methods.moments import reconstruct_moments
from quasipdf.methods.paper._method import reconstruct_paper
from quasipdf.resolve._fit import Resolved, resolve

METHODS: dict[str, Callable[..., Reconstruction]] = {
    "bayes": reconstruct_bayes,
    "paper": reconstruct_paper,
    "moments": reconstruct_moments,
}
_SCANNABLE = ("x0", "z_max", "scale_factor", "alpha_s", "mass", "zs")
_VARIED_SCALES = [0.707, 1.414]
_Job = tuple[Resolved, list[Finding], str]  # with what resolving it found, and its place in a scan
_Result = TypeVar("_Result", Reconstruction, JointReconstruction, ClosureTest)


@takes(FitOptions)
def reconstruct(
    data: Data | Sequence[Data] | Curve | None,
    moments: Moments | Sequence[Moments] | None = None,
    **options: Unpack[FitOptions],
) -> Reconstruction:
    """Reconstruct a PDF from lattice data and Mellin moments.

    An option overrides what the inputs say, except that data keep a hadron mass and a count of
    configurations of their own. Inputs that measure different hadrons, flavours or distributions
    are refused. Whatever is assumed, overridden or left out is among the result's ``findings``, and
    each warning is also issued as a `QuasiPDFWarning`.

    Parameters
    ----------
    data : QuasiPDF or MatrixElements or list or callable or None
        A list may hold several ensembles, in any order. The paper's method also takes the
        quasi-PDF as a function of an array of x.
    moments : Moments or list, optional
        Moments of the PDF, from one source or several.
    **options

    Returns
    -------
    Reconstruction

    Raises
    ------
    InputError
        The inputs or the options cannot be used.
    QuasiPDFWarning
        With ``strict``, for any warning that is not allowed. Its ``result`` holds the result.

    Examples
    --------
    >>> import numpy as np
    >>> import quasipdf as qp
    >>> model, x = qp.DiquarkModel(), np.linspace(0.02, 1, 50)
    >>> data = qp.QuasiPDF(x, model.quasi_pdf("f1u", x, 1.47), pz=1.47)
    >>> result = qp.reconstruct(data, model.moments("f1u"))
    >>> print(f"q(0.7) = {result(0.7):.1f}, where the quasi-PDF is {data.value[34]:.1f}")
    q(0.7) = 0.3, where the quasi-PDF is 1.0
    """
    with collecting() as findings:
        given = fit_options(options)
        resolved = resolve(data, moments, given)
        scans = scans_of(given, resolved)
        if resolved.options.get("robustness"):
            resolved.options["workers"] = given.get("workers", 1)
        result = _run(AT_COMMAND_LINE.get(), (resolved, [], ""))
        pass_on(result.findings)
        done = {name: _scan(result, name, scans[name], data, moments, given) for name in scans}
    result = result._with_findings(findings, scans=done, label=given.get("label", ""))
    return handed_over(result, given)


def fit_options(options: Mapping[str, Any]) -> dict[str, Any]:
    for name in options.keys() & declared(DataOptions).keys() - declared(FitOptions).keys():
        raise InputError(f"{name} describes the data, and not the fit. Give {data_option(name)}.")
    return checked(declared(FitOptions), options)


def handed_over(result: _Result, given: dict[str, Any]) -> _Result:
    """The result, once its warnings have been issued, or under ``strict`` raised."""
    object.__setattr__(result, "_verbose", given.get("verbose", False))
    if given.get("strict") and (failures := failing(result.findings, given.get("allow", ()))):
        failure = QuasiPDFWarning("\n".join(f"{f.message} [{f.code}]" for f in failures))
        failure.result = result
        raise failure
    pass_on(result.findings)
    return result


@one_blas_thread()
def _run(at_command_line: bool, job: _Job) -> Reconstruction:
    """This may run in another process or thread, which knows nothing of the caller's context."""
    (task, method, options, record), earlier, place = job
    with holding(AT_COMMAND_LINE, at_command_line), collecting() as findings:
        pass_on(earlier)
        try:
            result = METHODS[method](task, **options)
        except InputError as cause:
            raise type(cause)(f"{place}{cause}") if place else cause from None
        if task.combination != "q" and method != "bayes":
            neglected = f"This method neglects antiquarks, so {task.combination} is just q."
            report("no-antiquarks", neglected)
    if place:
        result = replace(result, replicas=result.replicas[:0])  # a worker need not send those back
    return completed(result, task, record, findings)


def completed(
    result: Reconstruction, task: Task, record: dict[str, Any], findings: list[Finding]
) -> Reconstruction:
    """A method's result, with the record of its inputs and the fields that it may leave out."""
    diagnostics = json.loads(json.dumps(result.diagnostics))  # plain numbers, as when loaded
    if task.divided_by_charge:
        diagnostics["divided_by_charge"] = True
    if not result.budget:
        parts = {n: {"statistical": error} for n, (_, error) in result.moments.items()}
        result = replace(result, budget={"statistical": result.error}, moment_budget=parts)
    if not result.curve_moments:  # with no antiquarks, every combination is the same
        names = dict.fromkeys(result.moments, task.combination)
        result = replace(result, curve_moments=dict(result.moments), moment_combinations=names)
    return result._with_findings(findings, diagnostics=diagnostics, **record)


def scans_of(given: dict[str, Any], resolved: Resolved) -> dict[str, Array]:
    scans = {name: vector(v, f"The scan of {name}") for name, v in given.get("scan", {}).items()}
    if given.get("vary_scale"):
        scans["scale_factor"] = np.union1d(scans.get("scale_factor", []), _VARIED_SCALES)
    allowed = [name for name in _SCANNABLE if name in resolved.record["settings"]]
    for name in scans.keys() - allowed:
        cause = f"The {resolved.method} method cannot scan {name}."
        raise InputError(f"{cause} Use {', '.join(allowed)}.")
    return scans


def _scan(
    result: Reconstruction, name: str, values: Array, data: Any, moments: Any, given: Any
) -> Scan:
    """Repeat the fit for each of the values of one option."""
    jobs: list[_Job] = []
    for value in values:
        place = place_in_scan(name, value)
        try:
            with collecting() as findings:
                varied = given | checked(declared(FitOptions), {name: value, "robustness": False})
                jobs.append((resolve(data, moments, varied), findings, place))
        except InputError as cause:
            raise InputError(f"{place}{cause}") from None
    with one_blas_thread():  # workers that are threads would restore each other's limit
        run = partial(_run, AT_COMMAND_LINE.get())
        fits = parallel_map(run, jobs, given.get("workers", 1), name)
    return gathered(result, name, values, fits, given)


def place_in_scan(name: str, value: float) -> str:
    return f"In the scan, at {name} = {value:g}: "


def gathered(
    result: Reconstruction, name: str, values: Array, fits: list[Reconstruction], given: Any
) -> Scan:
    """The ``fits`` of a scan beside the result. Whatever is new in them is reported."""
    curves = np.array([fit.value for fit in fits])
    shift = np.abs(curves - result.value).max(axis=0)
    # Every value of a scan overrides what a file says, and the user knows that.
    known = [*so_far(), *(f for fit in fits for f in fit.findings if f.code == "overridden")]
    for fit, value in zip(fits, values, strict=True):
        for finding in fit.findings:
            # Each fit has its own version of every note, and those stay in the Scan.
            is_new = finding.code not in {earlier.code for earlier in so_far()}
            if finding not in known and (is_new or finding.severity == "warning"):
                pass_on([replace(finding, message=place_in_scan(name, value) + finding.message)])
    if failed := [f"{v:g}" for v, fit in zip(values, fits, strict=True) if not fit.acceptable]:
        where = f"at {name} = {', '.join(failed)}"
        report("scan-failed", f"The scan includes fits that are not acceptable, {where}.")
    if shift.max() <= 1e-12 * np.abs(result.value).max():
        # With no data there is no matching, and so plainly no error from its scale.
        is_plain = given.get("vary_scale") and name == "scale_factor" and result.method == "moments"
        report(
            "idle-option" if is_plain else "scan-without-effect",
            f"The scan of {name} cannot move this fit, so its shift of 0 is no estimate of an "
            "uncertainty.",
        )
    return Scan(
        values,
        curves,
        tuple(fit.acceptable for fit in fits),
        shift,
        _largest_shifts(result.moments, [fit.moments for fit in fits]),
        tuple(fit.findings for fit in fits),
        _largest_shifts(result.curve_moments, [fit.curve_moments for fit in fits]),
    )


def _largest_shifts(central: dict[int, Any], varied: list[dict[int, Any]]) -> dict[int, float]:
    return {n: max(abs(other[n][0] - central[n][0]) for other in varied) for n in central}
