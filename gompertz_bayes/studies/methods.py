"""The methods that a study compares: each turns samples into an answer for each quantity."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from gompertz_bayes.arguments import listed, one_of, whole_number
from gompertz_bayes.classical.mle import mle
from gompertz_bayes.classical.results import Estimate
from gompertz_bayes.classical.umvue import UnbiasedEstimate
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.engines.fit import fit
from gompertz_bayes.engines.lindley import Approximation
from gompertz_bayes.engines.table import engine_of, methods_for
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import likelihood_of
from gompertz_bayes.model import Lifetimes, Model, StressStrength
from gompertz_bayes.posterior.marginals.losses import LOSSES
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.priors import Jeffreys, Matching
from gompertz_bayes.studies.delta import predicted
from gompertz_bayes.studies.targets import Target, is_stress_strength

type Samples = dict[str, Sample]
_CONFIDENCE_KINDS = ("wald", "log_wald", "profile", "exact", "spacings", "bootstrap")


class MethodResult(NamedTuple):
    """What a method says of one quantity: None where it offers nothing, NaN where it found none.

    `note` is the reason for a NaN.
    """

    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    risk: float | None = None
    note: str = ""


class BadAnswerError(GompertzError):
    """A user's function that returns the wrong kind of thing. It stops a study."""


class Method(ABC):
    @abstractmethod
    def _fit(
        self, samples: Samples, targets: Sequence[Target], prob: float, rng: np.random.Generator
    ) -> Callable[[Target], MethodResult]:
        """Fit once. The result answers for each target, so that one may fail alone."""

    @abstractmethod
    def _check(self, groups: Sequence[str], targets: Sequence[Target]) -> None:
        """Refuse settings with which every replicate would fail."""


@dataclass(frozen=True, kw_only=True)
class _Modelled(Method):
    shape: Any = field(default_factory=Matching)
    common_shape: bool = True

    def _model(self, samples: Samples, **priors: Any) -> Model:
        options = {"shape": self.shape, "common_shape": self.common_shape, **priors}
        if is_stress_strength(samples):
            return StressStrength(samples["strength"], samples["stress"], **options)
        return Lifetimes(samples, **options)

    def _check(self, groups: Sequence[str], targets: Sequence[Target]) -> None:
        self._model(_stand_ins(groups))
        for each in targets:
            if each.kind == "own":
                raise GompertzError(f'Only a function of your own can estimate "{each.name}".')
            if each.kind == "shape" and not each.group and not self.common_shape:
                raise GompertzError(
                    f'With common_shape=False, name a group, as in "shape[{groups[0]}]".'
                )


@dataclass(frozen=True, kw_only=True)
class Bayes(_Modelled):
    """A method for a study: fit a Gompertz posterior, and give an estimate and a credible interval.

    Args:
        shape: A prior, a known number or "mle", as in `gb.Lifetimes`. By default `gb.Matching()`.
        rate: The prior on the rates. By default `gb.Jeffreys()`.
        common_shape: Whether the groups share one shape.
        estimate: One of the five losses of `Marginal.estimates` ("SELF" gives the mean), whose
            posterior risk is reported too; "median"; or None.
        interval: "eti" (equal tails), "hpd" (highest posterior density) or None.
        method: The engine, as in `gb.fit`.
        options: Further options of `gb.fit`, such as `{"draws": 2000}`.

    Examples:
        >>> scenario = gb.studies.Scenario(gb.Gompertz(1.0, 0.2), gb.studies.Design(20, r=15))
        >>> methods = {"flat": gb.studies.Bayes(shape=gb.Flat(), estimate=None, interval="hpd")}
        >>> study = gb.studies.run(scenario, methods, quantities="shape", replicates=2)
        >>> list(study.table["measure"])
        ['length', 'coverage', 'overshoot']
    """

    rate: Any = field(default_factory=Jeffreys)
    estimate: str | None = "SELF"
    interval: str | None = "eti"
    method: str = "exact"
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.estimate is not None:
            one_of(self.estimate, "estimate", (*LOSSES, "median"))
        if self.interval is not None or self.estimate is None:
            one_of(self.interval, "interval", ("eti", "hpd"))
        if not isinstance(self.options, Mapping) or "random_seed" in self.options:
            raise GompertzError("options must be a dict without random_seed: the study gives it.")

    def _model(self, samples: Samples, **priors: Any) -> Model:
        return super()._model(samples, rate=self.rate)

    def _check(self, groups: Sequence[str], targets: Sequence[Target]) -> None:
        super()._check(groups, targets)
        one_of(self.method, "method", methods_for(likelihood_of(self._model(_stand_ins(groups)))))
        for option in self.options:
            engine = engine_of(self.method)
            one_of(option, f'An option of "{self.method}"', engine.__kwdefaults__)

    def _posterior(self, samples: Samples, rng: np.random.Generator) -> Posterior:
        return fit(self._model(samples), self.method, random_seed=rng, **self.options)

    def _fit(
        self, samples: Samples, targets: Sequence[Target], prob: float, rng: np.random.Generator
    ) -> Callable[[Target], MethodResult]:
        post = self._posterior(samples, rng)
        return lambda target: self._answer(target.marginal(post), prob)

    def _answer(self, marginal: Marginal, prob: float) -> MethodResult:
        kind: Any = self.interval
        low, high = marginal.interval(prob, kind) if kind else (None, None)
        if self.estimate in (None, "median"):
            return MethodResult(marginal.median if self.estimate else None, low, high)
        if self.estimate == "SELF":
            return MethodResult(
                marginal.mean, low, high, marginal.sd**2, marginal.moments.why(1, 2)
            )
        estimate, risk, note = marginal.losses()[self.estimate]
        return MethodResult(estimate, low, high, risk, note)


@dataclass(frozen=True, kw_only=True)
class Classical(_Modelled):
    """A method for a study: give the maximum-likelihood estimate and a confidence interval.

    Args:
        shape: A known number, or "mle" to treat the estimate as known. By default it is free.
        common_shape: Whether the groups share one shape.
        interval: A `kind` of `Estimate.interval`, or None. Predictions have only "wald" and
            "log_wald", both by the delta method, and "bootstrap".
        resamples: How many times the bootstrap repeats each test.

    Examples:
        >>> scenario = gb.studies.Scenario(gb.Gompertz(1.0, 0.2), gb.studies.Design(20, r=15))
        >>> methods = {"MLE": gb.studies.Classical(interval=None)}
        >>> study = gb.studies.run(scenario, methods, quantities="shape", replicates=2)
        >>> list(study.table["measure"])
        ['mean', 'bias', 'mse']
    """

    interval: str | None = "wald"
    resamples: int = 500

    def __post_init__(self) -> None:
        if self.interval is not None:
            one_of(self.interval, "interval", _CONFIDENCE_KINDS)
        whole_number(self.resamples, "resamples", 2)

    def _fit(
        self, samples: Samples, targets: Sequence[Target], prob: float, rng: np.random.Generator
    ) -> Callable[[Target], MethodResult]:
        model, seed = self._model(samples), int(rng.integers(2**63))
        asked = [each for each in targets if each.is_prediction]
        parameters = mle(model) if len(asked) < len(targets) else {}
        predictions = predicted(model, asked) if asked else {}

        def answer(target: Target) -> MethodResult:
            found = predictions.get(target.name) or parameters[target.label(model, parameters)]
            if self.interval is None:
                return MethodResult(found.value)
            ends = found.interval(prob, self.interval, replicates=self.resamples, random_seed=seed)
            return MethodResult(found.value, ends[0], ends[1])

        return answer


@dataclass(frozen=True)
class _Function(Method):
    function: Callable[[Samples, np.random.Generator], Any]

    def _check(self, groups: Sequence[str], targets: Sequence[Target]) -> None:
        """Nothing is known of a function until it is called."""

    def _fit(
        self, samples: Samples, targets: Sequence[Target], prob: float, rng: np.random.Generator
    ) -> Callable[[Target], MethodResult]:
        return partial(_read, self.function(samples, rng), len(targets) == 1, prob)


def _stand_ins(groups: Sequence[str]) -> Samples:
    """Any data will do for a model that is built only to check its settings."""
    return dict.fromkeys(groups, Sample([1.0]))


def _read(result: Any, alone: bool, prob: float, target: Target) -> MethodResult:
    """The answer for one target in what a user's function returned."""
    if isinstance(result, Posterior):
        result = target.marginal(result)
    elif isinstance(result, Mapping):
        if target.name not in list(result):
            raise BadAnswerError(f'it returns {listed(list(result))}, but not "{target.name}"')
        result = result[target.name]
    elif not alone:
        raise BadAnswerError("with several quantities it must return a dict by their names")
    if isinstance(result, Marginal):
        return Bayes()._answer(result, prob)
    if isinstance(result, Estimate):
        return MethodResult(result.value, *result.interval(prob))
    if isinstance(result, UnbiasedEstimate):
        return MethodResult(result.value, note=result.note)
    if isinstance(result, Approximation):
        estimate, risk, note = result.losses()["SELF"]
        return MethodResult(estimate, risk=risk, note=note)
    values = result.tolist() if isinstance(result, np.ndarray) else result
    values = values if isinstance(values, tuple | list) else [values]
    if len(values) not in (1, 3, 4) or not all(isinstance(value, Real) for value in values):
        raise BadAnswerError(
            f'for "{target.name}" it returns {result!r:.60}, where an estimate, '
            "(estimate, low, high) or (estimate, low, high, risk) is needed"
        )
    if len(values) > 1 and values[1] > values[2]:
        raise BadAnswerError(f"its interval runs backwards, from {values[1]:g} to {values[2]:g}")
    return MethodResult(*values)


def as_method(method: Any, name: str) -> Method:
    if isinstance(method, Method):
        return method
    if callable(method) and not isinstance(method, type) and _takes_two(method):
        return _Function(method)
    raise GompertzError(
        f'Method "{name}" must be studies.Bayes(...), studies.Classical(...) or a function of '
        f"two arguments, (samples, rng), not {method!r:.60}."
    )


def _takes_two(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind(None, None)
    except (TypeError, ValueError) as error:
        # A compiled function may have no signature, which raises a ValueError.
        return isinstance(error, ValueError)
    return True
