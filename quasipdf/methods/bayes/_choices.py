"""The user's changes to the priors."""

from collections.abc import Mapping, Sequence

from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.data._options._kinds import effect_key
from quasipdf.methods.bayes._design import Design
from quasipdf.methods.bayes._prior import EXPONENTS
from quasipdf.methods.bayes.effects import EFFECTS


def with_choices(
    design: Design, effects: Mapping[str, float], priors: Mapping[str, Sequence[float]]
) -> Design:
    """Apply the options ``effects`` and ``priors`` of `quasipdf.reconstruct`, and report them."""
    by_key = {effect_key(effect.name): effect for effect in (*EFFECTS, *design.effects)}
    for kind, given, known in (("effect", effects, by_key), ("prior", priors, EXPONENTS)):
        for name in sorted(given.keys() - known.keys()):
            raise InputError(f"There is no {kind} {name!r}. Use one of: {', '.join(known)}.")
    for key, factor in effects.items():
        if by_key[key] not in design.effects:
            report("idle-option", f"The effect {key} has no part in a fit to these inputs.")
        elif factor == 0:
            report("priors", f"The effect {key} was left out, so the bands do not allow for it.")
        else:
            report("priors", f"The prior size of the effect {key} was multiplied by {factor:g}.")
    exponents = {}
    for label, (centre, width) in priors.items():
        name, prior = EXPONENTS[label]
        exponents[name] = prior(centre, width)
        report("priors", f"The prior of {label} was set to {exponents[name].text}.")
    return design.with_priors({by_key[key].name: f for key, f in effects.items()}, exponents)
