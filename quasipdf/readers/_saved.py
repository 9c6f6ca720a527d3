"""Matrix elements from a file that `MatrixElements.save` wrote."""

import json
import os
import zipfile
from typing import Any

import numpy as np

from quasipdf.core.errors import InputError
from quasipdf.core.findings import Finding
from quasipdf.core.provenance import Description, Said
from quasipdf.core.uncertainty import Samples, measured
from quasipdf.data._ensemble import Ensemble
from quasipdf.data._observations import MatrixElements
from quasipdf.readers._table import MAX_BYTES, check_limit

FORMAT, RECORD = 1, "quasipdf"


def array_name(name: str, number: int) -> str:
    return name if number == 1 else f"{name}_{number}"


def saved_elements(source: Any) -> list[MatrixElements]:
    """One for each ensemble, or none if the source is any other kind of file."""
    path = os.path.expanduser(source) if isinstance(source, str | os.PathLike) else ""
    if not (os.path.isfile(path) and zipfile.is_zipfile(path)):
        return []
    try:
        with zipfile.ZipFile(path) as archive:
            if f"{RECORD}.npy" not in archive.namelist():
                return []
            check_limit(source, sum(m.file_size for m in archive.infolist()), MAX_BYTES, "bytes")
        with np.load(path, allow_pickle=False) as arrays:
            header = json.loads(str(arrays[RECORD]))
            if header["format"] > FORMAT:
                raise InputError(f"{source}: a later quasipdf wrote this file. Upgrade.")
            return [_restored(str(source), arrays, *own) for own in enumerate(header["sets"], 1)]
    except InputError:
        raise
    except (KeyError, ValueError, TypeError, IndexError, OSError, zipfile.BadZipFile) as cause:
        raise InputError(f"{source}: the file is damaged ({cause}). Save it again.") from cause


def _restored(source: str, arrays: Any, number: int, record: dict[str, Any]) -> MatrixElements:
    z, pz, part, value, error, samples, covariance = (
        arrays.get(array_name(name, number))
        for name in ("z", "pz", "part", "value", "error", "samples", "covariance")
    )
    ensemble = Ensemble(**record["ensemble"])
    if samples is not None:
        rows = np.vstack([value, samples])
        value = Samples(rows, record["samples"], mean_first=True, ensemble=ensemble.name or "")
    error = error if samples is None and covariance is None else None
    data = MatrixElements.__new__(MatrixElements)
    data._place(ensemble)
    data._fill(*measured(value, error, covariance, len(z)), pz=pz, part=part, z=z)
    said = {name: Said(*own) for name, own in record["said"].items()}
    given, units = (frozenset(record[name]) for name in ("given", "units"))
    description = Description(source, said, given, tuple(record["unread"]), units)
    data._keep((Finding(**own) for own in record["findings"]), description)
    own = {name: record[name] for name in ("configurations", "line_mass")}
    return data._copy(**own, _is_divided=record["is_divided"])
