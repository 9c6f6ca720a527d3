"""What a TOML file says. `quasipdf.resolve` weighs that against the flags."""

import codecs
import io
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from quasipdf.core.errors import InputError
from quasipdf.data._options import (
    DataOptions,
    FileOptions,
    MomentOptions,
    Option,
    StrictOptions,
    checked,
    declared,
)
from quasipdf.data._options._kinds import BACKSLASHES, source
from quasipdf.resolve._precedence import merged

_FILE = {"file": Option("The table's file.", kind=source)}
_OF_THE_COMMAND = {*declared(FileOptions), *declared(StrictOptions)}
_OTHER_SPELLINGS = {"flavour": "flavor", "path": "file", "effect": "effects", "prior": "priors"}


class Config(NamedTuple):
    """The options at the top, and in each [[data]] and [moments] table, with its ``file``.

    Each table [channels.NAME] has all those of its own.
    """

    top: dict[str, Any]
    data: list[dict[str, Any]]
    moments: list[dict[str, Any]]
    channels: dict[str, "Config"]

    def followed_by(self, later: "Config", path: str) -> "Config":
        """The inputs add up, and a later option overrides an earlier one."""
        both = {
            name: self.channels[name].followed_by(own, path) if name in self.channels else own
            for name, own in later.channels.items()
        }
        top = merged({}, self.top, later.top, path)
        return Config(
            top, self.data + later.data, self.moments + later.moments, self.channels | both
        )


def read_config(path: str, at_the_top: Mapping[str, Option]) -> Config:
    top, folder = _load(Path(path).expanduser()), Path(path).expanduser().parent
    tables, channels = top.pop("channels", {}), {}
    if not (isinstance(tables, dict) and all(isinstance(own, dict) for own in tables.values())):
        raise InputError(
            "channels holds no tables. Start each channel with a line like [channels.u]."
        )
    for name, table in tables.items():
        try:
            channels[name] = _config(table, folder, at_the_top)
            for key in channels[name].top.keys() & _OF_THE_COMMAND:
                raise InputError(f"{key} is for the whole fit, and must go above the first table.")
        except InputError as cause:
            raise InputError(f"in [channels.{name}]: {cause}") from None
    return _config(top, folder, at_the_top)._replace(channels=channels)


def _config(top: dict[str, Any], folder: Path, at_the_top: Mapping[str, Option]) -> Config:
    entries = {name: top.pop(name, []) for name in ("data", "moments")}

    def options(table: dict[str, Any], known: Mapping[str, Option], place: str) -> dict[str, Any]:
        given: dict[str, Any] = {}
        for key, value in table.items():
            name = _OTHER_SPELLINGS.get(key, key.replace("-", "_"))
            name = "n" if name == "orders" and "n" in known else name
            if name in given:
                raise InputError(f"{name} is given twice{place}, in two spellings. Remove one.")
            if name in at_the_top and name not in known:
                raise InputError(
                    f"{key}{place} is for the whole fit, and must go above the first table."
                )
            given[name] = value
        if "file" in known and not isinstance(given.get("file"), str):
            raise InputError(f'{place[4:]} names no file. Add a line such as file = "h.csv".')
        given = checked(known, given, place)
        for name in (name for name in given if known[name].kind is source):
            if not (isinstance(given[name], str) and given[name]):
                raise InputError(f"{name}{place} is not the path of a file. Give one in quotes.")
            given[name] = str(folder / given[name])
        return given

    def tables(name: str, group: type) -> list[dict[str, Any]]:
        listed = entries[name] if isinstance(entries[name], list) else [entries[name]]
        return [
            options(
                entry if isinstance(entry, dict) else {"file": entry},
                _FILE | declared(group),
                f" in {table_name(name, number, len(listed))}",
            )
            for number, entry in enumerate(listed, 1)
        ]

    moments, data = tables("moments", MomentOptions), tables("data", DataOptions)
    return Config(options(top, at_the_top, ""), data, moments, {})


def table_name(kind: str, number: int, count: int) -> str:
    return "[moments]" if (kind, count) == ("moments", 1) else f"[[{kind}]] table {number}"


def _load(path: Path) -> dict[str, Any]:
    try:
        # Windows PowerShell writes UTF-16. No code page is guessed, since it could garble a path.
        content = path.read_bytes()
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = io.TextIOWrapper(io.BytesIO(content), "utf-16" if is_utf16 else "utf-8-sig").read()
        return tomllib.loads(text)
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}). Check the path.") from None
    except UnicodeDecodeError:
        raise InputError("its encoding is unknown. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.rstrip().split("\n")[int(number[1]) - 1 :][:1] if number else text.split()[-1:]
        remedy = "Give each key once, as key = value on a line of its own"
        if re.search(r'"[^"]*\\', "".join(line)):
            remedy = BACKSLASHES
        elif "Invalid value" in str(error):
            remedy = "Text needs quotes, a switch is true or false, and a number is like 0.5"
        raise InputError(f"this is not valid TOML: {error}. {remedy}.") from None
