"""What has been released keeps working. Each folder was written by the commit that it is named for.

In a folder, ``interface.json`` lists what that release offered, and what else its downloadable
notebooks imported. `run_downloads.py` runs those notebooks in full. The other JSON files are
results that the release saved. It made each from the file of the same name in ``configs``, if there
is one, and ``evolved.json`` by ``quasipdf evolve bayes_z.json --mu 10``.
"""

import inspect
import json
import re
import shutil
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest

import quasipdf as qp
from quasipdf.cli import main
from quasipdf.core.findings import catalogue
from quasipdf.studies import tables as tables_of_the_paper
from quasipdf.studies._typeset import published
from quasipdf.studies.cases import NOISY, cases
from quasipdf.studies.matrix_elements import lattice_cases
from quasipdf.studies.paper import Trial

HERE = Path(__file__).parent
RELEASES = ("53d3a87", "7d4a7b6", "f82d605")
INTERFACES = {name: json.loads((HERE / name / "interface.json").read_text()) for name in RELEASES}
# None of these is the default.
OPTION_VALUES = {
    "positive": True,
    "antiquarks": True,
    "x0": 0.25,
    "convex": True,
    "constraint_points": [0.4, 0.6, 0.8],
    "effects": {"smearing": 2.0},
    "priors": {"large_x_exponent": [3.0, 1.0]},
    "robustness": True,
}


def files(pattern):
    paths = (path for release in RELEASES for path in sorted((HERE / release).glob(pattern)))
    return [path.relative_to(HERE).as_posix() for path in paths if path.name != "interface.json"]


def entries(section):
    """Each entry in that section of each release's interface, with its words."""
    return [
        pytest.param(release, name, words.split(), id=f"{release}-{name}")
        for release, interface in INTERFACES.items()
        for name, words in interface.get(section, {}).items()
    ]


def holds(new, old):
    """Whether ``new`` is ``old``, apart from added keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("name", files("*.json"))
@pytest.mark.slow
def test_a_saved_result_loads_whole_and_can_be_used(tmp_path, name):
    path = HERE / name
    result = qp.load_result(path)
    result.save(tmp_path / "again.json")
    assert holds(json.loads((tmp_path / "again.json").read_text()), json.loads(path.read_text()))
    assert f"method {result.method}" in str(result)
    assert main(["plot", str(path), "-o", str(tmp_path / "old.svg")]) == 0
    assert main(["export", str(path), "--lhapdf", str(tmp_path / "Old"), "--flavor", "u"]) == 0


@pytest.mark.filterwarnings("ignore::quasipdf.QuasiPDFWarning")
def test_a_saved_result_evolves_as_it_did():
    evolved = qp.load_result(HERE / "7d4a7b6" / "bayes_z.json").evolve(10)
    saved = qp.load_result(HERE / "7d4a7b6" / "evolved.json")
    for name in ("value", "error", "antiquark"):
        assert getattr(evolved, name) == pytest.approx(getattr(saved, name), abs=1e-3), name


@pytest.fixture(scope="module")
def instances():
    """One of each class, since a class itself lacks the attributes that have no default."""
    result = qp.load_result(HERE / "7d4a7b6" / "bayes_z.json")
    case, in_z, fit = cases("paper")[0], lattice_cases("ratio")[0], Trial("g1u").fit
    return [
        *(result, result.data[0], result.scans["z_max"], result.findings[0]),
        *(case, *case.observe(), NOISY, qp.DiquarkModel().scalar),
        *(in_z, in_z.layout, in_z.observe()[0], qp.Samples([[1], [2]], "jackknife")),
        *(Trial("g1u"), fit, fit.problem, fit.chosen, fit.tail),
    ]


def look_up(name, instances):
    module, _, path = name.partition(":")
    owner, _, attribute = path.partition(".")
    thing = resolve_name(f"{module}:{owner}")
    if not attribute:
        return thing
    if attribute not in dir(thing):
        thing = next((instance for instance in instances if isinstance(instance, thing)), thing)
    return getattr(thing, attribute)


@pytest.mark.parametrize(("release", "name", "arguments"), entries("names") + entries("imported"))
def test_each_name_takes_the_arguments_that_it_took(release, name, arguments, instances):
    """In the list, a star marks an argument that could only be given by keyword."""
    thing = look_up(name, instances)
    if not arguments:
        return
    signature = inspect.signature(thing)
    in_order = [argument for argument in arguments if not argument.startswith("*")]
    by_keyword = [argument[1:] for argument in arguments if argument.startswith("*")]
    assert list(signature.parameters)[: len(in_order)] == in_order
    # Binding alone would let **options stand in for a keyword that is gone.
    assert set(by_keyword) <= set(signature.parameters)
    signature.bind(*in_order, **dict.fromkeys(by_keyword))


@pytest.mark.slow
def test_the_table_of_a_released_notebook_keeps_its_unit():
    """Its caption names none, so its distances must stay as the paper prints them."""
    ours = tables_of_the_paper.recomputed()
    row = published(0.2, "Table I", ours, ours).frame.loc[1.47, "f1u", "paper"]
    assert float(row["quasi_distance"]) == pytest.approx(Trial("f1u").quasi_distance(), rel=0.01)


@pytest.mark.filterwarnings("ignore::quasipdf.QuasiPDFWarning")
@pytest.mark.parametrize(("release", "method", "names"), entries("options"))
@pytest.mark.slow
def test_each_method_takes_the_options_that_it_took(release, method, names):
    inputs = cases("paper")[0].observe(2.0, x=np.linspace(0.05, 0.95, 10))
    options = {name: OPTION_VALUES[name] for name in names}
    result = qp.reconstruct(*inputs, method=method, x=[0.3, 0.7], resamples=10, **options)
    assert result.method == method
    assert {name: result.settings[name] for name in names} == options


@pytest.mark.parametrize(("release", "command", "flags"), entries("flags"))
def test_each_flag_is_offered(release, command, flags, capsys):
    """The command with no name is ``quasipdf`` itself."""
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    # Only where a flag is listed, since the help of another may mention it.
    listed = re.findall(r"^  (-.*?)(?:  |$)", capsys.readouterr().out, re.MULTILINE)
    assert set(flags) <= set(" ".join(listed).replace(",", " ").split())


@pytest.mark.parametrize(("release", "severity", "codes"), entries("codes"))
def test_each_code_is_kept_and_no_warning_becomes_a_note(release, severity, codes):
    assert set(codes) <= set(catalogue())
    if severity == "warning":
        assert {catalogue()[code]["severity"] for code in codes} == {"warning"}


def tables(config, place):
    found = config if place == "top level" else config.get(place.strip("[]"))
    return [t for t in (found if isinstance(found, list) else [found]) if isinstance(t, dict)]


@pytest.mark.parametrize(("release", "place", "keys"), entries("config"))
def test_the_config_files_use_every_key(release, place, keys):
    """A release's own files need only the keys that it added."""
    so_far = RELEASES[: RELEASES.index(release) + 1]
    paths = (HERE / name for name in files("configs/*.toml") if name.startswith(so_far))
    configs = [tomllib.loads(path.read_text()) for path in paths]
    used = {key for config in configs for table in tables(config, place) for key in table}
    assert {key.replace("-", "_") for key in used} == set(keys)


@pytest.mark.parametrize("name", files("configs/*.toml"))
@pytest.mark.slow
def test_a_config_file_is_accepted_and_means_what_it_meant(tmp_path, name):
    """The fit may improve. What it was given, and which files it writes, may not change."""
    path = HERE / name
    folder = shutil.copytree(path.parent, tmp_path / "configs")
    assert main(["reconstruct", "--config", str(folder / path.name)]) == 0
    config = tomllib.loads(path.read_text())
    for key in config.keys() & {"output", "plot", "lhapdf"}:
        assert (folder / config[key]).exists(), key

    new, old = (qp.load_result(place / config["output"]) for place in (folder, path.parents[1]))
    assert (new.method, new.label, new.x.tolist()) == (old.method, old.label, old.x.tolist())
    # 7d4a7b6 recorded the nucleon's mass even where every data set had used its own.
    masses = [table["mass"] for table in config.get("data", ()) if "mass" in table]
    corrected = {"mass": min(masses)} if masses else {}
    # f82d605 recorded nothing for a value that one data set's table gave.
    for table in config.get("data", ()):
        own = set(table) & {"configurations", "line_mass"}
        corrected |= {key: table[key] for key in own if old.settings.get(key, 0) is None}
    assert {key: new.settings[key] for key in old.settings} == old.settings | corrected
    for key, scan in old.scans.items():
        assert new.scans[key].settings.tolist() == scan.settings.tolist()
    # 7d4a7b6 listed the data in the order of their files, which now changes nothing.
    in_order = (
        sorted(r.data, key=lambda s: (round(s.pz or 0, 6), s.kind, s.at[0])) for r in (new, old)
    )
    for ours, theirs in zip(*in_order, strict=True):
        assert (ours.kind, ours.pz) == (theirs.kind, pytest.approx(theirs.pz))
        # Unmatched points have been through a step of the method, so they get some room.
        share = 0.02 if theirs.kind == "unmatched" else 1e-9
        for column in ("at", "value", "error"):
            saved = getattr(theirs, column)
            room = share * np.abs(saved).max()
            assert getattr(ours, column) == pytest.approx(saved, abs=room), column
