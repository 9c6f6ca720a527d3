"""The public name of `quasipdf.core.findings`."""

from quasipdf.core.findings import Finding

__all__ = ["Finding"]
