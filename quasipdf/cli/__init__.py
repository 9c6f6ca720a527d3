"""The ``quasipdf`` command."""

import os
import sys
import warnings
from collections.abc import Sequence

from quasipdf.cli import _commands
from quasipdf.cli._arguments import parse
from quasipdf.errors import InputError, QuasiPDFWarning


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status, which is 2 for bad input."""
    arguments = parse(sys.argv[1:] if argv is None else argv)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a label may not fit the terminal's encoding
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", QuasiPDFWarning)
            warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
            getattr(_commands, arguments.command)(arguments)
            sys.stdout.flush()
    except InputError as error:
        print(f"quasipdf: error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader, such as head, has seen enough. Keep Python from reporting it at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0
