"""Text on its way to the terminal."""

import json
import math
import re
import sys
from typing import Any

from gompertz_bayes.errors import GompertzError

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def escape_controls(text: str) -> str:
    """A whole output with its control characters spelled out, so that none can steer a terminal.

    Unlike `display.printable`, which is for one label, it keeps line breaks.
    """
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def show(text: str) -> None:
    """Print a result, in whatever encoding the terminal has."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(
            escape_controls(text).encode(encoding, "backslashreplace").decode(encoding), flush=True
        )
    except BrokenPipeError:
        # Typer would turn the error into status 1, which means a failed check.
        raise ClosedPipe from None
    except OSError as error:
        raise GompertzError(f"Cannot write the output: {error.strerror}.") from None


class ClosedPipe(Exception):
    """The reader of standard output has gone."""


def strict_json(value: Any) -> str:
    """JSON with null for NaN and infinity."""
    return json.dumps(_finite(value), indent=2, allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
