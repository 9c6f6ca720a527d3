"""What each command does. One that has text for standard output returns it."""

import warnings
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import quasipdf as qp
from quasipdf.io.results import _lhapdf, _outputs
from quasipdf.io.results._json import to_csv
from quasipdf.methods._reconstruct import METHODS, method_options
from quasipdf.methods._settings import SHARED
from quasipdf.methods._task import Points

_PLACEMENT = ("pz", "points", "spacing", "z_unit", "phase", "sites")
_PASSED_ON = (*SHARED, "method", "x", "workers", "label")
_Files = list[tuple[str, dict[str, Any]]]


def model(arguments: Namespace) -> str | None:
    diquarks, x = qp.DiquarkModel(mass=arguments.mass), arguments.x
    columns: dict[str, Any]
    if arguments.moments:
        moments = diquarks.moments(arguments.channel)
        columns = {"n": moments.n, "value": moments.value}
    elif arguments.pz is None:
        raise qp.InputError("Give --pz in GeV for a quasi-PDF, --pz inf for the PDF, or --moments.")
    else:
        value = diquarks.quasi_pdf(arguments.channel, x, arguments.pz)
        columns = {"x": x, "value": value, "pz": np.full(len(x), arguments.pz)}
    if not arguments.output:
        return to_csv(columns)
    _outputs.check_file(arguments.output, (".csv",))
    _outputs.write_all({arguments.output: to_csv(columns).encode()})
    return None


def reconstruct(arguments: Namespace) -> str:
    files = _data_files(arguments)
    inputs = [*(path for path, _ in files), arguments.moments]
    matrices = [arguments.moment_covariance, *(options["covariance"] for _, options in files)]
    read = [*inputs, *matrices, arguments.config]
    outputs = _checked_outputs(arguments, read, output=_outputs.TABLES, plot=_outputs.FIGURES)
    data, moments = _read(arguments, files)
    options, ignored = _method_options(arguments)
    options |= {name: value for name, value in vars(arguments).items() if name in _PASSED_ON}
    try:
        result = qp.reconstruct(data, moments, scan=dict(arguments.scan), **options)
    except qp.InputError as error:
        raise qp.InputError(f"{' with '.join(filter(None, inputs))}: {error}") from None
    result = replace(result, warnings=ignored + result.warnings)
    as_set = arguments.lhapdf, arguments.flavor, arguments.particle
    _outputs.save(result, outputs, *as_set, ioffe_time=arguments.ioffe_time)
    return f"{replace(result, warnings=())}\n"  # those went to standard error


def inspect(arguments: Namespace) -> str:
    data, moments = _read(arguments, _data_files(arguments))
    blocks = []
    for part in data:
        several = any(not other._ensemble.agrees_with(part._ensemble) for other in data)
        ensemble = f" on the ensemble {part._ensemble}" if several else ""
        for series in Points.of(part).series():
            momentum = "" if series.pz is None else f" at pz = {series.pz:g} GeV"
            at = "x" if series.kind == "quasi" else "z"
            blocks.append(f"# {series.kind}{momentum}{ensemble}: {len(series.at)} points\n")
            blocks.append(to_csv({at: series.at, "value": series.value, "error": series.error}))
    if moments:
        names = ("n", "value", "error", "combination")
        blocks.append(f"# {len(moments)} moments\n")
        blocks.append(to_csv({name: getattr(moments, name) for name in names}))
    return "".join(blocks)


def evolve(arguments: Namespace) -> str:
    outputs = _checked_outputs(arguments, [arguments.result], output=_outputs.TABLES)
    result = qp.load_result(arguments.result)
    for message in result.warnings:
        warnings.warn(message, qp.QuasiPDFWarning, stacklevel=1)
    result = result.evolve(arguments.mu, loops=arguments.loops, nf=arguments.nf)
    _outputs.save(result, outputs)
    return f"{replace(result, warnings=())}\n"


def plot(arguments: Namespace) -> None:
    _outputs.check_file(arguments.output, _outputs.FIGURES)
    result = qp.load_result(arguments.result)
    _outputs.save(result, [arguments.output], ioffe_time=arguments.ioffe_time)


def export(arguments: Namespace) -> None:
    outputs = _checked_outputs(arguments, [arguments.result], output=_outputs.TABLES)
    if not (outputs or arguments.lhapdf):
        raise qp.InputError("There is nothing to write. Give -o FILE.csv or --lhapdf DIR.")
    _outputs.save(
        qp.load_result(arguments.result),
        outputs,
        arguments.lhapdf,
        arguments.flavor,
        arguments.particle,
    )


def _checked_outputs(
    arguments: Namespace, inputs: list[str | None], **suffixes: tuple[str, ...]
) -> list[str]:
    """Find mistakes in the outputs before the work, and never write over an input."""
    read = [Path(path) for path in inputs if path and Path(path).exists()]
    paths = []
    for option, allowed in suffixes.items():
        if (path := getattr(arguments, option)) is not None:
            _outputs.check_file(path, allowed)
            if Path(path).exists() and any(source.samefile(path) for source in read):
                raise qp.InputError(f"{path}: this is one of the inputs. Name another output.")
            paths.append(path)
    if getattr(arguments, "lhapdf", None) is not None:
        _outputs.check_set(arguments.lhapdf)
        _lhapdf.flavor_id(arguments.flavor)
    return paths


def _data_files(arguments: Namespace) -> _Files:
    """Each data file with its keywords for `read_data`. Its own options override the shared."""
    files = [(path, {}) for path in arguments.data] + getattr(arguments, "inputs", [])
    if arguments.covariance and len(files) != 1:
        raise qp.InputError(
            "--covariance describes one data file. Give each file its own with --config."
        )
    placement = {name: getattr(arguments, name) for name in _PLACEMENT}
    return [(path, placement | _table_options(arguments, "", path) | own) for path, own in files]


def _table_options(arguments: Namespace, prefix: str, path: str) -> dict[str, Any]:
    return {
        **{name: getattr(arguments, prefix + name) for name in ("select", "columns", "covariance")},
        "samples": arguments.samples,
        "mean_first": arguments.mean_first,
        "ensemble": path if arguments.independent else "",
    }


def _read(arguments: Namespace, files: _Files) -> tuple[list[Any], qp.Moments | None]:
    path = arguments.moments
    if not (files or path):
        raise qp.InputError("There is no input. Give a data file, --moments FILE, or both.")

    def with_selection(options: dict[str, Any]) -> dict[str, Any]:
        select: dict[str, list[str]] = {}
        for name, value in options["select"]:
            select.setdefault(name, []).append(value)
        return options | {"select": select}

    data: list[Any] = []
    for file, options in files:
        read = qp.read_data(file, **with_selection(options))
        data += read if isinstance(read, list) else [read]
    if not path:
        return data, None
    options = with_selection(_table_options(arguments, "moment_", path))
    return data, qp.read_moments(path, n=arguments.orders, **options)


def _method_options(arguments: Namespace) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The options that were given and that this method takes, and a warning for each other."""
    names = dict.fromkeys(name for method in METHODS for name in method_options(method))
    given = {n: value for n in names if (value := getattr(arguments, n, None)) is not None}
    own = {name: given[name] for name in given if name in method_options(arguments.method)}
    ignored = tuple(
        f"--{name.replace('_', '-')} was ignored: the {arguments.method} method lacks it."
        for name in given
        if name not in own
    )
    for message in ignored:
        warnings.warn(message, qp.QuasiPDFWarning, stacklevel=1)
    return own, ignored
