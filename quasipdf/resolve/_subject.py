"""What the fit is of: every input must measure one distribution of one hadron."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

from quasipdf.core.advice import option
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.moments import Moments
from quasipdf.core.observations import Observations
from quasipdf.core.provenance import GIVEN, Said
from quasipdf.data._keywords import statements
from quasipdf.data._observations import MatrixElements
from quasipdf.data._quantities import QUANTITIES, THEORY, agree
from quasipdf.lattice import Matrices
from quasipdf.resolve._precedence import settled

RENORMALISATION = "the renormalisation"  # the origin of what `renormalise` states
STATED = (
    *(name for name in THEORY if name != "combination"),
    "loops",
    "renormalon",
    "scale_factor",
)
"""The options of a fit that its inputs can carry."""


def named(inputs: list[Any], kind: str) -> list[Any]:
    """Messages call each input by its file, or else by its place in the list."""
    for number, one in enumerate(inputs):
        description, are_several = one._description, len(inputs) > 1
        if not description.source or (description.source == "the DataFrame" and are_several):
            name = f"{kind} {number + 1}" if are_several else f"the {kind}"
            inputs[number] = one._copy(_description=description._replace(source=name))
    return inputs


def agreed(given: dict[str, Any], inputs: Sequence[Observations], in_z: bool) -> dict[str, Any]:
    """Each of `STATED` that the options or the inputs give. Inputs that disagree are refused."""
    chosen, given = {}, dict(given)
    for name in given.keys() & {"hadron", "flavor"}:
        given = statements(name, given.pop(name)) | given
    for name in STATED:
        stated = sorted(claim for one in inputs if (claim := _claim(one, name)))
        is_fixed = any(said.origin == RENORMALISATION for said in stated)
        if name in given:
            stated.insert(0, Said(given[name], GIVEN))
        else:
            _refuse_a_clash(name, stated)
        is_given = name in given or any(name in one._description.given for one in inputs)
        if name == "scheme" and not (in_z or is_given):
            # A table in x may have been matched already, so its scheme is only a hint.
            for hint in (said for said in stated if said.value != "none"):
                said = f"{hint.origin} gives the scheme {hint.value}, but no matching was done."
                report("file-disagrees", f"{said} Give {option(name)}.", name)
        elif winner := settled(
            name, *stated, code="renormalised-differently" if is_fixed else "overridden"
        ):
            chosen[name] = value = winner.value
            if winner.origin not in (GIVEN, RENORMALISATION):
                shown = f"{value:.4g}" if isinstance(value, float) else value
                report("from-file", f"{name} = {shown} was taken from {winner.origin}.")
    return chosen


def _claim(one: Observations, name: str) -> Said | None:
    """What an input says that the whole fit must share."""
    description = one._description
    if name not in description.said or description.said[name].origin == RENORMALISATION:
        return description.said.get(name)
    value, origin = description.said[name]
    origin = f"{origin} of {description.source}"
    if not isinstance(one, Moments):
        return Said(value, origin)
    if name == "scheme":
        _check_scheme_of_moments(value, origin)
        return None
    # A local operator gives the same moments whichever of g0 and gz the data used.
    family = QUANTITIES["operator"].families.get(value)
    return Said(family if name == "operator" and family == "unpolarised" else value, origin)


def _check_scheme_of_moments(scheme: str, origin: str) -> None:
    said = f"{origin} gives the scheme {scheme}, and moments must be in MSbar"
    if scheme == "RI/MOM":
        raise InputError(f"{said}. Convert them, and give their scale.")
    if scheme != "msbar":
        report("file-disagrees", f"{said}. They were taken so. If they are not, convert them.")


def _refuse_a_clash(name: str, stated: list[Said]) -> None:
    for first, second in combinations(stated, 2):
        if not agree(first.value, second.value, name):
            raise InputError(
                f"The {name} is {first.value} in {first.origin}, but {second.value} in "
                f"{second.origin}. One fit has one, so fit them apart, or correct the wrong one."
            )


def check_combinations(
    parts: list[Any], of_moments: set[str], matrices: Matrices, has_antiquarks: bool
) -> None:
    """Warn where an input's combination of q and qbar is not the one that it is fitted as."""
    if has_antiquarks and "q" in of_moments:
        report(
            "moment-combination",
            "Moments with no combination were taken as of q alone. A local operator gives q+qbar "
            "or q-qbar: say which in a column 'combination', or with a subscript u^+ or u^-.",
        )
    for part in parts:
        if (said := part._description.value("combination")) in (None, "q"):
            continue
        holds = f"{part._description.source} holds {said}, but was fitted as"
        if not isinstance(part, MatrixElements):
            if has_antiquarks:
                remedy = f"Give {option('antiquarks', False)}."
                report("file-disagrees", f"{holds} q. {remedy}", "antiquarks")
        elif (right := "re" if said == matrices.operator.charge else "im") not in part.part:
            remedy = f"Rename its column to {right!r}, or check {option('operator')}."
            report("file-disagrees", f"{holds} the part of h that has the other sign. {remedy}")
