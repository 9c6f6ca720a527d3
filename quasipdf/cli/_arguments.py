"""The commands and their flags, which come from the declarations in `quasipdf.data._options`."""

import re
from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NoReturn

from quasipdf._version import __version__
from quasipdf.cli._config import Config, read_config
from quasipdf.core.advice import AT_COMMAND_LINE, MOMENT_FLAGS, holding, option
from quasipdf.core.constants import NUCLEON_MASS
from quasipdf.core.errors import InputError
from quasipdf.core.provenance import Said
from quasipdf.data import _options
from quasipdf.data._options import Option, _kinds, declared
from quasipdf.resolve._precedence import settled

_FILES, _STRICT = declared(_options.FileOptions), declared(_options.StrictOptions)
_THEORY, _RUN = declared(_options.TheoryOptions), declared(_options.RunOptions)
# At the top level the theory's options are those of the fit, and no one name suits every ensemble.
OF_ALL_DATA = {
    name: entry
    for name, entry in declared(_options.DataOptions).items()
    if name not in ("ensemble", *_THEORY)
}
_OF_MOMENTS = {flag: declared(_options.MomentOptions)[name] for name, flag in MOMENT_FLAGS.items()}
_INPUT = {"data": OF_ALL_DATA, "moments": {"moments": _FILES["moments"]} | _OF_MOMENTS}
_METHOD = _RUN | declared(_options.BayesOptions) | declared(_options.PaperOptions)
_OUTPUT = {name: entry for name, entry in _FILES.items() if name != "moments"}
_MODEL = {
    "pz": Option("The momentum; inf gives the PDF.", unit="GeV", kind=float),
    "moments": Option("Print the moments n = 1..4 instead.", False, kind=_kinds.switch),
    "x": _RUN["x"],
    "mass": Option("The proton's mass.", NUCLEON_MASS, "GeV", _kinds.number),
    "output": Option("A .csv file, in place of standard output.", kind=_kinds.source),
}
_EVOLUTION = {
    "mu": Option("The new scale.", unit="GeV", kind=_kinds.number),
    "loops": Option("The order.", 2, kind=_kinds.whole, choices=(1, 2)),
    "nf": Option("A fixed number of flavours, in place of thresholds.", kind=_kinds.whole),
    "output": _FILES["output"],
}
_RENORMALISATION = declared(_options.RenormalisationOptions)
_ELEMENTS = {"output": Option("An .npz file that gives the same fit.", kind=_kinds.source)}
_FIGURE = {
    "output": _FILES["plot"],
    "ioffe_time": _FILES["ioffe_time"],
    "ratio": Option(
        "With several results, add their ratios to the first.", False, kind=_kinds.switch
    ),
}
_CLOSURE = declared(_options.ClosureOptions) | {
    name: entry
    for name, entry in (_RUN | declared(_options.BayesOptions)).items()
    if name not in ("method", "scan", "vary_scale", "robustness")
}
_CLOSURE["x"] = replace(_RUN["x"], help="Where to score the bands; by default 0.1:0.9:17.")
_CLOSURE["workers"] = replace(_RUN["workers"], help="Processes, or -1 for every core.")
_SCORES = {
    "output": Option("A .csv file of the scores at each x.", kind=_kinds.source),
    "plot": _FILES["plot"],
}
_EXPORT = {name: _FILES[name] for name in ("output", "lhapdf", "hepdata", "particle")} | {
    "flavor": Option("The set's flavour: u, d, ubar, ... or a PDG id. By default the result's own.")
}

# For each command: what it does, its positional argument, and its flags in groups.
_COMMANDS: dict[str, tuple[str, str, dict[str, dict[str, Option]]]] = {
    "model": ("print the diquark model's quasi-PDF or moments", "channel", {"model": _MODEL}),
    "reconstruct": (
        "reconstruct a PDF from data and moments",
        "data",
        _INPUT | {"theory": _THEORY, "method": _METHOD, "output": _OUTPUT, "warnings": _STRICT},
    ),
    "inspect": (
        "show how the inputs are understood, without fitting",
        "data",
        _INPUT | {"theory": _THEORY, "warnings": _STRICT},
    ),
    "closure": (
        "test on simulations of these inputs how often the bands hold",
        "data",
        _INPUT | {"theory": _THEORY, "test": _CLOSURE, "output": _SCORES, "warnings": _STRICT},
    ),
    "renormalise": (
        "renormalise bare matrix elements, and print the Wilson line's mass",
        "data",
        {"data": OF_ALL_DATA, "theory": _RENORMALISATION, "output": _ELEMENTS, "warnings": _STRICT},
    ),
    "evolve": ("evolve a saved result", "result", {"evolution": _EVOLUTION, "warnings": _STRICT}),
    "plot": ("draw a saved result, or compare several", "results", {"output": _FIGURE}),
    "export": (
        "convert a saved result to CSV, LaTeX, LHAPDF6 or HEPData",
        "result",
        {"output": _EXPORT},
    ),
}
_POSITIONAL: dict[str, dict[str, Any]] = {
    "channel": {"help": "f1u, f1d, g1u or g1d"},
    "data": {"help": "files of quasi-PDF points or of matrix elements", "nargs": "*"},
    "result": {"help": "a .json result"},
    "results": {"help": "one or more .json results", "nargs": "+"},
}
_REQUIRED = {("evolve", "mu"), ("plot", "output")}
_ALIASES = {"output": ["-o"], "flavor": ["--flavour"]}
_REPEATABLE = (
    _kinds.selection,
    _kinds.scans,
    _kinds.factors,
    _kinds.priors,
    _kinds.codes,
    _kinds.sources,
)


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message.rstrip('.')}. See '{self.prog} --help'.\n")


@holding(AT_COMMAND_LINE, True)
def parse(argv: Sequence[str]) -> Namespace:
    """The ``command``, its positional argument, the ``flags`` given, and any ``config``."""
    # argparse would take a grid such as -1:1:201 for an option.
    words: list[str] = []
    for word in argv:
        if words and words[-1].startswith("--") and re.match(r"-[\d.]+[:,]", word):
            word = f"{words.pop()}={word}"
        words.append(word)
    parser, commands = _parser()
    arguments = parser.parse_args(words)
    known = flags_of(arguments.command)
    try:
        given = {name: texts for name, texts in vars(arguments).items() if name in known}
        arguments.flags = {name: _value(name, known[name], given[name]) for name in given}
    except InputError as error:
        commands[arguments.command].error(str(error))
    arguments.config = Config({}, [], [], {})
    for path in getattr(arguments, "config_files", ()):
        try:
            config = read_config(path, flags_of("reconstruct"))
        except InputError as error:
            parser.exit(2, f"quasipdf: error: {path}: {error}\n")
        arguments.config = arguments.config.followed_by(config, path)
    return arguments


def flags_of(command: str) -> dict[str, Option]:
    return {
        name: entry for group in _COMMANDS[command][2].values() for name, entry in group.items()
    }


def _value(name: str, entry: Option, texts: Any) -> Any:
    """Where a flag that takes one value is repeated, the last counts."""
    if entry.kind in (_kinds.switch, *_REPEATABLE):
        return entry.checked(option(name), texts)
    values = [entry.checked(option(name), text) for text in texts]
    settled(name, Said(values[-1], "the last"), *(Said(v, "an earlier flag") for v in values))
    return values[-1]


def _parser() -> tuple[ArgumentParser, Mapping[str, ArgumentParser]]:
    parser = _Parser("quasipdf", description="Reconstruct parton distributions from lattice data.")
    parser.add_argument("--version", action="version", version=f"quasipdf {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (summary, positional, groups) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.add_argument(positional, **_POSITIONAL[positional])
        if positional == "data":
            about = "options in a .toml file, with a [[data]] table per input. May be repeated."
            command.add_argument(
                "--config",
                dest="config_files",
                action="append",
                default=[],
                metavar="FILE",
                help=about,
            )
        for title, group in groups.items():
            add = command.add_argument_group(title).add_argument
            for key, entry in group.items():
                flags = sorted([option(key), *_ALIASES.get(key, [])], key=len)
                required = (name, key) in _REQUIRED
                add(*flags, dest=key, default=SUPPRESS, required=required, **_usage(entry))
    return parser, commands.choices


def _usage(entry: Option) -> dict[str, Any]:
    if entry.kind is _kinds.switch:
        return {"action": BooleanOptionalAction, "help": entry.text}
    choices = "|".join(map(str, entry.choices))
    metavar = choices or _kinds.DESCRIPTIONS.get(entry.kind, ("", "NUMBER"))[1]
    repeats = " May be repeated." if entry.kind in _REPEATABLE else ""
    return {"action": "append", "metavar": metavar, "help": entry.text + repeats}
