"""The real and the imaginary part of matrix elements, in any form that values may have."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quasipdf.core.errors import InputError
from quasipdf.core.uncertainty.given import (
    Samples,
    Scaled,
    as_array,
)
from quasipdf.core.uncertainty.representation import (
    check_size,
)


def side_by_side(parts: Sequence[Any], count: int) -> Any:
    """Join sets of ``count`` values, of one form, so that they keep their correlations."""
    check_size(count * len(parts))
    if any(isinstance(part, Scaled) for part in parts):
        scaled = [part if isinstance(part, Scaled) else Scaled(part, 1.0) for part in parts]
        factors = np.concatenate([np.broadcast_to(part.factor, count) for part in scaled])
        return Scaled(side_by_side([part.values for part in scaled], count), factors)
    sampled = [part for part in parts if isinstance(part, Samples)]
    arrays = [as_array(part.values if isinstance(part, Samples) else part) for part in parts]
    kinds = {(part.kind, part.mean_first, part.ensemble) for part in sampled}
    alike = (
        len(sampled) in (0, len(parts)) and len(kinds) < 2 and len({a.shape for a in arrays}) == 1
    )
    if not alike or arrays[0].shape[-1] != count:
        raise InputError(f"Give the parts in one form and shape, with {count} points each.")
    return replace(sampled[0], values=np.hstack(arrays)) if sampled else np.hstack(arrays)


def real_and_imaginary(values: Any) -> tuple[Any, Any] | None:
    """The two parts of complex numbers, samples or pyerrors ``CObs``; None for real values."""
    if isinstance(values, Scaled):
        return None
    array = as_array(values.values if isinstance(values, Samples) else values)
    if not holds_complex(array):
        return None
    real, imaginary = split_complex(array)
    if isinstance(values, Samples):
        return replace(values, values=real), replace(values, values=imaginary)
    return real, imaginary


def holds_complex(values: NDArray[Any]) -> bool:
    if values.dtype != object:
        return values.dtype.kind == "c"
    return any(isinstance(v, complex) or type(v).__name__ == "CObs" for v in values.flat)


def split_complex(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    if values.dtype != object:
        return values.real, values.imag
    real = [getattr(entry, "real", entry) for entry in values.flat]
    imaginary = [None if entry is None else getattr(entry, "imag", 0.0) for entry in values.flat]
    return np.array(real).reshape(values.shape), np.array(imaginary).reshape(values.shape)
