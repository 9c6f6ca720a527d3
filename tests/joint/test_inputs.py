"""What channels share, and what is refused."""

import gvar
import numpy as np
import pytest
from helpers import MODEL, codes, warned
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import quasipdf as qp
from quasipdf.core.findings import collecting
from quasipdf.data._channels import ByChannel
from quasipdf.data._flavours import suggested_by
from quasipdf.resolve._channels import resolve_jointly
from quasipdf.resolve._pairing import with_covariance
from quasipdf.studies.matrix_elements import LatticeCase, Layout

pytestmark = pytest.mark.usefixtures("quick")
X = np.linspace(0.1, 0.9, 5)


def resolved(channels, covariance=None, **options):
    inputs = {
        name: (own.get("data"), own.get("moments"), options | own.get("options", {}))
        for name, own in channels.items()
    }
    with collecting() as findings:
        joint = resolve_jointly(inputs, covariance, ByChannel())[0]
    return joint, {finding.code: finding.message for finding in findings}


def table(samples, **described):
    return {"data": qp.QuasiPDF(X, qp.Samples(samples, "bootstrap"), pz=2.0, **described)}


def samples(count=400, seed=0):
    """So many that their covariance needs no correction."""
    common, first, second = np.random.default_rng(seed).normal(0, 0.05, (3, count, len(X)))
    return 2 + common + first / 3, 1 + common + second / 3


def test_paired_samples_give_their_covariance():
    u, d = samples()
    joint, found = resolved({"u": table(u), "d": table(d)})
    assert_allclose(joint.between["u", "d"], np.cov(u.T, d.T)[:5, 5:])
    assert "correlated by 90%" in found["channel-noise"]


def test_the_covariance_follows_the_points_through_their_normalisation(lab):
    """Each h(z)/h(0) is multiplied by a charge that has samples of its own."""
    channels, products = {}, []
    for name, charge in (("u", 0.9), ("d", -0.4)):
        h = lab.samples(3, 1 + (name == "d"), 900).real
        charges = charge * (1 + 0.5 * (h[:, :1] - h[:, 0].mean()))
        data = qp.MatrixElements(0.09 * np.arange(1, 7), qp.Samples(h, "jackknife"), pz=2.2)
        channels[name] = {"data": data, "moments": qp.Moments(1, qp.Samples(charges, "jackknife"))}
        products.append(np.hstack([h * charges, charges]))
    joint = resolved(channels, scheme="ratio", operator="helicity", normalised=True)[0]
    expected = np.cov(products[0].T, products[1].T, ddof=0)[:7, 7:] * 899
    assert_allclose(joint.between["u", "d"], expected, atol=2e-3 * np.abs(expected).max())


def test_few_samples_leave_the_whole_covariance_invertible():
    u, d = samples(8)
    joint = resolved({"u": table(u), "d": table(d)})[0]
    between = joint.between["u", "d"]
    whole = np.block(
        [[joint.tasks["u"].covariance, between], [between.T, joint.tasks["d"].covariance]]
    )
    assert np.linalg.cond(whole) < 1e3


@pytest.mark.parametrize(
    ("of_u", "of_d", "options", "is_paired", "is_warned"),
    [
        ({"spacing": 0.09}, {}, {}, True, False),
        ({"spacing": 0.09}, {"spacing": 0.06}, {}, False, False),
        ({"ensemble": "A"}, {"ensemble": "a"}, {"independent": True}, True, False),
        ({"ensemble": "A"}, {"ensemble": "B"}, {}, False, False),
        ({"ensemble": "A"}, {}, {}, False, True),
        ({}, {}, {"independent": True}, False, False),
    ],
)
def test_samples_are_paired_only_on_one_ensemble(of_u, of_d, options, is_paired, is_warned):
    u, d = samples()
    joint, found = resolved({"u": table(u, **of_u), "d": table(d, **of_d)}, **options)
    assert bool(joint.between) == is_paired != ("independent" in found["channel-noise"])
    assert ("unpaired-channels" in found) == is_warned


def test_unequal_counts_warn_and_a_wrong_order_shows():
    u, d = samples()
    assert "300 bootstrap" in resolved({"u": table(u), "d": table(d[:300])})[1]["unpaired-channels"]
    assert "same order" in resolved({"u": table(u), "d": table(d[::-1])})[1]["channel-noise"]


def test_a_channel_on_one_of_two_ensembles_is_paired_with_that_one():
    (fine, d), coarse = samples(), samples(seed=1)[0]
    u = {"data": [table(fine, spacing=0.06)["data"], table(coarse, spacing=0.09)["data"]]}
    joint, found = resolved({"u": u, "d": table(d, spacing=0.06)})
    is_fine = joint.tasks["u"].points.known("spacing") == 0.06
    assert_allclose(joint.between["u", "d"][is_fine], np.cov(fine.T, d.T)[:5, 5:])
    assert not joint.between["u", "d"][~is_fine].any()
    assert "unpaired-channels" not in found
    with pytest.raises(qp.InputError, match="several ways"):
        resolved({"u": u, "d": table(d)})


def test_a_joint_covariance_and_gvar_values_do_what_samples_do():
    u, d = samples()
    covariance, mean = np.cov(u.T, d.T), np.append(u.mean(0), d.mean(0))

    def channels(values, errors=(None, None)):
        triples = zip("ud", np.split(values, 2), errors, strict=True)
        return {name: {"data": qp.QuasiPDF(X, v, e, pz=2.0)} for name, v, e in triples}

    bars = channels(mean, np.split(np.sqrt(np.diag(covariance)), 2))
    for joint, _ in resolved(bars, covariance), resolved(channels(gvar.gvar(mean, covariance))):
        assert_allclose(joint.between["u", "d"], covariance[:5, 5:])
        assert_allclose(joint.tasks["d"].covariance, covariance[5:, 5:])
    assert "independent" in resolved(bars)[1]["channel-noise"]
    for given, matrix, message in (
        (bars, covariance[:9, :9], "for 10 data values"),
        (bars, covariance * np.outer(*[np.repeat([1, 2], 5)] * 2), "channel 'd' the error"),
        ({"u": table(u), "d": table(d)}, covariance, "given twice"),
    ):
        with pytest.raises(qp.InputError, match=message):
            resolved(given, matrix)


def test_a_joint_covariance_in_another_order_than_the_datas_own_is_refused():
    z, walk = 0.1 * np.arange(1, 4), 0.9 ** np.abs(np.subtract.outer(range(3), range(3)))
    real_first = 1e-4 * block_diag(np.eye(3), walk)
    data = qp.MatrixElements(z, 1 - z**2, -z, pz=2.0, covariance=real_first)
    channels = {"u": {"data": data}, "d": {"data": data}}
    with pytest.raises(qp.InputError, match="Im h before Re h"):
        resolved(channels, block_diag(real_first, real_first), scheme="ratio")
    with collecting() as findings:
        with_covariance({"u": ([data], [])}, data.covariance)
    assert "u: Im h and then Re h, by rising Pz" in findings[0].message


def test_a_joint_covariance_of_bare_data_is_renormalised_as_their_samples_are(lab):
    layout = Layout(0.06, 4, (1.7,), 0.02, 0.12, None, 2000, True)
    bare = [LatticeCase("", "", lab.pdf(b), layout, {}).observe()[0] for b in (3, 4)]
    roots = np.hstack([one.uncertainty.deviations for one in bare])
    bars = [one._copy(uncertainty=type(one.uncertainty)(one.error)) for one in bare]
    found = [
        resolved({"u": {"data": u}, "d": {"data": d}}, matrix, **layout.settings)[0].between[
            "u", "d"
        ]
        for (u, d), matrix in ((bare, None), (bars, roots.T @ roots))
    ]
    assert_allclose(*found, atol=0.01 * np.abs(found[0]).max())


@pytest.mark.parametrize(
    ("of_d", "message"),
    [
        ({"hadron": "pion"}, "hadron is proton in the channel 'u', but pion in 'd'"),
        ({"mu": 3}, "mu is 2.0 in the channel 'u'"),
        ({"x": [0.5]}, "A joint fit|joint fit has one"),
        ({"method": "paper"}, "In the channel 'd': A joint fit is one posterior"),
        ({"sceme": "ratio"}, "In the channel 'd': There is no option sceme"),
        ({"data": None, "moments": None}, "In the channel 'd': There is nothing to fit"),
    ],
)
def test_channels_that_cannot_share_a_fit_are_refused(lab, of_d, message):
    u, d = lab.pair().values()
    with pytest.raises(qp.InputError, match=message):
        lab.fit({"u": u | {"hadron": "proton"}, "d": d | of_d})


@pytest.mark.parametrize("channels", [{}, [], {"u": None}, {1: {}}, {"": {}}])
def test_channels_are_named_dictionaries(channels):
    with pytest.raises(qp.InputError, match="a name and a dictionary"):
        qp.reconstruct_jointly(channels)


def test_unlike_masses_and_misleading_names_warn(lab):
    light, heavy = (lab.channel(3, pion_mass=m, mass=1 + m) for m in (0.14, 0.3))
    joint = lab.fit({"u": light | {"flavor": "d"}, "Du": heavy})
    assert warned(joint, "unlike-channels", "pion mass of the result is 0.14 GeV in 'u'")
    assert warned(joint, "unlike-channels", "hadron's mass is 1.14 GeV")
    assert warned(joint, "file-disagrees", "u: The channel's name suggests the flavour u")
    assert warned(joint["u"], "file-disagrees", "Du: The channel's name suggests helicity")
    with pytest.raises(qp.QuasiPDFWarning, match="unlike-channels") as raised:
        lab.fit({"u": light, "d": heavy}, strict=True)
    assert list(raised.value.result) == ["u", "d"]


def test_the_narrowest_name_of_the_hadron_counts(lab, tmp_path):
    u, d = lab.pair().values()
    lab.fit({"u": u | {"hadron": "nucleon"}, "d": d | {"hadron": "neutron"}}).save_lhapdf(
        tmp_path / "N"
    )
    assert "Particle: 2112" in (tmp_path / "N" / "N.info").read_text()


def test_a_valence_name_never_stands_for_quarks_alone(lab):
    u, d = lab.pair().values()
    joint = lab.fit({"u_v": u, "d": d}, antiquarks=True)
    assert warned(joint, "file-disagrees", "u_v: The channel's name suggests q-qbar")
    with pytest.raises(qp.InputError, match="'d_v' is q-qbar, but the channels hold q"):
        joint.ratio("d_v", "u")
    without_a_sea = lab.fit({"u_v": u, "d": d})
    assert without_a_sea["d_v"] is without_a_sea["d"]
    assert not without_a_sea.warnings


@pytest.mark.parametrize(
    ("name", "meaning"),
    {
        "u": ("", "u"),
        "Du-Dd": ("helicity", "u-d"),
        "Δd": ("helicity", "d"),
        "g1d": ("helicity", "d"),
        "isovector": ("", "u-d"),
        "Down": ("", "d"),
        "Data": ("", ""),
        "run 2": ("", ""),
    }.items(),
)
def test_what_a_name_says(name, meaning):
    assert (suggested_by(name).operator, suggested_by(name).flavor) == meaning


@pytest.mark.slow
def test_tables_in_x_ratios_of_moments_scans_and_variations(lab):
    x = np.linspace(0.05, 1, 20)
    u = qp.QuasiPDF(x, MODEL.quasi_pdf("f1u", x, 2.0), 0.05, pz=2.0)
    m = MODEL.moments("f1d").value
    d = qp.Moments([1, 2, 3], [m[0], m[1], m[2] / m[1]], [0, 0.005, 0.01], over=[0, 0, 2])
    channels = {"u": {"data": u, "scan": {"mass": [0.5]}}, "d": {"moments": d, "robustness": True}}
    joint = lab.fit(channels, scheme="none")
    value, error = joint.ratio("d", "u").at(0.5)
    assert value == pytest.approx(MODEL.pdf("f1d", 0.5) / MODEL.pdf("f1u", 0.5), abs=2 * error)
    assert joint["u"].scans["mass"].error.max() > 3 * joint["d"].scans["mass"].error[5:].max() > 0
    assert "without <x>" in joint["d"].robustness
    assert not joint["u"].robustness
    assert joint["d"].robustness["without <x>"]["moments"][2][1] > 3 * joint["d"].moments[2][1]
    assert "non-singlet" in codes(joint)
