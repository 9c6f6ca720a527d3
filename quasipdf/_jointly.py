"""The entry point for several channels."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from quasipdf._reconstruct import (
    completed,
    fit_options,
    gathered,
    handed_over,
    place_in_scan,
    scans_of,
)
from quasipdf.core.advice import AT_COMMAND_LINE, holding
from quasipdf.core.errors import InputError
from quasipdf.core.findings import Finding, collecting, pass_on, report
from quasipdf.core.threads import one_blas_thread
from quasipdf.core.types import Array
from quasipdf.data._channels import ByChannel, as_one_list
from quasipdf.data._options import FitOptions, takes
from quasipdf.data._task import JointTask
from quasipdf.data.result import Reconstruction
from quasipdf.data.result._joint import JointReconstruction
from quasipdf.methods._parallel import parallel_map
from quasipdf.methods.bayes._method import reconstruct_channels
from quasipdf.resolve._channels import Inputs, hoisted, resolve_jointly
from quasipdf.resolve._precedence import merged

_JUDGED = (0.1, 0.8)  # the x at which a broken bound is told from the prior's freedom
_BROKEN = 0.99  # the share of replicas beyond a bound that draws a warning
_Job = tuple[JointTask, dict[str, dict[str, Any]], ByChannel]  # with each channel's record


@takes(FitOptions)
def reconstruct_jointly(
    channels: Mapping[str, Mapping[str, Any]],
    *,
    covariance: Any = None,
    **options: Unpack[FitOptions],
) -> JointReconstruction:
    """Reconstruct several PDFs of one hadron from one posterior, for their ratios and sums.

    Samples of the same kind, count and ensemble are paired row by row between channels, and gvar or
    pyerrors values keep their correlations. The systematic effects and the shapes are taken as
    alike, to a degree that is fitted. With ``positive``, each flavour keeps ``q >= |Δq|``.

    Parameters
    ----------
    channels : dict of dict
        For each channel's name, its ``data``, its ``moments``, and any options of `reconstruct`
        that are its own. A name such as "d", "u-d" or "Du" gives a flavour that no input states.
        The keywords below are shared. ``x``, ``seed`` and ``resamples`` cannot differ.
    covariance : array_like, optional
        For inputs without samples, the covariance of all their values: channel by channel, each
        data set in the order of its ``to_frame()``, which has Im h before Re h, and then either
        every channel's moments after its data, or none. Any errors or covariances that the inputs
        have must agree with it.
    **options

    Returns
    -------
    JointReconstruction

    Raises
    ------
    InputError
        The inputs or the options cannot be used, or the channels are of different hadrons or
        scales.
    QuasiPDFWarning
        With ``strict``, as for `reconstruct`.

    Examples
    --------
    >>> import quasipdf as qp
    >>> u = qp.Moments([1, 2, 3], [2, 0.30, 0.085], [0, 0.006, 0.004])
    >>> d = qp.Moments([1, 2, 3], [1, 0.12, 0.028], [0, 0.003, 0.002])
    >>> joint = qp.reconstruct_jointly({"u": {"moments": u}, "d": {"moments": d}})
    >>> print(f"d/u = {joint.ratio('d', 'u').at(0.3)[0]:.1f} at x = 0.3")
    d/u = 0.4 at x = 0.3
    """
    with collecting() as shared:
        given = fit_options(options)
        inputs, whole = _inputs(channels, given, findings := ByChannel())
        joint, resolved = resolve_jointly(inputs, covariance, findings)
        scans = {name: scans_of(inputs[name][2], resolved[name]) for name in inputs}
        for own in joint.options.values():
            own["workers"] = whole.get("workers", 1)
        records = {name: own.record for name, own in resolved.items()}
        result = _run(AT_COMMAND_LINE.get(), (joint, records, findings))
        pass_on(result.findings)
        _report_positivity(result)
        done = _scanned(result, inputs, covariance, scans, findings)
    label, results = given.get("label", ""), {}
    for name, fit in result.channels.items():
        # One posterior holds them all, so a doubt about any channel is one about each.
        others = [
            replace(finding, message=f"{other}: {finding.message}")
            for other in inputs
            for finding in findings[other]
            if finding.severity == "warning" and finding not in findings[name]
        ]
        own_label = channels[name].get("label") or (f"{label}, {name}" if label else name)
        every = [*findings[name], *shared, *others]
        results[name] = fit._with_findings(every, scans=done[name], label=own_label)
        object.__setattr__(results[name], "_verbose", whole.get("verbose", False))
    every = [*shared, *as_one_list({name: findings[name] for name in inputs})]
    return handed_over(replace(result, channels=results, findings=tuple(every), label=label), whole)


def _inputs(
    channels: Any, shared: dict[str, Any], findings: ByChannel
) -> tuple[Inputs, dict[str, Any]]:
    """Each channel's inputs with all its options, and the options of the whole fit."""
    are_named = isinstance(channels, Mapping) and all(isinstance(n, str) and n for n in channels)
    if not (are_named and channels and all(isinstance(c, Mapping) for c in channels.values())):
        example = '{"u": dict(data=u, moments=u_moments), "d": dict(data=d)}'
        raise InputError(f"Give each channel a name and a dictionary, as in {example}.")
    own = {}
    for name, channel in channels.items():
        with findings.within(name):
            own[name] = fit_options(
                {k: v for k, v in channel.items() if k not in ("data", "moments")}
            )
    whole = hoisted({"": shared, **own})
    inputs = {}
    for name, channel in channels.items():
        # A channel's own option beats a shared one by design, so that is not reported.
        with collecting():
            given = merged(own[name], shared, {}) | whole
        inputs[name] = channel.get("data"), channel.get("moments"), given
    return inputs, whole


@one_blas_thread()
def _run(at_command_line: bool, job: _Job) -> JointReconstruction:
    """This may run in another process. The result's own findings are those of no one channel."""
    joint, records, findings = job
    with holding(AT_COMMAND_LINE, at_command_line), collecting() as shared:
        results, pulls, diagnostics = reconstruct_channels(joint, findings)
    return JointReconstruction(
        channels={
            n: completed(results[n], joint.tasks[n], records[n], findings[n]) for n in results
        },
        findings=tuple(shared),
        diagnostics=diagnostics,
        moment_pulls=pulls,
    )


def _report_positivity(result: JointReconstruction) -> None:
    judged = (result.x >= _JUDGED[0]) & (result.x <= _JUDGED[1])
    for name, share in result.positivity.items() if judged.any() else ():
        worst = share[judged].argmax()
        found = (
            f"On {_JUDGED[0]} <= x <= {_JUDGED[1]}, {share[judged].mean():.0%} of the posterior of "
            f"{name} exceeds its unpolarised PDF in size"
        )
        if share[judged][worst]:
            found += f", and {share[judged][worst]:.0%} at x = {result.x[judged][worst]:.2g}"
        if share[judged][worst] < _BROKEN:
            report("positivity", f"{found}.")
        else:
            report("positivity-tension", f"{found}. Check each one's flavour and normalisation.")


def _scanned(
    result: JointReconstruction,
    inputs: Inputs,
    covariance: Any,
    scans: dict[str, dict[str, Array]],
    findings: ByChannel,
) -> dict[str, dict[str, Any]]:
    """Each channel's scans. An option varies in the channels that scan it, and all are refitted."""
    done: dict[str, dict[str, Any]] = {channel: {} for channel in inputs}
    for name in dict.fromkeys(name for own in scans.values() for name in own):
        scanning = [channel for channel in scans if name in scans[channel]]
        values, given = scans[scanning[0]][name], inputs[scanning[0]][2]
        if not all(np.array_equal(scans[channel][name], values) for channel in scanning):
            raise InputError(f"The channels scan {name} over different values. Give them the same.")
        jobs = [_varied(inputs, covariance, scanning, name, value) for value in values]
        with one_blas_thread():
            run = partial(_run, AT_COMMAND_LINE.get())
            fits = parallel_map(run, jobs, given.get("workers", 1), name)
        for channel, central in result.channels.items():
            own: list[Reconstruction] = [
                fit[channel]._with_findings([*fit[channel].findings, *_warnings(fit)])
                for fit in fits
            ]
            with findings.within(channel) if channel in scanning else collecting():
                done[channel][name] = gathered(central, name, values, own, given)
    return done


def _warnings(result: JointReconstruction) -> list[Finding]:
    return [finding for finding in result.findings if finding.severity == "warning"]


def _varied(inputs: Inputs, covariance: Any, scanning: list[str], name: str, value: float) -> _Job:
    try:
        with collecting():  # the first fit has reported what the channels share
            change, findings = fit_options({name: value}), ByChannel()
            varied = {
                channel: (
                    data,
                    moments,
                    given | {"robustness": False} | (change if channel in scanning else {}),
                )
                for channel, (data, moments, given) in inputs.items()
            }
            joint, resolved = resolve_jointly(varied, covariance, findings)
    except InputError as cause:
        raise InputError(f"{place_in_scan(name, value)}{cause}") from None
    return joint, {channel: own.record for channel, own in resolved.items()}, findings
