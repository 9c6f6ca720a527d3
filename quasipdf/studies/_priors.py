"""The name under which released notebooks import `quasipdf.studies.priors`."""

from quasipdf.studies.priors import draws, table

__all__ = ["draws", "table"]
