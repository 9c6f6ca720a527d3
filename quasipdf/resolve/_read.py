"""From a table, and the options that go with it, to observations."""

from functools import partial
from typing import Any, Unpack

import numpy as np

from quasipdf.core.advice import READING_MOMENTS, holding, option
from quasipdf.core.findings import collecting, pass_on
from quasipdf.core.moments import Moments
from quasipdf.core.provenance import Description, Said
from quasipdf.core.uncertainty import Scaled
from quasipdf.data._observations import Data, MatrixElements, QuasiPDF
from quasipdf.data._options import DataOptions, MomentOptions, checked, declared, takes
from quasipdf.readers._names import ENSEMBLE, THEORY
from quasipdf.readers.columns._open import open_columns
from quasipdf.readers.columns._parts import both_parts, one_column_per_part, part_of_each_row
from quasipdf.readers.columns._roles import Columns
from quasipdf.readers.columns._rows import located, one_set, required
from quasipdf.readers.columns._selection import SeveralSetsError, by_ensemble
from quasipdf.readers.columns._values import complex_part, is_complex, measurement
from quasipdf.resolve._description import ensemble_of, report_unused, stated, theory_of
from quasipdf.resolve._precedence import settled
from quasipdf.resolve._units import Units, at_the_chosen_momentum, momenta_of


@takes(DataOptions)
def read_data(source: Any, **options: Unpack[DataOptions]) -> Data | list[Data]:
    """Read a `QuasiPDF` from a table with x, or `MatrixElements` from one with z or nu.

    An option overrides what the table says, except that ``pz`` selects among its momenta. Whatever
    is overridden, assumed or left out is among the ``findings`` of the data and of any result, and
    each warning is also issued at once.

    Parameters
    ----------
    source : path-like or DataFrame
        A text table, or an xlsx, npy, npz, HDF5 or pyerrors file.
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
    with collecting() as findings:
        options = checked(declared(DataOptions), options)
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
        ensemble = ensemble_of(found, options)
    units = Units(options, ensemble)
    keywords: dict[str, Any] = ensemble.keywords | {"configurations": options.get("configurations")}
    if "x" not in found.roles and found.find("z", "z/a", "nu") is not None:
        found = units.in_z(found)
        z, parts = found.table.numbers(required(found, "z")), part_of_each_row(found)
        found = one_set(found, [z, momenta_of(found), parts])
        found, used = one_column_per_part(found), ("z", "nu", "re", "im", "value")
        with located(found.table):
            z, pz = (found.table.numbers(required(found, role)) for role in ("z", "pz"))
            measured = both_parts(found, options) | keywords
            data = MatrixElements(z, pz=pz, phase=options.get("phase", "minus"), **measured)
        if options.get("phase") == "plus" and "im" not in data.part:
            table.report("idle-option", f"it has no Im h, and so needs no {option('phase')}.")
    else:
        found, data = _quasi_pdf(units.with_momenta(found), options, keywords)
        used = ("x", "value", "xvalue")
        for name in ("z_unit", "phase", "line_mass"):
            if options.get(name, "minus") != "minus":
                table.report("idle-option", f"it is a table in x, and so needs no {option(name)}.")
    settings = theory_of(found, ensemble.spacing)
    if "line_mass" in options:
        settings["line_mass"] = Said(options["line_mass"], f"the options of {table.source}")
    mentions = report_unused(found, *used, "pz", *ENSEMBLE, *THEORY)
    data._keep((), Description(table.source, settings, mentions, frozenset(units.guessed)))
    return data


def _quasi_pdf(found: Columns, options: DataOptions, ensemble: Any) -> tuple[Columns, QuasiPDF]:
    x, table = required(found, "x"), found.table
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
def read_moments(source: Any, **options: Unpack[MomentOptions]) -> Moments:
    """Read Mellin moments, or ratios of them.

    Orders are numbers n from 1, or labels such as ``<x>`` for n = 2 and ``<x^2>/<x>`` for a ratio.
    A label's subscript gives the flavour, and ``u^+`` or ``u^-`` the combination too.

    Parameters
    ----------
    source : path-like or DataFrame
        In any of the formats of `read_data`.
    **options

    Returns
    -------
    Moments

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
        labels = ("n", "over", "combination", "over_combination")
        found = one_set(found, [found.table.text(required(found, role)) for role in labels])
        combination, below = (found.table.text(required(found, role)) for role in labels[2:])
        with located(found.table):
            value, error, matrix = measurement(found, ("value",), options)
            moments = Moments(
                found.table.numbers(required(found, "n")),
                value,
                error,
                combination=[name or "q" for name in combination],
                covariance=matrix,
                over=found.table.as_written(required(found, "over"), blank="0")[0],
                over_combination=below,
                mu=_scales(found, options.get("mu")),
            )
        if options.get("ensemble") and moments.uncertainty.deviations is None:
            found.table.report("idle-option", "it holds no samples, and so needs no ensemble.")
        mentions = report_unused(found, *labels, "moment", "value", "mu", "mu2")
    moments._keep([*found.table.findings, *findings], Description(found.table.source, {}, mentions))
    pass_on(moments.findings)
    return moments


def _scales(found: Columns, given: float | None) -> list[float] | None:
    """The scale of each moment in GeV, if every one has one."""
    scales = []
    for row in range(len(found.table.lines)):
        written, squared = (stated(found, role, row=row) for role in ("mu", "mu2"))
        squared = squared and Said(squared.value**0.5, squared.origin)
        scales.append(settled("The moments' mu", Said(given, "the options"), written, squared))
    if any(scales) and not all(scales):
        partly = "only some moments have a scale, so none was evolved. Give each one its own."
        found.table.report("value-not-understood", partly)
    return [scale.value for scale in scales if scale] if all(scales) else None
