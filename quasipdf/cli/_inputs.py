"""Which files a command reads, and with which options."""

from argparse import Namespace
from functools import partial
from typing import Any

import quasipdf as qp
from quasipdf.cli._arguments import OF_ALL_DATA
from quasipdf.cli._config import table_name
from quasipdf.core.advice import MOMENT_FLAGS, option
from quasipdf.core.findings import collecting, pass_on, report
from quasipdf.core.provenance import Said
from quasipdf.data._channels import ByChannel
from quasipdf.data._options import FitOptions, declared
from quasipdf.resolve._fit import flat
from quasipdf.resolve._precedence import merged, settled
from quasipdf.resolve._units import at_the_chosen_momentum

Options = dict[str, Any]
_FLAGS_OF_MOMENTS = MOMENT_FLAGS | {"samples": "samples", "mean_first": "mean_first"}
# At the top level these two are the fit's own, and mean something else than in a file's table.
_OF_THE_FIT_ALONE = ("mass", "pion_mass")
_Files = list[tuple[str, Options]]


def inputs_of(arguments: Namespace, options: Options) -> tuple[_Files, _Files, Any]:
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
        report_unused(options, unused, "there is no data file")
    if not moments:
        report_unused(options, list(MOMENT_FLAGS.values()), "it needs --moments")
    # An option that a table has too is settled for each file, and reaches the fit with the data.
    in_tables = {name for own, _ in data for name in own} - set(_OF_THE_FIT_ALONE)
    in_tables -= {"flavor"} if "lhapdf" in options else set()
    for_data = {name: name for name in (*OF_ALL_DATA, "reference_pz", *in_tables & of_the_fit)}

    def files(tables: list[tuple[Options, str]], flags: dict[str, str]) -> _Files:
        given, top = (
            {name: layer[flag] for name, flag in flags.items() if flag in layer}
            for layer in (arguments.flags, config.top)
        )
        return [(own.pop("file"), own) for own in (merged(given, top, *table) for table in tables)]

    # The command judges ``strict`` itself, once its files are written.
    fit = {name: options[name] for name in options if name in of_the_fit - in_tables}
    return files(data, for_data), files(moments, _FLAGS_OF_MOMENTS), fit | {"strict": False}


def _tables(kind: str, paths: list[str], tables: list[Options]) -> list[tuple[Options, str]]:
    named = [(own, table_name(kind, i, len(tables))) for i, own in enumerate(tables, 1)]
    return [({"file": path}, "") for path in paths] + named


def read(files: _Files, of_moments: _Files) -> tuple[list[Any], list[Any]]:
    data = at_the_chosen_momentum([partial(qp.read_data, file, **own) for file, own in files])
    return flat(data), flat([qp.read_moments(file, **own) for file, own in of_moments])


def report_unused(options: Options, names: list[str], reason: str) -> None:
    for name in names:
        if options.get(name, False) is not False:
            report("unused-option", f"{option(name)} was ignored: {reason}.")


def channels_of(arguments: Namespace) -> dict[str, tuple[_Files, _Files, Any]]:
    """`inputs_of` each table [channels.NAME], which ranks between the top and its files' own."""
    config, channels = arguments.config, {}
    if arguments.data or config.data or config.moments or "moments" in arguments.flags:
        raise qp.InputError(
            "The config file has channels, and another input belongs to none. Move it into one of "
            "the tables [channels.NAME]."
        )
    for name, own in config.channels.items():
        # A shared option need not bear on every channel, as long as it does on one.
        for_others = {"label", "covariance", "lhapdf"}
        if not own.data and any(other.data for other in config.channels.values()):
            for_others |= (
                OF_ALL_DATA.keys() - declared(FitOptions).keys() - _FLAGS_OF_MOMENTS.keys()
            )
        if not own.moments and any(other.moments for other in config.channels.values()):
            for_others |= set(MOMENT_FLAGS.values())
        flags, top = (
            {k: v for k, v in layer.items() if k not in for_others}
            for layer in (arguments.flags, config.top)
        )
        options = merged(flags, top, own.top, f"[channels.{name}]")
        alone = Namespace(data=[], flags=flags, config=own._replace(top=options))
        with ByChannel().within(name) as findings:
            channels[name] = inputs_of(alone, options)
        pass_on(findings)
    return channels


def read_channels(channels: dict[str, tuple[_Files, _Files, Any]]) -> dict[str, dict[str, Any]]:
    """As `reconstruct_jointly` takes them."""
    found = {}
    for name, (files, of_moments, options) in channels.items():
        with collecting() as findings:
            data, moments = read(files, of_moments)
        # The fit reports those that the inputs keep, under their channel's name.
        pass_on(f for f in findings if not any(f in one.findings for one in data + moments))
        found[name] = {"data": data, "moments": moments, **options}
    return found


def paths_of(files: _Files) -> list[str | None]:
    """The files and their covariances."""
    return [*(path for path, _ in files), *(own.get("covariance") for _, own in files)]
