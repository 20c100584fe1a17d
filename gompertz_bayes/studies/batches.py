"""Run jobs in batches of replicates: in parallel, with a progress bar, and through a cache."""

import os
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gompertz_bayes.arguments import whole_number
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.files import atomic_path
from gompertz_bayes.studies.fingerprint import fingerprint

# Arrays whose first axis runs over replicates.
type Records = dict[str, Any]
type Job = Callable[[range], Records]
type Folder = str | os.PathLike[str]

# A few tenths of a second of exact fits, beside which dispatch and a file cost under 1%.
_BATCH = 100


@dataclass(frozen=True)
class Runner:
    """How the work is done, which never changes its result."""

    workers: int | None = None
    cache: Folder | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers != -1:
            whole_number(self.workers, "workers (or -1, for every core)")

    def __call__(self, jobs: Sequence[tuple[Job, int]]) -> list[Records]:
        """The records of each job, for its count of replicates."""
        from joblib import Parallel, delayed

        spans = [_spans(count) for _, count in jobs]
        tasks = [(index, span) for index, each in enumerate(spans) for span in each]
        paths = self._paths([job for job, _ in jobs], tasks)
        done = {task: kept for task, path in paths.items() if (kept := _load(path)) is not None}
        waiting = [task for task in tasks if task not in done]
        total, ready = (sum(len(span) for _, span in each) for each in (tasks, done))
        workers = None if self.workers is None else int(self.workers)
        with _bar(self.progress, total, ready) as advance:
            parallel = Parallel(workers, return_as="generator_unordered", batch_size=1)
            for task, records in parallel(delayed(_work)(jobs[t[0]][0], t) for t in waiting):
                done[task] = records
                if paths:
                    _save(paths[task], records)
                advance(len(task[1]))
        return [_joined([done[index, span] for span in each]) for index, each in enumerate(spans)]

    def _paths(self, jobs: list[Job], tasks: list[tuple[int, range]]) -> dict[Any, Path]:
        if self.cache is None:
            return {}
        folder, keys = _folder(self.cache), [fingerprint(job) for job in jobs]
        return {(i, span): folder / f"{keys[i]}-{span.start}-{span.stop}.npz" for i, span in tasks}


def _work(job: Job, task: tuple[int, range]) -> tuple[tuple[int, range], Records]:
    return task, job(task[1])


def _spans(count: int) -> list[range]:
    return [range(start, min(start + _BATCH, count)) for start in range(0, count, _BATCH)]


def _joined(parts: list[Records]) -> Records:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _folder(cache: Folder) -> Path:
    if not isinstance(cache, str | os.PathLike) or "\0" in os.fspath(cache):
        raise GompertzError(f"cache must be the name of a folder, not {cache!r:.60}.")
    folder = Path(os.path.expanduser(cache))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise GompertzError(
            f"Cannot keep a cache in {folder}: {error.strerror}. Name another folder."
        ) from None
    return folder


def _save(path: Path, records: Records) -> None:
    with atomic_path(path) as scratch:
        np.savez_compressed(scratch, **records)


def _load(path: Path) -> Records | None:
    """None for a batch that is absent or damaged, which is then computed again."""
    try:
        with path.open("rb") as file, np.load(file) as archive:
            return dict(archive)
    except (OSError, EOFError, ValueError, zipfile.BadZipFile, zlib.error):
        return None


@contextmanager
def _bar(wanted: bool | None, total: int, ready: int) -> Iterator[Callable[[int], None]]:
    """By default there is a bar only where someone can watch it."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    watched = console.is_jupyter or (sys.stderr is not None and sys.stderr.isatty())
    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=wanted is None,
        refresh_per_second=2,
        redirect_stdout=False,
        disable=not (watched if wanted is None else wanted),
    ) as progress:
        bar = progress.add_task("Replicates", total=total, completed=ready)
        yield lambda count: progress.advance(bar, count)
