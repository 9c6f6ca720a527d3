"""The result file, and the CSV of a curve."""

import csv
import io
import json
from dataclasses import asdict, fields, replace
from os import PathLike
from typing import Any

import numpy as np

from quasipdf.core.errors import InputError
from quasipdf.core.findings import Finding
from quasipdf.core.types import Array
from quasipdf.data._series import Series
from quasipdf.data.result import Reconstruction, Scan
from quasipdf.data.result._dependence import Dependence
from quasipdf.data.result._joint import JointReconstruction
from quasipdf.readers.cells._sources import read_bytes

FORMAT = 1
_CURVES = ("x", "value", "error", "band68", "band95")


def to_json(result: Reconstruction | JointReconstruction) -> str:
    """Strict JSON, with one key to a line."""
    record = {"format": FORMAT, **asdict(result)}
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, allow_nan=False, default=lambda a: a.tolist())}"
        for key, value in record.items()
    )
    return "{\n " + ",\n ".join(lines) + "\n}\n"


def load_result(path: str | PathLike[str]) -> Any:
    """Load a result that its ``save`` wrote, in this release or an earlier one.

    Parameters
    ----------
    path : path-like
        The .json file.

    Returns
    -------
    Reconstruction or JointReconstruction
        The whole result. What a file from an earlier release lacks is left empty.

    Raises
    ------
    InputError
        The file is no result, or is from a later format.

    Examples
    --------
    >>> import tempfile
    >>> import quasipdf as qp
    >>> result = qp.reconstruct(None, qp.Moments([1, 2, 3], [1, 0.5, 0.3]), method="moments")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result.save(f"{folder}/result.json")
    ...     loaded = qp.load_result(f"{folder}/result.json")
    >>> print(f"{loaded.method}: q(0.5) = {loaded(0.5):.2f}")
    moments: q(0.5) = 1.50
    """
    content = read_bytes(path)
    try:
        record = json.loads(content)
        if (version := record["format"]) == FORMAT:
            return _joint(record) if "channels" in record else _from_record(record)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as cause:
        detail = f"it has no {cause}" if isinstance(cause, KeyError) else cause
        raise InputError(
            f"{path}: this is not a whole quasipdf result ({detail}). Write one with "
            "'quasipdf reconstruct ... -o result.json'."
        ) from None
    raise InputError(f"{path}: format {version} is not format {FORMAT}. Upgrade quasipdf.")


def _joint(record: dict[str, Any]) -> JointReconstruction:
    channels = {name: _from_record(own) for name, own in record["channels"].items()}
    if len({(own.x.tobytes(), own.replicas.shape) for own in channels.values()}) != 1:
        raise ValueError("its channels differ in their grid or their replicas")
    return JointReconstruction(
        channels=channels,
        findings=_findings(record["findings"]),
        moment_pulls={name: _arrays(record["moment_pulls"][name]) for name in channels},
        **{key: record[key] for key in ("diagnostics", "label", "version")},
    )


def _from_record(record: dict[str, Any]) -> Reconstruction:
    known = {f.name: record[f.name] for f in fields(Reconstruction) if f.name in record}
    known |= {name: np.array(record[name], dtype=float) for name in _CURVES}
    size = len(known["x"])
    if [known[name].shape for name in _CURVES] != [(size,)] * 3 + [(2, size)] * 2:
        raise ValueError("its curves differ in length")
    if broken := [name for name in _CURVES if not np.all(np.isfinite(known[name]))]:
        raise ValueError(f"its {broken[0]} is not finite everywhere")
    known |= {
        "replicas": np.array(record.get("replicas", []), dtype=float).reshape(-1, size),
        "antiquark": np.array(record.get("antiquark") or np.empty((0, 0)), dtype=float),
        "findings": _findings(record.get("findings", ())),
        "warnings": tuple(record["warnings"]),
        "notes": tuple(record.get("notes", ())),
        "moments": _estimates(record.get("moments", {})),
        "moment_combinations": _by_order(record.get("moment_combinations", {})),
        "curve_moments": _estimates(record.get("curve_moments", {})),
        "budget": _arrays(record.get("budget", {})),
        "moment_budget": _by_order(record.get("moment_budget", {})),
        "data": tuple(Series(**_arrays(series)) for series in record.get("data", ())),
        "robustness": {
            name: _arrays(fit) | {"moments": _estimates(fit["moments"])}
            for name, fit in record.get("robustness", {}).items()
        },
        "extrapolations": record.get("extrapolations")
        and {name: _dependence(own) for name, own in record["extrapolations"].items()},
        "input_moments": tuple(record.get("input_moments", ())),
        "data_sets": tuple(record.get("data_sets", ())),
        "scans": {name: _scan(scan) for name, scan in record.get("scans", {}).items()},
    }
    return Reconstruction(**known)


def _dependence(record: dict[str, Any]) -> Dependence:
    texts = {key: tuple(record[key]) for key in ("ensembles", "measured")}
    arrays = _arrays(record | texts)
    alone = arrays["alone"].reshape(len(arrays["mean"]), -1 if texts["ensembles"] else 0, 2)
    return Dependence(**arrays | {"alone": alone})


def _scan(record: dict[str, Any]) -> Scan:
    return replace(
        Scan(**_arrays(record | {"findings": ()})),
        findings=tuple(map(_findings, record.get("findings", ()))),
        acceptable=tuple(record["acceptable"]),
        moments=_by_order(record.get("moments", {})),
        curve_moments=_by_order(record.get("curve_moments", {})),
    )


def _findings(records: list[dict[str, Any]]) -> tuple[Finding, ...]:
    return tuple(Finding(**record) for record in records)


def _by_order(record: dict[str, Any]) -> dict[int, Any]:
    """JSON's keys are text."""
    return {int(n): entry for n, entry in record.items()}


def _estimates(record: dict[str, Any]) -> dict[int, Any]:
    return {int(n): tuple(pair) for n, pair in record.items()}


def _arrays(record: dict[str, Any]) -> dict[str, Any]:
    return {k: np.array(v, dtype=float) if isinstance(v, list) else v for k, v in record.items()}


def to_csv(columns: dict[str, Array], label: str = "", after_the_label: int = 0) -> str:
    """Plain CSV with every digit. A label becomes a column, followed by so many of the others."""
    # A spreadsheet would run a cell that starts with one of these.
    text = f"'{label}" if label.lstrip().startswith(("=", "+", "-", "@")) else label
    table = [[name, *column.tolist()] for name, column in columns.items()]
    if label:
        cells = [" ".join(text.split())] * (len(table[0]) - 1)
        table.insert(len(table) - after_the_label, ["label", *cells])
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(zip(*table, strict=True))
    return buffer.getvalue()
