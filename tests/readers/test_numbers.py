from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quasipdf import format_value
from quasipdf.readers._numbers import parse_number

seeded = settings(derandomize=True, database=None, max_examples=300, deadline=None)
finite = st.floats(allow_nan=False, allow_infinity=False)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.5D-03", (1.5e-3,)),
        ("0.15-102", (1.5e-103,)),
        ("1.5*^-3", (1.5e-3,)),
        ("1.5`20.*^-3", (1.5e-3,)),
        ("−1,5", (-1.5,)),
        ("1,234.5", (1234.5,)),
        ("1.234,5", (1234.5,)),
        ("1.5×10⁻³", (1.5e-3,)),
        (r"$1.5 \times 10^{-3}$", (1.5e-3,)),
        ("1.234(56)", (1.234, 0.056)),
        ("1.234(56)(78)", (1.234, 0.056, 0.078)),
        ("1.234(56)e-3", (1.234e-3, 5.6e-5)),
        ("1.234(56)E+2", (123.4, 5.6)),
        ("12.3(1.2)", (12.3, 1.2)),
        ("123(45)", (123, 45)),
        (r"0.17(2)_{\text{stat}}(1)_{sys}", (0.17, 0.02, 0.01)),
        ("1.2 ± 0.3", (1.2, 0.3)),
        ("1.2+/-0.3 +- 0.1", (1.2, 0.3, 0.1)),
        (r"(1.2 \pm 0.3)e-2", (0.012, 0.003)),
        ("1.2^{+0.5}_{-0.25}", (1.2, 0.375)),
    ],
)
def test_spellings(text, expected):
    assert parse_number(text) == expected


@pytest.mark.parametrize(
    "text", ["", "abc", "1_000", "1.2.3", "1 2", "1,", "1.2(3", "1e", "2-3", "1.2±"]
)
def test_near_misses_are_not_numbers(text):
    assert parse_number(text) is None


@seeded
@given(finite, st.sampled_from(["e", "E", "D", "*^"]), st.sampled_from(".,"), st.sampled_from("-−"))
def test_every_float_survives_every_spelling(value, exponent, mark, minus):
    text = f"{value:.17e}".replace("e", exponent).replace(".", mark).replace("-", minus)
    assert parse_number(text) == (value,)


@seeded
@given(st.integers(-(10**6), 10**6), st.integers(0, 999), st.integers(0, 8), st.integers(-20, 20))
def test_an_error_counts_in_units_of_the_last_digit(digits, error, decimals, exponent):
    text = f"{Decimal(digits).scaleb(-decimals):f}({error})e{exponent}"
    expected = tuple(float(Decimal(n).scaleb(exponent - decimals)) for n in (digits, error))
    assert parse_number(text) == expected


@seeded
@given(st.floats(-1e6, 1e6), st.floats(1e-5, 1e6), st.integers(-30, 30))
def test_the_summary_notation_reads_back(value, error, exponent):
    value, error = value * 10.0**exponent, error * 10.0**exponent
    assert parse_number(format_value(value, error)) == pytest.approx(
        (value, error), abs=0.0501 * error
    )


@seeded
@given(st.text("0123456789.,()e+-± ^*_x", max_size=14) | st.text(max_size=8))
def test_no_text_crashes_the_parser(text):
    parsed = parse_number(text)
    assert parsed is None or all(isinstance(number, float) for number in parsed)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.2531, 0.0319, "0.253(32)"),
        (0.2531, 0.0996, "0.25(10)"),
        (12.34, 1.23, "12.3(1.2)"),
        (-0.0001, 0.03, "0.000(30)"),
        (1.234e-7, 4.5e-9, "1.234(45)e-7"),
        (12137.0, 450.0, "1.214(45)e4"),
        (0.25, 0, "0.25"),
        (float("nan"), 1, "nan +- 1"),
    ],
)
def test_notation(value, error, text):
    assert format_value(value, error) == text
