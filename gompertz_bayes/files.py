"""Write a file whole or not at all."""

import os
import shutil
import signal
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gompertz_bayes.errors import GompertzError

# The scratch folders that exist now.
_scratch_folders: set[Path] = set()


def file_path(path: str | os.PathLike[str]) -> Path:
    """A user's name for a file, checked, and with any ~ expanded."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise GompertzError(f"A file name is needed, not {path!r:.60}.")
    return Path(os.path.expanduser(path))


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch path to write to, which becomes `path` once the block ends without an error.

    The scratch path has the same name and does not exist yet. An unwritable place is refused
    before the block runs; after any error, Ctrl-C or SIGTERM, an earlier file at `path` is as it
    was, and nothing else is left.
    """
    with _scratch_and_target(path) as (scratch, target):
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a place that `atomic_path` would, and leave nothing there."""
    with _scratch_and_target(path):
        pass


@contextmanager
def _scratch_and_target(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """A scratch path, and the target. A rename is atomic only within one file system."""
    given = file_path(path)
    try:
        if given.exists() and not given.is_file():
            raise GompertzError(f"Cannot write {given}: it is a folder or a device. Name a file.")
        if given.exists() and not os.access(given, os.W_OK):
            raise GompertzError(f"Cannot write {given}: it is read-only. Choose another name.")
        target = Path(os.path.realpath(given))
        with _scratch_folder(target) as folder:
            yield folder / given.name, target
    except BrokenPipeError:
        raise
    except OSError as error:
        missing = not os.path.isdir(given.parent)
        cause = f"there is no folder {given.parent}" if missing else error.strerror or error
        raise GompertzError(f"Cannot write {given}: {cause}. Choose another place.") from None


@contextmanager
def _scratch_folder(target: Path) -> Iterator[Path]:
    # The folder is private only if the file that it will replace is. No file is, by this test, on
    # Windows, where a file made in a private folder would stay unreadable to others once moved.
    private = target.exists() and not target.stat().st_mode & stat.S_IROTH
    # Named before it is made, so that no signal finds it unknown.
    folder = target.parent / f".writing-{os.urandom(8).hex()}"
    main = threading.current_thread() is threading.main_thread()
    # A program's own handler is left alone.
    guarding = main and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    try:
        if guarding:
            signal.signal(signal.SIGTERM, _tidy_and_stop)
        _scratch_folders.add(folder)
        folder.mkdir(0o700 if private else 0o777)
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        _scratch_folders.discard(folder)
        if guarding:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _tidy_and_stop(number: int, frame: object) -> None:
    for folder in list(_scratch_folders):
        shutil.rmtree(folder, ignore_errors=True)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
