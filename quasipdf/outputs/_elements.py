"""Matrix elements as an npz file that `quasipdf.read_data` restores whole.

Each ensemble has the arrays z, pz, part, value and error, and its samples or covariance. Those of a
second end in _2, and so on. The entry ``quasipdf`` holds all else, as JSON.
"""

import io
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from quasipdf.core.uncertainty import foreign
from quasipdf.core.uncertainty.representation import sample_scale
from quasipdf.data._observations import MatrixElements
from quasipdf.readers._saved import FORMAT, RECORD, array_name


def to_npz(parts: Sequence[MatrixElements]) -> bytes:
    arrays: dict[str, Any] = {}
    records = []
    for number, part in enumerate(parts, 1):
        own = {name: getattr(part, name) for name in ("z", "pz", "part", "value", "error")}
        uncertainty, record = part.uncertainty, _record(part)
        if uncertainty.deviations is not None and isinstance(uncertainty.source, tuple):
            kind, count = uncertainty.source[:2]
            own["samples"] = part.value + uncertainty.deviations / sample_scale(kind, count)
            record["samples"] = kind
        elif uncertainty.is_correlated:
            own["covariance"] = part.covariance
        if uncertainty.source == "pyerrors" and uncertainty.objects is not None:
            # A matrix no longer shows how many configurations it came from.
            count = foreign.independent_configurations(uncertainty.objects)
            record["configurations"] = count and round(count)
        arrays |= {array_name(name, number): array for name, array in own.items()}
        records.append(record)
    arrays[RECORD], file = json.dumps({"format": FORMAT, "sets": records}), io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


def _record(part: MatrixElements) -> dict[str, Any]:
    return {
        "ensemble": asdict(part._ensemble),
        "configurations": part.configurations,
        "line_mass": part.line_mass,
        "is_divided": part._is_divided,
        "said": part._description.said,
        "unread": part._description.unread,
        "given": sorted(part._description.given),
        "units": sorted(part._description.units),
        "findings": [asdict(finding) for finding in part.findings],
    }
