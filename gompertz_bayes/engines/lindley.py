"""Lindley's approximation to posterior moments, and the Bayes estimates that follow from them."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from gompertz_bayes.classical.results import ByName
from gompertz_bayes.display import Displayed, Rows, number
from gompertz_bayes.engines.expansion import Expansion, Term, log_reliability
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import Likelihood, conjugate_of
from gompertz_bayes.model import Model
from gompertz_bayes.note import abridged
from gompertz_bayes.posterior.marginals.losses import Loss, Moments, SignedMoments, losses_frame
from gompertz_bayes.reason import (
    Missing,
    Reason,
    none_missing,
    not_established,
)

if TYPE_CHECKING:
    import pandas as pd

# Past this order the terms that are left out rival those that are kept.
ROUGH = 0.25
_NEGATIVE_RISK = "the approximation gives a negative variance or risk"


class Approximation(Displayed):
    """Lindley's approximation for one variable. What it cannot give is NaN, with a note.

    Examples:
        >>> shape = gb.lindley(gb.Lifetimes(gb.datasets.rats()))["shape"]
        >>> print(f"{shape.mean:.4f}, sd {shape.sd:.4f}")
        0.0231, sd 0.0040
    """

    def __init__(
        self, name: str, moments: Moments | SignedMoments, order: float, upper: float = math.inf
    ) -> None:
        self._name, self._moments, self.order, self._upper = name, moments, order, upper

    @property
    def mean(self) -> float:
        """The approximate posterior mean."""
        return self.losses()["SELF"].estimate

    @property
    def sd(self) -> float:
        """The approximate posterior standard deviation."""
        return math.nan if math.isnan(self.losses()["SELF"].risk) else self._moments.sd

    @property
    def notes(self) -> list[str]:
        """Whether the approximation is unreliable, and why a mean or an sd is NaN."""
        notes = []
        if self.order > ROUGH:
            notes.append(
                f"Lindley's approximation is unreliable for {self._name}: the data are too few, or "
                "the prior too strong, for a short series. Use gb.fit."
            )
        if reason := self.losses()["SELF"].note:
            absent = "mean" if math.isnan(self.mean) else "sd"
            notes.append(f"No {absent} is given for {self._name}: {reason}.")
        return notes

    def estimates(self) -> "pd.DataFrame":
        """Approximate Bayes estimates and posterior risks under five loss functions.

        Returns:
            A DataFrame like that of `Marginal.estimates`.

        Examples:
            >>> r = gb.lindley(gb.StressStrength(**gb.datasets.steel()))["R"]
            >>> print(f"{r.estimates().loc['PLF', 'estimate']:.3f}")
            0.454
        """
        return losses_frame(self.losses())

    def losses(self) -> dict[str, Loss]:
        losses = self._moments.losses()
        for name, loss in losses.items():
            # Risks are cut off at 0. So is a squared error, for a quantity that underflows.
            underflows = name not in ("MSELF", "KLF") and abs(loss.estimate) < 1e-140
            if loss.estimate > self._upper:
                note = f"the approximation gives {loss.estimate:.6g}, above {self._upper:g}"
                losses[name] = Loss(math.nan, math.nan, note)
            elif self.order and loss.risk == 0 and not underflows:
                losses[name] = Loss(loss.estimate, math.nan, _NEGATIVE_RISK)
        return losses

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        return Lindley({self._name: self})._display()


class Lindley(Displayed, ByName[Approximation]):
    """The result of `gb.lindley`: a mapping from each variable's name to its `Approximation`.

    Examples:
        >>> gb.lindley(gb.Lifetimes(gb.datasets.rats())).names
        ['shape', 'rate']
    """

    @property
    def names(self) -> list[str]:
        """The variables, named as in a posterior."""
        return list(self)

    @property
    def notes(self) -> list[str]:
        """The notes of all the variables."""
        return abridged([note for each in self.values() for note in each.notes])

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        rows = [[name, number(self[name].mean), number(self[name].sd)] for name in self]
        return "Lindley's approximation", ["", "mean", "sd"], rows, self.notes


def lindley(model: Model) -> Lindley:
    """Lindley's approximation to posterior means, sds and Bayes estimates. It gives no intervals.

    Each posterior moment is expanded to second order about the maximum-likelihood estimate. With r
    failures in a group, estimates are off by O(1/r²), and risks by O(1/r) of their own size.

    The series runs in powers of a small number ε: the largest of 1/r, the variance of the
    variable's log, the prior's pull relative to the data's, and like terms. Above 0.25 a note calls
    the result unreliable, as it is for the rates under late entry at old ages. An R above 1, a
    negative moment or a negative variance is NaN, with a note.

    Args:
        model: Gompertz groups with exact or right-censored times. The shape may be known, plugged
            in or free.

    Returns:
        A `Lindley`, which holds an `Approximation` for each variable.

    Raises:
        GompertzError: If a group has no failure or has a `SurvivalPrior`, or if the prior rules out
            the estimated shape.

    Examples:
        >>> r = gb.lindley(gb.StressStrength(**gb.datasets.steel()))["R"]
        >>> print(f"{r.mean:.3f}, sd {r.sd:.3f}")
        0.448, sd 0.079
    """
    likelihood = conjugate_of(model, "lindley", "Use gb.fit.")
    if model.survival_priors:
        raise GompertzError(
            "Lindley's approximation does not take a SurvivalPrior: it expands about the estimate "
            "from the data alone, which such a prior is meant to move. Use gb.fit, which is exact."
        )
    likelihood.require_proper()
    expansions = [Expansion(block) for block in likelihood.blocks]
    variables = {each.block.label: _shape(each, likelihood) for each in expansions}
    for each in expansions:
        for group, term in each.log_rates.items():
            name = model.terms.label("rate", group)
            missing = partial(likelihood.existence.missing_hazards, {group: 1}, 0.0)
            variables[name] = _positive(name, term, missing, each.order)
    if model.terms.has_r:
        missing = partial(likelihood.existence.missing_reliability, "strength", "stress")
        term, order = log_reliability(expansions)
        variables["R"] = _positive("R", term, missing, order, upper=1.0)
    return Lindley(variables)


def _shape(expansion: Expansion, likelihood: Likelihood) -> Approximation:
    block, (c, shift, variance) = expansion.block, expansion.shape
    missing = partial(likelihood.existence.missing_shape, block.groups[0].name)
    if block.fixed is not None and c > 0:
        return _positive(block.label, Term(math.log(c), 0.0, 0.0), none_missing, 0.0)
    if block.positive:
        of_log = Term(math.log(c), shift / c - variance / (2 * c**2), variance / c**2)
        return _positive(block.label, of_log, missing, expansion.order)
    negative = not_established(_NEGATIVE_RISK) if shift**2 > variance else None
    sd = math.sqrt(max(variance - shift**2, 0.0))
    moments = SignedMoments(c + shift, sd, {1: missing(1), 2: missing(2) or negative})
    return Approximation(block.label, moments, expansion.order if variance else 0.0)


def _positive(
    name: str, of_log: Term, missing: Missing, order: float, upper: float = math.inf
) -> Approximation:
    """The approximation for θ, from the term of log θ."""

    def log_moment(k: int) -> float | Reason:
        excess = k * of_log.shift + k * k * of_log.variance / 2
        if reason := missing(k):
            return reason
        if excess == math.inf:
            return not_established("its estimate is too small to expand about")
        if excess > -1:
            return math.log1p(excess)
        return not_established("the approximation gives a negative moment")

    moments = Moments(of_log.estimate, log_moment)
    return Approximation(name, moments, max(order, of_log.variance), upper)
