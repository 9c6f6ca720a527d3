"""Each declared quantity, in each place where it can be stated, for each kind of input.

The tests run over the declarations, and take their values from each one's ``examples``. So a new
quantity is covered as soon as it is declared.
"""

import inspect
from itertools import combinations, product

import h5py
import pandas as pd
import pytest
from helpers import moments_table, quietly, ratio_table, write

import quasipdf as qp
from quasipdf.cli._arguments import flags_of
from quasipdf.data._options import DataOptions, FitOptions, MomentOptions, declared
from quasipdf.data._quantities import QUANTITIES

pytestmark = pytest.mark.usefixtures("run", "no_fit")

ASIDE = "end of a row"
IN_A_FILE = ("column", "comment", ASIDE, "attribute")
CLASSES = {"z": qp.MatrixElements, "x": qp.QuasiPDF, "moments": qp.Moments}
# A hybrid fit uses every quantity but the reference momentum. A table in x is matched.
NEEDS = {"z": {"scheme": "ratio"}, "x": {"scheme": "msbar"}, "moments": {}}


def table_of(kind, name, seed=0):
    table = ratio_table((1.3,), steps=(1, 2, 3), seed=seed)
    if kind == "moments":
        return moments_table()
    if kind == "x":
        table = pd.DataFrame({"x": table.z * 3, "pz": 1.3, "value": table.re, "error": 0.005})
    return table.drop(columns="pz") if name == "pz" else table


def places(kind, name):
    found = list(IN_A_FILE)
    if name in declared(MomentOptions if kind == "moments" else DataOptions):
        found.append("option")
    if name in inspect.signature(CLASSES[kind]).parameters:
        found.append("keyword")
    return found


def input_that_says(kind, name, said, file="t", seed=0):
    """``said`` gives the value that is stated in each place."""
    table, quantity = table_of(kind, name, seed), QUANTITIES[name]
    heading = quantity.headings.split()[0]
    unit = "" if quantity.unit == "lattice" else quantity.unit
    texts = {place: f"{heading} = {value} {unit}".strip() for place, value in said.items()}
    if "keyword" in said:
        columns = {column: table[column].to_numpy() for column in table}
        if kind == "z":
            columns |= {"re_error": columns.pop("re_err"), "im_error": columns.pop("im_err")}
        return quietly(CLASSES[kind], **columns, **{name: said["keyword"]})
    if "column" in said:
        table = table.assign(**{f"{heading} ({unit})" if unit else heading: said["column"]})
    if "attribute" in said:
        with h5py.File(path := f"{file}.h5", "w") as content:
            content.attrs[heading] = f"{said['attribute']} {unit}".strip()
            content.attrs["comment"] = texts.get("comment", texts.get("end of a row", ""))
            for column in table:
                content[column.replace("/", "")] = table[column].tolist()
    else:
        lines = table.to_csv(index=False).splitlines()
        lines[1] += f"  # {texts['end of a row']}" if "end of a row" in said else ""
        path = write(f"{file}.csv", "\n".join(lines), texts.get("comment", ""))
    options = {name: said["option"]} if "option" in said else {}
    if name == "spacing" and kind == "z":
        options["z_unit"] = "fm"
    if name == "sites" and options and kind != "moments":
        options |= {"spacing": 0.09, "columns": {"pz": "pz (GeV)"}}
        options |= {"z_unit": "fm"} if kind == "z" else {}
    return quietly(qp.read_moments if kind == "moments" else qp.read_data, path, **options)


def needs(kind, name):
    options = {"scheme": "hybrid"} if name == "zs" and kind != "moments" else NEEDS[kind]
    return {key: value for key, value in options.items() if key != name}


def fitted(kind, name, *inputs, **options):
    data = [one for one in inputs if not isinstance(one, qp.Moments)]
    moments = [one for one in inputs if isinstance(one, qp.Moments)]
    options = needs(kind, name) | {"x": [0.3, 0.6]} | options
    return quietly(qp.reconstruct, data or None, moments or None, **options)


def assert_fails_a_strict_run(make_the_fit, baseline):
    """It is refused, or draws a warning that the same inputs do not draw when they agree."""
    try:
        assert set(make_the_fit().warnings) - set(baseline.warnings)
    except qp.InputError:
        return


# A table in x is no ratio, so it is refused if it has a reference momentum.
POSSIBLE = [pair for pair in product(QUANTITIES, CLASSES) if pair != ("reference_pz", "x")]
REQUIRED = [("pz", "z"), ("scheme", "z"), ("zs", "z"), ("zs", "x")]
EVERYWHERE = [(name, kind, place) for name, kind in POSSIBLE for place in places(kind, name)]
MEANINGFUL = [(n, kind) for n, kind in POSSIBLE if kind != "moments" or QUANTITIES[n].of_moments]


@pytest.mark.parametrize(("name", "kind", "place"), EVERYWHERE)
def test_it_is_used_or_reported(name, kind, place):
    def fit(value):
        return fitted(kind, name, input_that_says(kind, name, {place: value}))

    if place == ASIDE and (name, kind) in REQUIRED:
        # What stands beside one row sets nothing, so the fit asks for it.
        with pytest.raises(qp.InputError, match=name):
            fit(QUANTITIES[name].examples[0])
        return
    one, other = map(fit, QUANTITIES[name].examples)
    is_used = one.value[0] != other.value[0] or one.settings != other.settings
    assert is_used or one.findings != other.findings


@pytest.mark.parametrize(("name", "kind"), MEANINGFUL)
def test_every_place_means_the_same(name, kind):
    value = QUANTITIES[name].examples[1]
    others = set(places(kind, name)) - {ASIDE, "keyword"}
    # As an option, L also sets the momenta's unit, and a scheme has a table in x matched.
    others -= {"option"} if name == "sites" or (name, kind) == ("scheme", "x") else set()
    fits = [fitted(kind, name, input_that_says(kind, name, {place: value})) for place in others]
    assert len({(fit.value[0], str(fit.settings)) for fit in fits}) == 1


@pytest.mark.parametrize(
    ("name", "kind", "first", "second"),
    [
        (name, kind, *pair)
        for name, kind in MEANINGFUL
        for pair in combinations(places(kind, name), 2)
        # An option settles text that was not read.
        if "keyword" not in pair and pair != (ASIDE, "option")
    ],
)
def test_two_places_of_one_input_that_conflict_never_pass(name, kind, first, second):
    def fit(one, other):
        return fitted(kind, name, input_that_says(kind, name, {first: one, second: other}))

    # The second example of a scheme is the only one that moments may have.
    other, one = QUANTITIES[name].examples
    assert_fails_a_strict_run(lambda: fit(one, other), fit(one, one))
    assert_fails_a_strict_run(lambda: fit(other, one), fit(one, one))


# Inputs may differ in these: in a momentum, in the part of h that they give, and by ensemble.
OF_ONE_FIT = [
    name
    for name, quantity in QUANTITIES.items()
    if name not in ("pz", "combination") and not quantity.of_ensemble
]
# Moments have a scale and a scheme of their own.
SHARED_WITH_MOMENTS = [
    name
    for name in OF_ONE_FIT
    if QUANTITIES[name].of_moments and name not in ("mu", "mu2", "scheme")
]
PAIRS = [
    *((name, kind, kind) for name, kind in POSSIBLE if name in OF_ONE_FIT and kind != "moments"),
    *((name, kind, "moments") for name, kind in product(SHARED_WITH_MOMENTS, CLASSES)),
]


@pytest.mark.parametrize(
    ("name", "kind", "other_kind", "place"),
    [(*pair, place) for pair in PAIRS for place in places(pair[2], pair[0])],
)
def test_two_inputs_that_conflict_never_pass(name, kind, other_kind, place):
    def fit(value):
        first = input_that_says(kind, name, {"column": one}, "first")
        second = input_that_says(other_kind, name, {place: value}, "second", seed=1)
        if other_kind != "moments":
            second = second._copy(pz=second.pz + 0.4)
        return fitted(kind, name, first, second)

    one, other = QUANTITIES[name].examples
    assert_fails_a_strict_run(lambda: fit(other), fit(one))


@pytest.mark.parametrize(
    ("name", "kind", "place"),
    [
        (name, kind, place)
        for name, kind, place in EVERYWHERE
        # The fit's pion mass is its target.
        if name in declared(FitOptions).keys() - {"pion_mass", "combination"}
        and place != ASIDE
        and (kind != "moments" or name in SHARED_WITH_MOMENTS)
    ],
)
def test_an_input_that_conflicts_with_the_fit_never_passes(name, kind, place):
    def fit(value):
        return fitted(kind, name, input_that_says(kind, name, {place: value}), **{name: one})

    one, other = QUANTITIES[name].examples
    assert_fails_a_strict_run(lambda: fit(other), fit(one))


@pytest.mark.parametrize(
    ("name", "place"),
    [
        (name, place)
        for name in sorted(QUANTITIES.keys() & declared(DataOptions).keys() - {"sites", "spacing"})
        for place in ("flag", "top of the config", "its table")
        # The fit's pion mass is its target, and the ensemble's name has no flag.
        if place == "its table" or (name in flags_of("reconstruct") and name != "pion_mass")
    ],
)
def test_a_command_that_conflicts_with_its_file_never_passes(run, name, place):
    def strictly(value, status):
        key = f"{name} = {value!r}\n"
        top, table = (key * (place == own) for own in ("top of the config", "its table"))
        write("fit.toml", f'{top}[[data]]\nfile = "t.csv"\n{table}')
        flags = f"--{name.replace('_', '-')} {value}" * (place == "flag")
        flags += " --scheme ratio" * (name != "scheme")
        run(f"reconstruct --config fit.toml {flags} --strict", status)

    one, other = QUANTITIES[name].examples
    input_that_says("z", name, {"column": one})
    strictly(one, 0)
    strictly(other, 2 if name == "pz" else 3)
