"""The name under which a released notebook imports `quasipdf.core.types`."""

from quasipdf.core.types import Array

__all__ = ["Array"]
