"""Numbers with errors in the field's notation."""

from decimal import Decimal
from math import isfinite


def format_value(value: float, error: float = 0.0) -> str:
    """Write a value with two digits of its error.

    Parameters
    ----------
    value : float
        The central value.
    error : float
        Its standard deviation. Without one, the value gets five digits.

    Returns
    -------
    str

    Examples
    --------
    >>> from quasipdf import format_value
    >>> format_value(0.2531, 0.0319), format_value(1.234e-7, 4.5e-8)
    ('0.253(32)', '1.23(45)e-7')
    """
    if not (isfinite(value) and isfinite(error)):
        return f"{value:g} +- {error:g}"
    if error <= 1e-12 * abs(value):
        return f"{value:.5g}"
    # Decimal keeps the scaling exact at any magnitude.
    spread = Decimal(f"{error:.1e}")
    central = Decimal(value).quantize(spread)
    size = max(abs(central), spread).adjusted()
    exponent = 0 if -4 <= size <= 4 and spread < 100 else size
    central, spread = central.scaleb(-exponent) + 0, spread.scaleb(-exponent)
    digits = f"{spread:f}" if spread >= 1 else f"{spread:f}"[-2:]
    return f"{central:f}({digits})" + (f"e{exponent}" if exponent else "")


def moment_name(n: int, over: int = 0) -> str:
    """Such as <x> for n = 2, or <x^2>/<x> for n = 3 over n = 2."""
    name = {1: "<1>", 2: "<x>"}.get(n, f"<x^{n - 1}>")
    return f"{name}/{moment_name(over)}" if over else name
