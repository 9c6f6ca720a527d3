"""What holds along the whole path from files to a result.

The tests of options run over the declarations, and those of columns over the roles. A new option or
role therefore fails here until it has an entry in the tables below.
"""

import json
import shlex
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import (
    codes,
    in_steps,
    model_inputs,
    moments_table,
    quietly,
    ratio_table,
    read,
    reconstruct,
    write,
)
from numpy.testing import assert_array_equal

import quasipdf as qp
from quasipdf.cli._arguments import _COMMANDS, flags_of, parse
from quasipdf.core.advice import AT_COMMAND_LINE, MOMENT_FLAGS, holding, option
from quasipdf.core.findings import collecting
from quasipdf.data._options import (
    DataOptions,
    FileOptions,
    FitOptions,
    MomentOptions,
    _kinds,
    declared,
)
from quasipdf.outputs._json import to_json
from quasipdf.readers._names import ROLES
from quasipdf.resolve._fit import resolve
from quasipdf.resolve._precedence import merged

# Order


def ensembles(layout):
    """Two ensembles of two momenta each, with a table for each momentum."""
    tables = []
    for seed, (a, mpi) in enumerate([(0.06, 0.31), (0.09, 0.22)]):
        momenta, steps = ((0.0, 1.3), range(4)) if layout == "bare" else ((1.3, 2.2), range(1, 4))
        table = ratio_table(momenta, a, steps, seed, a=a, mpi=mpi)
        if layout == "samples":
            noise = np.random.default_rng(seed).normal(0, 1e-3, (6, len(table)))
            rows = table[["z", "pz", "re", "a", "mpi"]]
            table = pd.concat(rows.assign(re=rows.re + n, sample=i) for i, n in enumerate(noise))
        elif layout == "parts":
            parts = (
                table.assign(part=part, value=table[part], error=0.005) for part in ("re", "im")
            )
            table = pd.concat(parts).drop(columns=["re", "im", "re_err", "im_err"])
        elif layout == "quasi":
            table = table.assign(x=table.z / a / 4, value=table.re, error=0.005)
            table = table[["x", "pz", "value", "error", "a", "mpi"]]
        tables += [rows for _, rows in table.groupby("pz")]
    return tables


def shuffled(table, rng):
    return table.iloc[rng.permutation(len(table))]


def assert_same_fit(one, other):
    assert_array_equal([one.value, one.error], [other.value, other.error])
    assert (one.settings, one.data_sets, one.moments) == (
        other.settings,
        other.data_sets,
        other.moments,
    )


def reordered_fits(fit, layout, seeds):
    tables = ensembles(layout)
    flags = "--moments m.csv --scheme ratio --resamples 10 --x 0.1:0.9:5"
    flags += " --samples jackknife" if layout == "samples" else ""
    write("m.csv", moments_table())
    yield fit(f"{write('all.csv', pd.concat(tables))} {flags}")
    for seed in seeds:
        rng = np.random.default_rng(seed)
        write("m.csv", shuffled(moments_table(), rng))
        groups = np.array_split(rng.permutation(len(tables)), seed % len(tables) + 1)
        files = [shuffled(pd.concat(tables[i] for i in group), rng) for group in groups]
        yield fit(" ".join([*(write(f"{i}.csv", file) for i, file in enumerate(files)), flags]))


@pytest.mark.usefixtures("no_fit")
@pytest.mark.parametrize("layout", ["errors", "samples", "parts", "bare", "quasi"])
def test_the_order_of_rows_files_and_ensembles_does_not_reach_the_method(fit, layout):
    first, *others = reordered_fits(fit, layout, range(4))
    assert len(first.data_sets) == 2
    for other in others:
        assert_same_fit(first, other)
        assert codes(first, "warning") == codes(other, "warning")


@pytest.mark.slow
def test_their_order_does_not_change_a_result(fit):
    assert_same_fit(*reordered_fits(fit, "errors", [2]))


# Options. Each entry is a value that is not the default, then whatever else that value needs.

PAPER, HYBRID = {"method": "paper"}, {"scheme": "hybrid", "zs": 0.2}
OF_THE_FIT = {
    "scheme": ("msbar", {}),
    "operator": ("helicity", {}),
    "hadron": ("neutron", {}),
    "flavor": ("u-d", {}),
    "mass": (1.2, {}),
    "mu": (3.0, {}),
    "alpha_s": (0.2, {}),
    "zs": (0.1, HYBRID),
    "scale_factor": (2.0, {}),
    "gauge": ("coulomb", {}),
    "loops": (2, {}),
    "renormalon": (True, HYBRID),
    "line_mass": (0.5, HYBRID),
    "line_mass_range": ([0.1, 0.3], HYBRID),
    "reference_pz": (0.43, {}),
    "pion_mass": (0.135, {}),
    "z_max": (0.2, {}),
    "normalised": (False, {}),
    "correlation_length": (0.3, {}),
    "configurations": (40, {}),
    "independent": (True, {}),
    "method": ("moments", {}),
    "x": ([0.2, 0.4], {}),
    "combination": ("q-qbar", {}),
    "resamples": (12, {}),
    "seed": (7, {}),
    "scan": ({"alpha_s": [0.2]}, {}),
    "vary_scale": (True, {}),
    "workers": (2, {}),
    "label": ("u - d", {}),
    "positive": (True, {}),
    "antiquarks": (True, {}),
    "effects": ({"higher-twist": 0.5}, {}),
    "priors": ({"large_x_exponent": [1.5, 0.5]}, {}),
    "discretisation": ("a2", {}),
    "robustness": (True, {}),
    "x0": (0.25, PAPER),
    "convex": (True, PAPER),
    "constraint_points": ([0.3, 0.9], PAPER | {"convex": True}),
    "strict": (True, {}),
    "verbose": (True, {}),
    "allow": (["tension", "phase"], {}),
}
# These say how the work is done or judged, and must leave the result as it is.
NEUTRAL = {"workers", "strict", "allow", "verbose"}
# For the readers, an entry is a value, the file that it suits, and what else that needs.
JACKKNIFE = {"samples": "jackknife"}
DESCRIBING = {"hadron": "neutron", "flavor": "d", "operator": "helicity", "scheme": "msbar"}
DESCRIBING |= {"pion_mass": 0.31, "mu": 3.0}
OF_THE_DATA = {
    **{name: (value, "h.csv", {}) for name, value in DESCRIBING.items()},
    "reference_pz": (0.43, "h.csv", {}),
    "columns": ({"im": "skip", "im_err": "skip"}, "h.csv", {}),
    "select": ({"z": [0.09, 0.27]}, "h.csv", {}),
    "covariance": ("covariance.txt", "exact.csv", {}),
    "samples": ("bootstrap", "samples.csv", JACKKNIFE),
    "mean_first": (True, "samples.csv", JACKKNIFE),
    "ensemble": ("A", "h.csv", {}),
    "pz": ([2.2], "h.csv", {}),
    "points": ([1, 2, 4], "values.csv", {"points": [1, 2, 3], "spacing": 0.09}),
    "spacing": (0.06, "steps.csv", {"spacing": 0.09}),
    "sites": (32, "modes.csv", {"spacing": 0.09, "sites": 48}),
    "z_unit": ("lattice", "h.csv", {"spacing": 0.09, "z_unit": "fm"}),
    "phase": ("plus", "h.csv", {}),
    "mass": (1.2, "h.csv", {}),
    "line_mass": (0.5, "h.csv", {}),
    "configurations": (12, "samples.csv", {"samples": "bootstrap"}),
}
OF_THE_MOMENTS = {
    "columns": ({"error": "skip"}, "m.csv", {}),
    "select": ({"n": [1, 2]}, "m.csv", {}),
    "covariance": ("covariance.txt", "m_exact.csv", {}),
    "samples": ("bootstrap", "m_samples.csv", JACKKNIFE),
    "mean_first": (True, "m_samples.csv", JACKKNIFE),
    "ensemble": ("A", "m.csv", {}),
    "n": ([1, 2, 4], "m_values.csv", {"n": [1, 2, 3]}),
    **{name: (value, "m.csv", {}) for name, value in DESCRIBING.items()},
    "scheme": ("ratio", "m.csv", {}),
    "spacing": (0.06, "m.csv", {}),
    "sites": (32, "m.csv", {}),
}
BASE = {"scheme": "ratio", "resamples": 10, "x": [0.3, 0.6]}


@pytest.fixture
def files(run):
    table, moments = ratio_table(steps=(1, 2, 3)), moments_table()[:3]
    one = table[table.pz == 2.2]
    noise = np.random.default_rng(0).normal(0, 0.002, (5, 3))
    write("h.csv", table)
    write("steps.csv", in_steps(table))
    write("modes.csv", in_steps(one).assign(pz=5))
    write("exact.csv", one[["z", "pz", "re"]])
    write("values.csv", one[["pz", "re", "re_err"]])
    write(
        "samples.csv",
        one[["z", "pz"]].assign(**{f"re_s{i}": one.re + n for i, n in enumerate(noise)}),
    )
    write("m.csv", moments_table())
    write("m_exact.csv", moments[["n", "value"]])
    write("m_values.csv", moments[["value", "error"]])
    write(
        "m_samples.csv",
        moments[["n"]].assign(**{f"s{i}": moments.value + n for i, n in enumerate(noise)}),
    )
    np.savetxt("covariance.txt", 1e-5 * (np.eye(3) + 0.5))


def as_flags(options):
    words = []
    for name, value in options.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, dict) and name.endswith("columns"):
            words += [f"--{flag}", ",".join(map("=".join, value.items()))]
        elif name in ("effects", "priors"):
            words += [
                f"--{flag[:-1]}={k}={','.join(map(str, np.ravel(v)))}" for k, v in value.items()
            ]
        elif isinstance(value, dict):
            words += [f"--{flag}={key}={entry}" for key in value for entry in value[key]]
        else:
            words += [f"--{flag}", ",".join(map(str, np.atleast_1d(value)))]
    return shlex.join(words)


def as_toml(options):
    return "".join(f"{key} = {json.dumps(v).replace(': ', ' = ')}\n" for key, v in options.items())


def content(result):
    """All of a result but the wording, which spells each option as its interface does."""
    record = json.loads(to_json(result._with_findings(())))
    for scan in record["scans"].values():
        scan["findings"] = [[finding["code"] for finding in fit] for fit in scan["findings"]]
    return record | {"codes": [finding.code for finding in result.findings]}


def in_python(options, data=("h.csv", {}), moments=("m.csv", {})):
    moments = moments and quietly(qp.read_moments, moments[0], **moments[1])
    return reconstruct(data and read(data[0], **data[1]), moments, **options)


def test_every_flag_is_tried_below():
    tried = {*OF_THE_FIT, *OF_THE_DATA, *(MOMENT_FLAGS.get(name, name) for name in OF_THE_MOMENTS)}
    assert set(flags_of("reconstruct")) - tried == set(declared(FileOptions))


@pytest.mark.usefixtures("files", "no_fit")
@pytest.mark.parametrize("name", declared(FitOptions))
def test_a_flag_a_key_and_a_keyword_of_the_fit_agree(fit, name):
    value, needs = OF_THE_FIT[name]
    options = BASE | needs | {name: value}
    expected = content(in_python(options))
    write("fit.toml", as_toml(options | {"data": "h.csv", "moments": "m.csv"}))
    assert content(fit(f"h.csv --moments m.csv {as_flags(options)}")) == expected
    assert content(fit("--config fit.toml")) == expected
    assert (content(in_python(BASE | needs)) == expected) == (name in NEUTRAL)


@pytest.mark.usefixtures("files", "no_fit")
@pytest.mark.parametrize("name", declared(DataOptions))
def test_a_flag_a_key_and_a_keyword_of_the_data_agree(fit, name):
    value, file, needs = OF_THE_DATA[name]
    base = {key: entry for key, entry in BASE.items() if key != name}
    options, rest = needs | {name: value}, as_flags(base)
    expected = content(in_python(base, (file, options), None))
    write("fit.toml", "[[data]]\n" + as_toml(options | {"file": file}))
    assert content(fit(f"--config fit.toml {rest}")) == expected
    if name in flags_of("reconstruct").keys() - declared(FitOptions):
        write("fit.toml", as_toml(options))
        assert content(fit(f"{file} --config fit.toml {rest}")) == expected
        assert content(fit(f"{file} {as_flags(options)} {rest}")) == expected


@pytest.mark.usefixtures("files", "no_fit")
@pytest.mark.parametrize("name", declared(MomentOptions))
def test_a_flag_a_key_and_a_keyword_of_the_moments_agree(fit, name):
    value, file, needs = OF_THE_MOMENTS[name]
    options = needs | {name: value}
    expected = content(in_python(BASE, None, (file, options)))
    write("fit.toml", "[moments]\n" + as_toml(options | {"file": file}))
    assert content(fit(f"--config fit.toml {as_flags(BASE)}")) == expected
    # A flag that describes a lattice or a distribution is the data's or the fit's.
    of_others = declared(FitOptions).keys() | {"spacing", "sites"}
    if MOMENT_FLAGS.get(name, name) in flags_of("reconstruct").keys() - of_others:
        flags = {MOMENT_FLAGS.get(key, key): entry for key, entry in options.items()}
        assert content(fit(f"--moments {file} {as_flags(BASE | flags)}")) == expected


@pytest.mark.slow
@pytest.mark.usefixtures("files", "no_fit")
def test_a_flag_a_key_and_a_method_write_the_same_files(run):
    def outputs(folder):
        Path(folder).mkdir()
        paths = {"output": "r.csv", "plot": "r.png", "lhapdf": "Set", "hepdata": "release"}
        others = {"moments": "m.csv", "ioffe_time": True, "particle": 321}
        return {name: f"{folder}/{path}" for name, path in paths.items()} | others

    def written(folder):
        return {path.name: path.read_bytes() for path in Path(folder).rglob("*.*")}

    options, flags = BASE | {"x": [0.2, 0.4, 0.6, 0.8], "flavor": "d"}, outputs("flags")
    assert set(flags) == set(declared(FileOptions))
    run(f"reconstruct h.csv {as_flags(options | flags)}")
    run(f"reconstruct h.csv --config {write('fit.toml', as_toml(options | outputs('keys')))}")
    result, paths = in_python(options), outputs("python")
    result.save(paths["output"])
    quietly(result.save_lhapdf, paths["lhapdf"], "d", 321)
    result.save_hepdata(paths["hepdata"])
    assert written("flags") == written("keys")
    assert written("python").items() < written("flags").items()


SWITCHES = [
    (command, name)
    for command in _COMMANDS
    for name, entry in flags_of(command).items()
    if entry.kind is _kinds.switch
]


@pytest.mark.parametrize(("command", "name"), SWITCHES)
def test_every_switch_has_an_off_form_that_overrides_a_config(run, command, name):
    words = [command, "file", *{"evolve": ["--mu=3"], "plot": ["-o=a.png"]}.get(command, [])]
    if command in ("reconstruct", "inspect"):
        words += ["--config", write("fit.toml", f"{name} = true")]
    else:
        words.append(as_flags({name: True}))
    with holding(AT_COMMAND_LINE, True):
        on, off = parse(words), parse([*words, as_flags({name: False})])
    assert merged(on.flags, on.config.top, {})[name] is True
    assert merged(off.flags, off.config.top, {})[name] is False


@pytest.mark.usefixtures("files", "no_fit")
@pytest.mark.parametrize(
    ("file", "place"), [("samples.csv", "[[data]]"), ("m_samples.csv", "[moments]")]
)
def test_an_off_form_overrides_a_files_own_table_too(fit, file, place):
    flags = "h.csv" * (place == "[moments]") + " --scheme ratio --samples jackknife --config"
    write("off.toml", f'{place}\nfile = "{file}"')
    write("on.toml", f'{place}\nfile = "{file}"\nmean_first = true')
    off, on = fit(f"{flags} off.toml"), fit(f"{flags} on.toml")
    assert not np.array_equal(off.value, on.value)
    assert_same_fit(fit(f"{flags} on.toml --no-mean-first"), off)


# Nothing that is said is without effect


def is_noticed(before, after):
    """Whether the numbers moved, or a finding says why not. Some notes only repeat the settings."""
    echoes = {"theory", "diagnostics", "paper-steps"}
    new = {finding.code for finding in set(after.findings) - set(before.findings)} - echoes
    keys = ("x", "value", "error", "replicas", "scans", "label")
    is_renamed = any(before.settings[key] != after.settings[key] for key in ("hadron", "flavor"))
    return bool(new) or is_renamed or any(content(before)[k] != content(after)[k] for k in keys)


@cache
def inputs_for(method):
    if method == "bayes":
        return read(ratio_table((2.2,), steps=(1, 3), a=0.09)), None
    return model_inputs(moment_noise=0.01)


@cache
def real_fit(method, options):
    return reconstruct(*inputs_for(method), **json.loads(options))


@pytest.mark.slow
@pytest.mark.parametrize("method", declared(FitOptions)["method"].choices)
@pytest.mark.parametrize("name", sorted(declared(FitOptions).keys() - NEUTRAL - {"method"}))
def test_an_option_of_the_fit_moves_the_result_or_draws_a_finding(method, name):
    value, needs = OF_THE_FIT[name]
    before = BASE | ({} if method == "bayes" else {"scheme": "none"}) | needs | {"method": method}
    after = before | {name: value}
    try:
        with collecting() as findings:
            resolve(*inputs_for(method), after)
        idle = [f.message for f in findings if f.code in ("unused-option", "idle-option")]
        if not any(option(name) in message for message in idle):
            assert is_noticed(*(real_fit(method, json.dumps(each)) for each in (before, after)))
    except qp.InputError:
        assert method != needs.get("method", "bayes")  # another method may refuse it


@pytest.mark.usefixtures("files", "no_fit")
@pytest.mark.parametrize("suits", [True, False], ids=["its own file", "a plain file"])
@pytest.mark.parametrize(
    ("reader", "name"),
    [("data", name) for name in declared(DataOptions)]
    + [("moments", name) for name in declared(MomentOptions)],
)
def test_an_option_of_a_reader_reaches_the_method_or_draws_a_finding(reader, name, suits):
    value, file, needs = {"data": OF_THE_DATA, "moments": OF_THE_MOMENTS}[reader][name]
    if not suits:
        file, needs = {"data": "h.csv", "moments": "m.csv"}[reader], {}
    before = in_python(BASE, **{reader: (file, needs)})
    try:
        after = in_python(BASE, **{reader: (file, needs | {name: value})})
    except qp.InputError:
        assert not suits
    else:
        assert is_noticed(before, after)


# For each role that is no declared quantity: a heading, and two cells that mean different things.
DESCRIPTIONS = {
    "label": ("channel", "plateau", "summation"),
    "remark": ("note", "final", "preliminary"),
    "": ("tsep", "8", "10"),
}


@pytest.mark.usefixtures("no_fit")
@pytest.mark.parametrize("as_comment", [False, True], ids=["column", "comment"])
@pytest.mark.parametrize("kind", ["z", "x", "moments"])
@pytest.mark.parametrize("role", DESCRIPTIONS)
def test_a_description_reaches_the_method_or_draws_a_finding(run, role, kind, as_comment):
    heading, *cells = DESCRIPTIONS[role]
    assert ROLES.get(heading.lower().replace("_", ""), "") == role
    table = {"z": ensembles("errors")[0], "x": ensembles("quasi")[0], "moments": moments_table()}
    results = []
    for cell in cells:
        plain = table[kind].drop(columns=["a", "mpi"], errors="ignore")
        content = (
            (plain, f"{heading} = {cell}") if as_comment else (plain.assign(**{heading: cell}),)
        )
        write("t.csv", *content)
        inputs = (None, qp.read_moments) if kind == "moments" else (qp.read_data, None)
        inputs = [reader and quietly(reader, "t.csv") for reader in inputs]
        results.append(reconstruct(*inputs, **BASE))
    assert is_noticed(*results)


# Workers, scans and files


@pytest.mark.slow
@pytest.mark.usefixtures("files")
def test_one_worker_and_two_write_the_same_file(run):
    scan = f"reconstruct h.csv --pz 2.2 {as_flags(BASE)} --scan z_max=0.1,0.2"
    run(f"{scan} -o one.json")
    run(f"{scan} -o two.json --workers 2")
    assert qp.load_result("one.json").scans["z_max"].error.all()
    assert Path("one.json").read_text() == Path("two.json").read_text()


def test_no_finding_is_lost_between_the_readers_and_a_loaded_result(run):
    data, moments = model_inputs()
    table = pd.DataFrame({"x": data.x, "xq": data.x * data.value, "pz": 1.47, "tsep": 8})
    write("q.csv", table, "preliminary")
    write("m.csv", pd.DataFrame({"n": moments.n - 1, "<x^n>": moments.value}))
    write("fit.toml", "seed = 1\nloops = 1")
    readers = {*codes(read("q.csv")), *codes(quietly(qp.read_moments, "m.csv"))}
    assert readers == {"rescaled-column", "unused-text", "renumbered-moments"}
    flags = "--method paper --scan x0=0.4 --config fit.toml --seed 2 --particle 211"
    printed = run(f"reconstruct q.csv --moments m.csv {flags} -o r.json")
    result = qp.load_result("r.json")
    of_the_scan = {f.code for f in result.scans["x0"].findings[0]}
    assert "beyond-the-method" in of_the_scan
    assert codes(result) == readers | of_the_scan | {"config-overridden", "unused-option"}
    assert codes(result, "warning") == printed.warnings
    result.save("again.json")
    assert Path("again.json").read_text() == Path("r.json").read_text()
    run("evolve r.json --mu 3 --strict -o evolved.json", status=3)
    evolved = qp.load_result("evolved.json")
    assert evolved.findings[: len(result.findings)] == result.findings
    assert evolved.scans["x0"].findings == result.scans["x0"].findings
    assert replace(result, label="new").findings == result.findings
