"""The `gompertz-bayes` command: arguments in, text out, no statistics."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from gompertz_bayes.errors import GompertzError, NotedWarning

_BAD_INPUT, _INTERRUPTED, _CLOSED_PIPE = 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command line and exit with its status."""
    sys.exit(run(arguments))


def run(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its status."""
    try:
        # Imported here so that Ctrl-C during a slow import leaves no traceback either.
        from gompertz_bayes.cli.app import dispatch

        with warnings.catch_warnings(action="ignore", category=NotedWarning):
            return dispatch(arguments)
    except GompertzError as error:
        return _refuse(str(error))
    except MemoryError:
        return _refuse("There is not enough memory. Use fewer rows, columns or draws.")
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output again at exit, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE


def _refuse(message: str) -> int:
    from gompertz_bayes.cli.terminal import escape_controls

    print(f"Error: {escape_controls(message)}", file=sys.stderr)
    return _BAD_INPUT
