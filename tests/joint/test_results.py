"""Ratios, sums, positivity, and the files of a joint result."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import parton
import pytest
from helpers import codes, quietly, warned, write
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import quasipdf as qp
from quasipdf.outputs._json import to_json


def read_set(folder, member, flavor, x, mu):
    """x q(x), by another library."""
    pdf = parton.mkPDF(folder.name, member, pdfdir=folder.parent)
    return pdf.xfxQ(flavor, np.array([x, x]), np.array([mu, mu]), grid=False)[0]


def test_a_ratio_has_the_quantiles_of_its_paired_replicas(proton):
    ratio, draws = proton.ratio("d", "u"), proton["d"].replicas[:, 5] / proton["u"].replicas[:, 5]
    found = [ratio.band95[0, 5], ratio.band68[0, 5], ratio.value[5], *ratio.band95[1:, 5]]
    assert_allclose(found, np.quantile(draws, [0.025, 0.16, 0.5, 0.975]))
    assert_allclose(proton.ratio("u", "u").band95[:, :10], 1)
    assert proton.ratio("Du", "u").moments[1][0] == pytest.approx(0.6, rel=1e-3)


def test_no_band_is_drawn_where_the_denominator_can_be_zero(proton):
    ratio, (low, high) = proton.ratio("u", "d"), proton["d"].band95
    assert_array_equal(np.isnan(ratio.band95[0]), low <= 0.02 * high)
    first = ratio.x[np.isnan(ratio.value)][0]
    assert first < 1
    assert f"can be zero at x = {first:.3g}" in repr(ratio)
    ax = ratio.plot(Figure().subplots())
    assert "undetermined" in [text.get_text() for text in ax.get_legend().get_texts()]
    assert max(path.vertices[:, 0].max() for path in ax.collections[1].get_paths()) < first


def test_a_sums_moments_are_those_of_its_replicas(lab):
    joint = lab.fit(lab.pair(), x=np.linspace(0.0005, 1, 1000))
    for own in joint, joint.evolve(10):
        both = own.combination({"u": 1, "d": -1})
        assert_allclose(both.value, own["u"].value - own["d"].value, atol=1e-10)
        integrals = np.trapezoid(both.x**2 * both.replicas, both.x)
        assert both.moments[3][0] == pytest.approx(integrals.mean(), rel=2e-3)
        assert both.moments[3][1] == pytest.approx(integrals.std(), rel=0.15)
    assert both.settings["flavor"] == "u-d"
    assert_allclose(joint.combination({"u": 1, "d": -1}).evolve(10).value, both.value, atol=1e-9)


@pytest.mark.usefixtures("quick")
def test_u_and_d_come_from_their_sum_and_difference(lab, tmp_path):
    joint = lab.fit({"u+d": lab.channel(3, 3), "u-d": lab.channel(2.5, 1, seed=2)}, positive=True)
    total, difference = joint["u+d"].replicas, joint["u-d"].replicas
    assert_allclose(joint["d"].replicas, (total - difference) / 2, atol=1e-12)
    assert joint["d"].replicas.min() >= 0
    assert joint["u"].moments[1][0] == pytest.approx(2, rel=1e-3)
    assert joint.ratio("d", "u").moments[1][0] == pytest.approx(0.5, rel=1e-3)
    assert "d/u" in repr(joint)
    joint.save_lhapdf(tmp_path / "Set")
    found = read_set(tmp_path / "Set", 3, 1, lab.x[5], 2.0)
    assert found == pytest.approx(lab.x[5] * joint["d"].replicas[2, 5])
    with pytest.raises(qp.InputError, match=r"no channel 's'. Use one of: u\+d, u-d"):
        joint.ratio("s", "u")


@pytest.mark.usefixtures("quick")
def test_a_missing_charge_is_never_silent(lab):
    u, d = lab.pair().values()
    joint = lab.fit({"u": {"data": u["data"]}, "d": d})
    assert warned(joint, "unlike-channels", "in 'u', so ratios")
    assert "d/u" not in repr(joint)
    legend = joint.plot(Figure().subplots()).get_legend().get_texts()
    assert [text.get_text() for text in legend] == ["u (over its charge)", "d"]
    with pytest.warns(qp.QuasiPDFWarning, match="divided by its charge"):
        joint.ratio("d", "u")
    with pytest.warns(qp.QuasiPDFWarning, match="divided by its charge"):
        assert warned(joint.combination({"u": 1, "d": 1}), "unlike-channels")


@pytest.mark.usefixtures("quick")
@pytest.mark.parametrize(
    ("change", "cause"),
    [({"moments": None}, "divided by its charge"), ({"combination": "q-qbar"}, "q and q-qbar")],
)
def test_sums_that_cannot_be_added_give_no_flavour(lab, tmp_path, change, cause):
    joint = lab.fit({"u+d": lab.channel(3, 3), "u-d": lab.channel(2.5, 1, seed=2) | change})
    assert "d/u" not in repr(joint)
    with pytest.raises(qp.InputError, match=cause):
        joint["d"]
    with pytest.raises(qp.InputError, match="No channel gives a single flavour"):
        joint.save_lhapdf(tmp_path / "Set")
    joint.save_hepdata(tmp_path / "release")
    assert "Ratio" not in (tmp_path / "release" / "submission.yaml").read_text()


@pytest.mark.usefixtures("quick")
def test_any_flavour_that_the_channels_determine_has_its_name():
    charges = {"Du-Dd": 1.2, "Du+Dd-2Ds": 0.6, "Du+Dd+Ds": 0.3}
    channels = {
        n: {"moments": qp.Moments([1, 2], [g, g / 5], [0, 0.01])} for n, g in charges.items()
    }
    joint = quietly(qp.reconstruct_jointly, channels, operator="helicity")
    for name, label, charge in (("Du", "Δu", 0.8), ("Ds", "Δs", -0.1), ("Du+Dd", "Δ(u+d)", 0.4)):
        assert joint[name].label == label
        assert joint[name].moments[1][0] == pytest.approx(charge, rel=1e-3)
    with pytest.raises(qp.InputError, match="no channel 'u'"):
        joint["u"]


def test_the_bound_on_a_spin_is_reported_and_can_be_imposed(lab, proton):
    assert list(proton.positivity) == ["Du"]
    assert proton.positivity["Du"][2:10].max() == 0 < proton.positivity["Du"][-2]
    assert "positivity" in codes(proton, "note")
    # This one is negative, and larger than u above x = 0.6.
    channels = {"u": lab.channel(3, 2), "Du": lab.channel(2, -1.07, 2, operator="helicity")}
    free, bound = lab.fit(channels), lab.fit(channels, positive=True)
    assert free.positivity["Du"][lab.x > 0.7][0] > 0.8
    assert np.all(np.abs(bound["Du"].replicas) <= bound["u"].replicas)
    assert not bound.positivity["Du"].any()
    assert bound["Du"](0.3) == pytest.approx(free["Du"](0.3), rel=0.15)
    # What the bound removes at large x returns at smaller x, so the charge is kept.
    areas = [np.trapezoid(own["Du"].value, lab.x) for own in (bound, free)]
    assert areas[0] == pytest.approx(areas[1], rel=0.02)
    assert warned(bound, "positivity-tension")


@pytest.mark.slow
def test_the_bounds_hold_for_flavours_from_sums_and_raise_no_false_alarm(lab):
    """The spins are half of their quarks, so the truth is well within the bounds."""
    channels = {
        "u+d": lab.channel(3, 3),
        "u-d": lab.channel(2.8, 1, 2),
        "Du+Dd": lab.channel(3, 1.5, 3, operator="helicity"),
        "Du-Dd": lab.channel(2.8, 0.5, 4, operator="helicity"),
    }
    joint = lab.fit(channels, positive=True, x=np.linspace(0.01, 0.99, 50))
    assert not joint.warnings
    assert list(joint.positivity) == ["Du+Dd", "Δu", "Δd"]
    assert not np.any([*joint.positivity.values()])
    for flavour in "ud":
        assert np.all(np.abs(joint[f"D{flavour}"].replicas) <= joint[flavour].replicas + 1e-12)


@pytest.mark.usefixtures("quick")
def test_at_negative_x_the_antiquarks_bound_their_spin(lab):
    """There the unpolarised curve is minus their density."""
    channels = {"u": lab.channel(3, 2), "Du": lab.channel(3, 1.2, 2, operator="helicity")}
    joint = lab.fit(channels, positive=True, antiquarks=True, x=[-0.97, -0.3, -0.1, 0.5])
    antiquarks, spin = -joint["u"].replicas[:, :3], joint["Du"].replicas[:, :3]
    assert np.all(np.abs(spin) <= antiquarks)
    assert np.median(np.abs(spin[:, 2]) / np.maximum(antiquarks[:, 2], 1e-30)) < 0.95


@pytest.mark.usefixtures("quick")
def test_a_bound_that_is_broken_or_has_no_partner_warns(lab):
    channels = {"d": lab.channel(3, 1), "Dd": lab.channel(3, 1.5, 2, operator="helicity")}
    assert warned(lab.fit(channels), "positivity-tension", "Dd")
    alone = lab.fit({"u": channels["d"], "Dd": channels["Dd"]}, positive=True)
    assert warned(alone, "unused-option", "'Dd'")


def test_a_result_is_saved_whole(proton, tmp_path):
    proton.save(tmp_path / "joint.json")
    loaded = qp.load_result(tmp_path / "joint.json")
    assert to_json(loaded) == to_json(proton)
    assert repr(loaded) == repr(proton)
    assert loaded.ratio("d", "u").moments == proton.ratio("d", "u").moments
    proton.save(tmp_path / "joint.csv")
    assert_allclose(pd.read_csv(tmp_path / "joint.csv")["upper95(d)"], proton["d"].band95[1])


def test_the_sets_have_each_flavour_in_its_slot_with_matching_members(proton, tmp_path):
    proton.save_lhapdf(tmp_path / "P")
    x, evolved = proton.x[7], proton.evolve(20)
    for name, flavor, channel in (("P", 2, "u"), ("P", 1, "d"), ("P_helicity", 2, "Du")):
        member = partial(read_set, tmp_path / name, 17)
        assert member(flavor, x, 2.0) == pytest.approx(x * proton[channel].replicas[16, 7])
        assert member(flavor, x, 20.0) == pytest.approx(
            x * evolved[channel].replicas[16, 7], rel=2e-3
        )


def test_a_channel_without_a_slot_is_reported_and_no_set_is_half_written(proton, tmp_path):
    def with_flavours(*flavours):
        pairs = zip(proton.channels.items(), flavours, strict=True)
        channels = {n: replace(c, settings=c.settings | {"flavor": f}) for (n, c), f in pairs}
        return replace(proton, channels=channels)

    with pytest.warns(qp.QuasiPDFWarning, match="no slot for d, Du"):
        with_flavours("u", "u", "u-d").save_lhapdf(tmp_path / "A")
    with pytest.raises(qp.InputError, match="No channel gives a single flavour"):
        with_flavours(None, "u-d", None).save_lhapdf(tmp_path / "B")
    (tmp_path / "C_helicity").write_text("mine")
    with pytest.raises(qp.InputError, match="C_helicity"):
        proton.save_lhapdf(tmp_path / "C")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["A", "C_helicity"]


CONFIG = """
scheme = "ratio"
x = "0.05:1:20"
label = "proton"

[channels.u]
data = "u.npz"
moments = "u.csv"

[channels.d]
z_max = 0.4
moments = "d.csv"

[[channels.d.data]]
file = "d.npz"

[channels.s]
moments = "d.csv"
"""


@pytest.mark.usefixtures("quick")
def test_a_config_file_gives_the_fit_of_python(lab, run, fit):
    channels = lab.pair()
    for name, own in channels.items():
        own["data"].save(f"{name}.npz")
        write(f"{name}.csv", own["moments"].to_frame()[["n", "value"]])
    write("fit.toml", CONFIG)
    saved = fit("--config fit.toml --lhapdf Set --plot joint.png")
    channels["d"]["z_max"], channels["s"] = 0.4, {"moments": channels["d"]["moments"]}
    assert_allclose(saved["d"].value, lab.fit(channels)["d"].value, atol=1e-4)
    assert (saved.label, saved["d"].label, saved.warnings) == ("proton", "proton, d", ())
    assert "Flavors: [-3, -2, -1, 1, 2, 3]" in Path("Set/Set.info").read_text()
    assert "d/u" in run("evolve result.json --mu 5 -o evolved.json").out
    assert_allclose(qp.load_result("evolved.json")["u"].value, quietly(saved.evolve, 5)["u"].value)
    run("export evolved.json -o joint.csv")
    printed = run("inspect --config fit.toml").out
    assert "# channel d" in printed
    assert "u and d share their noise" in printed
    assert "overridden" in run("inspect --config fit.toml --z-max 0.3").warnings
    for text, message in (
        (CONFIG + 'output = "s.json"', "in [channels.s]: output is for the whole fit"),
        ('data = "u.npz"' + CONFIG, "belongs to none"),
        ("channels = 3", "[channels.u]"),
    ):
        assert message in run(f"reconstruct --config {write('bad.toml', text)}", status=2).err
    assert "one of the inputs" in run("reconstruct --config fit.toml -o d.csv", status=2).err
