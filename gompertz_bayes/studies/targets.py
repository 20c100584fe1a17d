"""The quantities that a study estimates: their names, and their true values."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from gompertz_bayes.arguments import listed, positive_number, probability
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.distribution.reliability import reliability
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import Model
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.posterior import Posterior

# A posterior's method for each prediction, and the law's method that it is about.
_PREDICTIONS = {"quantile": "ppf", "survival": "sf", "hazard": "hazard"}
_NAME = re.compile(
    r"(?:(shape|rate)|(quantile|survival|hazard)\((\d*\.?\d+(?:e[-+]?\d+)?)\))(?:\[(.+)\])?"
)


@dataclass(frozen=True)
class Target:
    """`kind` is "R", "shape", "rate", a prediction made `at` a share or an age, or "own"."""

    name: str
    kind: str
    group: str = ""
    at: float = math.nan

    @property
    def is_prediction(self) -> bool:
        return self.kind in _PREDICTIONS

    def of_law(self, law: Law) -> Any:
        if self.is_prediction:
            return getattr(law, _PREDICTIONS[self.kind])(self.at)
        if not hasattr(law, self.kind):
            raise GompertzError(f"A {type(law).__name__} has no {self.kind}. Give it in truth=.")
        return getattr(law, self.kind)

    def truth(self, laws: Mapping[str, Law]) -> float:
        if self.kind == "R":
            return float(reliability(*(laws[side] for side in SIDES)))
        values = {float(self.of_law(laws[g])) for g in ([self.group] if self.group else laws)}
        if len(values) > 1:
            raise GompertzError(
                f'The true shapes differ, so "shape" has no true value. '
                f'Name a group, as in "shape[{next(iter(laws))}]".'
            )
        return values.pop()

    def label(self, model: Model, names: Collection[str]) -> str:
        """The name that a fit of `model`, which has `names`, gives this parameter."""
        if self.kind in names or not self.group:
            return self.kind if self.kind in ("shape", "rate") else self.name
        return model.terms.label(self.kind, self.group)

    def marginal(self, post: Posterior) -> Marginal:
        if self.is_prediction:
            return getattr(post, self.kind)(self.at, self.group)
        return post[self.label(post.model, post.names)]


def targets_of(names: Any, groups: Collection[str], own: Collection[str] = ()) -> list[Target]:
    """What the names mean for these groups. `own` are the names whose truth the user gave."""
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not given:
        raise GompertzError('quantities is empty. Name at least one, such as "R" or "shape".')
    return list({each.name: each for each in (_target(n, groups, own) for n in given)}.values())


def _target(name: Any, groups: Collection[str], own: Collection[str]) -> Target:
    match = _NAME.fullmatch(name) if isinstance(name, str) else None
    if name == "R" and is_stress_strength(groups):
        return Target(name, "R")
    if match is None and isinstance(name, str) and name in own:
        return Target(name, "own")
    if name == "R":
        raise GompertzError(f'"R" needs the groups "strength" and "stress", not {listed(groups)}.')
    if match is None:
        raise GompertzError(
            f'There is no quantity {name!r}. Use "R", "shape", "rate", "quantile(0.5)", '
            '"survival(100)" or "hazard(100)", with a group if there are several, as in '
            '"rate[stress]". For one of your own, give its value in Scenario(truth=...).'
        )
    kind, group = match[1] or match[2], match[4] or ""
    if not group and len(groups) == 1:
        (group,) = groups
    if group not in groups and (group or kind != "shape"):
        raise GompertzError(
            f'"{name}" must name one of the groups {listed(groups)}, as in '
            f'"{name.partition("[")[0]}[{next(iter(groups))}]".'
        )
    check = probability if kind == "quantile" else positive_number
    at = check(float(match[3]), f"The number in {name}") if match[3] else math.nan
    return Target(name, kind, group, at)


def is_stress_strength(groups: Collection[str]) -> bool:
    return set(groups) == set(SIDES)


def default_names(groups: Collection[str]) -> list[str]:
    if is_stress_strength(groups):
        return ["R"]
    return ["shape", *(["rate"] if len(groups) == 1 else (f"rate[{g}]" for g in groups))]
