"""A result as an LHAPDF6 replica set."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.constants import NUCLEON_MASS
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.types import Array
from quasipdf.data._quantities import LIGHTEST_NUCLEON, PARTICLES, agree
from quasipdf.data.result import Reconstruction
from quasipdf.data.result._evolve import (
    LOWEST_TRUSTED_SCALE,
    evolve,
    operator_of,
    scale_of,
    thinned,
)
from quasipdf.data.result._joint import JointReconstruction
from quasipdf.lattice import BOTTOM_MASS, CHARM_MASS, run_coupling

_QUARKS = {name: number for number, name in enumerate("duscb", 1)}
_GLUON = 21
FLAVORS = _QUARKS | {f"{name}bar": -number for name, number in _QUARKS.items()} | {"g": _GLUON}

_LOWEST_SCALE, _HIGHEST_SCALE, _KNOTS = 1.3, 1000.0, 18  # GeV
_MOST_KNOTS_IN_X = 400
_LAMBDA, _Z_MASS = 0.25, 91.1876  # GeV
# Some readers need a positive index. This one is far above all that LHAPDF has given out.
_UNREGISTERED = 2_000_000_000


def flavor_name(given: str | int | None, measured: str | None = None) -> str:
    """The flavour to file a set under: that which was ``given``, or else the one ``measured``."""
    text = str(measured if given is None else given).strip().lower()
    for name, number in FLAVORS.items():
        if text in (name, str(number)):
            return name
    raise InputError(
        f"An LHAPDF set needs a flavour to be filed under. Give {option('flavor')} as one of "
        f"{', '.join(FLAVORS)}, or its PDG id. File a combination such as u-d under one of them, "
        f"and name it with {option('label')}."
    )


def is_member(name: str, file_name: str) -> bool:
    return bool(re.fullmatch(rf"{re.escape(name)}(\.info|_\d{{4}}\.dat)", file_name))


def lhapdf_files(
    result: Reconstruction, name: str, filed_as: str | int | None, particle: int | None = None
) -> dict[str, str]:
    """The text of each file by its name. Member 0 is the result and the mean of the others."""
    return _files({_flavor(result, filed_as): result}, name, particle)


def joint_sets(
    joint: JointReconstruction, name: str, particle: int | None
) -> dict[str, dict[str, str]]:
    """The files of each set by its name: one set for each distribution, the unpolarised first."""
    slots: dict[str, dict[int, Reconstruction]] = {}
    known = {s: weights for s, weights in joint._flavours.items() if s.flavor in FLAVORS}
    for subject in sorted(known, key=lambda subject: subject.distribution != "unpolarised"):
        result = joint._sum(known[subject])._with_findings(joint.findings, label=joint.label)
        slots.setdefault(subject.distribution, {})[FLAVORS[subject.flavor]] = result
    left_out = ", ".join(n for n in joint if not any(n in weights for weights in known.values()))
    remedy = (
        f"Give each channel its {option('flavor')}, or save it by itself. To get u from sums such "
        "as u-d, give those one combination, and each its moment n = 1."
    )
    if not slots:
        raise InputError(f"No channel gives a single flavour to file in an LHAPDF set. {remedy}")
    if left_out:
        report("no-slot", f"The LHAPDF set has no slot for {left_out}. {remedy}")
    names = [name, *(f"{name}_{distribution}" for distribution in list(slots)[1:])]
    return {
        own: _files(results, own, particle)
        for own, results in zip(names, slots.values(), strict=True)
    }


def _files(results: dict[int, Reconstruction], name: str, particle: int | None) -> dict[str, str]:
    """``results`` has one for each PDG id. They share their grid, their scale and their draws."""
    if not re.fullmatch(r"\w[\w.+-]*", name, re.ASCII):
        raise InputError(f"{name!r} cannot name an LHAPDF set. Use letters, digits and _ . + -")
    results = {flavor: _on_fewer_knots(result) for flavor, result in results.items()}
    result = next(iter(results.values()))
    x = result.x[result.x > 0]
    grids: dict[int, Array] = {}
    if len(x) < 4:
        raise InputError("An LHAPDF set needs 4 or more points with x > 0. Use a finer x grid.")
    for flavor, own in results.items():
        scales, at_scales, validity = _at_each_scale(own, flavor)
        # The axes are: member, x, scale, and then the antiquark and the quark.
        both = np.stack([_members(each) for each in at_scales], axis=2) * x[:, None, None]
        # Some readers fail on a single flavour, so a gluon too gets an empty partner.
        grids.setdefault(_QUARKS["d"] if flavor == _GLUON else -flavor, both[..., 0])
        grids[flavor] = both[..., 1]
    flavors = sorted(grids)
    members = np.stack([grids[flavor] for flavor in flavors], axis=-1)
    couplings = [scale_of(each)[1] for each in at_scales]
    info = {
        "SetDesc": _description([*results.values()], name, validity),
        "SetIndex": _UNREGISTERED,
        "Authors": f"Made with quasipdf {result.version}",
        "Format": "lhagrid1",
        "DataVersion": 1,
        "NumMembers": len(members),
        "Particle": _particle(result, particle),
        "Flavors": flavors,
        "XMin": x[0],
        "XMax": x[-1],
        "QMin": scales[0],
        "QMax": scales[-1],
        "ErrorType": "replicas",
        "Extrapolator": "error",
        **_theory(result),
        "AlphaS_Qs": scales.tolist(),
        "AlphaS_Vals": couplings,
    }
    files = {f"{name}.info": "".join(f"{key}: {_yaml(value)}\n" for key, value in info.items())}
    knots = f"{_numbers(x)}\n{_numbers(scales)}\n{' '.join(map(str, flavors))}\n"
    row = " ".join(["%.10g"] * len(flavors)) + "\n"
    for number, member in enumerate(members):
        head = f"PdfType: {'replica' if number else 'central'}\nFormat: lhagrid1\n---\n"
        grid = (row * (member.size // len(flavors))) % tuple(member.ravel().tolist())
        files[f"{name}_{number:04d}.dat"] = f"{head}{knots}{grid}---\n"
    return files


def _on_fewer_knots(result: Reconstruction) -> Reconstruction:
    """A reader interpolates, so a finer grid would only make each member's file larger."""
    positive = np.flatnonzero(result.x > 0)
    if len(positive) <= _MOST_KNOTS_IN_X:
        return result
    chosen = np.isin(result.x[positive].round(12), thinned(result.x[positive], _MOST_KNOTS_IN_X))
    kept = np.append(np.flatnonzero(result.x < 0), positive[chosen])
    report("thinned-set", f"The set holds {chosen.sum()} of the grid's {len(positive)} points.")
    fields = ("x", "value", "error", "band68", "band95", "replicas", "antiquark")
    arrays = {name: getattr(result, name) for name in fields}
    fewer = {name: array[..., kept] for name, array in arrays.items() if array.size}
    return replace(result, **fewer, budget={}, scans={})


def _at_each_scale(result: Reconstruction, flavor: int) -> tuple[Array, list[Reconstruction], str]:
    mu = scale_of(result)[0]
    try:
        if flavor == _GLUON or mu < LOWEST_TRUSTED_SCALE:
            raise InputError("Only quarks at 1 GeV or more are evolved for export.")
        # A PDF varies evenly in ln ln(Q / Lambda). The nearest knot moves to mu itself.
        first, last = np.log(np.divide([min(mu, _LOWEST_SCALE), max(mu, _HIGHEST_SCALE)], _LAMBDA))
        scales = _LAMBDA * np.exp(np.geomspace(first, last, _KNOTS))
        scales[np.abs(np.log(scales / mu)).argmin()] = mu
        evolved = [evolve(result, scale, loops=2, nf=None) for scale in scales]
    except InputError as cause:
        report("single-scale-set", f"The set is valid at {mu:g} GeV only. {cause}")
        # One knot in Q is invalid, so the curve is repeated within 1% of its scale.
        return mu * np.linspace(0.99, 1.01, 5), [result] * 5, f"valid at Q = {mu:g} GeV only"
    return scales, evolved, f"evolved from Q = {mu:g} GeV at NLO as a non-singlet"


def _members(result: Reconstruction) -> Array:
    """The antiquark and the quark at x > 0, along a last axis, for each member."""
    # Readers take the spread of the members, so an exact result repeats its curve.
    replicas = result.replicas if len(result.replicas) > 1 else [result.value] * 2
    curves, positive = np.vstack([result.value, replicas]), result.x > 0
    quark = curves[:, positive]
    antiquark = result.antiquark if result.antiquark.size else np.zeros_like(quark)
    if not positive.all():
        sign = operator_of(result).antiquark_sign
        at, mirrored = -result.x[~positive][::-1], sign * curves[:, ~positive][:, ::-1]
        x = result.x[positive]
        antiquark = np.array([np.interp(x, at, at * curve, right=0) / x for curve in mirrored])
    return np.stack([antiquark, quark], axis=-1)


def _description(results: list[Reconstruction], name: str, validity: str) -> str:
    first = results[0]
    source = f"{first.label or name}: quasipdf {first.version}, method {first.method}, {validity}."
    return " ".join([source, *map(_content, results), *first.warnings])


def _content(result: Reconstruction) -> str:
    combination = result.settings.get("combination", "q")
    if combination != "q":
        content = f" The flavour holds {combination}, and its partner is empty."
    elif result.x[0] > 0 and not result.antiquark.size:
        content = " The result has no antiquarks, so the flavour's partner is empty."
    else:
        content = ""
    operator = operator_of(result)
    kind = f"The {operator.distribution} distribution"
    kind += "".join(
        f" {word} {result.settings[key]}"
        for word, key in (("of", "flavor"), ("in the", "hadron"))
        if result.settings.get(key)
    )
    if result.diagnostics.get("divided_by_charge"):
        kind += f", divided by {operator.charge_name}"
    return f"{kind}.{content}"


def _flavor(result: Reconstruction, given: str | int | None) -> int:
    measured = result.settings.get("flavor")
    name = flavor_name(given, measured)
    # A sum such as u-d has no id of its own, and goes under one of its quarks.
    quarks = re.findall("[a-z]+", measured or name)
    if not any(agree(name, quark, "flavor") for quark in quarks):
        filed = f"The result is for the flavour {measured}, but the set files it under {name}."
        report("filed-differently", f"{filed} Check {option('flavor')}.")
    return FLAVORS[name]


def _particle(result: Reconstruction, given: int | None) -> int:
    hadron, mass = result.settings.get("hadron"), result.settings.get("mass", NUCLEON_MASS)
    if hadron in PARTICLES:
        ids = {number for name, number in PARTICLES.items() if agree(name, hadron, "hadron")}
        if given and given not in ids:
            filed = f"The result is for a {hadron}, but the set's particle is {given}."
            report("filed-differently", f"{filed} Check {option('particle')}.", "particle")
        return given or PARTICLES[hadron]
    if given or (mass >= LIGHTEST_NUCLEON and not hadron):
        return given or PARTICLES["proton"]
    # A mass of 0 only leaves out the mass correction, and says nothing of the hadron.
    name = "pion" if 0 < mass < LIGHTEST_NUCLEON else "proton"
    filed = f"The set was filed as a {name}'s, and its mass in the fit was {mass:g} GeV."
    report("guessed-particle", f"{filed} See {option('particle')}.")
    return PARTICLES[name]


def _theory(result: Reconstruction) -> dict[str, Any]:
    mu, alpha_s = scale_of(result)
    return {
        "OrderQCD": 1,
        "FlavorScheme": "variable",
        "NumFlavors": 5,
        "MCharm": CHARM_MASS,
        "MBottom": BOTTOM_MASS,
        "MZ": _Z_MASS,
        "AlphaS_MZ": run_coupling(alpha_s, mu, _Z_MASS, loops=2)[0],
        "AlphaS_OrderQCD": 1,
        "AlphaS_Type": "ipol",
    }


def _numbers(values: Array) -> str:
    return " ".join(f"{value:.10e}" for value in values)


def _yaml(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10e}"  # the digits of the grid, so that its edges are in range
    if isinstance(value, str) and value.isalnum():
        return value
    if isinstance(value, str):
        value = "".join(c if c.isprintable() else " " for c in value)
    # A JSON string is a quoted YAML string, so a label cannot add keys.
    return json.dumps(value, ensure_ascii=False)
