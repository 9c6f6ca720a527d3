"""From a table, and the options that go with it, to observations."""

from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from quasipdf.core.advice import READING_MOMENTS, holding, option
from quasipdf.core.findings import collecting, pass_on
from quasipdf.core.moments import Moments
from quasipdf.core.provenance import GIVEN, Description, Said
from quasipdf.core.uncertainty import Scaled
from quasipdf.data._ensemble import WHOLE_MOMENTA, Ensemble
from quasipdf.data._observations import Data, MatrixElements, QuasiPDF
from quasipdf.data._options import DataOptions, MomentOptions, checked, declared, takes
from quasipdf.data._quantities import ENSEMBLE, QUANTITIES, THEORY
from quasipdf.readers._saved import saved_elements
from quasipdf.readers.columns._open import open_columns
from quasipdf.readers.columns._parts import both_parts, one_column_per_part, part_of_each_row
from quasipdf.readers.columns._roles import Columns
from quasipdf.readers.columns._rows import located, one_set, required
from quasipdf.readers.columns._selection import SeveralSetsError, by_ensemble
from quasipdf.readers.columns._values import complex_part, is_complex, measurement
from quasipdf.resolve._description import report_unused, stated
from quasipdf.resolve._saved import with_options
from quasipdf.resolve._units import Units, at_the_chosen_momentum, momenta_of

_OF_MOMENTS = [name for name in (*ENSEMBLE, *THEORY) if QUANTITIES[name].of_moments]
_LATTICE = [name for name in _OF_MOMENTS if name in ENSEMBLE]
_OF_EACH_MOMENT = [*_LATTICE, "mu", "mu2"]
_OF_ALL_MOMENTS = [name for name in _OF_MOMENTS if name not in _OF_EACH_MOMENT]


@takes(DataOptions)
def read_data(source: Any, **options: Unpack[DataOptions]) -> Data | list[Data]:
    """Read a `QuasiPDF` from a table with x, or `MatrixElements` from one with z or nu.

    An option overrides what the table says, except that ``pz`` selects among its momenta. Whatever
    is overridden, assumed or left out is among the ``findings`` of the data and of any result, and
    each warning is also issued at once.

    Parameters
    ----------
    source : path-like or DataFrame
        A text table, or an xlsx, npy, npz, HDF5 or pyerrors file, or one from
        `MatrixElements.save`.
    **options

    Returns
    -------
    QuasiPDF or MatrixElements or list
        A list, with one entry for each ensemble, if the columns ``a``, ``L``, ``mpi``, ``mass``
        or ``ensemble`` vary.

    Raises
    ------
    InputError
        With the file, the line or column, the cause and the remedy.

    Examples
    --------
    >>> import pandas as pd
    >>> import quasipdf as qp
    >>> table = pd.DataFrame({"z/a": [1, 2], "Re": ["0.98(1)", "0.95(2)"]})
    >>> data = qp.read_data(table, spacing=0.09, sites=32, pz=4)
    >>> print(data.z, data.pz.round(2), data.error)
    [0.09 0.18] [1.72 1.72] [0.01 0.02]
    """
    options = checked(declared(DataOptions), options)
    if saved := saved_elements(source):
        return with_options(saved, options)
    with collecting() as findings:
        coordinate = "z" if "spacing" in options else "x"
        found = open_columns(source, coordinate, options.get("points"), options)
        try:
            ensembles = by_ensemble(found, options)
            parts = at_the_chosen_momentum([partial(_data, rows, options) for rows in ensembles])
        except SeveralSetsError:
            parts = [_data(found, options)]  # raises again, and names all that splits the table
    # What was said of the file holds for each ensemble in it, but not what was said of another.
    own = {finding for part in parts for finding in part.findings}
    shared = [*found.table.findings, *(finding for finding in findings if finding not in own)]
    for part in parts:
        part._keep(shared)
    pass_on(dict.fromkeys([*shared, *findings]))
    return parts if len(parts) > 1 else parts[0]


def _data(found: Columns, options: DataOptions) -> Data:
    table = found.table
    data: Data
    used: tuple[str, ...]
    with located(table):
        lattice = {name: said.value for name, said in stated(found, ENSEMBLE, options).items()}
        ensemble = Ensemble(name=lattice.pop("ensemble", None), **lattice)
        reference = stated(found, ["reference_pz"], {}, lattice).get("reference_pz")
    units = Units(options, ensemble, options.get("reference_pz", reference and reference.value))
    keywords: dict[str, Any] = ensemble.keywords | {"configurations": options.get("configurations")}
    has_unit = any(table.heading(i).unit for i in found.all("pz", "momentum"))
    are_integers = any(all(map(str.isdecimal, table.text(i))) for i in found.all("pz"))
    with collecting():  # what is found here stays with the data
        if "x" not in found.roles and found.find("z", "z/a", "nu") is not None:
            found, data = _matrix_elements(units.in_z(found), options, keywords, are_integers)
            used = ("z", "nu", "re", "im", "value")
        else:
            found, data = _quasi_pdf(units.with_momenta(found), options, keywords)
            used = ("x", "value", "xvalue")
    # A doubt about the momenta's unit is settled by their heading, or has been reported already.
    is_moot = has_unit or "pz" in units.guessed
    own = [f for f in data.findings if not (is_moot and f.message == WHOLE_MOMENTA)]
    place = f"{table.source} ({ensemble})" if str(ensemble) else table.source
    data = data._copy(findings=tuple(replace(f, message=f"{place}: {f.message}") for f in own))
    pass_on(data.findings)
    in_gev = {"reference_pz": units.reference} if "reference_pz" in options else {}
    with located(table):
        said = stated(found, THEORY, {**options, **in_gev}, lattice)
    if "line_mass" in options:
        said["line_mass"] = Said(options["line_mass"], GIVEN)
    unread = report_unused(found, *used, *QUANTITIES.keys() - {"combination"})
    taken, guessed = frozenset(units.taken), frozenset(units.guessed)
    given = frozenset(options)
    data._keep((), Description(table.source, said, given, unread, taken, guessed, units.momenta))
    return data


def _matrix_elements(
    found: Columns, options: DataOptions, ensemble: Any, are_integers: bool
) -> tuple[Columns, MatrixElements]:
    z, parts = found.table.numbers(required(found, "z")), part_of_each_row(found)
    found = one_column_per_part(one_set(found, [z, momenta_of(found), parts]))
    with located(found.table):
        z, pz = (found.table.numbers(required(found, role)) for role in ("z", "pz"))
        pz = pz.astype(int) if are_integers and np.all(pz == pz.round()) else pz
        measured = both_parts(found, options) | ensemble
        data = MatrixElements(z, pz=pz, phase=options.get("phase", "minus"), **measured)
    if options.get("phase") == "plus" and "im" not in data.part:
        found.table.report("idle-option", f"it has no Im h, and so needs no {option('phase')}.")
    return found, data


def _quasi_pdf(found: Columns, options: DataOptions, ensemble: Any) -> tuple[Columns, QuasiPDF]:
    x, table = required(found, "x"), found.table
    for name in ("z_unit", "phase", "line_mass"):
        if options.get(name, "minus") != "minus":
            table.report("idle-option", f"it is a table in x, and so needs no {option(name)}.")
    if (times_x := found.find("xvalue")) is not None:
        kept = np.flatnonzero(np.abs(table.numbers(x)) > 1e-12)
        left_out = " The point x = 0 was left out." if len(kept) < len(table.lines) else ""
        divided = f"the values {found.name(times_x)!r} are x q(x), and were divided by x."
        table.report("rescaled-column", divided + left_out)
        found = found.take(kept) if left_out else found
    found = one_set(found, [found.table.numbers(x), momenta_of(found)])
    if is_complex(found):
        dropped = "a quasi-PDF is real, so the imaginary part of the values was left out."
        table.report("unused-column", dropped)
        found = complex_part(found, "re")
    with located(found.table):
        at = found.table.numbers(x)
        value, error, matrix = measurement(found, ("value", "xvalue"), options)
        if times_x is not None:
            value = Scaled(value, 1 / at)
        return found, QuasiPDF(
            at, value, error, pz=momenta_of(found), covariance=matrix, **ensemble
        )


@takes(MomentOptions)
@holding(READING_MOMENTS, True)
def read_moments(source: Any, **options: Unpack[MomentOptions]) -> Any:
    """Read Mellin moments, or ratios of them.

    Orders are numbers n from 1, or labels such as ``<x>`` for n = 2 and ``<x^2>/<x>`` for a ratio.
    A label's subscript gives the flavour, and ``u^+`` or ``u^-`` the combination too. Columns such
    as ``a``, ``L`` and ``mpi`` give each moment's ensemble.

    Parameters
    ----------
    source : path-like or DataFrame
        In any of the formats of `read_data`.
    **options

    Returns
    -------
    Moments or list
        A list, with one entry for each ensemble, if it holds samples of one moment on several.

    Raises
    ------
    InputError
        With the file, the line or column, the cause and the remedy.

    Examples
    --------
    >>> import pandas as pd
    >>> import quasipdf as qp
    >>> table = pd.DataFrame({"moment": ["<1>_{u^-}", "<x>_{u^+}"], "value": [2, "0.35(2)"]})
    >>> moments = qp.read_moments(table)
    >>> print(moments.n, moments.combination)
    [1 2] ['q-qbar' 'q+qbar']
    """
    with collecting() as findings:
        options = checked(declared(MomentOptions), options)
        found = open_columns(source, "n", options.get("n"), options)
        groups = by_ensemble(found, options) if "samples" in options else [found]
        orders = [n for rows in groups for n in set(rows.table.text(required(rows, "n")))]
        is_repeated = len(set(orders)) < len(orders)
        parts = [_moments(rows, options) for rows in (groups if is_repeated else [found])]
    for part in parts:
        part._keep([*found.table.findings, *findings])
    pass_on(parts[0].findings)
    return parts if len(parts) > 1 else parts[0]


def _moments(found: Columns, options: MomentOptions) -> Moments:
    labels = ("n", "over", "combination", "over_combination")
    columns = [*(required(found, role) for role in labels), *found.all(*_LATTICE)]
    found = one_set(found, [found.table.text(column) for column in columns])
    table = found.table
    combination, below = (table.text(required(found, role)) for role in labels[2:])
    with located(table):
        said = stated(found, _OF_ALL_MOMENTS, options)
        rows = [stated(found, _OF_EACH_MOMENT, options, row=i) for i in range(len(table.lines))]
        values = [{name: own.value for name, own in row.items()} for row in rows]
        lattices: Any = {name: [row.get(name) for row in values] for name in _LATTICE}
        scales: Any = [row.get("mu") for row in values]
        if any(scales) and not all(scales):
            partly = "only some moments have a scale, so none was evolved. Give each one its own."
            table.report("value-not-understood", partly)
        value, error, matrix = measurement(found, ("value",), options)
        moments = Moments(
            table.numbers(required(found, "n")),
            value,
            error,
            combination=[name or "q" for name in combination],
            covariance=matrix,
            over=table.as_written(required(found, "over"), blank="0")[0],
            over_combination=below,
            mu=scales if all(scales) else None,
            flavor=said["combination"].value if "combination" in said else None,  # as in u_v
            **lattices,
        )
    unread = report_unused(found, *labels, "moment", "sample", "value", *_OF_MOMENTS)
    moments._keep((), Description(table.source, said, frozenset(options), unread))
    return moments
