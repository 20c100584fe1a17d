"""Timing, and the rows of the table."""

import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent


@dataclass(frozen=True)
class Row:
    """`ratio` meets its goal when it is at least `goal`, or at most that if `ceiling` is set."""

    work: str
    beside: str
    ours: str
    theirs: str
    ratio: float
    goal: float
    ceiling: bool = False

    def __str__(self) -> str:
        met = self.ratio <= self.goal if self.ceiling else self.ratio >= self.goal
        ratio = f"{self.ratio:,.0f}" if self.ratio >= 100 else f"{self.ratio:.3g}"
        ratio += "× as much" if self.ceiling else "× faster"
        goal = f"{'≤' if self.ceiling else '≥'} {self.goal:,g}: {'met' if met else '**missed**'}"
        return f"| {self.work} | {self.ours} | {self.beside} | {self.theirs} | {ratio} | {goal} |"


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def faster(work: str, ours: float, beside: str, theirs: float, goal: float) -> Row:
    return Row(work, beside, duration(ours), duration(theirs), theirs / ours, goal)


def within(work: str, ours: float, beside: str, theirs: float, goal: float) -> Row:
    return Row(work, beside, duration(ours), duration(theirs), ours / theirs, goal, ceiling=True)


def timed[T](work: Callable[[], T], repeats: int, warm_up: bool = True) -> tuple[float, T]:
    """The median wall time of `work`, and its last result."""
    if warm_up:
        work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def in_turns(works: Sequence[Callable[[], object]], repeats: int, runs: int = 1) -> list[float]:
    """The median wall time of each. They take turns, so that a slow spell falls on all alike.

    A turn of several `runs` starts with a warm-up, so that no work is slowed by the one before it.
    """
    rounds = [[timed(work, runs, runs > 1)[0] for work in works] for _ in range(repeats + 1)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def agree(what: str, ours: float, theirs: float, tolerance: float) -> None:
    """A time means nothing unless both sides solved the same problem."""
    if not abs(ours - theirs) <= tolerance:
        raise SystemExit(f"{what}: {ours} here, but {theirs} from the peer (± {tolerance}).")
