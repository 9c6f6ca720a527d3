"""What each command does, given its arguments and the options from its flags and config file.

One that has text for standard output returns it.
"""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from textwrap import wrap
from typing import Any

import numpy as np

import quasipdf as qp
from quasipdf.cli._inputs import (
    Options,
    channels_of,
    inputs_of,
    paths_of,
    read,
    read_channels,
    report_unused,
)
from quasipdf.core.advice import option
from quasipdf.core.constants import DEFAULT_GRID, NUCLEON_MASS
from quasipdf.core.findings import collecting, pass_on, report, so_far
from quasipdf.data._channels import ByChannel
from quasipdf.data._options import RenormalisationOptions, declared
from quasipdf.data._points import Points
from quasipdf.data.result._summary import as_text, closure_as_text, data_sets_as_text, joint_as_text
from quasipdf.outputs import _files, _lhapdf
from quasipdf.outputs._json import to_csv
from quasipdf.readers.columns._covariance import read_covariance
from quasipdf.resolve._channels import resolve_jointly
from quasipdf.resolve._fit import data_sets, flat, resolve

_OF_THE_FIT = ("output", "plot", "lhapdf", "x", "scan", "vary_scale", "robustness")
_NEEDS = {"particle": "lhapdf", "ioffe_time": "plot"}
_OF_EACH_MOMENT = ("mu", "spacing", "sites", "pion_mass", "ensemble")


def model(arguments: Namespace, options: Options) -> str | None:
    diquarks, pz = qp.DiquarkModel(options.get("mass", NUCLEON_MASS)), options.get("pz")
    columns: dict[str, Any]
    if options.get("moments"):
        moments = diquarks.moments(arguments.channel)
        columns = {"n": moments.n, "value": moments.value}
        report_unused(options, ["pz", "x"], "the moments do not depend on it")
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


def reconstruct(arguments: Namespace, options: Options) -> str:
    fit = _fit_channels if arguments.config.channels else _fit
    result, paths = fit(arguments, options)
    # Those about flags and the config file arose before the fit, which has not seen them.
    result = result._with_findings(dict.fromkeys([*result.findings, *so_far()]))
    _save(result, paths, options)
    return _summary(result, options)


def _fit(arguments: Namespace, options: Options) -> tuple[Any, list[str]]:
    files, of_moments, of_the_fit = inputs_of(arguments, options)
    inputs = [path for path, _ in files + of_moments]
    paths = _checked_outputs(options, [*paths_of(files + of_moments), *arguments.config_files])
    data, moments = read(files, of_moments)
    if "lhapdf" in options:
        # The flavour is then where to file the result, which may well be u for u - d.
        stated = [one.flavor for one in data + moments if one.flavor]
        filed = of_the_fit.pop("flavor", None)
        name = _lhapdf.flavor_name(filed, *stated[:1])
        of_the_fit |= {} if stated else {"flavor": name}
    try:
        return qp.reconstruct(data, moments, **of_the_fit), paths
    except qp.InputError as error:
        raise qp.InputError(f"{' with '.join(inputs)}: {error}") from None


def _fit_channels(arguments: Namespace, options: Options) -> tuple[Any, list[str]]:
    channels = channels_of(arguments)
    inputs = [path for data, moments, _ in channels.values() for path in paths_of(data + moments)]
    paths = _checked_outputs(options, [*inputs, options.get("covariance"), *arguments.config_files])
    shared = {"label": options.get("label"), "covariance": _joint_covariance(options)}
    return qp.reconstruct_jointly(read_channels(channels), **shared), paths


def _joint_covariance(options: Options) -> Any:
    if "covariance" not in options:
        return None
    labelled = read_covariance(options["covariance"])
    matrix = labelled.in_order([])
    pass_on(labelled.table.findings)
    return matrix


def _summary(result: Any, options: Options) -> str:
    """The warnings go to standard error."""
    notes = result._with_findings(f for f in result.findings if f.severity == "note")
    write = as_text if isinstance(result, qp.Reconstruction) else joint_as_text
    return write(notes, options.get("verbose", False)) + "\n"


def inspect(arguments: Namespace, options: Options) -> str:
    if not arguments.config.channels:
        files, of_moments, of_the_fit = inputs_of(arguments, options)
        return _inspected(*read(files, of_moments), of_the_fit)
    channels, blocks, inputs = read_channels(channels_of(arguments)), [], {}
    for name, own in channels.items():
        inputs[name] = own.pop("data"), own.pop("moments"), own
        with collecting() as findings:
            blocks.append(f"# channel {name}\n{_inspected(*inputs[name])}")
        pass_on(replace(f, message=f"{name}: {f.message}") for f in findings)
    with collecting() as findings:
        try:
            resolve_jointly(inputs, _joint_covariance(options), ByChannel())
        except qp.InputError as error:
            report("cannot-fit", f"Before these can be fitted together: {error}")
    pass_on(findings)
    return "".join([*blocks, "# together\n", _commented(data_sets_as_text([], findings))])


def _commented(text: str) -> str:
    return "".join(f"# {line}".rstrip() + "\n" for line in text.splitlines())


def _inspected(data: list[Any], moments: list[Any], of_the_fit: Options) -> str:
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
    return "".join([*blocks, _commented(data_sets_as_text(rows, so_far()))])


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


def _renormalised(data: list[Any], options: Options) -> list[Any]:
    own = {name: options[name] for name in declared(RenormalisationOptions) if name in options}
    return flat(qp.renormalise(data, **own))


def renormalise(arguments: Namespace, options: Options) -> str:
    if arguments.config.channels:
        raise qp.InputError("The config file has channels. Renormalise each one's files apart.")
    if not (arguments.data or arguments.config.data):
        raise qp.InputError("There is no input. Give a file of bare matrix elements.")
    files, _, of_the_fit = inputs_of(arguments, options)
    # A config file's own output is that of its fit.
    if (path := arguments.flags.get("output")) is not None:
        _check_output(path, _files.ELEMENTS, paths_of(files))
    done = _renormalised(read(files, [])[0], of_the_fit)
    notes = [finding.message for finding in dict.fromkeys(so_far()) if finding.severity == "note"]
    lines = [f"{line}\n" for note in notes for line in wrap(note, 80, subsequent_indent="  ")]
    if path is None:
        return "".join([*_as_tables(done, "renormalised "), *(f"# {line}" for line in lines)])
    _files.save_elements(done, path)
    return "".join(lines)


def closure(arguments: Namespace, options: Options) -> str:
    if arguments.config.channels:
        raise qp.InputError("The config file has channels. Test each one's inputs apart.")
    # A config file's own outputs and grid are those of its fit.
    options = {n: options[n] for n in options if n in arguments.flags or n not in _OF_THE_FIT}
    files, of_moments, of_the_fit = inputs_of(arguments, options)
    inputs, paths = [*paths_of(files + of_moments), options.get("truth")], []
    for name, allowed in (("output", (".csv",)), ("plot", _files.FIGURES)):
        if name in options:
            _check_output(options[name], allowed, inputs)
            paths.append(options[name])
    own: Options = {name: options[name] for name in ("repeats", "systematics") if name in options}
    if path := options.get("truth"):
        own["truth"] = (
            qp.load_result(path) if path.lower().endswith(".json") else qp.read_data(path)
        )
    data, moments = read(files, of_moments)
    test = qp.closure_test(data, moments, **own, **of_the_fit)
    _files.save_closure(test, paths)
    notes = tuple(finding for finding in test.findings if finding.severity == "note")
    return closure_as_text(replace(test, findings=notes), options.get("verbose", False)) + "\n"


def evolve(arguments: Namespace, options: Options) -> str:
    paths = _checked_outputs(options, [arguments.result])
    result = qp.load_result(arguments.result)
    pass_on(result.findings)
    result = result.evolve(
        **{name: options[name] for name in ("mu", "loops", "nf") if name in options}
    )
    _save(result, paths, options)
    return _summary(result, options)


def plot(arguments: Namespace, options: Options) -> None:
    _files.check_file(options["output"], _files.FIGURES)
    results = {path: qp.load_result(path) for path in arguments.results}
    if len(results) == 1:
        report_unused(options, ["ratio"], "it needs several results")
        _save(results[arguments.results[0]], [options["output"]], options)
        return
    report_unused(options, ["ioffe_time"], "a comparison does not show the data")
    _files.save_comparison(results, options["output"], options.get("ratio", False))


def export(arguments: Namespace, options: Options) -> None:
    paths = _checked_outputs(options, [arguments.result])
    if not (paths or options.keys() & {"lhapdf", "hepdata"}):
        raise qp.InputError(
            "There is nothing to write. Give -o FILE, --lhapdf DIR or --hepdata DIR."
        )
    if "lhapdf" not in options:
        report_unused(options, ["flavor"], f"it needs {option('lhapdf')}")
    result = qp.load_result(arguments.result)
    if isinstance(result, qp.JointReconstruction):
        report_unused(options, ["flavor"], "each channel has its own")
    _save(result, paths, options)


def _save(result: Any, paths: list[str], options: Options) -> None:
    _files.save(
        result,
        paths,
        **{n: options[n] for n in ("lhapdf", "hepdata", "flavor", *_NEEDS) if n in options},
    )


def _checked_outputs(options: Options, inputs: list[str | None]) -> list[str]:
    """Find mistakes in the outputs before the work, and never write over an input."""
    paths = []
    for name, allowed in (("output", _files.TABLES), ("plot", _files.FIGURES)):
        if (path := options.get(name)) is not None:
            _check_output(path, allowed, inputs)
            paths.append(path)
    if "lhapdf" in options:
        _files.check_set(options["lhapdf"])
    if "hepdata" in options:
        _files.check_submission(options["hepdata"])
    _files.check_apart([*paths, *(options[n] for n in ("lhapdf", "hepdata") if n in options)])
    for name, needed in _NEEDS.items():
        if needed not in options:
            report_unused(options, [name], f"it needs {option(needed)}")
    return paths


def _check_output(path: str, suffixes: tuple[str, ...], inputs: list[str | None]) -> None:
    _files.check_file(path, suffixes)
    read = [Path(source) for source in inputs if source and Path(source).exists()]
    if Path(path).exists() and any(source.samefile(path) for source in read):
        raise qp.InputError(f"{path}: this is one of the inputs. Name another output.")
