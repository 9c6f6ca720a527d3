"""Advice uses the words of the interface that was called."""

import re
import subprocess
import sys
from typing import get_args

import numpy as np
import pytest
from helpers import ROOT, reconstruct

import quasipdf as qp
from quasipdf._reconstruct import METHODS
from quasipdf.cli import main
from quasipdf.cli._arguments import flags_of
from quasipdf.core import constants
from quasipdf.core.advice import AT_COMMAND_LINE, READING_MOMENTS, holding, option
from quasipdf.data import _options
from quasipdf.lattice import OPERATORS, SCHEMES


@pytest.mark.parametrize(
    ("name", "value", "flag", "python"),
    [
        ("z_max", None, "--z-max", "`z_max`"),
        ("mass", 0, "--mass 0", "mass=0"),
        ("z_unit", "fm", "--z-unit fm", 'z_unit="fm"'),
        (
            "select",
            {"a": "1", "b": "u d"},
            "--select a=1 --select 'b=u d'",
            'select={"a": "1", "b": "u d"}',
        ),
        ("positive", True, "--positive", "positive=True"),
        ("normalised", False, "--no-normalised", "normalised=False"),
    ],
)
def test_an_option_is_spelt_as_the_user_would_type_it(name, value, flag, python):
    assert option(name, value) == python
    with holding(AT_COMMAND_LINE, True):
        assert option(name, value) == flag


def test_advice_about_moments_names_their_own_flags():
    with holding(READING_MOMENTS, True):
        assert [option("columns"), option("points")] == ["`columns`", "`n`"]
        with holding(AT_COMMAND_LINE, True):
            assert [option("columns"), option("points")] == ["--moment-columns", "--orders"]


def test_every_option_in_a_message_exists_and_no_flag_is_written_out():
    paths = [p for p in (ROOT / "quasipdf").rglob("*.py") if p.parent.name != "cli"]
    text = "".join(path.read_text() for path in paths)
    named = set(re.findall(r"""option\(["'](\w+)""", text))
    assert len(named) > 15
    assert named <= {*flags_of("reconstruct"), *flags_of("closure")}
    assert set(re.findall(r"--[a-z][a-z-]+", text)) == {"--help", "--moments", "--no-"}


def test_each_interface_gets_its_own_advice(tmp_path, capsys):
    z = np.linspace(0.1, 0.9, 9)
    h = qp.ForwardModel("ratio").matrix_elements(lambda x: 4 * (1 - x) ** 3, z, 1.5).real
    path = tmp_path / "h.csv"
    path.write_text("z,re,error\n" + "".join(f"{a},{b},0.01\n" for a, b in zip(z, h, strict=True)))
    summary = str(reconstruct(qp.read_data(path, pz=1.5), scheme="ratio"))
    assert "z_max" in summary
    assert "--" not in summary
    with pytest.raises(qp.InputError, match="Give `pz` in GeV"):
        qp.read_data(path)
    assert main(["reconstruct", str(path), "--pz", "1.5", "--scheme", "ratio"]) == 0
    assert "--z-max" in capsys.readouterr().out


def test_help_loads_no_scipy():
    command = [sys.executable, "-X", "importtime", "-m", "quasipdf", "reconstruct", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--scheme" in done.stdout
    assert "argparse" in done.stderr
    assert "scipy" not in done.stderr


def test_the_names_offered_are_the_names_implemented():
    methods = _options.declared(_options.RunOptions)["method"].choices
    assert tuple(METHODS) == methods == tuple(_options.METHOD_OPTIONS)
    assert tuple(OPERATORS) == get_args(constants.OperatorName)
    assert tuple(SCHEMES) == constants.SCHEME_NAMES
