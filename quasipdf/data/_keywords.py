"""What the keywords of an observation say that it measures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from quasipdf.core.errors import InputError
from quasipdf.core.provenance import GIVEN, Description, Said
from quasipdf.data._ensemble import Ensemble
from quasipdf.data._options import DataOptions, checked, declared
from quasipdf.data._quantities import QUANTITIES, agree, meaning

_UNSTATED = (None, "", 0, np.inf)


def statements(name: str, value: Any) -> dict[str, Any]:
    """What one keyword or option says, by quantity. A name may be spelt as in a file."""
    if QUANTITIES[name].limits:
        return {name: declared(DataOptions)[name].checked(name, value)}
    if (stated := meaning(name, str(value))) is None:
        known = ", ".join(QUANTITIES[name].spellings)
        raise InputError(f"Unknown {name}: {value!r} is not one of {known}.")
    return stated


def described(**keywords: Any) -> Description:
    given = {name: value for name, value in keywords.items() if value not in (None, "")}
    said: dict[str, Said] = {}
    for name, value in given.items():
        for key, meant in statements(name, value).items():
            if key in said and not agree(said[key].value, meant, key):
                raise InputError(f"{name} = {value!r} contradicts the flavor. Mend one.")
            said[key] = Said(meant, GIVEN)
    return Description("", said, given=frozenset(given))


def ensembles_of(count: int, **keywords: Any) -> NDArray[np.object_]:
    """The ensemble of each of ``count`` moments. A keyword has one value for all, or one each."""
    columns = {name: np.array(value, dtype=object) for name, value in keywords.items()}
    for name, column in columns.items():
        if column.shape not in ((), (count,)):
            raise InputError(f"Give one {name} for all the moments, or {count}, one each.")
    ensembles = []
    for values in zip(*(np.broadcast_to(c, count) for c in columns.values()), strict=True):
        # NaN is a blank. A spacing of 0 is the continuum, and infinitely many sites no box at all.
        pairs = zip(keywords, values, strict=True)
        own = {name: value for name, value in pairs if value == value and value not in _UNSTATED}
        own = checked(declared(DataOptions), own)
        ensembles.append(Ensemble(name=own.pop("ensemble", None), **own))
    return np.array(ensembles)
