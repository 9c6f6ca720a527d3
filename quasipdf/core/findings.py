"""Every warning and note, as a record with a stable code.

Code that finds something calls `report`. The finding goes to the innermost `collecting` block, such
as that of a fit, which keeps it in its result. Outside any block a warning is issued at once. So no
function has to hand findings back, and none can lose one. ``findings.toml`` lists the codes.
"""

import sys
import tomllib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from quasipdf.core.advice import holding
from quasipdf.core.errors import QuasiPDFWarning

_PACKAGE = Path(__file__).parents[1]
_COLLECTED: ContextVar[list["Finding"] | None] = ContextVar("collected", default=None)


@dataclass(frozen=True)
class Finding:
    """Something that was assumed, left out or doubted on the way to a result.

    Attributes
    ----------
    code : str
        A name that stays the same between releases, such as ``"tension"``. Test this, and not
        the message.
    severity : {"warning", "note"}
        A warning is a reason to doubt the result, and fails ``strict``. A note is for the record.
    message : str
        What was found in these inputs, and what to do about it.
    option : str
        The keyword of the option that would settle it, if there is one.

    Examples
    --------
    >>> import quasipdf as qp
    >>> moments = qp.DiquarkModel().moments("f1u")
    >>> result = qp.reconstruct(None, moments, method="moments")
    >>> [(finding.code, finding.severity) for finding in result.findings]
    [('band-omits', 'note')]
    """

    code: str
    severity: Literal["warning", "note"]
    message: str
    option: str = ""


@cache
def catalogue() -> dict[str, dict[str, Any]]:
    """The severity, cause, remedy and option of each code."""
    return tomllib.loads(Path(__file__).with_name("findings.toml").read_text(encoding="utf-8"))


def coded(code: str, message: str, option: str = "") -> Finding:
    entry = catalogue()[code]
    return Finding(code, entry["severity"], message, option or entry.get("option", ""))


def report(code: str, message: str, option: str = "") -> None:
    pass_on([coded(code, message, option)])


@contextmanager
def collecting(findings: list[Finding] | None = None) -> Iterator[list[Finding]]:
    """Gather what is reported in the block, each finding once. The caller must `pass_on` them."""
    findings = [] if findings is None else findings
    with holding(_COLLECTED, findings):
        yield findings


def pass_on(findings: Iterable[Finding]) -> None:
    """Give findings to the enclosing `collecting` block, or else issue the warnings among them."""
    collected = _COLLECTED.get()
    for finding in findings:
        if collected is None and finding.severity == "warning":
            warnings.warn(QuasiPDFWarning(finding.message), stacklevel=_depth_of_the_caller())
        elif collected is not None and finding not in collected:
            collected.append(finding)


def so_far() -> list[Finding]:
    """What the enclosing `collecting` block holds."""
    return list(_COLLECTED.get() or ())


def failing(findings: Iterable[Finding], allowed: Iterable[str]) -> list[Finding]:
    """Those that fail a strict run."""
    return [f for f in findings if f.severity == "warning" and f.code not in allowed]


def _depth_of_the_caller() -> int:
    """Python shows a warning at the line that this points to, which should be the user's."""
    frame, depth = sys._getframe(1), 1
    while frame.f_back and _PACKAGE in Path(frame.f_code.co_filename).parents:
        frame, depth = frame.f_back, depth + 1
    return depth
