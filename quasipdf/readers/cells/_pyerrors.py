"""The observables in a pyerrors JSON file."""

import json
from types import ModuleType
from typing import Any

from quasipdf.core.uncertainty.foreign import entries_of
from quasipdf.readers._table import Sets, Table
from quasipdf.readers.cells._arrays import named_arrays
from quasipdf.readers.cells._remarks import with_remarks

_PLACEHOLDER = "DICTOBS"


def pyerrors_sets(reader: ModuleType, name: str, content: bytes) -> Sets:
    """Each list, array or correlator in the file is a set of values without coordinates."""
    items = reader.import_json_string(content.decode(), verbose=False, full_output=True)["obsdata"]
    description = json.loads(content).get("description")
    entries = description.get("OBSDICT") if isinstance(description, dict) else None
    if isinstance(entries, dict):
        # dump_dict_to_json leaves a placeholder, ending in its position, for each observable.
        for key, entry in entries.items():
            if isinstance(entry, str) and entry.startswith(_PLACEHOLDER):
                entries[key] = entries_of(items[int(entry.removeprefix(_PLACEHOLDER))])
        return {"1": _described(named_arrays(name, entries), description.get("description"), items)}
    if all(hasattr(item, "dvalue") for item in items):
        items = [items]
    return {
        str(number): _described(
            named_arrays(name, {"value": entries_of(item)}), description, [item]
        )
        for number, item in enumerate(items, 1)
    }


def _described(table: Table, description: Any, items: list[Any]) -> Table:
    """The file's description is a comment. A tag may be one observable's, and so sets nothing."""
    lines = [str(description or "")]
    if isinstance(description, dict):
        lines = [f"{key} = {value}" for key, value in description.items()]
    tagged = [*items, *(entry for column in table.columns for entry in column.flat)]
    tags = [str(entry.tag) for entry in tagged if getattr(entry, "tag", None)]
    return with_remarks(table, lines, None).noting(*tags)
