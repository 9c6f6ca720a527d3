"""Everything public is documented in numpydoc's form. pytest runs the examples itself."""

import inspect
import re

import pytest

import quasipdf as qp
from quasipdf import plotting
from quasipdf.cli import main


def public():
    """The names that the package offers, and the methods of those that are classes."""
    found = {name: getattr(qp, name) for name in qp.__all__} | {"cli.main": main}
    found |= {f"plotting.{name}": getattr(plotting, name) for name in plotting.__all__}
    for name, entry in list(found.items()):
        if inspect.isclass(entry):
            methods = inspect.getmembers(entry, inspect.isroutine)
            found |= {
                f"{name}.{key}": method
                for key, method in methods
                if (key == "__call__" or not key.startswith("_")) and hasattr(method, "__code__")
            }
    return {name: entry for name, entry in found.items() if callable(entry)}


def sections(entry):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}$", inspect.getdoc(entry), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", public())
def test_a_docstring_lists_each_parameter_and_what_is_returned(name):
    entry = public()[name]
    assert entry.__doc__
    if inspect.isclass(entry) and issubclass(entry, Exception):
        return
    signature, written = inspect.signature(entry), sections(entry)
    # The arguments of a record are its attributes.
    text = written.get("Parameters", "") + written.get("Attributes", "") * inspect.isclass(entry)
    listed = re.findall(r"\w+", " ".join(re.findall(r"^[^\s:][^:\n]*", text, re.MULTILINE)))
    assert set(signature.parameters) - {"self", *listed} == set()
    if not inspect.isclass(entry):
        assert set(listed) <= set(signature.parameters)
        assert ("Returns" in written) == (signature.return_annotation is not None)


@pytest.mark.parametrize(
    "name",
    [
        "reconstruct",
        "read_data",
        "read_moments",
        "load_result",
        "QuasiPDF",
        "MatrixElements",
        "Moments",
        "Samples",
        "Reconstruction",
        "ForwardModel",
        "DiquarkModel",
    ],
)
def test_the_main_entries_have_an_example(name):
    assert ">>>" in sections(getattr(qp, name))["Examples"]
