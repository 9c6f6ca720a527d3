"""What each command does, given its arguments and the options from its flags and config file.

One that has text for standard output returns it.
"""

from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path
from textwrap import wrap
from typing import Any

import numpy as np

import quasipdf as qp
from quasipdf.cli._arguments import OF_ALL_DATA
from quasipdf.cli._config import table_name
from quasipdf.core.advice import MOMENT_FLAGS, option
from quasipdf.core.constants import DEFAULT_GRID, NUCLEON_MASS
from quasipdf.core.findings import pass_on, report, so_far
from quasipdf.core.provenance import Said
from quasipdf.data._options import FitOptions, RenormalisationOptions, declared
from quasipdf.data._points import Points
from quasipdf.data.result._summary import as_text, data_sets_as_text
from quasipdf.outputs import _files, _lhapdf
from quasipdf.outputs._json import to_csv
from quasipdf.resolve._fit import data_sets, flat, resolve
from quasipdf.resolve._precedence import merged, settled
from quasipdf.resolve._units import at_the_chosen_momentum

_Options = dict[str, Any]
_FLAGS_OF_MOMENTS = MOMENT_FLAGS | {"samples": "samples", "mean_first": "mean_first"}
_NEEDS = {"particle": "lhapdf", "ioffe_time": "plot"}
# At the top level these two are the fit's own, and mean something else than in a file's table.
_OF_THE_FIT_ALONE = ("mass", "pion_mass")
_OF_EACH_MOMENT = ("mu", "spacing", "sites", "pion_mass", "ensemble")
_Files = list[tuple[str, _Options]]


def model(arguments: Namespace, options: _Options) -> str | None:
    diquarks, pz = qp.DiquarkModel(options.get("mass", NUCLEON_MASS)), options.get("pz")
    columns: dict[str, Any]
    if options.get("moments"):
        moments = diquarks.moments(arguments.channel)
        columns = {"n": moments.n, "value": moments.value}
        _report_unused(options, ["pz", "x"], "the moments do not depend on it")
    elif pz is None:
        raise qp.InputError("Give --pz in GeV for a quasi-PDF, --pz inf for the PDF, or --moments.")
    else:
        x = options.get("x", DEFAULT_GRID)
        value = diquarks.quasi_pdf(arguments.channel, x, pz)
        columns = {"x": x, "value": value, "pz": np.full(len(x), pz)}
    if "output" not in options:
        return to_csv(columns)
    _files.check_file(options["output"], (".csv",))
    _files.write_all({options["output"]: to_csv(columns).encode()})
    return None


def reconstruct(arguments: Namespace, options: _Options) -> str:
    files, of_moments, of_the_fit = _inputs(arguments, options)
    inputs = [path for path, _ in files + of_moments]
    matrices = [own.get("covariance") for _, own in files + of_moments]
    paths = _checked_outputs(options, [*inputs, *matrices, *arguments.config_files])
    data, moments = _read(files, of_moments)
    if "lhapdf" in options:
        # The flavour is then where to file the result, which may well be u for u - d.
        stated = [one.flavor for one in data + moments if one.flavor]
        filed = of_the_fit.pop("flavor", None)
        name = _lhapdf.flavor_name(filed, *stated[:1])
        of_the_fit |= {} if stated else {"flavor": name}
    try:
        result = qp.reconstruct(data, moments, **of_the_fit)
    except qp.InputError as error:
        raise qp.InputError(f"{' with '.join(inputs)}: {error}") from None
    # Those about flags and the config file arose before the fit, which has not seen them.
    result = result._with_findings(dict.fromkeys([*result.findings, *so_far()]))
    _save(result, paths, options)
    return _summary(result, options)


def _summary(result: qp.Reconstruction, options: _Options) -> str:
    """The warnings go to standard error."""
    return as_text(replace(result, warnings=()), options.get("verbose", False)) + "\n"


def inspect(arguments: Namespace, options: _Options) -> str:
    files, of_moments, of_the_fit = _inputs(arguments, options)
    data, moments = _read(files, of_moments)
    blocks = _as_tables(data, "")
    for one in moments:
        names = ["n", "value", "error", "combination"]
        names += ["over", "over_combination"] if one.over.any() else []
        names += [name for name in _OF_EACH_MOMENT if getattr(one, name) is not None]
        blocks.append(f"# {len(one)} moments\n")
        columns = {name: np.broadcast_to(getattr(one, name), len(one)) for name in names}
        blocks.append(to_csv(columns))
    try:
        rows = resolve(data, moments, of_the_fit).record["data_sets"]
        if any(finding.code in ("double-ratio", "hybrid") for finding in so_far()):
            blocks += _as_tables(_renormalised(data, of_the_fit), "renormalised ")
    except qp.InputError as error:
        report("cannot-fit", f"Before these can be fitted: {error}")
        rows = data_sets(data, Points.of(*data), "not judged", [])
    summary = data_sets_as_text(rows, so_far())
    return "".join([*blocks, *(f"# {line}".rstrip() + "\n" for line in summary.splitlines())])


def _as_tables(data: list[Any], prefix: str) -> list[str]:
    blocks = []
    for part in data:
        several = any(other._ensemble != part._ensemble for other in data)
        ensemble = f" on the ensemble {part._ensemble}" if several and str(part._ensemble) else ""
        for series in Points.of(part).series():
            momentum = "" if series.pz is None else f" at pz = {series.pz:g} GeV"
            at = "x" if series.kind == "quasi" else "z"
            blocks.append(f"# {prefix}{series.kind}{momentum}{ensemble}: {len(series.at)} points\n")
            blocks.append(to_csv({at: series.at, "value": series.value, "error": series.error}))
    return blocks


def _renormalised(data: list[Any], options: _Options) -> list[Any]:
    own = {name: options[name] for name in declared(RenormalisationOptions) if name in options}
    return flat(qp.renormalise(data, **own))


def renormalise(arguments: Namespace, options: _Options) -> str:
    if not (arguments.data or arguments.config.data):
        raise qp.InputError("There is no input. Give a file of bare matrix elements.")
    files, _, of_the_fit = _inputs(arguments, options)
    # A config file's own output is that of its fit.
    if (path := arguments.flags.get("output")) is not None:
        inputs = [*(file for file, _ in files), *(own.get("covariance") for _, own in files)]
        _check_output(path, _files.ELEMENTS, inputs)
    done = _renormalised(_read(files, [])[0], of_the_fit)
    notes = [finding.message for finding in dict.fromkeys(so_far()) if finding.severity == "note"]
    lines = [f"{line}\n" for note in notes for line in wrap(note, 80, subsequent_indent="  ")]
    if path is None:
        return "".join([*_as_tables(done, "renormalised "), *(f"# {line}" for line in lines)])
    _files.save_elements(done, path)
    return "".join(lines)


def evolve(arguments: Namespace, options: _Options) -> str:
    paths = _checked_outputs(options, [arguments.result])
    result = qp.load_result(arguments.result)
    pass_on(result.findings)
    result = result.evolve(
        **{name: options[name] for name in ("mu", "loops", "nf") if name in options}
    )
    _save(result, paths, options)
    return _summary(result, options)


def plot(arguments: Namespace, options: _Options) -> None:
    _files.check_file(options["output"], _files.FIGURES)
    _save(qp.load_result(arguments.result), [options["output"]], options)


def export(arguments: Namespace, options: _Options) -> None:
    paths = _checked_outputs(options, [arguments.result])
    if not (paths or "lhapdf" in options):
        raise qp.InputError("There is nothing to write. Give -o FILE.csv or --lhapdf DIR.")
    if "lhapdf" not in options:
        _report_unused(options, ["flavor"], f"it needs {option('lhapdf')}")
    _save(qp.load_result(arguments.result), paths, options)


def _save(result: qp.Reconstruction, paths: list[str], options: _Options) -> None:
    _files.save(
        result, paths, **{n: options[n] for n in ("lhapdf", "flavor", *_NEEDS) if n in options}
    )


def _checked_outputs(options: _Options, inputs: list[str | None]) -> list[str]:
    """Find mistakes in the outputs before the work, and never write over an input."""
    paths = []
    for name, allowed in (("output", _files.TABLES), ("plot", _files.FIGURES)):
        if (path := options.get(name)) is not None:
            _check_output(path, allowed, inputs)
            paths.append(path)
    if "lhapdf" in options:
        _files.check_set(options["lhapdf"])
    for name, needed in _NEEDS.items():
        if needed not in options:
            _report_unused(options, [name], f"it needs {option(needed)}")
    return paths


def _check_output(path: str, suffixes: tuple[str, ...], inputs: list[str | None]) -> None:
    _files.check_file(path, suffixes)
    read = [Path(source) for source in inputs if source and Path(source).exists()]
    if Path(path).exists() and any(source.samefile(path) for source in read):
        raise qp.InputError(f"{path}: this is one of the inputs. Name another output.")


def _inputs(arguments: Namespace, options: _Options) -> tuple[_Files, _Files, Any]:
    """Each file with its keywords for `read_data` or `read_moments`, and those of the fit."""
    config, of_the_fit = arguments.config, declared(FitOptions).keys() & options.keys()
    data = _tables("data", arguments.data, config.data)
    moments = _tables("moments", [], config.moments)
    if paths := arguments.flags.get("moments"):
        written = Said([own["file"] for own in config.moments] or None, "the config file")
        settled("moments", Said(paths, "the command line"), written, code="config-overridden")
        own, place = moments[0] if len(moments) == 1 else ({}, "")
        moments = [(own | {"file": path}, place) for path in paths]
    if not (data or moments):
        raise qp.InputError("There is no input. Give a data file, --moments FILE, or both.")
    for name, count, kind in (
        ("covariance", len(data), "data"),
        ("moment_covariance", len(moments) or 1, "moments"),
    ):
        if name in options and count != 1:
            remedy = "Give each file its own with --config."
            raise qp.InputError(f"{option(name)} describes one {kind} file. {remedy}")
    if not data:
        unused = [name for name in OF_ALL_DATA if name not in _FLAGS_OF_MOMENTS.values()]
        _report_unused(options, unused, "there is no data file")
    if not moments:
        _report_unused(options, list(MOMENT_FLAGS.values()), "it needs --moments")
    # An option that a table has too is settled for each file, and reaches the fit with the data.
    in_tables = {name for own, _ in data for name in own} - set(_OF_THE_FIT_ALONE)
    in_tables -= {"flavor"} if "lhapdf" in options else set()
    for_data = {name: name for name in (*OF_ALL_DATA, "reference_pz", *in_tables & of_the_fit)}

    def files(tables: list[tuple[_Options, str]], flags: dict[str, str]) -> _Files:
        given, top = (
            {name: layer[flag] for name, flag in flags.items() if flag in layer}
            for layer in (arguments.flags, config.top)
        )
        return [(own.pop("file"), own) for own in (merged(given, top, *table) for table in tables)]

    # The command judges ``strict`` itself, once its files are written.
    fit = {name: options[name] for name in options if name in of_the_fit - in_tables}
    return files(data, for_data), files(moments, _FLAGS_OF_MOMENTS), fit | {"strict": False}


def _tables(kind: str, paths: list[str], tables: list[_Options]) -> list[tuple[_Options, str]]:
    named = [(own, table_name(kind, i, len(tables))) for i, own in enumerate(tables, 1)]
    return [({"file": path}, "") for path in paths] + named


def _read(files: _Files, of_moments: _Files) -> tuple[list[Any], list[Any]]:
    data = at_the_chosen_momentum([partial(qp.read_data, file, **own) for file, own in files])
    return flat(data), flat([qp.read_moments(file, **own) for file, own in of_moments])


def _report_unused(options: _Options, names: list[str], reason: str) -> None:
    for name in names:
        if options.get(name, False) is not False:
            report("unused-option", f"{option(name)} was ignored: {reason}.")
