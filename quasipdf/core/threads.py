"""The limit on the threads of the linear algebra libraries."""

from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """More gain little on our matrices, and on a busy machine they wait for each other."""
    with threadpool_limits(1, "blas"):
        yield
