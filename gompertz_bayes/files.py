"""Write a file whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gompertz_bayes.errors import GompertzError


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch path to write to, which becomes `path` once the block ends without an error.

    The scratch path has the same name and does not exist yet. An unwritable place is refused
    before the block runs; after any error or Ctrl-C, an earlier file at `path` is as it was.
    """
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise GompertzError(f"A file name is needed, not {path!r:.60}.")
    given = Path(os.path.expanduser(path))
    try:
        if given.exists() and not given.is_file():
            raise GompertzError(f"Cannot write {given}: it is a folder or a device. Name a file.")
        if given.exists() and not os.access(given, os.W_OK):
            raise GompertzError(f"Cannot write {given}: it is read-only. Choose another name.")
        target = Path(os.path.realpath(given))
        # Beside the target, since a rename is atomic only within one file system.
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=target.parent) as folder:
            scratch = Path(folder, given.name)
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        missing = not os.path.isdir(given.parent)
        cause = f"there is no folder {given.parent}" if missing else error.strerror or error
        raise GompertzError(f"Cannot write {given}: {cause}. Choose another place.") from None
