"""The data sets of an HDF5 file: one for each group of values, with what lies above it."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from types import ModuleType
from typing import Any

import numpy as np

from quasipdf.core.errors import InputError
from quasipdf.data._quantities import QUANTITIES
from quasipdf.readers import _headings, _names
from quasipdf.readers._table import MAX_NUMBERS, Sets, check_limit
from quasipdf.readers.cells._arrays import is_complex_record, named_arrays, plain

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MAX_OBJECTS = 100_000
_VALUES = {"value", "xvalue", "re", "im", "samples"}
_VARIED = ("", "skip", "remark")  # datasets of one set may differ in these
_Arrays = dict[str, Any]
# What HDF5 and netCDF write for their own use
_INTERNAL = re.compile(
    "CLASS|NAME|DIMENSION_LIST|DIMENSION_LABELS|REFERENCE_LIST|_N(etcdf|C).*|_nc3.*"
)
_NETCDF_BLANK = 9.969209968386869e36  # of a float that was never written


def is_hdf5(content: bytes) -> bool:
    """The signature may follow a user block of 512 bytes, or 1024, 2048 and so on."""
    return any(content.startswith(_SIGNATURE, start) for start in (0, *(512 << np.arange(18))))


def hdf5_sets(h5py: ModuleType, name: str, content: bytes) -> Sets:
    reader = _Reader(h5py, name)
    with h5py.File(io.BytesIO(content), "r") as file:
        found = dict(reader.sets(file, "", {}, ()))
    sets: Sets = {}
    for path, arrays in found.items():
        try:
            sets[path] = table = named_arrays(name, arrays)
        except InputError as cause:
            sets[path] = cause
            continue
        if reader.unfollowed:
            links = ", ".join(reader.unfollowed[:8])
            table.report(
                "unused-column",
                f"these have no numbers in this file, and were not read: {links}.",
            )
    return sets


@dataclass
class _Reader:
    h5py: ModuleType
    name: str
    unfollowed: list[str] = field(default_factory=list)
    objects: int = 0
    numbers: int = 0

    def sets(
        self, group: Any, path: str, inherited: _Arrays, ancestors: tuple[Any, ...]
    ) -> Iterator[tuple[str, _Arrays]]:
        """Whatever lies nearer to the values overrides what lies further up."""
        groups, datasets = self._members(group, path)
        above = _overridden(inherited, _attributes(group))
        own = {name or path or "/": arrays for name, arrays in self._split(datasets, path)}
        roles = {_headings.role(name) for arrays in own.values() for name in arrays}
        if groups and len(own) == 1 and not roles & _VALUES:
            # Coordinates serve every group below them.
            above = _overridden(above, *own.values())
            below = list(self._below(groups, path, above, (*ancestors, group)))
            if any(_has_values(arrays) for _, arrays in below):
                yield from below
                return
        for name, arrays in own.items():
            yield name, _joined(_overridden(above, arrays), _displaced(_attributes(group), arrays))
        yield from self._below(groups, path, _attributes_only(above), (*ancestors, group))

    def _below(
        self, groups: dict[str, Any], path: str, above: _Arrays, ancestors: tuple[Any, ...]
    ) -> Iterator[tuple[str, _Arrays]]:
        for name, group in groups.items():
            if group not in ancestors:  # a link may lead back up
                yield from self.sets(group, f"{path}/{name}".lstrip("/"), above, ancestors)

    def _members(self, group: Any, path: str) -> tuple[dict[str, Any], dict[str, Any]]:
        groups, datasets = {}, {}
        for name in group:
            self.objects += 1
            check_limit(self.name, self.objects, _MAX_OBJECTS, "groups and datasets")
            external = isinstance(group.get(name, getlink=True), self.h5py.ExternalLink)
            item = None if external else group.get(name)
            if item is None:
                self.unfollowed.append(f"{path}/{name}")
            elif isinstance(item, self.h5py.Group):
                groups[name] = item
            elif not isinstance(item, self.h5py.Dataset) or _is_bare_dimension(item):
                continue
            elif not (obstacle := _obstacle(item)):
                datasets[name] = item
            elif _headings.role(name) in (*_VALUES, *_names.COORDINATES):
                remedy = "Save the numbers themselves in it."
                raise InputError(f"{self.name}: the dataset {path}/{name} {obstacle}. {remedy}")
            else:
                self.unfollowed.append(f"{path}/{name}")
        return groups, datasets

    def _split(self, datasets: dict[str, Any], path: str) -> Iterator[tuple[str, _Arrays]]:
        """A group is one set, unless its datasets claim one name for different things."""
        contents = {name: self._content(name, item) for name, item in datasets.items()}
        rivals = [
            name
            for name, content in contents.items()
            if any(_clash(content, other) for other in contents.values() if other is not content)
        ]
        if contents and not rivals:
            yield "", reduce(_joined, contents.values())
        for name in rivals:
            arrays: _Arrays = {}
            for other, content in contents.items():
                # h_err goes with h, and with none of its rivals.
                owner = max((r for r in rivals if other.startswith(r)), key=len, default=name)
                if name in (owner, other):
                    arrays = _joined(arrays, content)
            yield f"{path}/{name}".lstrip("/"), _joined(arrays, contents[name])

    def _content(self, name: str, dataset: Any) -> _Arrays:
        """The dataset, or the fields of a table, with its attributes."""
        self.numbers += dataset.size or 0
        check_limit(self.name, self.numbers, MAX_NUMBERS, "numbers")
        attributes = _attributes(dataset)
        for label in [label for label in attributes if label.lower() in ("unit", "units")]:
            name = f"{name} ({plain(np.asarray(attributes.pop(label))).item()})"
        if dataset.dtype.names and not is_complex_record(dataset.dtype):
            return attributes | {field: dataset[field] for field in dataset.dtype.names}
        values = _unpacked(dataset[()], attributes)
        return attributes | {name: values}


def _is_bare_dimension(dataset: Any) -> bool:
    return "not a netCDF variable" in str(dataset.attrs.get("NAME"))


def _obstacle(dataset: Any) -> str:
    """HDF5 would give zeros for each of these, since only this file's bytes are at hand."""
    if dataset.is_virtual or dataset.external:
        return "is virtual: its numbers are in other files, which are not opened"
    is_unwritten = 0 < (dataset.size or 0) <= MAX_NUMBERS and not dataset.id.get_storage_size()
    return "was never written" if is_unwritten else ""


def _unpacked(values: Any, attributes: _Arrays) -> Any:
    """Apply netCDF's attributes for missing and packed values, and remove them."""
    blanks = [attributes.pop(name, []) for name in ("_FillValue", "missing_value")]
    factor, offset = attributes.pop("scale_factor", None), attributes.pop("add_offset", 0)
    if np.asarray(values).dtype.kind not in "fiu":
        return values
    if (is_blank := np.isin(values, np.hstack([*blanks, _NETCDF_BLANK]))).any():
        values = np.where(is_blank, np.nan, values)
    return values + offset if factor is None else values * factor + offset


def _joined(first: _Arrays, second: _Arrays) -> _Arrays:
    """The second overrides the first, but free text under one name is all kept."""
    joined = first | second
    for name in first.keys() & second.keys():
        old, new = (plain(np.asarray(side[name])) for side in (first, second))
        are_texts = old.dtype.kind == new.dtype.kind == "U" and old.size == new.size == 1
        if are_texts and _headings.role(name) in _VARIED:
            joined[name] = "; ".join(dict.fromkeys([*old.item().split("; "), new.item()]))
    return joined


def _attributes(item: Any) -> _Arrays:
    """Text of any length counts as one cell, so that it can be reported."""
    attributes = {name: item.attrs[name] for name in item.attrs if not _INTERNAL.fullmatch(name)}
    for name, value in attributes.items():
        if np.asarray(value).dtype.kind not in "fiuc" and np.size(value) != 1:
            attributes[name] = value if _headings.role(name) else str(value)
    return attributes


def _attributes_only(arrays: _Arrays) -> _Arrays:
    coordinates = _names.COORDINATES
    return {k: v for k, v in arrays.items() if np.size(v) == 1 or _headings.role(k) in coordinates}


def _has_values(arrays: _Arrays) -> bool:
    roles = [_headings.role(name) for name, array in arrays.items() if np.size(array) > 1]
    return any(role in _VALUES or not role for role in roles)


def _overridden(far: _Arrays, near: _Arrays) -> _Arrays:
    """``P3`` overrides ``pz`` too, since they are one thing."""
    unique = {*QUANTITIES, *_names.COORDINATES}
    replaced = {_headings.role(name) for name in near} & unique
    return _joined({k: v for k, v in far.items() if _headings.role(k) not in replaced}, near)


def _displaced(attributes: _Arrays, datasets: _Arrays) -> _Arrays:
    """A group's attribute that one of its own datasets overrides is kept, as a remark."""
    roles = {_headings.role(name) for name in datasets} & QUANTITIES.keys()
    said = {name: plain(np.asarray(value)) for name, value in attributes.items()}
    texts = [f"{name} = {said[name]}" for name in said if _headings.role(name) in roles]
    return {"remark": "; ".join(texts)} if texts else {}


def _clash(one: _Arrays, other: _Arrays) -> bool:
    shared = (name for name in one if name in other and _headings.role(name) not in _VARIED)
    return any(not np.array_equal(one[name], other[name]) for name in shared)
