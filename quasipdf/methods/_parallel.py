"""Progress bars, and SciPy's ``workers`` convention."""

import multiprocessing
import pickle
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any, TypeAlias, TypeVar

from quasipdf.core.advice import AT_COMMAND_LINE
from quasipdf.core.errors import InputError

Workers: TypeAlias = int | Callable[..., Iterable[Any]]
_In = TypeVar("_In")
_Out = TypeVar("_Out")


def progress(items: Iterable[_In], total: int, name: str) -> Iterable[_In]:
    """Show a bar on standard error, if that is a terminal and the work takes over a second."""
    in_worker = multiprocessing.parent_process() is not None
    if in_worker or sys.stderr is None or not sys.stderr.isatty():
        return items
    from tqdm import tqdm

    return tqdm(items, name, total, leave=False, delay=1)


def parallel_map(
    function: Callable[[_In], _Out], items: Sequence[_In], workers: Workers, name: str
) -> list[_Out]:
    """Map in order, with ``workers`` processes (-1 for one per core) or a map-like callable."""
    if callable(workers):
        results = progress(workers(function, items), len(items), name)
        # Dask's Client.map hands back futures.
        return [r.result() if type(r).__name__.endswith("Future") else r for r in results]
    if workers == 1:
        return parallel_map(function, items, map, name)
    if not isinstance(workers, int) or not (workers > 1 or workers == -1):
        raise InputError("workers must be a positive count, -1 for every core, or a map function.")
    try:
        pickle.dumps((function, items))
    except (pickle.PicklingError, AttributeError, TypeError):
        raise InputError(
            "A lambda or a local function cannot be sent to other processes. Define it at the "
            "top of a module, use functools.partial, or set workers=1."
        ) from None
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        sys.exit(1)  # this is a worker running an unguarded script again, and its parent says so
    if sys.platform == "emscripten":
        raise InputError("A browser cannot start processes. Set workers=1.")
    from concurrent.futures import ProcessPoolExecutor  # which cannot be imported in a browser

    try:
        with ProcessPoolExecutor(None if workers == -1 else workers) as pool:
            return parallel_map(function, items, pool.map, name)
    except BrokenExecutor:
        if AT_COMMAND_LINE.get() or multiprocessing.get_start_method() == "fork":
            raise
        raise InputError(
            "A worker stopped. On this system each one runs your script again as it starts, so put "
            "the script's work under 'if __name__ == \"__main__\":'. If it is there already, "
            "memory may have run out: use fewer workers."
        ) from None
