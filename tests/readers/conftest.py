import pytest

from quasipdf.core.advice import AT_COMMAND_LINE, holding


@pytest.fixture(autouse=True)
def _advice_in_flags():
    """These tests quote advice as the command gives it. test_advice.py has the Python form."""
    with holding(AT_COMMAND_LINE, True):
        yield
