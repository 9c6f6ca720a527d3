"""A result's moments, error budget and variations as LaTeX tables."""

import re
import unicodedata
from decimal import Decimal

import numpy as np

from quasipdf.data._notation import format_value, moment_name
from quasipdf.data.result import Reconstruction
from quasipdf.data.result._evolve import operator_of, scale_of
from quasipdf.data.result._joint import JointReconstruction
from quasipdf.data.result._summary import budget_table, variations_table

STATISTICAL = ("data", "moments", "statistical")
"""The sources in a budget that are the noise of the inputs."""
# \@nodocument is \relax once a document has begun, so the file serves alone and in an \input.
_OPENING = r"""% Made with quasipdf. Compile this file, or \input it into a paper.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\quasipdfopen{}\def\quasipdfclose{}
\else
  \def\quasipdfopen{\documentclass{article}\begin{document}}\def\quasipdfclose{\end{document}}
\fi
\quasipdfopen
"""
_ESCAPES = {character: f"\\{character}" for character in "&%#_{}"} | {
    "$": r"{\char36}",  # \$ needs a font that a small installation lacks
    "\\": r"$\backslash$",
    "~": r"\~{}",
    "^": r"\^{}",
    '"': r"{\ttfamily\char34}",
    **{character: f"${character}$" for character in "<>|"},
    **{character: f"{character}{{}}" for character in "-`'"},  # or they would form ligatures
    "±": r"$\pm$",
    "ß": r"\ss{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0308\u030c\u0327", "`'^~=\"vc", strict=True))
_GREEK = "αβγδεζηθκλμνξπρστφχψωΓΔΘΛΞΠΣΦΨΩ"


def to_latex(result: Reconstruction | JointReconstruction) -> str:
    results = [result] if isinstance(result, Reconstruction) else result.channels.values()
    tables = [table for own in results for table in _tables(own)]
    # The doubts must not be lost on the way to a paper, but are not for printing as they stand.
    warnings = [f"% Warning: {escaped(warning)}\n" for warning in result.warnings]
    return "".join([_OPENING, *warnings, *tables, "\n\\quasipdfclose\n"])


def escaped(text: str) -> str:
    """Text that pdflatex prints as it is, with no package. A letter that it lacks gets its code."""
    return "".join(map(_character, unicodedata.normalize("NFC", " ".join(text.split()))))


def _character(character: str) -> str:
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if character in _ESCAPES or (character.isascii() and character.isprintable()):
        return _ESCAPES.get(character, character)
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if character.isupper() else name}$"
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"[U+{ord(character):04X}]"


def _tables(result: Reconstruction) -> list[str]:
    name = f"{escaped(result._title)}: " if result._title else ""
    is_split = all(
        set(parts) - {*STATISTICAL, "all sources"} for parts in result.moment_budget.values()
    )
    errors = "The first uncertainty is statistical, and the second from priors and systematics."
    if not (is_split and result.moment_budget):
        is_statistical = set(result.budget) <= set(STATISTICAL)
        errors = "The uncertainty is " + ("statistical only." if is_statistical else "the total.")
    verdict = "" if result.acceptable else " \\textbf{No acceptable fit was found.}"
    over = ", over the first" if result.diagnostics.get("divided_by_charge") else ""
    distribution = operator_of(result).distribution
    moments = f"Moments of the {distribution} distribution"
    caption = f"{name}{moments} at ${scale_of(result)[0]:g}$~GeV{over}. {errors}{verdict}"
    tables = [_table(caption, _moments(result, is_split))]
    budget, variations = budget_table(result), variations_table(result)
    if len(budget) > 1:
        tables.append(_table(f"{name}Error budget. The parts add in quadrature.", _typeset(budget)))
    if variations:
        about = "The shift is the largest of the curve or a moment, in standard deviations"
        caption = (
            f"{name}The fit under each variation. {about}. The last column is the band's change."
        )
        tables.append(_table(caption, _typeset(variations)))
    return tables


def _moments(result: Reconstruction, is_split: bool) -> list[list[str]]:
    rows = [["moment", "of", "value", *(f"shift from {escaped(name)}" for name in result.scans)]]
    own = result.settings.get("combination", "q")
    for n, (value, error) in result.moments.items():
        parts = result.moment_budget.get(n, {})
        noise = float(np.linalg.norm([parts.get(source, 0) for source in STATISTICAL]))
        errors = [noise, np.sqrt(max(error**2 - noise**2, 0))] if is_split and parts else [error]
        shifts = [
            _cell(f"{scan.moments[n]:.2g}") if n in scan.moments else ""
            for scan in result.scans.values()
        ]
        rows.append(
            [
                _cell(moment_name(n)),
                _cell(result.moment_combinations.get(n, own)),
                _with_errors(value, errors),
                *shifts,
            ]
        )
    for n, estimate in result.curve_moments.items():
        if result.moment_combinations.get(n, own) != own:
            rows.append([_cell(moment_name(n)), _cell(own), _cell(format_value(*estimate))])
    return rows


def _with_errors(value: float, errors: list[float]) -> str:
    """Such as 0.253(8)(32), with two digits of the larger error."""
    if len(errors) == 1 or not max(errors):
        return _cell(format_value(value, errors[0]))
    last = Decimal(f"{max(errors):.1e}")
    digits = [Decimal(error).quantize(last) for error in errors]
    shown = "".join(
        f"({own:f})" if last >= 1 else f"({int(own.scaleb(-int(last.as_tuple().exponent)))})"
        for own in digits
    )
    return f"${Decimal(value).quantize(last) + 0:f}{shown}$"


def _typeset(table: list[list[str]]) -> list[list[str]]:
    """The first cell of a row may hold the user's name for an ensemble."""
    return [[_named(first), *map(_cell, others)] for first, *others in table]


def _named(text: str) -> str:
    moment = re.fullmatch(r"without ((?:<(?:1|x|x\^\d+)>/?)+(?: of q[+-]qbar)?)", text)
    return f"without {_cell(moment[1])}" if moment else escaped(text)


def _cell(text: str) -> str:
    """A number or a name of ours."""
    if " of " in text:
        return " of ".join(map(_cell, text.split(" of ")))
    if re.fullmatch("[a-z/ ]*", text) and text != "q":
        return text
    text = re.sub(r"e([+-]?\d+)", lambda power: rf"\times 10^{{{int(power[1])}}}", text)
    text = re.sub(r"x\^(\d+)", r"x^{\1}", text).replace("qbar", r"\bar q").replace("%", r"\%")
    return "$" + text.replace("<", r"\langle ").replace(">", r"\rangle") + "$"


def _table(caption: str, rows: list[list[str]]) -> str:
    # Braces keep a [ or a * at the start of a row from being read as part of the line break.
    header, *body = (" & ".join([f"{{{row[0]}}}", *row[1:]]) + r" \\" for row in rows)
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\small",
        rf"\caption{{{caption}}}\smallskip",
        rf"\begin{{tabular}}{{{'l' * len(rows[0])}}}",
        *(r"\hline", header, r"\hline", *body, r"\hline"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n" + "\n".join(lines) + "\n"
