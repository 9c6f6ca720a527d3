"""A result as a HEPData submission: one submission.yaml, and a YAML file for each table."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from quasipdf.core.types import Array
from quasipdf.data._notation import moment_name
from quasipdf.data.result import Reconstruction
from quasipdf.data.result._evolve import operator_of, scale_of
from quasipdf.data.result._joint import JointReconstruction

_MOST_CORRELATED = 200  # points of the grid; HEPData takes a table of at most 10 MB
_KINDS = {"re": "Re h", "im": "Im h", "quasi": "quasi-PDF", "unmatched": "inverted data"}


class _Table(NamedTuple):
    name: str
    description: str
    independent: list[dict[str, Any]]
    dependent: list[dict[str, Any]]


def is_member(file_name: str) -> bool:
    return bool(re.fullmatch(r"(submission|quasipdf_table_\d+)\.yaml", file_name))


def hepdata_files(result: Reconstruction | JointReconstruction) -> dict[str, str]:
    """The text of each file by its name."""
    if isinstance(result, Reconstruction):
        tables = list(_tables(result))
    else:
        # A table's name is short and must be unique, so the user's goes in its description.
        tables = [
            table._replace(name=f"Channel {number}: {table.name}")
            for number, own in enumerate(result.channels.values(), 1)
            for table in _tables(own)
        ]
        tables += _ratios(result)
    comment = " ".join(
        [
            f"{result.label}: " * bool(result.label) + f"made with quasipdf {result.version}.",
            *(f"Warning: {w}" for w in result.warnings),
        ]
    )
    documents: list[dict[str, Any]] = [{"comment": comment}]
    files = {}
    for number, table in enumerate(tables, 1):
        content = {
            "independent_variables": table.independent,
            "dependent_variables": table.dependent,
        }
        files[name := f"quasipdf_table_{number}.yaml"] = _yaml(content)
        keywords = [{"name": "phrases", "values": ["Parton distribution", "Lattice QCD"]}]
        documents.append(
            {
                "name": table.name,
                "description": table.description,
                "keywords": keywords,
                "data_file": name,
            }
        )
    return {"submission.yaml": "".join(f"---\n{_yaml(own)}" for own in documents), **files}


def _tables(result: Reconstruction) -> Iterator[_Table]:
    settings, title = result.settings, f"{result._title}: " * bool(result._title)
    curve = settings.get("combination", "q")
    qualifiers = [
        {"name": "scale", "value": scale_of(result)[0], "units": "GeV"},
        {"name": "distribution", "value": operator_of(result).distribution},
        *(
            {"name": key, "value": settings[key]}
            for key in ("hadron", "flavor")
            if settings.get(key)
        ),
        {"name": "method", "value": result.method},
    ]
    over = ", divided by its first moment" if result.diagnostics.get("divided_by_charge") else ""
    verdict = "" if result.acceptable else " No acceptable fit was found."
    shifts = {f"shift from {name}": scan.error for name, scan in result.scans.items()}
    in_scans = " A shift from a scan is not part of the standard deviation." * bool(shifts)
    yield _Table(
        "PDF",
        f"{title}The distribution {curve}(x){over}, not multiplied by x. The parts of its standard "
        f"deviation add in quadrature.{in_scans}{verdict}",
        [_variable("x", result.x)],
        [
            _values(
                curve, result.value, (result.budget or {"total": result.error}) | shifts, qualifiers
            )
        ],
    )
    if len(result.replicas) > 1 and result.error.any():
        kept = np.unique(np.linspace(0, len(result.x) - 1, _MOST_CORRELATED).round().astype(int))
        first, second = np.meshgrid(result.x[kept], result.x[kept], indexing="ij")
        covariance = np.cov(result.replicas[:, kept], rowvar=False)
        yield _Table(
            "Covariance",
            f"{title}The covariance of the PDF, from {len(result.replicas)} replicas.",
            [_variable("x", first.ravel()), _variable("x'", second.ravel())],
            [_values("covariance", covariance.ravel(), {}, qualifiers)],
        )
    if result.moments:
        values, errors = np.array([*result.moments.values()]).T
        sources = next(iter(result.moment_budget.values()), {})
        parts = {s: np.array([result.moment_budget[n][s] for n in result.moments]) for s in sources}
        names = [
            f"{moment_name(n)} of {result.moment_combinations.get(n, curve)}"
            for n in result.moments
        ]
        yield _Table(
            "Moments",
            f"{title}The implied Mellin moments. Moment n weights the PDF by x^(n-1).",
            [_variable("n", [*result.moments]), _variable("moment", names)],
            [_values("value", values, parts or {"total": errors}, qualifiers)],
        )
    yield from _inputs(result, title)


def _inputs(result: Reconstruction, title: str) -> Iterator[_Table]:
    for number, series in enumerate(result.data, 1):
        row = next((r for r in result.data_sets if series.ensemble in ("", r["ensemble"])), {})
        stated = {key: row.get(key) for key in ("ensemble", "normalisation")} | {
            "scheme": result.settings.get("scheme")
        }
        qualifiers = [{"name": key, "value": value} for key, value in stated.items() if value]
        qualifiers += [{"name": "Pz", "value": series.pz, "units": "GeV"}] * bool(series.pz)
        dependent = [_values(_KINDS[series.kind], series.value, {"stat": series.error}, qualifiers)]
        if series.fit is not None and series.fit_error is not None:
            dependent.append(_values("fit", series.fit, {"total": series.fit_error}, qualifiers))
        at = (
            _variable("z", series.at, "fm")
            if series.kind in ("re", "im")
            else _variable("x", series.at)
        )
        about = "Input data as they were fitted. Their correlations are not listed."
        yield _Table(f"Input {number}", title + about, [at], dependent)
    if given := result.input_moments:
        names = [f"{moment_name(row['n'], row['over'])} of {row['combination']}" for row in given]
        values, errors = np.array([[row["value"], row["error"]] for row in given]).T
        yield _Table(
            "Input moments",
            f"{title}The moments that were fitted, at the scale of the fit.",
            [
                _variable("moment", names),
                _variable("ensemble", [f"({row['ensemble'] or 'target'})" for row in given]),
            ],
            [_values("value", values, {"total": errors}, [])],
        )


def _ratios(joint: JointReconstruction) -> Iterator[_Table]:
    for number, ratio in enumerate(joint._usual_ratios(), 1):
        if (known := np.isfinite(ratio.value)).any():
            values = _values(ratio.label, ratio.value[known], {}, [])
            for entry, (minus, plus) in zip(
                values["values"], (ratio.band68 - ratio.value).T[known], strict=True
            ):
                if minus or plus:
                    entry["errors"] = [
                        {"asymerror": {"minus": minus, "plus": plus}, "label": "68%"}
                    ]
            about = f"The median of {ratio.label}, wherever its denominator is clear of zero."
            yield _Table(f"Ratio {number}", about, [_variable("x", ratio.x[known])], [values])


def _variable(name: str, values: Any, units: str = "") -> dict[str, Any]:
    header = {"name": name} | ({"units": units} if units else {})
    return {"header": header, "values": [{"value": value} for value in values]}


def _values(
    name: str, values: Array, errors: Mapping[str, Array], qualifiers: list[Any]
) -> dict[str, Any]:
    variable = _variable(name, values) | {"qualifiers": qualifiers}
    for i, entry in enumerate(variable["values"] if errors else ()):
        if any(part[i] for part in errors.values()):  # HEPData refuses errors that are all zero
            entry["errors"] = [
                {"symerror": part[i], "label": label} for label, part in errors.items()
            ]
    return variable


def _yaml(document: dict[str, Any]) -> str:
    return "".join(f"{key}: {_flow(value)}\n" for key, value in document.items())


def _flow(value: Any) -> str:
    """YAML's flow style, in which every text is quoted and so cannot add keys."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_flow(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",\n  ".join(map(_flow, value)) + "]"
    if isinstance(value, str):
        return json.dumps("".join(c if c.isprintable() else " " for c in value), ensure_ascii=False)
    # YAML reads 1e-05 as text.
    return re.sub(r"^(-?\d+)e", r"\1.0e", f"{value:.8g}")
