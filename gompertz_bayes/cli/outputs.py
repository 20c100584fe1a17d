"""The files that a command writes, and what it prints in their place."""

import io
import os
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

from gompertz_bayes.cli.terminal import show
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.files import atomic_path, require_writable

type Content = str | Callable[[Path], None]


def require_places(wanted: Mapping[str, str | None], *data: str | None) -> None:
    """Refuse, before any long work, an option whose file is unwritable or is another's."""
    taken = [("the data", name) for name in data if name is not None]
    for option, name in wanted.items():
        if name is not None:
            require_writable(name)
            for what, other in taken:
                if _same_file(name, other):
                    raise GompertzError(
                        f"{option} would overwrite {what} in {name}. Choose another."
                    )
            taken.append((f"the {option} file", name))


def write_all(contents: Mapping[str, Content]) -> None:
    """Write each file from its text or by its function. If one fails, none is replaced."""
    with ExitStack() as stack:
        for name, content in contents.items():
            path = stack.enter_context(atomic_path(name))
            if isinstance(content, str):
                path.write_text(content, "utf-8", "backslashreplace")
            else:
                content(path)


def show_csv(text: str) -> None:
    """CSV is for another program, so it is UTF-8 whatever the console has."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    show(text)


def _same_file(one: str, other: str) -> bool:
    first, second = (os.path.realpath(os.path.expanduser(path)) for path in (one, other))
    both_exist = os.path.exists(first) and os.path.exists(second)
    return os.path.samefile(first, second) if both_exist else first == second
