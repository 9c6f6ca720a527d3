"""The observables in a pyerrors JSON file."""

import json
from types import ModuleType

from quasipdf.core.uncertainty.foreign import entries_of
from quasipdf.readers._table import Sets
from quasipdf.readers.cells._arrays import named_arrays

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
        return {"1": named_arrays(name, entries)}
    if all(hasattr(item, "dvalue") for item in items):
        items = [items]
    return {
        str(number): named_arrays(name, {"value": entries_of(item)})
        for number, item in enumerate(items, 1)
    }
