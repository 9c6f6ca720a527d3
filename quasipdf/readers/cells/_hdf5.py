"""The data sets of an HDF5 file: one for each group of values, with what lies above it."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import numpy as np

from quasipdf.core.errors import InputError
from quasipdf.readers import _headings, _names
from quasipdf.readers._table import MAX_NUMBERS, Sets, check_limit
from quasipdf.readers.cells._arrays import is_complex_record, named_arrays, plain

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MAX_OBJECTS = 100_000
_VALUES = {"value", "xvalue", "re", "im", "samples"}
_VARIED = ("", "skip", "remark")  # datasets of one set may differ in these
_Arrays = dict[str, Any]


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
                f"these links lead nowhere, or out of the file, and were not read: {links}.",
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
            yield name, _overridden(above, arrays)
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
            elif isinstance(item, self.h5py.Dataset):
                datasets[name] = item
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
            yield "", {k: v for content in contents.values() for k, v in content.items()}
        for name in rivals:
            arrays: _Arrays = {}
            for other, content in contents.items():
                # h_err goes with h, and with none of its rivals.
                owner = max((r for r in rivals if other.startswith(r)), key=len, default=name)
                if name in (owner, other):
                    arrays |= content
            yield f"{path}/{name}".lstrip("/"), arrays | contents[name]

    def _content(self, name: str, dataset: Any) -> _Arrays:
        """The dataset, or the fields of a table, with its attributes."""
        self.numbers += dataset.size or 0
        check_limit(self.name, self.numbers, MAX_NUMBERS, "numbers")
        attributes = _attributes(dataset)
        for label in [label for label in attributes if label.lower() in ("unit", "units")]:
            name = f"{name} ({plain(np.asarray(attributes.pop(label))).item()})"
        if dataset.dtype.names and not is_complex_record(dataset.dtype):
            return attributes | {field: dataset[field] for field in dataset.dtype.names}
        return attributes | {name: dataset[()]}


def _attributes(item: Any) -> _Arrays:
    """Text of any length counts as one cell, so that it can be reported."""
    attributes = dict(item.attrs)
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
    unique = {"pz", *_names.ENSEMBLE, *_names.THEORY, *_names.COORDINATES}
    replaced = {_headings.role(name) for name in near} & unique
    return {k: v for k, v in far.items() if _headings.role(k) not in replaced} | near


def _clash(one: _Arrays, other: _Arrays) -> bool:
    shared = (name for name in one if name in other and _headings.role(name) not in _VARIED)
    return any(not np.array_equal(one[name], other[name]) for name in shared)
