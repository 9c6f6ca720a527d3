"""From several channels to a `JointTask`: what each one measures, and what they share."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.data._channels import ByChannel
from quasipdf.data._flavours import Subject, Weights, bounded, densities, quarks_in, suggested_by
from quasipdf.data._quantities import agree, narrower
from quasipdf.data._task import JointTask
from quasipdf.resolve._fit import Resolved, data_parts, moment_sources, resolve_with_noise
from quasipdf.resolve._pairing import with_covariance, with_shared_noise

OF_THE_WHOLE_FIT = ("x", "seed", "resamples", "workers", "strict", "allow", "verbose")
"""The options that cannot differ between channels."""

Inputs = Mapping[str, tuple[Any, Any, dict[str, Any]]]
"""Each channel's data, moments and checked options, by its name."""


def resolve_jointly(
    inputs: Inputs, covariance: Any, findings: ByChannel
) -> tuple[JointTask, dict[str, Resolved]]:
    """What concerns one channel goes to its ``findings``, and the rest is reported."""
    observed, resolved, noises = {}, {}, {}
    for name, (data, moments, given) in inputs.items():
        with findings.within(name):
            if given.get("method", "bayes") != "bayes" or callable(data):
                raise InputError(
                    "A joint fit is one posterior, so it takes the bayes method and points. Fit "
                    "the channels one by one for another method."
                )
            observed[name] = data_parts(data), moment_sources(moments)
    if covariance is not None:
        observed = with_covariance(observed, covariance)
    for name, (_, _, given) in inputs.items():
        with findings.within(name):
            resolved[name], noises[name] = resolve_with_noise(*observed[name], given)
            _read_the_name(name, resolved[name])
        # Whether samples are independent of another channel's is decided below.
        findings[name][:] = [f for f in findings[name] if not _is_idle(f, "independent")]
    _check_alike(resolved)
    _check_charges(resolved)
    independent = any(given.get("independent") for *_, given in inputs.values())
    tasks = {name: one.task for name, one in resolved.items()}
    tasks, between = with_shared_noise(tasks, noises, independent)
    subjects = {name: _subject(one) for name, one in resolved.items()}
    if any(sum(quarks_in(subject.flavor).values()) for subject in subjects.values()):
        report(
            "non-singlet",
            "The matching and the evolution are non-singlet. A single flavour, or u+d, therefore "
            "leaves out disconnected diagrams and the mixing with gluons, which matter least at "
            "large x.",
        )
    options = {name: one.options for name, one in resolved.items()}
    return JointTask(tasks, options, between, _kept_positive(resolved, subjects)), resolved


def _is_idle(finding: Any, name: str) -> bool:
    return finding.code == "idle-option" and finding.message.startswith(option(name))


def _subject(resolved: Resolved) -> Subject:
    flavor = resolved.record["settings"]["flavor"]
    return Subject(resolved.task.matrices.operator.distribution, flavor or "")


def _read_the_name(name: str, resolved: Resolved) -> None:
    """A name such as "d" gives a flavour that nothing else states. It must not contradict any."""
    (named, combination, spin), (distribution, flavor) = suggested_by(name), _subject(resolved)
    if not named:
        return
    if not flavor:
        resolved.record["settings"]["flavor"] = named
        report("channel-name", f"The flavour {named} was taken from the channel's name.")
    elif not agree(flavor, named, "flavor"):
        doubt = f"The channel's name suggests the flavour {named}, but it is {flavor}."
        report("file-disagrees", f"{doubt} Check its inputs, or rename it.", "flavor")
    if spin and not agree(spin, distribution, "operator"):
        doubt = f"The channel's name suggests {spin}, but it was fitted as {distribution}."
        report("file-disagrees", f"{doubt} Give {option('operator')}, or rename it.", "operator")
    fitted = resolved.task.combination
    if combination not in ("", fitted) and resolved.options["antiquarks"]:
        doubt = f"The channel's name suggests {combination}, but its curve is {fitted}."
        remedy = f"Give {option('combination', combination)}, or rename it."
        report("file-disagrees", f"{doubt} {remedy}", "combination")


def _check_alike(resolved: dict[str, Resolved]) -> None:
    """Channels describe one hadron at one scale."""
    settings = {name: one.record["settings"] for name, one in resolved.items()}
    for (first, one), (second, other) in combinations(settings.items(), 2):
        for name in ("hadron", "mu", "alpha_s", "pion_mass"):
            if None not in (one[name], other[name]) and not agree(one[name], other[name], name):
                raise InputError(
                    f"The {name} is {one[name]} in the channel {first!r}, but {other[name]} in "
                    f"{second!r}. A joint fit has one, so fit them apart, or correct the wrong one."
                )
        masses = [set(resolved[name].task.points.mass) - {0} for name in (first, second)]
        if all(masses) and not any(agree(a, b) for a in masses[0] for b in masses[1]):
            both = f"{min(masses[0]):g} GeV in {first!r}, and {min(masses[1]):g} GeV in {second!r}"
            report("unlike-channels", f"The hadron's mass is {both}. Check that it is one hadron.")
        reached = [_pion_mass_reached(resolved[name]) for name in (first, second)]
        if None not in reached and not agree(reached[0], reached[1]):
            both = f"{reached[0]:g} GeV in {first!r}, and {reached[1]:g} GeV in {second!r}"
            remedy = f"Give {option('pion_mass')}, with ensembles that reach it."
            report("unlike-channels", f"The pion mass of the result is {both}. {remedy}")
    if stated := [own["hadron"] for own in settings.values() if own["hadron"]]:
        # A neutron beside a nucleon makes both neutrons.
        hadron = next((h for h in stated for g in stated if narrower("hadron", h, g)), stated[0])
        for own in settings.values():
            own["hadron"] = hadron


def _check_charges(resolved: dict[str, Resolved]) -> None:
    lacking = [repr(name) for name, one in resolved.items() if one.task.lacks_its_charge]
    if lacking and len(resolved) > 1:
        report(
            "unlike-channels",
            f"The curve is divided by an unknown first moment in {' and '.join(lacking)}, so "
            "ratios and sums with such a channel lack that factor, and are not listed or exported. "
            "Give each channel its moment n = 1.",
        )


def _pion_mass_reached(resolved: Resolved) -> float | None:
    task = resolved.task
    of_moments = [] if task.moments is None else list(task.moments._ensembles)
    masses = [own.pion_mass for own in (*task.points.ensemble, *of_moments) if own.pion_mass]
    return task.pion_mass or min(masses, default=None)


def _kept_positive(resolved: dict[str, Resolved], subjects: dict[str, Subject]) -> list[Weights]:
    """q >= 0 and q >= |Delta q| for each flavour, among the channels that ask for positivity."""
    asked = {name: subjects[name] for name in subjects if resolved[name].options["positive"]}
    # A curve that was divided by its charge has lost the size that a bound compares.
    sized = {name: asked[name] for name in asked if not resolved[name].task.lacks_its_charge}
    sums = [weights for own, weights in densities(sized) if own.distribution == "unpolarised"]
    for _, spin, number in bounded(sized):
        sums += [number | {name: sign * w for name, w in spin.items()} for sign in (1, -1)]
    for name in [name for name in asked if not any(name in weights for weights in sums)]:
        if subjects[name].distribution == "unpolarised" or len(subjects) == 1:
            sums.append({name: 1.0})
        else:
            report(
                "unused-option",
                f"{option('positive')} was ignored for {name!r}: a polarised PDF is bounded by an "
                "unpolarised channel of its flavour, and each needs its charge.",
                "positive",
            )
    return sums


def hoisted(channels: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """The options of the whole fit that any channel gives. Two that differ are refused."""
    whole: dict[str, Any] = {}
    for name in OF_THE_WHOLE_FIT:
        for channel in (channel for channel in channels if name in channels[channel]):
            if not np.array_equal(
                whole.setdefault(name, channels[channel][name]), channels[channel][name]
            ):
                raise InputError(
                    f"The channel {channel!r} has its own {option(name)}, and a joint fit has one. "
                    "Give it once, for all the channels."
                )
    return whole
