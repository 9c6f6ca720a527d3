"""Split the tests between two processes: the book in one, and everything else in the other.

A notebook's cells must run in order in one process, and kernels that start at the same moment can
pick the same port.
"""

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        uses_kernel = item.path.suffix == ".ipynb" or item.path.stem in (
            "test_browser",
            "test_notebooks",
        )
        item.add_marker(pytest.mark.xdist_group("book" if uses_kernel else "library"))
