"""What each command does, given its arguments and the options from its flags and config file.

One that has text for standard output returns it.
"""

from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import quasipdf as qp
from quasipdf.cli._arguments import OF_ALL_DATA
from quasipdf.core.advice import MOMENT_FLAGS, option
from quasipdf.core.constants import DEFAULT_GRID, NUCLEON_MASS
from quasipdf.core.findings import pass_on, report, so_far
from quasipdf.data._options import FitOptions, RenormalisationOptions, declared
from quasipdf.data._points import Points
from quasipdf.data.result._summary import data_sets_as_text
from quasipdf.outputs import _files, _lhapdf
from quasipdf.outputs._json import to_csv
from quasipdf.resolve._fit import data_sets, resolve
from quasipdf.resolve._precedence import merged
from quasipdf.resolve._units import at_the_chosen_momentum

_Options = dict[str, Any]
_FLAGS_OF_MOMENTS = MOMENT_FLAGS | {"samples": "samples", "mean_first": "mean_first"}
_NEEDS = {"flavor": "lhapdf", "particle": "lhapdf", "ioffe_time": "plot"}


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
    files, of_moments = _inputs(arguments, options)
    inputs = [*(path for path, _ in files), options.get("moments")]
    matrices = [own.get("covariance") for own in [of_moments, *(own for _, own in files)]]
    paths = _checked_outputs(options, [*inputs, *matrices, arguments.config_file])
    data, moments = _read(files, options.get("moments"), of_moments)
    try:
        result = qp.reconstruct(data, moments, **_of_the_fit(options))
    except qp.InputError as error:
        raise qp.InputError(f"{' with '.join(filter(None, inputs))}: {error}") from None
    # Those about flags and the config file arose before the fit, which has not seen them.
    result = result._with_findings(dict.fromkeys([*result.findings, *so_far()]))
    _save(result, paths, options)
    return f"{replace(result, warnings=())}\n"  # those go to standard error


def inspect(arguments: Namespace, options: _Options) -> str:
    files, of_moments = _inputs(arguments, options)
    data, moments = _read(files, options.get("moments"), of_moments)
    blocks = _as_tables(data, "")
    if moments:
        names = ["n", "value", "error", "combination"]
        names += ["over", "over_combination"] if moments.over.any() else []
        names += [] if moments.mu is None else ["mu"]
        blocks.append(f"# {len(moments)} moments\n")
        blocks.append(to_csv({name: getattr(moments, name) for name in names}))
    try:
        rows = resolve(data, moments, _of_the_fit(options)).record["data_sets"]
        if any(finding.code in ("double-ratio", "hybrid") for finding in so_far()):
            blocks += _renormalised(data, options)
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


def _renormalised(data: list[Any], options: _Options) -> list[str]:
    own = {name: options[name] for name in declared(RenormalisationOptions) if name in options}
    done = qp.renormalise(data, **own)
    return _as_tables(done if isinstance(done, list) else [done], "renormalised ")


def evolve(arguments: Namespace, options: _Options) -> str:
    paths = _checked_outputs(options, [arguments.result])
    result = qp.load_result(arguments.result)
    pass_on(result.findings)
    result = result.evolve(
        **{name: options[name] for name in ("mu", "loops", "nf") if name in options}
    )
    _save(result, paths, options)
    return f"{replace(result, warnings=())}\n"


def plot(arguments: Namespace, options: _Options) -> None:
    _files.check_file(options["output"], _files.FIGURES)
    _save(qp.load_result(arguments.result), [options["output"]], options)


def export(arguments: Namespace, options: _Options) -> None:
    paths = _checked_outputs(options, [arguments.result])
    if not (paths or "lhapdf" in options):
        raise qp.InputError("There is nothing to write. Give -o FILE.csv or --lhapdf DIR.")
    _save(qp.load_result(arguments.result), paths, options)


def _save(result: qp.Reconstruction, paths: list[str], options: _Options) -> None:
    _files.save(result, paths, **{n: options[n] for n in ("lhapdf", *_NEEDS) if n in options})


def _checked_outputs(options: _Options, inputs: list[str | None]) -> list[str]:
    """Find mistakes in the outputs before the work, and never write over an input."""
    read = [Path(path) for path in inputs if path and Path(path).exists()]
    paths = []
    for name, allowed in (("output", _files.TABLES), ("plot", _files.FIGURES)):
        if (path := options.get(name)) is not None:
            _files.check_file(path, allowed)
            if Path(path).exists() and any(source.samefile(path) for source in read):
                raise qp.InputError(f"{path}: this is one of the inputs. Name another output.")
            paths.append(path)
    if "lhapdf" in options:
        _files.check_set(options["lhapdf"])
        _lhapdf.flavor_id(options.get("flavor"))
    for name, needed in _NEEDS.items():
        if needed not in options:
            _report_unused(options, [name], f"it needs {option(needed)}")
    return paths


def _inputs(arguments: Namespace, options: _Options) -> tuple[list[tuple[str, _Options]], _Options]:
    """Each data file with its keywords for `read_data`, and the keywords for `read_moments`."""
    layers = arguments.flags, arguments.config.top
    of_data = [{name: layer[name] for name in OF_ALL_DATA if name in layer} for layer in layers]
    of_moments = [
        {name: layer[flag] for name, flag in _FLAGS_OF_MOMENTS.items() if flag in layer}
        for layer in layers
    ]
    tables = [({"file": path}, "") for path in arguments.data]
    tables += [(own, f"[[data]] table {i}") for i, own in enumerate(arguments.config.data, 1)]
    if not (tables or "moments" in options):
        raise qp.InputError("There is no input. Give a data file, --moments FILE, or both.")
    if "covariance" in options and len(tables) != 1:
        raise qp.InputError(
            "--covariance describes one data file. Give each file its own with --config."
        )
    if not tables:
        _report_unused(
            options,
            [n for n in OF_ALL_DATA if n not in _FLAGS_OF_MOMENTS.values()],
            "there is no data file",
        )
    if "moments" not in options:
        _report_unused(options, list(MOMENT_FLAGS.values()), "it needs --moments")
    files = [merged(of_data[0], of_data[1], *table) for table in tables]
    return (
        [(own.pop("file"), own) for own in files],
        merged(of_moments[0], of_moments[1], arguments.config.moments, "[moments]"),
    )


def _read(
    files: list[tuple[str, _Options]], path: str | None, of_moments: _Options
) -> tuple[list[Any], qp.Moments | None]:
    read = at_the_chosen_momentum([partial(qp.read_data, file, **own) for file, own in files])
    data = [part for entry in read for part in (entry if isinstance(entry, list) else [entry])]
    return data, qp.read_moments(path, **of_moments) if path else None


def _of_the_fit(options: _Options) -> Any:
    """The command judges ``strict`` itself, once its files are written."""
    return {name: options[name] for name in declared(FitOptions) if name in options} | {
        "strict": False
    }


def _report_unused(options: _Options, names: list[str], reason: str) -> None:
    for name in names:
        if options.get(name, False) is not False:
            report("unused-option", f"{option(name)} was ignored: {reason}.")
