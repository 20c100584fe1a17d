"""One method in one scenario, replicate by replicate."""

import hashlib
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gompertz_bayes.arguments import generator
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import GompertzError, ImproperPosteriorError
from gompertz_bayes.likelihood.conjugate.groups import NoMaximumError
from gompertz_bayes.numerics.quadrature import ConvergenceError
from gompertz_bayes.numerics.types import Seed
from gompertz_bayes.studies.batches import Records
from gompertz_bayes.studies.methods import BadAnswerError, Method, MethodResult
from gompertz_bayes.studies.scenario import EndlessTestError, Scenario
from gompertz_bayes.studies.targets import Target

CAUSES = {
    EndlessTestError: "the test never ends",
    ImproperPosteriorError: "improper posterior",
    NoMaximumError: "no maximum-likelihood estimate",
    ConvergenceError: "integration did not converge",
}
_LONGEST_MESSAGE = 300
# Python's warning filters are shared by all the threads of a process.
_WARNINGS = threading.RLock()


@dataclass(frozen=True)
class Streams:
    """Random numbers that depend only on the seed, the scenario's name and the replicate."""

    entropy: tuple[int, int]

    @classmethod
    def of(cls, seed: int, name: str) -> "Streams":
        digest = hashlib.sha256(name.encode(errors="backslashreplace")).digest()
        return cls((seed, int.from_bytes(digest[:8])))

    def data(self, replicate: int) -> np.random.Generator:
        return np.random.default_rng([*self.entropy, replicate, 1])

    def method(self, replicate: int) -> np.random.Generator:
        return np.random.default_rng([*self.entropy, replicate, 2])


def root_seed(random_seed: Seed) -> int:
    """Without a seed a fixed one is used, so that a study always repeats and can resume."""
    return int(generator(0 if random_seed is None else random_seed).integers(2**63))


@dataclass(frozen=True)
class Cell:
    """One method in one scenario. Called with a range of replicates, it gives their records."""

    scenario: Scenario
    streams: Streams
    method: Method
    method_name: str
    targets: tuple[Target, ...]
    prob: float

    def samples(self, replicate: int) -> dict[str, Sample]:
        return self.scenario._simulate(self.streams.data(replicate))

    def __call__(self, replicates: range) -> Records:
        try:
            return record(self._fit, self.targets, replicates)
        except BadAnswerError as error:
            raise GompertzError(f'Method "{self.method_name}" cannot be used: {error}.') from None

    def _fit(self, replicate: int) -> Callable[[Target], MethodResult]:
        samples, rng = self.samples(replicate), self.streams.method(replicate)
        return self.method._fit(samples, self.targets, self.prob, rng)


def record(
    fit: Callable[[int], Callable[[Target], MethodResult]],
    targets: tuple[Target, ...],
    replicates: range,
) -> Records:
    """Arrays over replicates, then targets.

    "values" and "offered" have a last axis for the estimate, low, high and risk. "cause" names an
    error, "message" gives its text or the reason for a NaN, and "warning" a replicate's first.
    """
    outcomes, warned = [], []
    with _WARNINGS, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for replicate in replicates:
            answer = _attempt(fit, replicate)
            outcomes.append(
                [answer if isinstance(answer, Exception) else _attempt(answer, t) for t in targets]
            )
            warned.append(str(caught[0].message)[:_LONGEST_MESSAGE] if caught else "")
            caught.clear()
    numbers = np.array(
        [[(None,) * 4 if isinstance(o, Exception) else o[:4] for o in row] for row in outcomes],
        dtype=object,
    )
    return {
        "values": numbers.astype(float),
        "offered": np.not_equal(numbers, np.array(None)),
        "cause": np.array([[_cause(each) for each in row] for row in outcomes]),
        "message": np.array([[_message(each) for each in row] for row in outcomes]),
        "warning": np.array(warned),
    }


def _attempt[A, B](function: Callable[[A], B], argument: A) -> B | Exception:
    try:
        return function(argument)
    except (BadAnswerError, MemoryError):
        raise
    except Exception as error:
        return error


def _cause(outcome: MethodResult | Exception) -> str:
    if not isinstance(outcome, Exception):
        return ""
    known = (cause for kind, cause in CAUSES.items() if isinstance(outcome, kind))
    return next(known, type(outcome).__name__)


def _message(outcome: MethodResult | Exception) -> str:
    return (str(outcome) if isinstance(outcome, Exception) else outcome.note)[:_LONGEST_MESSAGE]
