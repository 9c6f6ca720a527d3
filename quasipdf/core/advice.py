"""How a message names an option: as a flag at the command line, and as a keyword in Python.

Each name is spelt where the message is put together, so no finished sentence is ever rewritten, and
a user's text in it stays as it is.
"""

import json
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

AT_COMMAND_LINE = ContextVar("at_command_line", default=False)
READING_MOMENTS = ContextVar("reading_moments", default=False)

MOMENT_FLAGS = {name: f"moment_{name}" for name in ("columns", "select", "covariance", "mu")}
MOMENT_FLAGS["n"] = "orders"
"""The keywords of `read_moments` that have flags of their own."""
_FLAGS = {"effects": "effect", "priors": "prior"}  # each flag sets one of them


@contextmanager
def holding(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    """Give a context variable this value for the length of a block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def option(name: str, value: Any = None) -> str:
    """An option as the user would type it, with a value if one is advised."""
    if READING_MOMENTS.get():
        name = "n" if name == "points" else name
        name = MOMENT_FLAGS.get(name, name) if AT_COMMAND_LINE.get() else name
    if not AT_COMMAND_LINE.get():
        text = str(value) if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)
        return f"`{name}`" if value is None else f"{name}={text}"
    flag = ("--no-" if value is False else "--") + _FLAGS.get(name, name).replace("_", "-")
    if isinstance(value, dict):
        return " ".join(f"{flag} {shlex.quote(f'{key}={entry}')}" for key, entry in value.items())
    return flag if value is None or isinstance(value, bool) else f"{flag} {value}"


def data_option(name: str, value: Any = None) -> str:
    """The same, for advice from a fit about an option that in Python belongs to the data."""
    if AT_COMMAND_LINE.get():
        return option(name, value)
    keyword = f"{name}=..." if value is None else option(name, value)
    return f"{keyword} (in read_data, QuasiPDF or MatrixElements)"


def input_option(name: str, of_moments: bool) -> str:
    """The same, for what one input states. Some of those have no flag, but only a config key."""
    has_flag = name in MOMENT_FLAGS or name in ("hadron", "flavor", "operator")
    if not of_moments:
        has_flag = name != "pion_mass"
    if not AT_COMMAND_LINE.get():
        return f"`{name}` of read_moments" if of_moments else f"`{name}`"
    if not has_flag:
        return f"{name} in the {'[moments]' if of_moments else '[[data]]'} table of a config file"
    return option(MOMENT_FLAGS.get(name, name) if of_moments else name)
