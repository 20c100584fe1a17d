"""Progress on standard error, for work that may keep someone waiting."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress, ProgressColumn

# Work that ends within this many seconds shows nothing.
PATIENCE = 2.0


class _Display:
    """A line with a title, a bar for the loop that is running, and the time so far."""

    def __init__(self, title: str) -> None:
        self.title, self.share_done, self.in_loop = title, 0.0, False
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *error: object) -> None:
        self._ended.set()
        self._thread.join()

    def _show(self) -> None:
        if self._ended.wait(PATIENCE):
            return
        from rich.progress import BarColumn, SpinnerColumn, TimeElapsedColumn

        with _on_stderr(SpinnerColumn(), self.title, BarColumn(), TimeElapsedColumn()) as progress:
            task = progress.add_task(self.title, total=1.0)
            progress.tasks[0].start_time = progress.get_time() - PATIENCE
            while True:
                progress.update(task, completed=self.share_done, refresh=True)
                if self._ended.wait(0.25):
                    return


# The display of the outermost work. Work within it shows none of its own.
_current: ContextVar[_Display | None] = ContextVar("display", default=None)


def in_a_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def _as_current(display: _Display) -> Iterator[None]:
    token = _current.set(display)
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def working(title: str) -> Iterator[None]:
    """In a terminal, show progress once the work has lasted a while. It also decorates."""
    if _current.get() is not None or not in_a_terminal():
        yield
        return
    with (display := _Display(title)), _as_current(display):
        yield


def steps[T](items: Sequence[T]) -> Iterator[T]:
    """The items of a long loop. The outermost such loop within `working` moves the bar."""
    display = _current.get()
    if display is None or display.in_loop or len(items) < 2:
        yield from items
        return
    display.in_loop = True
    try:
        for done, item in enumerate(items):
            display.share_done = done / len(items)
            yield item
    finally:
        display.in_loop = False


@contextmanager
def counting(
    title: str, total: int, ready: int, wanted: bool | None
) -> Iterator[Callable[[int], None]]:
    """A bar from the start, and the function that advances it by a count.

    Unless it is `wanted` or refused, there is a bar only in a terminal or a notebook.
    """
    watched = in_a_terminal() or "ipykernel" in sys.modules
    with _as_current(_Display(title)):
        if wanted is False or not (wanted or watched):
            yield lambda count: None
            return
        from rich.progress import MofNCompleteColumn, Progress

        columns = *Progress.get_default_columns(), MofNCompleteColumn()
        with _on_stderr(*columns, asked=bool(wanted)) as progress:
            task = progress.add_task(title, total=total, completed=ready)
            yield lambda count: progress.advance(task, count)


def _on_stderr(*columns: "str | ProgressColumn", asked: bool = False) -> "Progress":
    """A bar that was not `asked` for leaves no trace."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    return Progress(
        *columns,
        console=console,
        transient=not asked,
        refresh_per_second=2,
        redirect_stdout=False,
        disable=not (asked or console.is_jupyter or in_a_terminal()),
    )
