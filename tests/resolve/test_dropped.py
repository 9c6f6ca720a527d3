"""Whatever the user said, in a column, a label, a comment or an option, is used or reported."""

import gvar
import numpy as np
import pandas as pd
import pytest
from helpers import (
    codes,
    model_inputs,
    moments_table,
    ratio_table,
    read,
    reconstruct,
    reports,
    warned,
    write,
)
from numpy.testing import assert_allclose, assert_array_equal

import quasipdf as qp


@pytest.mark.usefixtures("no_fit")
@pytest.mark.parametrize("as_comment", [False, True])
@pytest.mark.parametrize(
    ("name", "cell", "flags"),
    [
        ("operator", "transversity", "--operator transversity"),
        ("operator", "gamma_z", "--operator gz"),
        ("gauge", "Coulomb", "--gauge coulomb"),
        ("mu", "3 GeV", "--mu 3"),
        ("Q2", "9 GeV^2", "--mu 3"),
        ("alpha_s", "0.25", "--alpha-s 0.25"),
    ],
)
def test_a_setting_in_the_file_is_used_as_the_flag_would_be(fit, name, cell, flags, as_comment):
    write("plain.csv", ratio_table())
    if as_comment:
        write("h.csv", ratio_table(), f"{name} = {cell}")
    else:
        write("h.csv", ratio_table(**{name: cell}))
    result = fit("h.csv --scheme ratio --strict")
    assert "from-file" in codes(result)
    assert_array_equal(result.value, fit(f"plain.csv --scheme ratio {flags}").value)


@pytest.mark.usefixtures("no_fit")
@pytest.mark.parametrize(
    ("columns", "comment", "flags", "code"),
    [
        ({"operator": "gz"}, "", "--operator g0", "overridden"),
        ({"operator": "transversity"}, "", "--operator g0", "overridden"),
        ({"scheme": "msbar"}, "", "", "overridden"),
        ({"operator": "O_44"}, "", "", "value-not-understood"),
        ({"hadron": "kaon"}, "", "", "file-disagrees"),
        ({}, "nucleon transversity, preliminary", "", "file-disagrees"),
    ],
)
def test_a_setting_in_the_file_that_is_not_used_fails_strict(fit, columns, comment, flags, code):
    write("h.csv", ratio_table(**columns), comment)
    result = fit(f"h.csv --scheme ratio --strict {flags}", status=3)
    assert codes(result, "warning") == set(code.split())


@pytest.mark.parametrize(
    ("columns", "name", "value"),
    [
        ({"a": "0.09 fm"}, "spacing", 0.09),
        ({"a": "0.0900(7)"}, "spacing", 0.09),
        ({"mpi": "310 MeV"}, "pion_mass", 0.31),
        ({"mpi": "0.31GeV"}, "pion_mass", 0.31),
        ({"mass": "1080 MeV"}, "mass", 1.08),
        ({"L": "32^3x64"}, "sites", 32),
        ({"L": "32x32x32x64"}, "sites", 32),
        ({"L": "2.88 fm", "a": 0.09}, "sites", 32),
        ({"L": 2.88, "a": 0.09}, "sites", 32),
    ],
)
def test_a_cell_that_describes_the_ensemble_is_used(columns, name, value):
    assert getattr(read(ratio_table(**columns)), name) == pytest.approx(value)


@pytest.mark.parametrize(("name", "cell"), [("L", 2.88), ("a", "fine"), ("mpi", "physical")])
def test_a_cell_that_cannot_be_used_is_quoted(name, cell):
    with reports("value-not-understood", naming=str(cell)):
        read(ratio_table(**{name: cell}))


def labelled_moments(*labels, **options):
    table = pd.DataFrame({"moment": labels, "value": 0.3, "error": 0.01})
    return qp.read_moments(table, **options)


def test_moments_of_two_flavours_are_two_data_sets():
    labels = ["<1>_{u^-}", "<x>_{u^+}", "<x^2>_{d^-}"]
    with pytest.raises(qp.InputError, match="flavor = u, d"):
        labelled_moments(*labels)
    up = labelled_moments(*labels, select={"flavor": "u"})
    assert (up.n.tolist(), up.combination.tolist()) == ([1, 2], ["q-qbar", "q+qbar"])


@pytest.mark.parametrize(
    ("labels", "combination"),
    [
        (("<x>", "<x^2>/<x>"), "q"),
        (("<x>_{u-d}", "<x^2>_{u-d}/<x>_{u-d}"), "q"),
        (("⟨x⟩_{u^+}", "⟨x^2⟩_{u^-} / ⟨x⟩_{u^+}"), "q+qbar"),
        (("A20", "A30/A20"), "q"),
    ],
)
def test_a_ratio_of_moments_is_read_as_one(labels, combination):
    moments = labelled_moments(*labels)
    assert (moments.n.tolist(), moments.over.tolist()) == ([2, 3], [0, 2])
    assert moments.over_combination[1] == combination


def test_inspect_shows_a_ratios_denominator(inspect):
    write("m.csv", "n,over,value,error\n2,,0.15,0.005\n3,2,0.3,0.02")
    table, warnings = inspect("--moments m.csv")
    assert (table.over.tolist(), warnings) == ([0, 2], set())


@pytest.mark.parametrize(
    ("columns", "flags", "start", "end"),
    [
        ({"Q2": 27}, "", 27**0.5, 2),
        ({"mu": 2}, "--mu 4", 2, 4),
        ({"mu (MeV)": 3000}, "", 3, 2),
        ({}, "--moment-mu 3", 3, 2),
    ],
)
def test_moments_at_another_scale_are_evolved(fit, no_fit, columns, flags, start, end):
    write("h.csv", ratio_table())
    write("m.csv", moments_table(**columns))
    assert "moment-scale" in codes(fit(f"h.csv --scheme ratio --moments m.csv --strict {flags}"))
    factors = no_fit[0].moments.value / moments_table().value
    # At leading order, with four flavours, <x> goes as alpha_s^(32/75).
    couplings = [qp.ForwardModel(mu=mu).alpha_s for mu in (end, start)]
    assert factors[0] == pytest.approx(1)
    assert factors[1] == pytest.approx(np.divide(*couplings) ** (32 / 75), rel=0.02)
    assert_allclose(no_fit[0].moments.error, factors * moments_table().error)


@pytest.mark.parametrize(
    ("points", "make"),
    [
        ([0.2, 0.4, 0.6], lambda x, q, c: qp.QuasiPDF(x, q, pz=2.1, covariance=c)),
        ([0.2, 0.4, 0.6], lambda z, h, c: qp.MatrixElements(z, h, pz=2.1, covariance=c)),
        ([2, 3, 4], lambda n, value, c: qp.Moments(n, value, covariance=c)),
        (
            [0.2, 0.4, 0.6],
            lambda x, q, c: qp.read_data(pd.DataFrame({"x": x, "q": q}), covariance=c),
        ),
    ],
    ids=["QuasiPDF", "MatrixElements", "Moments", "read_data"],
)
def test_the_labels_of_a_covariance_count_everywhere(points, make):
    covariance = pd.DataFrame(np.diag([0.01, 0.02, 0.1]) ** 2, points[::-1], points[::-1])
    assert_allclose(make(points, [1.6, 0.56, 0.15], covariance).error, [0.1, 0.02, 0.01])


@pytest.mark.slow
def test_workers_keep_the_correlations_of_gvars():
    table, common = ratio_table((2.2,)), gvar.gvar(1, 0.02)
    re = gvar.gvar(table.re.to_numpy(), table.re_err.to_numpy())
    data = qp.MatrixElements(table.z, re * common, pz=table.pz)
    moments = qp.Moments([1], [gvar.gvar(1, 0.01) * common])
    result = reconstruct(data, moments, scheme="ratio", scan={"z_max": [0.45]}, workers=2)
    assert_allclose(result.scans["z_max"].curves[0], result.value, rtol=1e-9)


@pytest.mark.parametrize(
    ("columns", "scan"), [({"mass": 1.08}, "mass=0.5"), ({}, "z_max=0.5"), ({}, "zs=0.2")]
)
@pytest.mark.slow
def test_a_scan_that_cannot_move_the_fit_is_a_warning(fit, columns, scan):
    write("h.csv", ratio_table((2.2,), steps=(1, 3), **columns))
    result = fit(f"h.csv --scheme ratio --resamples 10 --x 0.3 --scan {scan} --strict", status=3)
    assert warned(result, "scan-without-effect")


@pytest.mark.parametrize("choice", ["--pz 2.2", "--select pz=2.2"])
@pytest.mark.parametrize("files", ["bare.csv", "rest.csv moving.csv"])
def test_choosing_a_momentum_keeps_the_rows_at_rest(fit, no_fit, choice, files):
    ratio = ratio_table((0.0, 1.3, 2.2), steps=range(6))
    decay = 1.05 * np.exp(-ratio.z)
    bare = ratio.assign(re=ratio.re * decay, im=ratio.im * decay)
    write("bare.csv", bare)
    write("rest.csv", bare[bare.pz == 0])
    write("moving.csv", bare[bare.pz > 0])
    assert "double-ratio" in codes(fit(f"{files} --scheme ratio {choice}"))
    expected = ratio[(ratio.pz == 2.2) & (ratio.z > 0)]
    assert_allclose(no_fit[0].points.value, [*expected.im, *expected.re], atol=3e-3)


@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize("in_fm", [True, False])
def test_a_cut_keeps_the_rows_at_its_edge(fit, no_fit, precision, in_fm):
    table = ratio_table()
    if not in_fm:
        table = table.assign(z=(table.z / 0.09).round(), a=0.09)
    np.savez("h.npz", **table.astype(precision))
    fit("h.npz --scheme ratio --z-max 0.36")
    assert len(no_fit[0].points.at) == 16


def test_a_scan_keeps_the_warnings_of_its_fits():
    alone = reconstruct(*model_inputs(), method="paper", x0=0.4)
    scanned = reconstruct(*model_inputs(), method="paper", scan={"x0": [0.4]})
    assert codes(alone, "warning")
    assert codes(scanned, "warning") >= codes(alone, "warning")
    assert scanned.scans["x0"].findings == (alone.findings,)


@pytest.mark.usefixtures("no_fit")
def test_every_ensemble_of_a_table_keeps_the_readers_warnings():
    table = pd.concat([ratio_table(step=a, a=a) for a in (0.06, 0.09)])
    parts = read(table.assign(mystery=0.37 * table.z))
    results = [reconstruct(part, scheme="ratio") for part in parts]
    assert [warned(result, "unused-column", "mystery") for result in results] == [True, True]


@pytest.mark.parametrize("scales", [{"Q2": [0, 27, 27, 27]}, {"mu": ["", 2, 3, 3]}])
def test_scales_for_only_some_moments_are_a_warning(scales):
    with reports("value-not-understood"):
        assert qp.read_moments(moments_table(**scales)).mu is None


@pytest.mark.parametrize("choice", [{"pz": [1.3, 3.0]}, {"select": {"pz": [1.3, 3.0]}}])
def test_a_choice_that_is_only_partly_there_is_reported(choice):
    data = read(ratio_table(), **choice)
    assert (set(data.pz), codes(data)) == ({1.3}, {"momentum-absent"})


def with_samples(table, value, seed):
    # Much of it is shared, or the correction for few samples would erase the correlation.
    noise = sum(np.random.default_rng(own).normal(0, 1e-3, 40) for own in (seed, 100))
    return pd.concat(
        table.assign(sample=i, **{value: table[value] + n}) for i, n in enumerate(noise)
    )


@pytest.mark.parametrize(
    ("ensembles", "of_moments", "options", "paired"),
    [
        ([({}, {})], "", {}, [True]),
        ([({}, {})], "", {"independent": True}, [False]),
        ([({"ensemble": "A"}, {})], "", {"independent": True}, [False]),
        ([({}, {"ensemble": "A"})], "B", {}, [False]),
        ([({}, {"ensemble": "A"}), ({}, {"ensemble": "B"})], "B", {}, [False, True]),
        ([({"a": 0.06}, {}), ({"a": 0.09}, {})], "", {}, [False, False]),
    ],
)
def test_samples_are_paired_as_the_user_said(no_fit, ensembles, of_moments, options, paired):
    """Each of ``ensembles`` is the columns of a table of one point, and its reader's options."""
    point = pd.DataFrame({"z": [0.09], "pz": 1.3, "re": 0.99})
    data = [
        read(with_samples(point.assign(**columns), "re", seed), samples="jackknife", **own)
        for seed, (columns, own) in enumerate(ensembles)
    ]
    table = with_samples(pd.DataFrame({"n": [2], "value": 0.15}), "value", 9)
    moments = qp.read_moments(table, samples="jackknife", ensemble=of_moments)
    reconstruct(data, moments, scheme="ratio", **options)
    assert (np.abs(no_fit[0].covariance[-1, :-1]) > 1e-9).tolist() == paired
