"""Times that count completed steps, such as whole months, of which the first is 0."""

import numpy as np

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.types import Array


def in_their_steps(samples: dict[str, Sample]) -> tuple[dict[str, Sample], Note] | None:
    """The samples with failures at time 0 as intervals, for a law that rules out time 0.

    Returns them with a note that says what was done, or None if they cannot be read so.
    """
    if not all(sample.is_exact for sample in samples.values()):
        return None
    times = np.unique(np.concatenate([sample.exact_times for sample in samples.values()]))
    if len(times := times[times > 0]) == 0:
        return None
    if (step := _step(times)) is not None:
        note = (
            f"This law allows no failure at time 0, so the times were read as completed steps of "
            f"{step:g}: a failure at 0 came between 0 and {step:g}, one at {step:g} between "
            f"{step:g} and {2 * step:g}, and so on."
        )
    else:
        note = (
            f"This law allows no failure at time 0, so each was read as between 0 and "
            f"{times[0]:g}, the next time in the data."
        )
    spread = {name: _spread(sample, step, times[0]) for name, sample in samples.items()}
    doubt = "If 0 stands for unknown, or for failed on arrival, remove those rows."
    return spread, Note(f"{note} {doubt}", About.READING)


def _step(times: Array) -> float | None:
    """The step of which these rising times are whole multiples, if there is one."""
    whole = (times == np.floor(times)).all() and times[-1] < 2**53
    step = np.gcd.reduce(times.astype(np.int64)) if whole else times[0]
    steps = times / step
    return float(step) if np.allclose(steps, np.round(steps), rtol=0, atol=0.01) else None


def _spread(sample: Sample, step: float | None, first: float) -> Sample:
    times = sample.exact_times
    ends = np.where(times == 0, first, times) if step is None else times + step
    upper = np.where(sample.events, ends, np.inf)
    spread = Sample.intervals(times, upper, sample.given_counts, entry=sample.late_entry)
    spread.axis = sample.axis
    return spread
