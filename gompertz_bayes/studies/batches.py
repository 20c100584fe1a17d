"""Run jobs in batches of replicates: in parallel, with a progress bar, and through a cache."""

import os
import zipfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gompertz_bayes.arguments import whole_number
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.files import atomic_path
from gompertz_bayes.progress import counting
from gompertz_bayes.studies.fingerprint import fingerprint

# Arrays whose first axis runs over replicates.
type Records = dict[str, Any]
type Job = Callable[[range], Records]
# The index of a job, and a span of its replicates.
type Task = tuple[int, range]
type Folder = str | os.PathLike[str]


@dataclass(frozen=True)
class Runner:
    """How the work is done, which never changes its result."""

    workers: int | None = None
    cache: Folder | None = None
    progress: bool | None = None
    # A few tenths of a second of exact fits, beside which dispatch and a file cost under 1%.
    batch: int = 100

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers != -1:
            whole_number(self.workers, "workers (or -1, for every core)")

    def __call__(self, jobs: Sequence[tuple[Job, int]]) -> list[Records]:
        """The records of each job, for its count of replicates."""
        spans = [self._spans(count) for _, count in jobs]
        tasks = [(index, span) for index, each in enumerate(spans) for span in each]
        paths = self._paths([job for job, _ in jobs], tasks)
        done = {task: kept for task, path in paths.items() if (kept := _load(path)) is not None}
        waiting = [task for task in tasks if task not in done]
        total, ready = (sum(len(span) for _, span in each) for each in (tasks, done))
        with counting("Replicates", total, ready, self.progress) as advance:
            for task, records in self._results([(jobs[task[0]][0], task) for task in waiting]):
                done[task] = records
                if paths:
                    _save(paths[task], records)
                advance(len(task[1]))
        return [_joined([done[index, span] for span in each]) for index, each in enumerate(spans)]

    def _spans(self, count: int) -> list[range]:
        return [
            range(first, min(first + self.batch, count)) for first in range(0, count, self.batch)
        ]

    def _results(self, work: list[tuple[Job, Task]]) -> Iterable[tuple[Task, Records]]:
        """The records of each task, in the order in which they end."""
        if self.workers == 1:
            return (_work(job, task) for job, task in work)
        from joblib import Parallel, delayed

        workers = None if self.workers is None else int(self.workers)
        parallel = Parallel(workers, return_as="generator_unordered", batch_size=1)
        return parallel(delayed(_work)(job, task) for job, task in work)

    def _paths(self, jobs: list[Job], tasks: list[Task]) -> dict[Task, Path]:
        if self.cache is None:
            return {}
        folder, keys = _folder(self.cache), [fingerprint(job) for job in jobs]
        return {(i, span): folder / f"{keys[i]}-{span.start}-{span.stop}.npz" for i, span in tasks}


def _work(job: Job, task: Task) -> tuple[Task, Records]:
    return task, job(task[1])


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
