"""Opening a file of any supported format, or a DataFrame, as named tables."""

import gzip
import importlib
import io
import os
import zipfile
from os import PathLike
from pathlib import Path
from traceback import walk_tb
from types import ModuleType
from typing import Any

import numpy as np

from quasipdf.core.errors import InputError
from quasipdf.readers._table import MAX_BYTES, Sets, Table, check_limit
from quasipdf.readers.cells._arrays import bare_array, named_arrays, npy, pickle_error
from quasipdf.readers.cells._hdf5 import hdf5_sets, is_hdf5
from quasipdf.readers.cells._pyerrors import pyerrors_sets
from quasipdf.readers.cells._text import text_tables
from quasipdf.readers.cells._xlsx import xlsx_sets

_FORMAT_LIBRARIES = ("gzip", "zipfile", "numpy.lib._npyio", "h5py", "openpyxl", "pyerrors")


def open_tables(source: Any, point_count: int | None = None) -> Sets:
    """The tables in ``source``, by sheet, group or block number.

    With ``point_count``, the coordinates come from elsewhere and a bare array holds the values.
    """
    if hasattr(source, "reset_index"):
        return {"1": frame_table(source.reset_index() if any(source.index.names) else source)}
    if not isinstance(source, str | PathLike):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a path or a DataFrame.")
    name = str(source)
    content = read_bytes(source)
    try:
        return _by_content(name, content, point_count)
    except (InputError, MemoryError):
        raise
    except Exception as cause:  # each library has its own errors for a damaged file
        modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(cause.__traceback__))
        if any(module.startswith(_FORMAT_LIBRARIES) for module in modules):
            raise InputError(f"{name}: the file is damaged ({cause}). Save it again.") from cause
        raise InputError(
            f"{name}: quasipdf failed on what the file holds ({cause}), though it may be sound. "
            "Save the points alone, as CSV or as plain arrays."
        ) from cause


def frame_table(frame: Any) -> Table:
    if not len(frame):
        raise InputError("The DataFrame is empty. It needs a row for each point.")
    columns = [frame.iloc[:, i].to_numpy() for i in range(frame.shape[1])]
    # After groupby and agg a name has several levels, such as ("re", "sem").
    levels = (name if isinstance(name, tuple) else [name] for name in frame.columns)
    names: list[str | None] = [" ".join(map(str, name)).strip() for name in levels]
    return Table("the DataFrame", names, columns, np.arange(len(frame)), "row").noting(
        *(f"{key} = {value}" for key, value in frame.attrs.items())
    )


def read_bytes(path: str | PathLike[str], limit: int = MAX_BYTES) -> bytes:
    try:
        check_limit(path, os.stat(os.path.expanduser(path)).st_size, limit, "bytes")
        with open(os.path.expanduser(path), "rb") as file:
            content = file.read(limit + 1)  # a pipe has no size
    except OSError as cause:
        raise InputError(f"{path}: {cause.strerror}. Check the path.") from None
    check_limit(path, len(content), limit, "bytes")
    return content


def _by_content(name: str, content: bytes, point_count: int | None) -> Sets:
    if content.startswith(b"\x1f\x8b"):
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        check_limit(name, len(content), MAX_BYTES, "bytes")
    if content.startswith(b"\x93NUMPY"):
        return {"1": bare_array(name, npy(name, content), point_count)}
    if is_hdf5(content):
        return hdf5_sets(_optional(name, "h5py", "hdf5"), name, content)
    if content[:1] == b"\x80" or Path(name).suffix.lower() in (".pkl", ".pickle"):
        raise pickle_error(name)
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_limit(name, sum(m.file_size for m in archive.infolist()), MAX_BYTES, "bytes")
        if not all(member.endswith(".npy") for member in archive.namelist()):
            return xlsx_sets(_optional(name, "openpyxl", "xlsx"), name, content)
        arrays = {m[:-4]: npy(name, archive.read(m)) for m in archive.namelist()}
        return {"1": named_arrays(name, arrays)}
    if content.lstrip()[:1] == b"{" and b'"obsdata"' in content:
        return pyerrors_sets(_optional(name, "pyerrors.input.json", "pyerrors"), name, content)
    return {str(i): table for i, table in enumerate(text_tables(name, content), 1)}


def _optional(source: str, module: str, extra: str) -> ModuleType:
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except MemoryError:
        raise
    except Exception as cause:  # a library built for another NumPy fails in many ways
        if isinstance(cause, ModuleNotFoundError) and cause.name in (package, module):
            problem = "Install it with pip"
        else:
            problem = f"It is installed, but fails to import ({cause}). Upgrade it with pip"
        raise InputError(
            f"{source}: reading this needs {package}. {problem}, or install quasipdf with its "
            f"[{extra}] extra."
        ) from None
