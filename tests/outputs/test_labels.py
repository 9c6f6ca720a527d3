"""An output says what was measured, and is whole whatever the names hold."""

import os
import signal
from pathlib import Path

import pytest
from helpers import codes, moments_table, quietly, ratio_table, reconstruct, write

import quasipdf as qp

pytestmark = pytest.mark.slow
EXPORT = "--resamples 10 --x 0.1:1:10 --lhapdf Set"


def info():
    return Path("Set/Set.info").read_text()


def test_a_set_is_of_the_hadron_and_the_flavour_of_its_inputs(run):
    write("m.csv", moments_table(), "hadron = pion, flavor = d")
    printed = run(f"reconstruct --moments m.csv {EXPORT} -o r.json")
    assert "Particle: 211\n" in info()
    assert "pion" in printed.out.splitlines()[0]
    exported = info()
    run("export r.json --lhapdf Set --flavor d --particle 211")
    assert info() == exported


@pytest.mark.parametrize("option", [{"flavor": "u"}, {"flavor": "d", "particle": 2212}])
def test_filing_it_as_something_else_draws_a_warning(run, option):
    moments = qp.read_moments(moments_table(), hadron="pion", flavor="d")
    result = reconstruct(None, moments, resamples=10)
    with pytest.warns(qp.QuasiPDFWarning, match="pion|flavour"):
        result.save_lhapdf("Set", **option)


def test_an_ensembles_name_is_only_text_in_a_figure(run):
    write("a.csv", ratio_table((2.2,), 0.06, a=0.06, ensemble=r"$\textsc{a06}$"))
    write("b.csv", ratio_table((2.2,), seed=3, a=0.09, ensemble="B"))
    run("reconstruct a.csv b.csv --scheme ratio --resamples 10 -o r.json --plot p.svg")
    assert r"$\textsc{a06}$" in Path("p.svg").read_text().replace(r"\$", "$")


def test_fewer_replicas_than_draws_are_announced():
    result = reconstruct(None, qp.read_moments(moments_table()), resamples=5000, x=[0.5])
    assert len(result.replicas) < 5000
    assert "fewer-replicas" in codes(result)


def test_an_interrupt_at_the_end_of_a_save_leaves_no_scratch_folder(run, monkeypatch):
    result = reconstruct(None, qp.read_moments(moments_table(), flavor="u"), resamples=10)
    quietly(result.save_lhapdf, "Set")
    unlink = os.unlink

    def interrupted(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        unlink(*arguments, **options)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with monkeypatch.context() as patch:
        patch.setattr(os, "unlink", interrupted)
        with pytest.raises(KeyboardInterrupt):
            quietly(result.save_lhapdf, "Set")
    signal.signal(signal.SIGINT, before)
    assert os.listdir() == ["Set"]
    assert "NumMembers: 11" in info()
