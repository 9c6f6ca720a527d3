"""From the declaration of an option to its checks, its keyword and its entry in a docstring."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache
from math import inf
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.data._options import _kinds

_Function = TypeVar("_Function", bound=Callable[..., Any])
_KIND_OF_TYPE = {float: _kinds.number, int: _kinds.whole, bool: _kinds.switch}


@dataclass(frozen=True)
class Option:
    """All that is known of an option, beside the type that it annotates.

    Attributes
    ----------
    help : str
        One or two sentences, for ``--help`` and for the docstring.
    default : object
        The value if nobody gives one. None leaves the choice to `quasipdf.resolve`.
    unit : str
        That of a number.
    kind : callable
        Checks and converts a value. For numbers, switches and choices it follows from the type.
    limits : tuple of float
        The lowest and the highest value.
    choices : tuple
        Filled in from a ``Literal`` type.
    """

    help: str
    default: Any = None
    unit: str = ""
    kind: Callable[[Any], Any] = str
    limits: tuple[float, float] | None = None
    choices: tuple[Any, ...] = ()

    @property
    def text(self) -> str:
        unit = f" In {self.unit}." if self.unit else ""
        is_plain = self.default in (None, "") or self.default is False
        return self.help + unit + ("" if is_plain else f" Default: {self.default}.")

    def checked(self, name: str, value: Any) -> Any:
        """The value as the package uses it. ``name`` is how the user wrote the option."""
        if self.kind is _kinds.number and (hasattr(value, "sdev") or hasattr(value, "dvalue")):
            value = value.mean if hasattr(value, "sdev") else value.value  # gvar, or pyerrors
            report("error-not-propagated", f"{name} was taken as {value:g}, without its error.")
        try:
            value = self.kind(value)
        except ValueError as cause:
            raise InputError(f"{name}: {cause}.") from None
        if self.choices and value not in self.choices:
            raise InputError(
                f"Unknown {name}: {value!r} is not one of {', '.join(map(str, self.choices))}."
            )
        if self.limits and not self.limits[0] <= value <= self.limits[1]:
            low, high = self.limits
            allowed = f"from {low} to {high:,}" if high < inf else f"of {low} or more"
            raise InputError(
                f"{name} is {value}. Give a number {allowed} {self.unit}".strip() + "."
            )
        return value


@cache
def declared(group: type) -> dict[str, Option]:
    """The options of a ``TypedDict``, by name."""
    options = {}
    for name, hint in get_type_hints(group, include_extras=True).items():
        annotated, option = get_args(hint)
        plain = annotated if get_origin(annotated) in (None, Literal) else get_args(annotated)[0]
        if get_origin(plain) is Literal:
            option, plain = replace(option, choices=get_args(plain)), type(get_args(plain)[0])
        if option.kind is str:
            option = replace(option, kind=_KIND_OF_TYPE.get(plain, str))
        options[name] = option
    return options


def checked(options: Mapping[str, Option], given: Mapping[str, Any], place: str = "") -> Any:
    """Those of the ``given`` options that are not None, each checked and converted."""
    for name in given:
        if name not in options:
            near = get_close_matches(name, options, 1)
            remedy = f"Did you mean {near[0]}?" if near else f"Use {', '.join(options)}."
            raise InputError(f"There is no option {name}{place}. {remedy}")
    return {
        n: options[n].checked(n + place, value) for n, value in given.items() if value is not None
    }


def defaults(group: type) -> Any:
    return {name: option.default for name, option in declared(group).items()}


def takes(group: type) -> Callable[[_Function], _Function]:
    """Show a function's ``**options`` one by one, in its signature and in its docstring."""

    def document(function: _Function) -> _Function:
        signature, entries = inspect.signature(function), ""
        parameters = list(signature.parameters.values())[:-1]
        for name, option in declared(group).items():
            keyword = inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=option.default
            )
            parameters.append(keyword)
            choices = "{" + ", ".join(map(repr, option.choices)) + "}" if option.choices else ""
            entries += f"{name} : {choices or _kinds.DESCRIPTIONS[option.kind][0]}, optional\n"
            entries += textwrap.indent(textwrap.fill(option.text, 90), "    ") + "\n"
        function.__doc__ = (inspect.getdoc(function) or "").replace("**options\n", entries)
        function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        return function

    return document
