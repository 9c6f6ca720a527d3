"""One table in many spellings, and tables that must be refused."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import quietly, reports
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import quasipdf as qp

EXPECTED = np.array([[0.1, 1.234, 0.05], [0.2, -0.5, 0.025], [0.3, 0.002, 0.001]])
ROWS = "0.1,1.234,0.05\n0.2,-0.5,0.025\n0.3,0.002,0.001\n"
CLEAN = "x,value,error\n" + ROWS
FRAME = pd.DataFrame(EXPECTED, columns=["x", "value", "error"])


def continental(delimiter):
    return CLEAN.replace(",", delimiter).replace(".", ",")


SPELLINGS = {
    **{
        f"delimiter {d!r}": CLEAN.replace(",", d)
        for d in (",", "\t", ";", "   ", ", ", " \t", "\t\t")
    },
    **{f"decimal comma with {d!r}": continental(d) for d in ";\t "},
    "quoted decimal comma": re.sub(r"[^;\n]+", r'"\g<0>"', continental(";")).replace(";", ","),
    **{
        code: f"# Größe ±\n{CLEAN}".encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "cyrillic title": f"Квази-ПДФ\n{CLEAN}".encode("cp1251"),
    **{
        f"line end {end!r}": CLEAN.replace("\n", end)
        for end in ("\r\n", "\r", ",\n", "\n\n", "\n,,\n")
    },
    "title": "Run 12 of 2024, 300 configurations\n\n" + CLEAN,
    "title of numbers and words": "2024 run 7\n" + CLEAN.replace(",", " "),
    "excel hint": "sep=;\n" + continental(";"),
    "settings above": "mass,0.938\nscale,2\n" + CLEAN,
    "units row": "x,value,error\n-,arb.,arb.\n" + ROWS,
    "footer": CLEAN + "End of data\n",
    "comments": "# x is the fraction\n"
    + CLEAN.replace("0.05\n", "0.05  # first\n% a remark on x\n"),
    "commented header": "# made by hand\n# x value error\n" + ROWS.replace(",", " "),
    "commented header, then a remark": "# columns: x, value, error\n# three rows follow\n" + ROWS,
    "pandas index": FRAME.to_csv(),
    "pandas display": FRAME.to_string(),
    "markdown": "| x | value | error |\n|--|--|--|\n"
    + re.sub(r"(.+)", r"|\1|", ROWS.replace(",", "|")),
    "r table": '"x" "value" "error"\n"1" 0.1 1.234 0.05\n"2" 0.2 -0.5 0.025\n"3" 0.3 0.002 0.001',
    **{
        f"header {h}": f"{h}\n{ROWS}"
        for h in (
            "X,Q(x),Sigma",
            "xB,quasi-PDF,Std. Dev.",
            "x,y,dy",
            "x,mean,stderr",
            "x,f,df",
            r"$x$,$\tilde{q}(x)$,$\sigma$",
        )
    },
    "reordered": FRAME.iloc[[2, 0, 1], [2, 1, 0]].to_csv(index=False),
    "repeated row": CLEAN + "0.2,-0.5,0.025\n",
    "remarks": "x,value,error,note\n0.1,1.234,0.05,ok\n0.2,-0.5,0.025\n0.3,0.002,0.001,a=3",
    "exponents": "x value error\n1.0D-01 1234*^-3 5.0d-2\n.2 −0.5 2.5E-02\n0.3 2×10⁻³ 1e-3",
    "brackets": "x value\n0.1 1.234(30)(40)\n0.2 -0.500 (25)\n0.3 2.0(1.0)e-3",
    "plus-minus": "x value\n0.1 1.234 ± 0.05\n0.2 -0.5 +/- 0.025\n0.3 (2 ± 1)e-3".encode("cp1252"),
    "plus-minus under three names": "x value error\n0.1 1.234 ± 0.05\n"
    "0.2 -0.5 ± 0.025\n0.3 0.002 ± 0.001",
    "two errors": "x,value,stat,sys\n0.1,1.234,0.03,0.04\n0.2,-0.5,0.015,0.02\n0.3,0.002,0.001,0",
    "asymmetric": "x,value,err+,err-\n0.1,1.234,0.06,-0.04\n"
    "0.2,-0.5,0.025,-0.025\n0.3,0.002,0.001,-0.001",
    "a total": "x value stat err_tot\n0.1 1.234 .03 .05\n0.2 -0.5 .02 .025\n0.3 0.002 0 .001",
    "percent": "x,value,error\n0.1,1.234,0.05\n0.2,-0.5,5%\n0.3,0.002,50%",
    "latex": "\\begin{tabular}{cc}\n\\hline\n$x$ & $q(x)$ \\\\ \\hline\n"
    "0.1 & $1.234 \\pm 0.05$ \\\\\n"
    "0.2 & $-0.500(25)$ \\\\ % odd\n"
    "0.3 & 0.002(1) \\\\\n\\end{tabular}",
}

ASSUMED = {
    "no header": (ROWS, "guessed-column"),
    "mathematica": (
        "{{0.1, 1.234, 0.05},\n {0.2, -0.5, 0.025},\n {0.3, 2.*^-3, 0.001}}",
        "guessed-column",
    ),
    "x q(x)": (
        "x,xq(x),error\n0,0,0\n0.1,0.1234,0.005\n0.2,-0.1,0.005\n0.3,6e-4,3e-4",
        "rescaled-column",
    ),
    "unknown values": (f"x,u-d,u-d err\n{ROWS}", "guessed-column"),
    "unknown column": (
        "x,value,error,tail\n0.1,1.234,0.05,.1\n0.2,-0.5,0.025,.2\n0.3,0.002,0.001,.4",
        "unused-column",
    ),
}

REFUSED = [
    ("", "empty"),
    ("x,value\n", "empty"),
    (CLEAN.replace("-0.5", "oops"), "line 3, column 'value': 'oops' is not a number"),
    ("x,value\noops,1\n0.2,2\n0.3,3", "line 2, column 'x'"),
    ("x,value\n0.1,1\n0.2,2\noops,3", "line 4, column 'x'"),
    ("x,value\n0.1,1\nbad,row\n0.3,3", "line 3, column 'x'"),
    (CLEAN.replace("0.2,", "#DIV/0!,"), "line 3, column 'x'"),
    (CLEAN.replace("-0.5", ""), "line 3, column 'value': the cell is empty"),
    (CLEAN.replace("-0.5", "nan"), "line 3: value is missing"),
    (CLEAN.replace("0.025", "-0.025"), "line 3, column 'error': the error -0.025 is negative"),
    (CLEAN + "0.2,0.7,0.025", "lines 3 and 5: the same point appears twice"),
    (CLEAN.replace(",", " ").replace("-0.5 ", ""), "line 3: the row has 2 cells"),
    (continental(","), "decimal commas"),
    ("x;value\n0,1;1.234\n0,2;0,5", "'1.234' is ambiguous"),
    ("0.1,2,1.47\n0.2,1,1.47", "--columns"),
    ("a1,b1\n0.1,2\n0.2,1", "column"),
    ("x,u,d\n0.1,1,2\n0.2,3,4", "--select column=u"),
    ("x,value,flavor\n0.1,1,u\n0.2,2,d", "--select flavor=u"),
    ("x,value,tsep\n0.1,1,8\n0.2,2,8\n0.1,3,10\n0.2,4,10", "--select tsep=8"),
    (CLEAN + "x,value,error\n0.5,1,0.1", "--select set=1"),
    ("x,s1,s2,s3\n0.1,1,2,3\n0.2,1,2,4", "--samples jackknife"),
    (b"\x80\x04K\x01.", "pickles"),
    (b"\x00\x01\x02\x03rubbish", "not a text table"),
    (b"PK\x03\x04rubbish", "damaged"),
    ("x,value\n" + "0.1,1\n" * 500_001, "limit of 500,000 lines"),
]


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "table.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def numbers(data):
    return np.column_stack([data.x, data.value, data.error])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_reads_as_the_clean_file(write, name):
    assert_allclose(numbers(qp.read_data(write(SPELLINGS[name]))), EXPECTED, rtol=1e-14)


@pytest.mark.parametrize("name", ASSUMED)
def test_an_assumption_is_stated(write, name):
    content, code = ASSUMED[name]
    with reports(code):
        assert_allclose(numbers(qp.read_data(write(content))), EXPECTED, rtol=1e-14)


@pytest.mark.parametrize(("content", "words"), REFUSED, ids=[words for _, words in REFUSED])
def test_a_bad_table_is_refused_with_its_place(write, content, words):
    with pytest.raises(qp.InputError, match=rf"table\.txt.*{re.escape(words)}"):
        quietly(qp.read_data, write(content))


def test_selecting_sets_momenta_and_columns(write):
    path = write("flavor,pz (MeV),x,value\nu,1500,0.1,1\nu,3000,0.1,2\nd,1500,0.1,3\nd,3000,0.1,4")
    assert qp.read_data(path, select={"flavor": "D"}).pz.tolist() == [1.5, 3]
    assert qp.read_data(path, select={"flavor": "u"}, pz=3).value.tolist() == [2]
    with pytest.raises(qp.InputError, match="Choose from: u, d"):
        qp.read_data(path, select={"flavor": "s"})
    wide = qp.read_data(
        write("x u err d err\n0.1 1 0.1 2 0.2\n0.2 3 0.3 4 0.4"), select={"column": "d"}
    )
    assert numbers(wide).tolist() == [[0.1, 2, 0.2], [0.2, 4, 0.4]]


def test_blocks_headed_by_their_momentum_are_one_set(write):
    data = qp.read_data(
        write("# x value\n# Pz = 1.5 GeV\n0.1 1\n0.2 2\n\n# Pz = 3 GeV\n0.1 3\n0.2 4")
    )
    assert (data.pz.tolist(), data.value.tolist()) == ([1.5, 1.5, 3, 3], [1, 2, 3, 4])


@pytest.mark.parametrize(
    "content",
    [
        "n,value,error\n1,1,\n2,0.17,0.01\n3,0.05,0.02",
        "moment value\n<1> 1\n<x> 0.17(1)\n<x^2> 0.05(2)",
        "Order;Moment;Unc\n⟨x²⟩;0,05;0,02\n⟨x⟩;0,17;0,01\n⟨x⁰⟩;1;0",
        "n & value \\\\\n$\\langle 1 \\rangle$ & 1 \\\\\n"
        "$\\langle x \\rangle_{u-d}$ & 0.17(1) \\\\\n3 & 0.05(2)",
        "n,moment,value\n1,<1>,1\n2,<x>,0.17(1)\n3,<x^2>,0.05(2)",
        "n,value,ensemble\n1,1,A\n2,0.17(1),B\n3,0.05(2),C",
    ],
)
def test_moment_spellings(write, content):
    moments = qp.read_moments(write(content))
    assert_allclose(
        [moments.n, moments.value, moments.error], [[1, 2, 3], [1, 0.17, 0.05], [0, 0.01, 0.02]]
    )


def test_a_moment_numbered_zero_gets_the_convention(write):
    with pytest.raises(qp.InputError, match=r"line 2: .*<x> is n = 2"):
        qp.read_moments(write("n,value\n0,1\n1,0.17"))


@settings(derandomize=True, database=None, max_examples=150, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(1, 1000), st.floats(-1e9, 1e9), st.floats(0, 1e9)),
        min_size=1,
        max_size=12,
        unique_by=lambda row: row[0],
    ),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.booleans(),
)
def test_any_table_survives_any_dialect(tmp_path_factory, rows, dialect, encoding, index):
    frame = pd.DataFrame(rows, columns=["x", "value", "error"]) / [1000, 1, 1]
    path = tmp_path_factory.getbasetemp() / "dialect.txt"
    frame.to_csv(path, sep=dialect[0], decimal=dialect[1], encoding=encoding, index=index)
    assert numbers(qp.read_data(path)).tolist() == frame.sort_values("x").to_numpy().tolist()
