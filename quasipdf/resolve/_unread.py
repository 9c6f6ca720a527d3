"""A warning for each text that set nothing, and yet may contradict the fit."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from quasipdf.core.advice import MOMENT_FLAGS, input_option
from quasipdf.core.findings import report
from quasipdf.core.moments import Moments
from quasipdf.data._mentions import Mention, mentions, words_in
from quasipdf.data._quantities import ENSEMBLE, LIGHTEST_NUCLEON, QUANTITIES, agree
from quasipdf.data._spelling import tidy
from quasipdf.lattice import ForwardModel

# Text that names one of these, where the fit has another, is doubted even if the option was given.
_DECISIVE = {"helicity", "transversity", "unpolarised", "ratio", "hybrid", "coulomb"}
_RATIOS = r"\bratios?\b(?! scheme)|(?:divided|normali[sz]ed) (?:by|to)|denominator|relative to"
_TIMES_X = r"\bx ?[*·]? ?(?:[qfud]|\(u ?[+-] ?d\))\(x\)"
_SETTLED_BY = {"fm": "spacing", "GeV": "mu", "MeV": "mu", "GeV^2": "mu"}
_SETTLED_BY_FOR_DATA = {"2pi/L": "sites", "lattice": "z_unit"}
_LONGEST_QUOTE = 200


def check_unread(
    inputs: Sequence[Any], forward: ForwardModel, told: dict[str, Any], given: Any
) -> None:
    """``told`` is what the options and the inputs state, and ``given`` names the fit's options."""
    used = vars(forward) | {"hadron": told.get("hadron"), "flavor": told.get("flavor")}
    if used["hadron"] is None and forward.mass >= LIGHTEST_NUCLEON:
        used["hadron"] = "nucleon"
    # With no flavour stated, the inputs' texts can still contradict each other.
    named = [words_in(text, "flavor") for one in inputs for text in one._description.unread]
    used["flavor"] = used["flavor"] or next((words[0] for words in named if len(words) == 1), None)
    for one in inputs:
        description, are_moments = one._description, isinstance(one, Moments)
        # The fit's pion mass is its target, and the moments' scheme is not that of the data.
        options = description.given | set(given) - {"pion_mass", "scheme" if are_moments else ""}
        for text in description.unread:
            doubts = [*_of_numbers(tidy(text), one, used, told), *_of_words(tidy(text), one, used)]
            quoted = repr(text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}...")
            for code, name in dict.fromkeys(doubts):
                if code == "file-disagrees" or name not in options:
                    doubt = (
                        f"{description.source}: {quoted} was not used, and may contradict the fit"
                    )
                    remedy = f"Check {input_option(name, are_moments)}, and give it to settle this."
                    flag = MOMENT_FLAGS.get(name, name) if are_moments else name
                    report(code, f"{doubt}. {remedy}", flag)


def _of_numbers(text: str, one: Any, used: dict[str, Any], told: Any) -> Iterator[tuple[str, str]]:
    """A code and an option, for each quantity or unit in the text that the fit does not have."""
    are_moments = isinstance(one, Moments)
    for mention in mentions(text):
        name, option = mention.name, mention.name.removesuffix("2")
        if name and mention.digits:
            is_known = _has(one, used, mention, name)
        elif option in ("pz", *ENSEMBLE) or (option == "mu" and are_moments):
            is_known = getattr(one, option, None) is not None or (
                name == "mass" and "hadron" in told
            )
        elif name:
            is_known = option in told
        elif mention.unit in _SETTLED_BY:
            option = _SETTLED_BY[mention.unit]
            names = [name for name in QUANTITIES if mention.unit in QUANTITIES[name].units]
            is_known = not mention.digits or any(_has(one, used, mention, n) for n in names)
        else:
            option = _SETTLED_BY_FOR_DATA.get(mention.unit, "columns")
            is_known = are_moments or mention.unit in one._description.units
        if not (is_known or (name and are_moments and not QUANTITIES[name].of_moments)):
            yield "unread-text", option


def _has(one: Any, used: dict[str, Any], mention: Mention, name: str) -> bool:
    """Whether the number is one that the fit uses for the quantity ``name``."""
    own = getattr(one, name.removesuffix("2"), None)
    values = np.array(used.get(name.removesuffix("2")) if own is None else own, float).ravel()
    if name == "pz" and (table := one._description.momenta):
        written = [] if mention.unit in ("GeV", "MeV") else table.written
        values = np.abs(np.hstack([values, table.in_gev, written]))
    if name == "sites" and mention.unit == "fm":  # a length may be the box, or one of the z
        values = np.hstack([values * np.array(one.spacing, dtype=float), getattr(one, "z", [])])
    return mention.is_among(values**2 if name == "mu2" else values, name)


def _of_words(text: str, one: Any, used: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """The same for each name in the text, such as an operator's, where the fit has another."""
    are_moments = isinstance(one, Moments)
    for name, quantity in QUANTITIES.items():
        words, right = words_in(text, name), [used.get(name) or one._description.value(name)]
        if name == "ensemble":
            right = [own for own in np.ravel(one.ensemble) if own] or [None]
        if not (words and right[0]) or (are_moments and not quantity.of_moments):
            continue
        if are_moments and name in ("scheme", "operator"):
            right += ["msbar", quantity.families.get(used[name])]
        if not any(agree(word, value, name) for word in words for value in right):
            yield "file-disagrees" if _DECISIVE & set(words) else "unread-text", name
    layout = _RATIOS if are_moments and not one.over.any() else _TIMES_X
    is_rescaled = any(finding.code == "rescaled-column" for finding in one.findings)
    if re.search(layout, text.replace("_", " "), re.IGNORECASE) and not is_rescaled:
        yield "unread-text", "columns"
