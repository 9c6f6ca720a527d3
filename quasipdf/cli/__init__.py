"""The ``quasipdf`` command."""

import atexit
import errno
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from importlib import import_module
from typing import TextIO

from quasipdf.cli._arguments import parse
from quasipdf.core.advice import AT_COMMAND_LINE, holding
from quasipdf.core.errors import InputError
from quasipdf.core.findings import collecting, failing, report
from quasipdf.resolve._precedence import merged

_FAILED, _BAD_INPUT, _WARNED, _INTERRUPTED = 1, 2, 3, 130
_OBJECTS_BETWEEN_SEARCHES = 50_000  # loading SciPy and Matplotlib makes a few times as many


@holding(AT_COMMAND_LINE, True)
def main(argv: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    argv : list of str, optional
        The words after ``quasipdf``. By default those of this process.

    Returns
    -------
    int
        The exit status: 1 if the machine fails, 2 for bad input, 3 for a warning under --strict.
    """
    if argv is None:
        argv = sys.argv[1:]
        _spare_the_garbage_collector()
    try:
        with collecting() as findings, warnings.catch_warnings():
            # What one library tells another about its future says nothing of the result.
            warnings.simplefilter("ignore", DeprecationWarning)
            warnings.showwarning = lambda message, *_, **__: report("library-warning", str(message))
            arguments = parse(argv)
            options = merged(arguments.flags, arguments.config.top, {})
            commands = import_module("quasipdf.cli._commands")  # only now, since it loads SciPy
            try:
                text = getattr(commands, arguments.command)(arguments, options)
            finally:
                for finding in failing(findings, allowed=()):
                    _tell(f"warning: {finding.message} [{finding.code}]")
        # A command writes its files, and only then is its text printed.
        _print(text)
    except InputError as error:
        _tell(f"quasipdf: error: {error}")
        return _BAD_INPUT
    except (MemoryError, BrokenExecutor):
        _tell("quasipdf: error: out of memory. Use fewer points, --resamples or --workers.")
        return _FAILED
    except OSError as error:
        _tell(f"quasipdf: error: cannot write the output ({error.strerror}).")
        return _FAILED
    except KeyboardInterrupt:
        return _INTERRUPTED
    return _WARNED if options.get("strict") and failing(findings, options.get("allow", ())) else 0


def _spare_the_garbage_collector() -> None:
    """Searching SciPy and Matplotlib, as they load and at exit, takes a sixth of a short run."""
    gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
    atexit.register(gc.freeze)


def _print(text: str | None) -> None:
    if not text:
        return
    if sys.stdout is None:
        raise OSError(errno.EBADF, "standard output is closed")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a label may not fit the terminal's encoding
    with suppress(BrokenPipeError):  # the reader, such as head, has seen enough
        _write(sys.stdout, text)


def _tell(line: str) -> None:
    """Nobody may be listening, and that is no reason to stop the work."""
    if sys.stderr is not None:
        with suppress(OSError):
            _write(sys.stderr, f"{line}\n")


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(text)
        stream.flush()
    except OSError:
        # Otherwise Python tries again at exit, and reports the failure with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
