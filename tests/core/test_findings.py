"""The list of codes, and the code that reports them."""

import ast
import re

import pytest
from helpers import ROOT

import quasipdf as qp
from quasipdf.cli._arguments import flags_of
from quasipdf.core.findings import catalogue, collecting, pass_on, report

TAKE_A_CODE_FIRST = ("report", "coded", "ignored")


def places_of_codes(node):
    """The expressions in a piece of syntax that are the code of a finding."""
    if isinstance(node, ast.Call):
        if getattr(node.func, "attr", getattr(node.func, "id", "")) in TAKE_A_CODE_FIRST:
            yield from node.args[:1]
        yield from (keyword.value for keyword in node.keywords if keyword.arg == "code")
    elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "code":
        yield node.value
    elif isinstance(node, ast.Compare) and ast.unparse(node.left).endswith(".code"):
        yield from node.comparators
    if isinstance(node, ast.Yield) and isinstance(node.value, ast.Tuple):
        first = node.value.elts[0]  # a doubt is yielded with its code first
        yield from [first] if texts_in(first) & set(catalogue()) else []


def texts_in(node):
    if isinstance(node, ast.IfExp):
        return texts_in(node.body) | texts_in(node.orelse)
    if isinstance(node, ast.Tuple | ast.Set | ast.List):
        return set().union(*map(texts_in, node.elts))
    return {node.value} if isinstance(node, ast.Constant) else set()


def test_the_codes_in_the_list_are_those_in_the_source():
    used = {"uncoded-warning", "uncoded-note"}  # these two are put together from the severity
    for path in (ROOT / "quasipdf").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            used.update(*map(texts_in, places_of_codes(node)))
    assert used == set(catalogue())


def test_each_code_has_a_severity_a_cause_a_remedy_and_a_real_option():
    for code, entry in catalogue().items():
        assert re.fullmatch("[a-z]+(-[a-z]+)*", code)
        assert entry.keys() - {"stage", "option", "shown"} == {"severity", "cause", "remedy"}, code
        assert entry["severity"] in ("warning", "note"), code
        assert "option" not in entry or entry["option"] in flags_of("reconstruct"), code


def test_a_warning_that_nobody_collects_is_issued_at_the_callers_line():
    with collecting() as findings:
        for code in ("tension", "theory", "tension"):
            report(code, code)
    assert [finding.code for finding in findings] == ["tension", "theory"]
    with pytest.warns(qp.QuasiPDFWarning) as issued:
        pass_on(findings)
    assert [(str(one.message), one.filename) for one in issued] == [("tension", __file__)]
