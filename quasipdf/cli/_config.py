"""Options from a TOML file. Each is checked and converted as its flag would be."""

import codecs
import io
import tomllib
from argparse import Action, ArgumentParser, ArgumentTypeError
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from quasipdf.errors import InputError

# What a [[data]] table may hold beside its file. There, the masses are those of its ensemble.
_OF_ENSEMBLE = ("spacing", "sites", "pion_mass", "mass")
_OF_TABLE = ("columns", "select", "covariance", "samples", "mean_first")
_PER_FILE = ("pz", "points", "z_unit", "phase", *_OF_ENSEMBLE, *_OF_TABLE)
_OF_MOMENTS = ("columns", "select", "covariance", "orders")
_PATHS = ("moments", "covariance", "moment_covariance", "output", "plot", "lhapdf")


def read_config(path: str, parser: ArgumentParser) -> dict[str, Any]:
    """Defaults for ``parser``. Under ``inputs`` are the data files, each with its own options."""
    try:
        table = tomllib.loads(_text(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}). Check the path.") from None
    except UnicodeDecodeError:
        raise InputError("its encoding is unknown. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"this is not valid TOML: {error}. Text needs quotes.") from None
    actions = {
        flag[2:].replace("-", "_"): action
        for action in parser._actions
        for flag in action.option_strings
        if flag.startswith("--") and not flag.startswith(("--no-", "--help", "--config"))
    }
    folder, entries = Path(path).parent, table.pop("data", [])
    of_moments = {}
    if isinstance(table.get("moments"), dict):
        table["moments"], own = _split(table["moments"], "[moments]")
        allowed = {name: actions.get(f"moment_{name}") or actions[name] for name in _OF_MOMENTS}
        of_moments = _converted(own, allowed, folder, " in [moments]")
    inputs = []
    for number, entry in enumerate(entries if isinstance(entries, list) else [entries], 1):
        place = f"[[data]] table {number}"
        file, own = _split(entry if isinstance(entry, dict) else {"file": entry}, place)
        label = {"ensemble": str(own.pop("ensemble"))} if "ensemble" in own else {}
        own = _converted(own, {name: actions[name] for name in _PER_FILE}, folder, f" in {place}")
        inputs.append((str(folder / file), own | label))
    return _converted(table, actions, folder, "") | of_moments | {"inputs": inputs}


def _text(content: bytes) -> str:
    """Windows PowerShell writes UTF-16. No code page is guessed, since it could garble a path."""
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return io.TextIOWrapper(io.BytesIO(content), "utf-16" if is_utf16 else "utf-8-sig").read()


def _split(table: dict[str, Any], place: str) -> tuple[str, dict[str, Any]]:
    own = dict(table)
    file = own.pop("file", None) or own.pop("path", None)
    if not isinstance(file, str):
        raise InputError(f'{place} names no file. Add a line such as file = "h.csv".')
    return file, own


def _converted(
    table: dict[str, Any], actions: dict[str, Action], folder: Path, place: str
) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for key, value in table.items():
        if (action := actions.get(key.replace("-", "_"))) is None:
            near = get_close_matches(key, actions, 1)
            remedy = f"Did you mean {near[0]}?" if near else f"Use {', '.join(actions)}."
            above = " Options for the whole fit go above the first table." if place else ""
            raise InputError(f"there is no option {key!r}{place}. {remedy}{above}")
        try:
            value = _value(action, value)
        except (ArgumentTypeError, ValueError) as error:
            raise InputError(f"{key}{place}: {error}.") from None
        if action.dest in _PATHS:
            value = str(folder / value)
        is_repeatable = isinstance(action.default, list) or action.dest == "scan"
        options[action.dest] = options.get(action.dest, []) + value if is_repeatable else value
    return options


def _value(action: Action, value: Any) -> Any:
    if action.nargs == 0:
        if not isinstance(value, bool):
            raise ValueError(f"{value!r} is not true or false")
        if action.dest == "scan":  # vary_scale adds one
            return [action.const] if value else []
        return value
    if not isinstance(action.default, list):
        return _one_value(action, _as_text(value))
    if isinstance(value, dict) and action.dest == "scan":
        value = [f"{name}={_as_text(settings)}" for name, settings in value.items()]
    elif isinstance(value, dict):
        value = [f"{name}={entry}" for name in value for entry in _as_list(value[name])]
    return [_one_value(action, str(entry)) for entry in _as_list(value)]


def _one_value(action: Action, text: str) -> Any:
    try:
        value = action.type(text) if callable(action.type) else text
    except ValueError:
        kind = "a whole number" if action.type is int else "a number"
        raise ValueError(f"{text!r} is not {kind}") from None
    if action.choices is not None and value not in action.choices:
        raise ValueError(f"{text!r} is not one of {', '.join(map(str, action.choices))}")
    return value


def _as_text(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{old}={new}" for old, new in value.items()]
    return ",".join(map(str, _as_list(value)))


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
