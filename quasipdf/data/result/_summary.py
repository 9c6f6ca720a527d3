"""A result in words and small tables, for a terminal or a notebook."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from quasipdf.core.advice import AT_COMMAND_LINE, option
from quasipdf.core.findings import Finding, catalogue
from quasipdf.core.types import Array
from quasipdf.data._notation import format_value, moment_name
from quasipdf.data.result._closure import ClosureTest, mean_of, rms_of
from quasipdf.data.result._exponent import effective_exponent
from quasipdf.data.result._robustness import error_ratio, largest_shift, shown_quantities

if TYPE_CHECKING:
    from quasipdf.data.result import Reconstruction
    from quasipdf.data.result._joint import JointReconstruction
    from quasipdf.data.result._ratio import Ratio

_Table = list[list[str]]
_MOMENTA_LISTED = 8
_SHOWN = (0.1, 0.3, 0.5, 0.7, 0.9)


def as_text(result: "Reconstruction", verbose: bool) -> str:
    """The answer, then any warnings, then the details."""
    return _text(_title(result), _answer(result), _details(result), result.findings, verbose)


def joint_as_text(joint: "JointReconstruction", verbose: bool) -> str:
    """The channels side by side, and their usual ratios. Each channel prints its own details."""
    channels, whole = joint.channels, joint.diagnostics
    title = f"{joint.label}: " if joint.label else ""
    title += f"joint fit of {', '.join(channels)}"
    if whole:
        title += (
            f", chi2 = {whole['chi2']:.3g} for {whole['degrees_of_freedom']:.0f} degrees of freedom"
        )
    if not all(own.acceptable for own in channels.values()):
        title += ", NO ACCEPTABLE FIT"
    ratios = {ratio.label: ratio for ratio in joint._usual_ratios()}
    tables = [_side_by_side(joint.x, curves) for curves in (channels, ratios) if curves]
    return _text(title, tables, [], joint.findings, verbose)


def closure_as_text(test: "ClosureTest", verbose: bool) -> str:
    title = f"{test.label}: " * bool(test.label) + f"closure test, {len(test.pulls)} repeats"
    title += f", on {test.x[0]:g} <= x <= {test.x[-1]:g}"
    bands = [["band", "holds the truth"]]
    for level, inside in ((68, test.inside68), (95, test.inside95)):
        bands.append([f"{level}%", "{:.1%} +- {:.1%}".format(*mean_of(inside))])
    rows = {"the curve": (test.pulls, np.nan)}
    for i in sorted({int(np.abs(test.x - at).argmin()) for at in _SHOWN}):
        rows[f"x = {test.x[i]:.3g}"] = test.pulls[:, i], test.typical_error[i]
    rows |= {
        moment_name(n): (own, test.typical_moment_errors[n]) for n, own in test.moment_pulls.items()
    }
    pulls = [["", "mean pull", "rms pull", "typical error"]]
    for name, (own, error) in rows.items():
        estimates = (format_value(*estimate(own)) for estimate in (mean_of, rms_of))
        pulls.append([name, *estimates, "" if np.isnan(error) else f"{error:.2g}"])
    return _text(title, [bands, pulls], [], test.findings, verbose)


def ratio_as_text(ratio: "Ratio") -> str:
    return _text("", [_side_by_side(ratio.x, {ratio.label: ratio})], [], ratio.findings, True)


def _side_by_side(x: Array, curves: Mapping[str, Any]) -> _Table:
    """Results or ratios at a few x, and their moments."""

    def cell(value: float, error: float) -> str:
        return "undetermined" if np.isnan(value) else format_value(value, error)

    table = [["", *curves]]
    for i in sorted({int(np.abs(x - at).argmin()) for at in _SHOWN}):
        table.append([f"x = {x[i]:.4g}", *(cell(c.value[i], c.error[i]) for c in curves.values())])
    moments = [getattr(curve, "curve_moments", curve.moments) for curve in curves.values()]
    return table + [[moment_name(n), *(cell(*own[n]) for own in moments)] for n in (1, 2, 3, 4)]


def _text(
    title: str,
    answer: list[_Table],
    details: list[_Table],
    findings: Sequence[Finding],
    verbose: bool,
) -> str:
    shown, others = _notes(findings, verbose)
    where = option("verbose") if AT_COMMAND_LINE.get() else "the result's `notes`"
    counted = f"{len(others)} more note{'s' * (len(others) > 1)}: see {where}."
    blocks = [
        title,
        *map(_tabulated, answer),
        _listed(findings, "warning"),
        *map(_tabulated, details),
        "\n".join(filter(None, [_listed(shown, "note"), counted if others else ""])),
    ]
    return "\n\n".join(filter(None, blocks))


def _notes(findings: Iterable[Finding], verbose: bool) -> tuple[list[Finding], list[Finding]]:
    """Those to print, and the others. Unless ``verbose``, those of one code become one."""
    notes = [finding for finding in findings if finding.severity == "note"]
    if verbose:
        return notes, []
    shown: dict[str, Finding] = {}
    others = []
    for note in notes:
        rule = catalogue().get(note.code, {}).get("shown")
        if not rule or (rule == "first" and note.code in shown):
            others.append(note)
        elif earlier := shown.get(note.code):
            shown[note.code] = replace(note, message=f"{earlier.message} {note.message}")
        else:
            shown[note.code] = note
    return list(shown.values()), others


def data_sets_as_text(data_sets: Iterable[dict[str, Any]], findings: Iterable[Finding]) -> str:
    """What would be fitted, and the notes on how that was decided."""
    blocks = [*(_tabulated(_data_set(row)) for row in data_sets), _listed(findings, "note")]
    return "\n\n".join(filter(None, blocks))


def _tabulated(table: _Table) -> str:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    rows = ("   ".join(map(str.ljust, row, widths)) for row in table)
    return "\n".join(f"  {row}".rstrip() for row in rows)


def _listed(findings: Iterable[Finding], severity: str) -> str:
    wrapper = textwrap.TextWrapper(80, "", "  ", break_on_hyphens=False, break_long_words=False)
    return "\n".join(wrapper.fill(f"{severity.title()}: {t}") for t in _texts(findings, severity))


def _texts(findings: Iterable[Finding], severity: str) -> list[str]:
    """A warning ends with its code, which is what a user needs to allow it."""
    chosen = (finding for finding in findings if finding.severity == severity)
    return [f"{f.message} [{f.code}]" if severity == "warning" else f.message for f in chosen]


def as_html(result: "Reconstruction", verbose: bool) -> str:
    def row(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    def tabulated(tables: list[_Table]) -> str:
        inner = "".join(
            f"<table>{row(header, 'th')}{''.join(row(cells, 'td') for cells in body)}</table>"
            for header, *body in tables
        )
        style = "display:flex;flex-wrap:wrap;gap:1em 2em;align-items:start;overflow-x:auto"
        return f'<div style="{style}">{inner}</div>'

    def remarks(findings: Iterable[Finding], kind: str) -> str:
        texts = _texts(findings, kind.lower())
        items = "".join(f"<li><b>{kind}:</b> {escape(text)}</li>" for text in texts)
        return f"<ul>{items}</ul>" if items else ""

    shown, others = _notes(result.findings, verbose)
    folded = f"<details><summary>{len(others)} more</summary>{remarks(others, 'Note')}</details>"
    return (
        f'<div class="quasipdf-result tex2jax_ignore"><p><b>{escape(_title(result))}</b></p>'
        f"{tabulated(_answer(result))}{remarks(result.findings, 'Warning')}"
        f"{tabulated(_details(result))}{remarks(shown, 'Note')}{folded if others else ''}</div>"
    )


def _title(result: "Reconstruction") -> str:
    # Below this the digits are rounding noise, and differ between machines.
    chi2 = "chi2 < 1e-10" if result.chi2 < 1e-10 else f"chi2 = {result.chi2:.3g}"
    if "points" in result.diagnostics:
        chi2 += f" for {result.diagnostics['points']} points"
    verdict = "" if result.acceptable else ", NO ACCEPTABLE FIT"
    label = f"{result._title}: " if result._title else ""
    return f"{label}method {result.method}, {chi2}{verdict}"


def _answer(result: "Reconstruction") -> list[_Table]:
    of_scans = [f"shift from {name}" for name in result.scans]
    curve = [["x", _curve_name(result), *of_scans]]
    for i in _nearest(result, *_SHOWN):
        shifts = [f"{scan.error[i]:.2g}" for scan in result.scans.values()]
        curve.append(
            [f"{result.x[i]:.4g}", format_value(result.value[i], result.error[i]), *shifts]
        )
    moments = [["moment", "implied", "of", *of_scans], *_moment_rows(result)]
    return [
        table
        for table in (curve, moments, _exponents(result), variations_table(result))
        if len(table) > 1
    ]


def _moment_rows(result: "Reconstruction") -> _Table:
    """Those of the curve, and then those of local operators if they are of another combination."""
    rows, of_the_curve = {}, result.settings.get("combination", "q")
    for field in ("curve_moments", "moments"):
        for n, estimate in getattr(result, field).items():
            name = result.moment_combinations.get(n, "") if field == "moments" else of_the_curve
            moved = (getattr(scan, field) for scan in result.scans.values())
            shifts = [_small(shift[n]) if n in shift else "" for shift in moved]
            rows[n, name] = [f"n = {n}, {moment_name(n)}", format_value(*estimate), name, *shifts]
    return list(rows.values())


def _exponents(result: "Reconstruction") -> _Table:
    table = [["x", "effective exponent"]]
    shown = np.array([x for x in (0.6, 0.7, 0.8, 0.9) if result.x[0] <= x <= result.x[-1]])
    for x, value, error in zip(shown, *effective_exponent(result, shown), strict=True):
        table.append([f"{x:g}", "undetermined" if np.isnan(value) else format_value(value, error)])
    return table


def variations_table(result: "Reconstruction") -> _Table:
    if not result.robustness:
        return []
    quantities = shown_quantities(result)
    table = [["variation", "shift/sigma", *quantities, "band"]]
    table.append(["none", "", *(format_value(*pairs[0]) for pairs in quantities.values()), ""])
    for i, (name, fit) in enumerate(result.robustness.items(), 1):
        estimates = (format_value(*pairs[i]) for pairs in quantities.values())
        shift, ratio = largest_shift(result, fit)[0], error_ratio(result, fit)
        table.append([name, f"{shift:.1f}", *estimates, f"{ratio - 1:+.0%}"])
    return table


def budget_table(result: "Reconstruction") -> _Table:
    shown, orders = _nearest(result, 0.3, 0.7), [n for n in (2, 3) if n in result.moment_budget]
    budget = [["error from", *(f"x = {result.x[i]:.3g}" for i in shown)]]
    for n in orders:
        name = result.moment_combinations.get(n, "q")
        budget[0].append(moment_name(n) if name == "q" else f"{moment_name(n)} of {name}")
    if len(result.budget) > 1:
        for source, parts in result.budget.items():
            sizes = [*parts[shown], *(result.moment_budget[n][source] for n in orders)]
            budget.append([source, *map(_small, sizes)])
    return budget


def _details(result: "Reconstruction") -> list[_Table]:
    parameters = [["parameter", "value"]]
    for name, value in result.parameters.items():
        parameters.append([name, format_value(value, result.parameter_errors.get(name, 0))])
    ratios = [["ratio", "given", "fitted"]]
    for ratio in result.diagnostics.get("ratios", ()):
        estimates = (format_value(*ratio[key]) for key in ("given", "fitted"))
        ratios.append([moment_name(ratio["n"], ratio["over"]), *estimates])
    measured = [["moment", "on", "given", "fitted"]]
    for row in result.diagnostics.get("moments_on_ensembles", ()):
        estimates = (format_value(*row[key]) for key in ("given", "fitted"))
        measured.append([moment_name(row["n"], row["over"]), row["ensemble"], *estimates])
    tables = [*map(_data_set, result.data_sets), measured, ratios, budget_table(result), parameters]
    return [table for table in tables if len(table) > 1]


def _data_set(row: dict[str, Any]) -> _Table:
    momenta = [f"{pz:.3g}" for pz in row["pz"]]
    if len(momenta) > _MOMENTA_LISTED:
        momenta = [f"{len(momenta)} from {momenta[0]} to {momenta[-1]}"]
    variable = "z" if "z" in row else "x"
    cells = {
        "pz": ("Pz (GeV)", ", ".join(momenta) or "not given"),
        variable: ("z (fm)" if "z" in row else "x", "{:.3g} to {:.3g}".format(*row[variable])),
        "normalisation": ("normalisation", row["normalisation"]),
    }
    if mass := row.get("line_mass"):
        source = "{:.3g} to {:.3g} fm".format(*mass["range"]) if mass["range"] else "given"
        cells["line_mass"] = (
            "line mass (GeV)",
            f"{format_value(mass['value'], mass['error'])}, {source}",
        )
    table = [["data", row["ensemble"] or "ensemble not described"]]
    for key, (name, text) in cells.items():
        table.append([name, f"{text} (guessed)" if key in row["guessed"] else text])
    return table


def _nearest(result: "Reconstruction", *targets: float) -> list[int]:
    return sorted({int(np.abs(result.x - x).argmin()) for x in targets})


def _small(error: float) -> str:
    """Two digits, unless they would be rounding noise."""
    return f"{error:.2g}" if error > 1e-12 else "0"


def _curve_name(result: "Reconstruction") -> str:
    combination = result.settings.get("combination", "q")
    return "q(x)" if combination == "q" else combination
