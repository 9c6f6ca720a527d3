"""An input that says what it measures is believed, and one that may be misread draws a warning."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    HBAR_C,
    codes,
    in_steps,
    moments_table,
    quietly,
    ratio_table,
    read,
    reconstruct,
    true_pdf,
    warned,
    write,
)
from numpy.testing import assert_allclose

import quasipdf as qp
from quasipdf.data._spelling import flavour_in

pytestmark = pytest.mark.usefixtures("run", "no_fit")
MODE = 2 * np.pi * HBAR_C / (32 * 0.09)


# One distribution of one hadron


@pytest.mark.parametrize(
    ("spellings", "meaning"),
    [
        (["u-d", "u - d", "U-D", "u \u2212 d", "isovector", "$u-d$", "-d+u"], ("u-d", "", "")),
        (["u_v", "uv", "u^-", "u-ubar", r"u - \bar{u}", "up valence"], ("u", "q-qbar", "")),
        (["u^+ - d^+", "(u-d)^+", "u+ubar-d-dbar"], ("u-d", "q+qbar", "")),
        ([r"\Delta u - \Delta d", "Δu-Δd"], ("u-d", "", "helicity")),
        ([r"\delta d", "δd"], ("d", "", "transversity")),
    ],
)
def test_the_spellings_of_a_flavour_are_one(spellings, meaning):
    assert {flavour_in(text) for text in spellings} == {meaning}


@pytest.mark.parametrize("text", ["2+1", "2", "g_A", "u/d", "ud", "best"])
def test_other_text_is_no_flavour(text):
    assert flavour_in(text) is None


def test_two_flavours_are_refused_and_both_files_are_named(run):
    write("u.csv", ratio_table(flavor="u", a=0.09))
    write("d.csv", ratio_table(step=0.06, seed=1, flavor="d", a=0.06))
    error = run("reconstruct u.csv d.csv --scheme ratio", status=2).err
    assert "u.csv" in error
    assert "d.csv" in error


def test_moments_of_another_flavour_are_refused(run):
    write("h.csv", ratio_table(flavor="u-d"))
    write("m.csv", "moment,value\n<1>_{u},2\n<x>_{u},0.39(2)\n")
    assert "m.csv" in run("reconstruct h.csv --scheme ratio --moments m.csv", status=2).err


def test_two_spellings_of_one_flavour_and_one_ensemble_are_one_fit(fit):
    write("a.csv", ratio_table((1.3,), flavor="u - d", ensemble="FINE"))
    write("b.csv", ratio_table((2.2,), seed=1, flavor="isovector", ensemble="fine"))
    result = fit("a.csv b.csv --scheme ratio --strict")
    assert (result.settings["flavor"], len(result.data_sets)) == ("u-d", 1)


def test_a_selected_flavour_is_not_exported_as_another(run):
    write("h.csv", pd.concat([ratio_table(flavor="u"), ratio_table(seed=2, flavor="d")]))
    command = "reconstruct h.csv --scheme ratio --select flavor=d --strict --flavor"
    assert run(f"{command} u", status=3).warnings == {"overridden"}
    run(f"{command} d")


def test_a_proton_is_a_nucleon_but_no_neutron():
    def hadron_of(of_data, of_moments):
        data, moments = read(ratio_table(hadron=of_data)), qp.Moments(1, 1, hadron=of_moments)
        return reconstruct(data, moments, scheme="ratio").settings["hadron"]

    assert hadron_of("nucleon", "proton") == hadron_of("proton", "nucleon") == "proton"
    with pytest.raises(qp.InputError, match="neutron"):
        hadron_of("proton", "neutron")


def test_moments_in_ri_mom_are_refused(run):
    write("m.csv", moments_table(), "scheme = RI/MOM, mu = 3 GeV")
    assert "MSbar" in run("reconstruct --moments m.csv", status=2).err


def test_each_ensemble_gives_a_pion_its_mass(fit, no_fit):
    write("a.csv", ratio_table(), "hadron = pion, a = 0.09 fm, mpi = 310 MeV")
    write("b.csv", ratio_table(seed=2), "hadron = pion, a = 0.09 fm, mpi = 220 MeV")
    fit("a.csv b.csv --scheme ratio --strict")
    points = no_fit[0].points
    assert_allclose(points.mass, points.known("pion_mass"))
    assert set(points.mass.round(3)) == {0.22, 0.31}


@pytest.mark.parametrize(("part", "warnings"), [("re", {"file-disagrees"}), ("im", set())])
def test_a_combination_must_be_that_of_its_part_of_h(part, warnings):
    table = ratio_table(combination="q+qbar")[["z", "pz", part, f"{part}_err", "combination"]]
    assert codes(reconstruct(read(table), scheme="ratio"), "warning") == warnings


# Labels of moments


@pytest.mark.parametrize("label", ["<x^2>/<x>^2", "<x>^2", "<x>_{Delta u}/g_A", "<x^2>-<x>^2"])
def test_a_label_is_understood_whole_or_refused(label):
    with pytest.raises(qp.InputError, match="line 4"):
        qp.read_moments(write("m.csv", f"moment,value\n<1>,1\n<x^3>,0.02(1)\n{label},1.67(5)\n"))


def test_a_denominator_is_renumbered_with_its_numerator():
    write("m.csv", "n,over,<x^n>,error\n0,,1,0\n2,1,.333,.03\n3,1,.143,.02\n")
    moments = quietly(qp.read_moments, "m.csv")
    assert (moments.n.tolist(), moments.over.tolist()) == ([1, 3, 4], [0, 2, 2])


def test_a_moment_over_the_tensor_charge_is_evolved_as_such(no_fit):
    data = read(ratio_table(operator="transversity"))
    for n, value, error in ([1, 2], [1, 0.18859], [0, 0.002]), ([2], [0.18859], [0.002]):
        reconstruct(data, qp.Moments(n, value, error, mu=3.16), scheme="ratio")
    assert_allclose([task.moments.value[-1] for task in no_fit], 0.2, atol=2e-4)


# What cannot be


@pytest.mark.parametrize(
    ("rows", "options", "is_impossible"),
    [
        ([(1, 1, 0), (2, 20, 0.4)], {}, True),  # in per cent
        ([(1, 0.2, 0.004), (2, 0.067, 0.003)], {}, True),  # n is off by one
        ([(2, 1.3, 0.01)], {}, True),
        ([(1, 7, 0.1)], {"operator": "helicity"}, True),
        ([(1, 2, 0), (2, 1.1, 0.5)], {}, False),
        ([(1, 0, 0), (2, 0.01, 0.005)], {}, False),  # s - sbar
        ([(1, -0.22, 0.01), (2, -0.04, 0.01)], {"operator": "transversity"}, False),
        ([(1, 1.27, 0.02), (2, 0.2, 0.01)], {"operator": "helicity"}, False),
    ],
)
def test_a_moment_that_no_hadron_has_draws_a_warning(rows, options, is_impossible):
    result = reconstruct(None, qp.Moments(*zip(*rows, strict=True)), **options)
    assert warned(result, "impossible-moment") == is_impossible


def test_whole_momenta_draw_a_warning_from_a_file_and_from_python(run):
    table = ratio_table().assign(pz=lambda rows: (rows.pz / 0.43).round().astype(int))
    run(f"reconstruct {write('h.csv', table)} --scheme ratio --strict", status=3)
    write("h.csv", table.rename(columns={"pz": "pz (GeV)"}))
    run("reconstruct h.csv --scheme ratio --strict")
    with pytest.warns(qp.QuasiPDFWarning, match="2 pi / L"):
        qp.MatrixElements([0.09, 0.18], [0.9, 0.8], pz=3, spacing=0.09, sites=32)


def test_rows_at_rest_on_one_ensemble_alone_name_the_other():
    bare = read(ratio_table((0.0, 1.3), 0.06, range(4), a=0.06))
    result = reconstruct([bare, read(ratio_table(seed=1, a=0.09))], scheme="ratio")
    assert warned(result, "partly-bare", "0.09")


@pytest.mark.parametrize(("kind", "warnings"), [("jackknife", 0), ("bootstrap", 2)])
def test_samples_that_the_file_calls_by_another_name_draw_a_warning(kind, warnings):
    samples = np.random.default_rng(0).normal([0.2, 0.07], 1e-3, (30, 2))
    columns = {f"jk{i}": row for i, row in enumerate(samples)}
    write("m.csv", pd.DataFrame({"n": [2, 3]} | columns))
    np.savez("m.npz", n=[2, 3], value=samples, resample="jackknife")
    found = [quietly(qp.read_moments, file, samples=kind) for file in ("m.csv", "m.npz")]
    assert sum(bool(codes(moments, "warning")) for moments in found) == warnings


# The reference momentum has the units and the selection of Pz


@pytest.mark.parametrize(("unit", "value"), [("GeV", MODE), ("MeV", 1e3 * MODE), ("2pi/L", 1)])
def test_the_reference_momentum_has_its_columns_unit(fit, unit, value):
    write("h.csv", ratio_table(a=0.09, L=32).assign(**{f"reference_pz ({unit})": value}))
    assert fit("h.csv --scheme ratio --strict").settings["reference_pz"] == pytest.approx(MODE)


def test_it_is_a_mode_where_pz_is_one(fit):
    write("h.csv", in_steps(ratio_table((2.2,))).assign(pz=5))
    result = fit("h.csv --scheme ratio --spacing .09 --sites 32 --pz 5 --reference-pz 1 --strict")
    assert result.settings["reference_pz"] == pytest.approx(MODE)
    assert result.data_sets[0]["pz"] == pytest.approx([5 * MODE])


def test_its_comment_does_not_set_the_datas_own(fit):
    write("h.csv", ratio_table((2.2,)).drop(columns="pz"), "reference Pz = 0.43 GeV")
    result = fit("h.csv --scheme ratio --pz 2.2 --strict")
    assert (result.settings["reference_pz"], result.data_sets[0]["pz"]) == (0.43, [2.2])


def test_a_selection_keeps_its_rows(fit, no_fit):
    z = 0.09 * np.arange(1, 6)
    h = {pz: qp.ForwardModel("ratio").matrix_elements(true_pdf, z, pz) for pz in (0.43, 1.3, 2.2)}
    bare = np.concatenate([own * np.exp(-z) for own in h.values()])
    table = {"z": np.tile(z, 3), "pz": np.repeat(list(h), 5), "re": bare.real, "im": bare.imag}
    write("h.csv", pd.DataFrame(table).assign(re_err=1e-3, im_err=1e-3))
    fit("h.csv --scheme ratio --reference-pz 0.43 --pz 2.2")
    points = no_fit[0].points
    assert_allclose(points.value[points.kind == "re"], (h[2.2] / h[0.43]).real, rtol=1e-4)


# Precedence


def test_a_flag_beats_a_table_and_the_settings_are_those_that_were_used(fit):
    table, noise = ratio_table((2.2,)), np.random.default_rng(0).normal(0, 2e-3, (50, 5))
    np.savez("h.npz", z=table.z, pz=2.2, re=table.re.to_numpy() + noise)
    table = '[[data]]\nfile = "h.npz"\nsamples = "bootstrap"\nconfigurations = 40\n'
    write("f.toml", f'scheme = "ratio"\n{table}')
    assert fit("--config f.toml --strict").settings["configurations"] == 40
    result = fit("--config f.toml --configurations 400")
    assert result.settings["configurations"] == 400
    assert warned(result, "overridden", "40")


def test_every_config_file_counts(fit):
    write("h.csv", ratio_table())
    write("f.toml", "z_max = 0.3\n")
    write("g.toml", 'scheme = "ratio"\ndata = ["h.csv"]\n')
    assert fit("--config f.toml --config g.toml --strict").data_sets[0]["z"] == [0.09, 0.27]


# Text that was not read


@pytest.mark.parametrize(
    ("file", "remark", "flag"),
    [
        ("--moments m.csv", "MSbar at 5.2 GeV", "--moment-mu 5.2"),
        ("--moments m.csv", "mu = 5.2", "--moment-mu 5.2"),
        ("--moments m.csv", "at the renormalisation scale of the flow", "--moment-mu 2"),
        ("--moments m.csv", "from the pion's form factors", "--hadron proton"),
        ("--moments m.csv", "each is divided by the second", "--moment-columns value=value"),
        ("h.csv --scheme ratio", "P0 = 0.43 GeV", "--reference-pz 0.43"),
        ("h.csv --scheme ratio", "z in GeV^-1", "--columns z=z"),
        ("h.csv --scheme ratio", "renormalised at 3 GeV", "--mu 3"),
        ("h.csv --scheme ratio", "on the 0.12 fm lattice", "--spacing 0.09 --z-unit fm"),
    ],
)
def test_physics_that_was_not_read_is_quoted_until_its_option_is_given(run, file, remark, flag):
    write("m.csv", moments_table(), remark)
    write("h.csv", ratio_table(), remark)
    command = f"reconstruct {file} --strict"
    printed = run(command, status=3)
    assert printed.warnings == {"unread-text"}
    assert remark in printed.err
    assert flag.split()[0] in printed.err
    run(f"{command} {flag}")


@pytest.mark.parametrize(
    "remark",
    [
        "preliminary, from 312 configurations",
        "nucleon, unpolarised, in the ratio scheme",
        "flavour: 2+1, with momentum smearing",
        "z in fm and momenta in GeV",
        "measured at 1.3 GeV and 2.2 GeV",
        "matched at 2 GeV",
    ],
)
def test_other_text_and_text_that_agrees_with_the_fit_stay_a_note(fit, remark):
    result = fit(f"{write('h.csv', ratio_table(), remark)} --scheme ratio --strict")
    assert remark in " ".join(result.notes)


def test_an_unused_column_that_names_a_denominator_draws_a_warning(run):
    write("m.csv", "n,ratio_to,value,error\n3,2,.333,.01\n4,2,.143,.008\n")
    assert "ratio_to" in run("reconstruct --moments m.csv --strict", status=3).err


@pytest.mark.parametrize(
    "text",
    [
        "n value error  # mu = 5.2 GeV\n1 1 0\n2 0.170 0.002\n",
        "\\caption{Moments at $\\mu = 5.2$ GeV}\n\\begin{tabular}{cc}\nn & value \\\\\n"
        "1 & 1 \\\\\n2 & 0.170(2) \\\\\n\\end{tabular}\n",
    ],
    ids=["end of the header", "caption"],
)
def test_a_scale_beside_the_table_is_used(fit, no_fit, text):
    fit(f"--moments {write('m.txt', text)} --strict")
    assert no_fit[0].moments.value[1] == pytest.approx(0.2, abs=1e-3)


# Notes


def test_few_notes_are_printed_and_all_are_kept(run):
    for i, a in enumerate([0.06, 0.09, 0.12]):
        write(f"{i}.csv", ratio_table(step=a, seed=i, a=a, tsep=8), f"run {i}")
    command = "reconstruct 0.csv 1.csv 2.csv --scheme ratio -o r.json"
    brief, whole = (" ".join(run(command + flag).out.split()) for flag in ("", " --verbose"))
    notes = qp.load_result("r.json").notes
    assert all(note in whole for note in notes)
    hidden = [note for note in notes if note not in brief]
    assert len(hidden) >= 3
    assert f"{len(hidden)} more notes" in brief
    assert "quark number" in brief  # a guess
