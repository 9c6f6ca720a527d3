"""No part of a heading is passed over: it is applied, or the user is told."""

import numpy as np
import pandas as pd
import pytest
from helpers import codes, quietly
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import quasipdf as qp
from quasipdf.core.constants import HBAR_C

X, Q, ERROR = np.array([0.2, 0.4, 0.6]), np.array([2.0, 0.7, 0.2]), np.array([0.1, 0.05, 0.02])
Z, PZ = np.array([0.09, 0.18, 0.27]), 1.72
STAT, SYS = 0.6 * ERROR, 0.8 * ERROR


def read(columns, reader=qp.read_data, **options):
    data = quietly(reader, pd.DataFrame(columns), **options)
    return data, codes(data, "warning")


@pytest.mark.parametrize(
    ("columns", "warned"),
    [
        *(
            ({name: X * Q, "error": X * ERROR}, "rescaled-column")
            for name in ("xu(x)", "x(u-d)", "x u_v", "xuv", "xΔq", "xg1", "q*x", "q(x) x", "x*f(x)")
        ),
        ({"signal": Q, "error": ERROR}, "guessed-column"),
        ({"q": Q, "rel_err": ERROR / Q}, ""),
        ({"q": Q, "relerr": ERROR / Q}, ""),
        ({"q": Q, "Relative uncertainty (%)": 100 * ERROR / Q}, ""),
        ({"q": Q, "error [%]": 100 * ERROR / Q}, ""),
        ({"q": Q, "sigma^2": ERROR**2}, ""),
        ({"q": Q, "σ²": ERROR**2}, ""),
        ({"q": Q, "variance": ERROR**2}, ""),
        ({"q": Q, "err**2 (%)": (100 * ERROR / Q) ** 2}, ""),
        ({"q": Q, "error (x10^-3)": 1000 * ERROR}, "rescaled-column"),
        ({"q": Q, "1000*error": 1000 * ERROR}, "rescaled-column"),
        ({"q [1e-2]": 100 * Q, "error": 100 * ERROR}, "rescaled-column"),
        ({"q (%)": 100 * Q, "error (%)": 100 * ERROR}, "rescaled-column"),
        ({"q": Q, "error (68% CL)": ERROR}, ""),
        ({"q": Q, "error (1σ)": ERROR}, ""),
        ({"q": Q, "2 sigma": 2 * ERROR}, "rescaled-column"),
        ({"q": Q, "error (95% CL)": 1.959964 * ERROR}, "rescaled-column"),
        ({"q": Q, "stat": STAT, "sys": SYS, "stat+sys": ERROR}, ""),
        ({"q": Q, "stat": STAT, "sys": SYS, "error": ERROR}, "combined-errors"),
        ({"q": Q, "stat": STAT, "sys1": 0.6 * SYS, "sys2": 0.8 * SYS, "sys_tot": SYS}, ""),
        ({"q": Q, "err": STAT, "sigma": SYS}, "combined-errors"),
        *(
            ({"q": Q, upper: 1.2 * ERROR, lower: 0.8 * ERROR}, "")
            for upper, lower in (
                ("+err", "-err"),
                ("err_max", "err_min"),
                ("up_err", "down_err"),
                ("err_pos", "err_neg"),
            )
        ),
        ({"q": Q, "err_high": Q + ERROR, "err_low": Q - ERROR}, "combined-errors"),
        ({"q": Q, "stat": STAT, "sys": -SYS}, "combined-errors"),
        ({"q": Q, "stat": ERROR, "sys": ["", "0", ""]}, "combined-errors"),
        ({"q": Q, "err+": ["", *ERROR[1:]], "err-": -ERROR}, "combined-errors"),
        ({"q": Q, "error": ERROR, "spread": 0.03}, "unused-column"),
        ({"q": Q, "q (smoothed)": 1.1 * Q, "q_err": ERROR}, "unused-column"),
        ({"q (normalised)": Q, "error": ERROR}, "heading-not-understood"),
    ],
    ids=lambda entry: ",".join(entry) if isinstance(entry, dict) else "",
)
def test_a_heading_is_applied_and_any_guess_announced(columns, warned):
    data, said = read({"x": X, **columns})
    assert_allclose([data.value, data.error], [Q, ERROR], rtol=1e-6)
    assert said == set(warned.split())


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"z (GeV^-1)": Z / HBAR_C, "pz": PZ}, {}),
        ({"z [1/GeV]": Z / HBAR_C, "Pz_MeV": 1000 * PZ}, {}),
        ({"z": Z, "Pz (fm^-1)": PZ / HBAR_C}, {}),
        ({"z (lattice units)": [1, 2, 3], "aPz": 0.09 * PZ / HBAR_C}, {"spacing": 0.09}),
        ({"z": [1, 2, 3], "a (1/GeV)": 0.09 / HBAR_C, "pz": PZ}, {}),
        ({"z": [1, 2, 3], "Pz (2pi/L)": 4}, {"spacing": 0.09, "sites": 32}),
        ({"z": [1, 2, 3], "p": 4, "a": 0.09, "L": 32}, {}),
        ({"z": [1, 2, 3]}, {"spacing": 0.09, "sites": 32, "pz": 4}),
    ],
)
def test_units(columns, options):
    data, said = read({**columns, "re": Q}, **options)
    assert_allclose([data.z, data.pz], [Z, [PZ] * 3], rtol=2e-3)
    assert not said


def test_modes_without_a_size_are_refused_by_name():
    with pytest.raises(qp.InputError, match=r"2 pi / L\. Give --sites"):
        read({"z": Z, "Pz (2pi/L)": 2, "re": Q})


@pytest.mark.parametrize(
    ("order", "values", "first"),
    [("n", "<x^n>", 2), ("n", "⟨x^(n-1)⟩", 1), ("n", "$<x^{n+1}>$", 3), ("n (<x^n>)", "value", 2)],
)
def test_a_heading_fixes_the_meaning_of_n(order, values, first):
    moments, said = read({order: [1, 2, 3], values: Q}, qp.read_moments)
    assert moments.n.tolist() == [first, first + 1, first + 2]
    assert said == ({"renumbered-moments"} if first != 1 else set())


@pytest.mark.parametrize(
    ("text", "first"),
    [("# moments <x^n>\nn,value\n0,1\n1,0.2", 1), ("moment,value\nA20,1\nA30,0.2", 2)],
)
def test_remarks_and_form_factors_fix_it_too(tmp_path, text, first):
    (tmp_path / "m.csv").write_text(text)
    assert quietly(qp.read_moments, tmp_path / "m.csv").n.tolist() == [first, first + 1]


@pytest.mark.parametrize(
    "text",
    [
        "# Pz = 1720 MeV\nx,value,error\n0.2,2,0.1",
        "x,value,error,pz\n-,-,%,MeV\n0.2,2,5,1720",
        "# x value error pz\n# [1] [1] [1] [MeV]\n0.2 2 0.1 1720",
    ],
)
@pytest.mark.filterwarnings("error")
def test_units_in_the_lines_around_the_header(tmp_path, text):
    (tmp_path / "q.csv").write_text(text)
    data = qp.read_data(tmp_path / "q.csv")
    assert_allclose([data.error, data.pz], [[0.1], [PZ]])


TABLES = [
    {"x": X, "value": Q, "error": ERROR, "pz": PZ},
    {"z": Z, "re": Q, "re_error": ERROR, "im": -Q / 3, "im_error": ERROR, "pz": PZ},
]
SYNONYMS = {
    "x": ["x", "xB"],
    "value": ["value", "q(x)", "quasi-PDF", "mean", "f"],
    "error": ["error", "sigma", "stat", "Std. Dev.", "dy", "unc"],
    "pz": ["pz", "P3", "P_z", "mom"],
    "z": ["z", "z3"],
    "re": ["re", "Re h", "real"],
    "im": ["im", "Im(h)"],
    "re_error": ["re_error", "dRe", "err_re"],
    "im_error": ["im_error", "Im err"],
}
# Each decoration, with what it does to the numbers in the file. None is no known meaning.
DECORATIONS = {
    **dict.fromkeys(["{} (x10^-3)", "{} [10^-3]", "{} × 10³", "1000*{}", "10^3 {}"], 1000),
    **dict.fromkeys(["{} (x100)", "{} (1e-2)"], 100),
    **dict.fromkeys(
        [
            *("-{}", "|{}|", "{}^2", "{}²", "{}^3", "{}/2", "2*{}", "2{}", "{}'", "1/{}", "1-{}"),
            *("log({})", "sqrt({})", "ln {}", "{}/x", "x^2 {}", "{}*a", "{}/N", "{}/max", "{}+1"),
            *("{} (nm)", "{} [TeV]", "{} (ppm)", "{} (‰)", "{} (GeV^2)", "{}_norm", "{} (bare)"),
            *("{} (90% of peak)", "{}(x, mu=3)", "{} per bin", "inverse {}", "{} (half)", "<{}>^2"),
            *("{} (10^-3 GeV^2)", "{} / 1000", "{}*sqrt(N)", "{}_log10", "{} (FWHM)", "{}(-x)"),
        ]
    ),
    "{} (MeV)": "energy",
    "{} (GeV^-1)": "length",
    "{} (%)": "percent",
    "relative {}": "relative",
    "{}_rel": "relative",
    "{} squared": "squared",
}


def as_decorated(numbers, meaning, role, values):
    is_error = role.endswith("error")
    if isinstance(meaning, int):
        return numbers * meaning
    return {
        ("energy", role == "pz"): numbers * 1000,
        ("length", role == "z"): numbers / HBAR_C,
        ("percent", True): 100 * numbers / (values if is_error else 1),
        ("relative", is_error): numbers / values,
        ("squared", is_error): numbers**2,
    }.get((meaning, True))


@settings(derandomize=True, database=None, max_examples=1500, deadline=None)
@given(st.data())
@pytest.mark.slow
def test_no_decoration_changes_the_meaning_in_silence(data):
    table = data.draw(st.sampled_from(TABLES))
    role = data.draw(st.sampled_from(list(table)))
    decoration = data.draw(st.sampled_from(list(DECORATIONS)))
    name = decoration.format(data.draw(st.sampled_from(SYNONYMS[role])))
    meaning = DECORATIONS[decoration]
    if role.endswith("error"):
        meaning = {"{}^2": "squared", "{}²": "squared"}.get(decoration, meaning)
        meaning = {"2sigma": 2, "2*sigma": 2, "1-sigma": 1}.get(name, meaning)
    values = np.abs(table.get(role.removesuffix("_error"), 1) if role != "error" else Q)
    numbers = as_decorated(table[role], meaning, role, values)
    written = {
        name if key == role else key: column if key != role or numbers is None else numbers
        for key, column in table.items()
    }
    try:
        found, said = read(written)
    except qp.InputError:
        return
    if said:
        return
    assert numbers is not None, f"{name!r} was read in silence"
    plain = read(table)[0]
    for field in ("value", "error", "pz", "x" if "x" in table else "z"):
        assert_allclose(getattr(found, field), getattr(plain, field), err_msg=name)
