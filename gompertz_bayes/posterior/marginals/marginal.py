"""The posterior distribution of one quantity."""

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from gompertz_bayes.arguments import generator, one_of, probability
from gompertz_bayes.display import Displayed, Rows, alike, narrowed, number, percent
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.types import Array, Seed, Values
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.asymmetric import entropy_loss, linex_loss
from gompertz_bayes.posterior.marginals.losses import Loss, Moments, SignedMoments, losses_frame
from gompertz_bayes.posterior.marginals.operators import Operators
from gompertz_bayes.posterior.marginals.quantity import NEGLIGIBLE, Derivation, Quantity
from gompertz_bayes.posterior.marginals.scales import Map
from gompertz_bayes.reason import (
    Kind,
    Reason,
)

if TYPE_CHECKING:
    import pandas as pd

type IntervalKind = Literal["hpd", "eti", "lower", "upper"]

SUMMARY_COLUMNS = ("mean", "sd", "median", "eti_low", "eti_high", "hpd_low", "hpd_high")
# Draws cannot show a chance under 1e-9, so a life counts as finite if an infinite one lies this
# many sds away. A normal posterior would need only 6.
_SDS_FROM_INFINITE = 7.0
_LEFT_OUT = Note(
    "A falling hazard makes a life infinite with a chance under 1e-9. Means and sds are those of "
    "the rest.",
    About.NEGLIGIBLE,
)
# From n draws of a normal law, an end of the 95% interval has an error of 0.68·width/√n.
_END_ERROR = 0.68
# A mean is mere noise if its Monte Carlo error is above this share of that width.
_NOISY_MEAN = 0.05
# What a table shows for a number that does not exist, or that draws cannot give.
NOT_GIVEN = "-"


class Marginal(Displayed, Operators["Marginal"]):
    """The posterior distribution of one quantity, such as `post["R"]` or `post.survival(5)`.

    **Arithmetic.** The marginals of one posterior combine under `+`, `-`, `*` and `/`, with each
    other and with numbers. The result comes from joint draws, so it allows for their dependence.
    Marginals of different posteriors refuse to combine. The result has a mean or an sd only if the
    terms' own moments show that it exists; a ratio of survivals, for one, has only a median and
    intervals. Two infinite lives have no difference. If that happens in up to 0.5% of the draws,
    they are left out with a note; if in more, every number is NaN.

    **When a mean is NaN.** A moment that does not exist is NaN, and `notes` gives the reason. Under
    a falling hazard some units never fail. If the prior allows that, as the default does, a
    quantile or a mean life is infinite with some chance.

    | That chance | `mean` and `sd` | `notes` |
    | --- | --- | --- |
    | under 1e-9 | those of the finite values | say so |
    | larger | NaN | give the chance, and what to use |

    Draws cannot show so small a chance, so a sampled posterior counts as the first row only if an
    infinite life lies over 7 sds away. A doubling time needs a shape 14 sds above 0. The median and
    the intervals are unaffected until the chance reaches them; then they are `inf`. Use the median
    or `restricted_mean`, or rule out a falling hazard with `shape=gb.Matching(positive=True)`.

    Get one from a posterior, and do not build it yourself.

    Args:
        quantity: The name, range and formula of the quantity.

    Examples:
        >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/leukaemia.csv")))
        >>> gain = post.restricted_mean(20, "6-MP") - post.restricted_mean(20, "control")
        >>> print(f"{gain.median:.0f} weeks, above 0 with chance {1 - gain.cdf(0):.2f}")
        8 weeks, above 0 with chance 1.00
    """

    def __init__(self, quantity: Quantity) -> None:
        self.quantity = quantity
        self._rounding: dict[float, tuple[Sequence[float], float]] = {}

    @abstractmethod
    def _pdf(self, x: Array) -> Array:
        """The density, for a flat array without NaN. `_cdf` and `_ppf` take such arrays too."""

    @abstractmethod
    def _cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _ppf(self, q: Array) -> Array: ...

    @abstractmethod
    def _hpd(self, prob: float) -> tuple[float, float]: ...

    @abstractmethod
    def _find_moments(self) -> Moments | SignedMoments: ...

    @abstractmethod
    def points(self) -> tuple[Array, Array]:
        """Working coordinates that stand for the distribution, and weights that sum to 1."""

    def log_mean(self, log_factor: Map) -> float | Reason:
        """log E[exp(log_factor(y))] for the working coordinate y, or why it is not known."""
        return self._log_mean_of_points(log_factor)

    def _log_mean_of_points(self, log_factor: Map) -> float:
        y, weights = self.points()
        logs = log_factor(y)
        if np.abs(logs).max() < 1:
            return math.log1p(weights @ np.expm1(logs))
        return float(logsumexp(logs, b=weights))

    @property
    def derivation(self) -> Derivation:
        if self.quantity.derivation is None:
            raise GompertzError(
                f"{self.name} does not come from a fitted model, so it has no joint draws. Use its "
                "ppf on uniform random numbers."
            )
        return self.quantity.derivation

    def under(self, draws: Draws) -> Array:
        """The value under each of some joint draws."""
        return self.quantity.scale.value(self.derivation.coordinates(draws))

    def _combined(self, left: Any, sign: str, right: Any, name: str = "") -> "Marginal":
        return self.derivation.posterior._combined(left, sign, right, name)

    @property
    def chance_infinite(self) -> float:
        return max(1 - float(self._cdf(np.array([np.finfo(float).max]))[0]), 0.0)

    @cached_property
    def _surely_finite(self) -> bool:
        """Whether it may be infinite, but only with a negligible chance."""
        endless = self.quantity.endless
        return (
            endless is not None
            and not self.chance_infinite
            and endless.sds_from_infinite() > _SDS_FROM_INFINITE
        )

    def missing(self, k: int) -> Reason | None:
        """Why the moment of order k does not exist, or None if it does."""
        endless = self.quantity.endless
        if endless is not None and k > 0 and self._surely_finite:
            return endless.missing(k)
        return self.quantity.missing(k)

    @cached_property
    def moments(self) -> Moments | SignedMoments:
        return self._find_moments()

    @property
    def name(self) -> str:
        """The name of the quantity, such as "R" or "survival(5)[treated]"."""
        return self.quantity.name

    @property
    def mean(self) -> float:
        """The posterior mean; NaN if it does not exist."""
        return self.moments.mean

    @property
    def sd(self) -> float:
        """The posterior standard deviation; NaN if it does not exist."""
        return self.moments.sd

    @property
    def median(self) -> float:
        """The posterior median, which always exists."""
        return float(self._ppf(np.array([0.5]))[0])

    @property
    def mcse(self) -> float:
        """The Monte Carlo standard error of `mean`; 0 where it is exact."""
        return 0.0

    @property
    def effective_draws(self) -> float:
        """How many independent draws would give its median and intervals as well; inf if exact."""
        return math.inf

    def shown(self, values: Sequence[float], prob: float = 0.95) -> list[str]:
        """Values of the quantity as text, with the digits that its interval at `prob` bears."""
        if prob not in self._rounding:
            low, median, high = self._ppf(np.array([(1 - prob) / 2, 0.5, (1 + prob) / 2])).tolist()
            error = _END_ERROR * (high - low) / math.sqrt(self.effective_draws)
            self._rounding[prob] = (low, median, high), error if math.isfinite(error) else 0.0
        return alike(values, *self._rounding[prob])

    @property
    def mean_is_shown(self) -> bool:
        """Whether it has a mean that is more than simulation noise, as one wild draw's is not."""
        if math.isnan(self.mean) or not self.mcse:
            return not math.isnan(self.mean)
        low, high = self.interval(0.95, "eti")
        # With no sd there is no Monte Carlo error to judge by, so the mean must be a usual value.
        if math.isnan(self.mcse):
            return low <= self.mean <= high
        return low == high or self.mcse < _NOISY_MEAN * (high - low)

    @cached_property
    def remarks(self) -> list[str]:
        """The notes on the data and the model, which a sum or a ratio of this marginal inherits."""
        return list(dict.fromkeys([*self._own_remarks, *self._cautions]))

    @cached_property
    def _cautions(self) -> list[str]:
        derivation = self.quantity.derivation
        return [] if derivation is None else derivation.posterior._cautions_on(self)

    @property
    def _own_remarks(self) -> list[str]:
        later = self.quantity.later_notes
        found = *self.quantity.notes, *(later(self.ppf) if later else ())
        return list(dict.fromkeys([*found, *[_LEFT_OUT] * self._surely_finite]))

    @property
    def notes(self) -> list[str]:
        """Warnings about these numbers, such as a prior that they rest on, or why a mean is NaN."""
        return list(dict.fromkeys([*self._own_notes, *self._cautions]))

    @property
    def _own_notes(self) -> list[str]:
        """The notes but for those on priors, which a posterior gives once for all its variables."""
        return [*self._own_remarks, *filter(None, (self.quantity.computation, self.shortfall))]

    @property
    def shortfall(self) -> str:
        """Why the mean or the sd is not given, and what to use in its place."""
        return (text := self._missing_moments()) and Note(text, About.MOMENTS)

    def _missing_moments(self) -> str:
        if not (reason := self.moments.why(1)):
            if not self.mean_is_shown:
                return (
                    f"A few extreme draws decide the mean and sd of {self.name}, so they are mere "
                    "simulation noise. Use the median."
                )
            reason = self.moments.why(2)
            return reason and f"No sd is given for {self.name}: {reason}. Use an interval."
        text, endless = f"No mean or sd is given for {self.name}: {reason}.", self.quantity.endless
        median = "the median" if math.isfinite(self.median) else ""
        if (chance := self.chance_infinite) > NEGLIGIBLE:
            text += f" It is infinite with probability {number(chance, 2)}."
        elif endless is not None and not self._surely_finite:
            text += " No draw is infinite, but the chance of that may be above 1e-9."
        if endless is not None and not self._surely_finite:
            return f"{text} {endless.reason.way_out(median)}"
        return f"{text} Use {median}." if median else text

    def pdf(self, x: ArrayLike) -> Values:
        """The posterior density. From draws it is a kernel estimate; for a count, a probability.

        Args:
            x: A value of the quantity, or an array of them.

        Returns:
            The density at each.

        Examples:
            >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
            >>> print(f"{post['R'].pdf(0.5):.2f}")
            3.95
        """
        return _elementwise(self._pdf, x, -math.inf, math.inf)

    def cdf(self, x: ArrayLike) -> Values:
        """The posterior probability that the quantity is at most `x`.

        Args:
            x: A value of the quantity, or an array of them.

        Returns:
            The probability for each.

        Examples:
            >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
            >>> print(f"P(R > 0.5) = {1 - post['R'].cdf(0.5):.2f}")
            P(R > 0.5) = 0.25
        """
        return _elementwise(self._cdf, x, -math.inf, math.inf)

    def ppf(self, q: ArrayLike) -> Values:
        """Posterior quantiles: the inverse of `cdf`.

        Args:
            q: A probability, or an array of them.

        Returns:
            The value below which the quantity lies with each probability; NaN outside [0, 1].

        Examples:
            >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
            >>> print(f"{post['R'].ppf(0.05):.3f}")
            0.321
        """
        return _elementwise(self._ppf, q, 0.0, 1.0)

    def interval(self, prob: float = 0.95, kind: IntervalKind = "hpd") -> tuple[float, float]:
        """A credible interval: a range that holds the quantity with probability `prob`.

        Args:
            prob: The probability that it holds.
            kind: "hpd" is the highest posterior density interval, which is the shortest; from draws
                it is that of `gb.chen_shao`. "eti" is the equal-tail interval. "lower" and "upper"
                give a one-sided bound, with the end of the quantity's range on the other side.

        Returns:
            The low end and the high end.

        Examples:
            >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
            >>> low, high = post["R"].interval(0.95, kind="lower")
            >>> print(f"{low:.3f} to {high:.3f}")
            0.321 to 1.000
        """
        prob, scale = probability(prob), self.quantity.scale
        if one_of(kind, "kind", ("hpd", "eti", "lower", "upper")) == "hpd":
            return self._hpd(prob)
        if kind == "lower":
            return float(self.ppf(1 - prob)), scale.upper
        if kind == "upper":
            return scale.lower, float(self.ppf(prob))
        low, high = self._ppf(np.array([(1 - prob) / 2, (1 + prob) / 2])).tolist()
        return low, high

    def draws(self, size: int | None = None, random_seed: Seed = None) -> Array:
        """Posterior draws of this quantity. For several jointly, use `Posterior.draws`.

        Args:
            size: How many. By default 4,000, or all that a sampled posterior holds.
            random_seed: A seed or a NumPy Generator.

        Returns:
            A flat array.

        Examples:
            >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
            >>> post["R"].draws(1000, random_seed=1).shape
            (1000,)
        """
        return self.under(
            self.derivation.posterior._some_draws(size, generator(random_seed))
        ).ravel()

    def estimates(
        self, *, linex: float | None = None, entropy: float | None = None
    ) -> "pd.DataFrame":
        """Bayes estimates under several loss functions, with their posterior risks.

        The Bayes estimate d of a quantity θ has the least expected loss, and that least value is
        its posterior risk. E is the posterior mean.

        | Row | Name | Loss | Estimate | Risk |
        | --- | --- | --- | --- | --- |
        | SELF | squared error | (θ − d)² | Eθ | Var θ |
        | WSELF | weighted squared error | (θ − d)²/θ | 1/Eθ⁻¹ | Eθ − 1/Eθ⁻¹ |
        | MSELF | modified squared error | (1 − d/θ)² | Eθ⁻¹/Eθ⁻² | 1 − (Eθ⁻¹)²/Eθ⁻² |
        | PLF | precautionary | (θ − d)²/d | √(Eθ²) | 2(√(Eθ²) − Eθ) |
        | KLF | K-loss | (√(d/θ) − √(θ/d))² | √(Eθ/Eθ⁻¹) | 2(√(Eθ·Eθ⁻¹) − 1) |

        All but SELF are for positive quantities, and MSELF ≤ WSELF ≤ KLF ≤ SELF ≤ PLF. WSELF, MSELF
        and KLF need inverse moments, so they are NaN for survival, the restricted mean and the
        share that never fails, where those are not known to exist.

        Two asymmetric losses may be added. With a or q above 0, too high an estimate costs more
        than too low a one.

        Args:
            linex: The a of the row LINEX, whose loss is exp(a(d − θ)) − a(d − θ) − 1 and whose
                estimate is −log(E exp(−aθ))/a. It is given if θ is bounded on the side that
                matters, or is an exact shape with light enough tails.
            entropy: The q of the row GELF (general entropy), whose loss is (d/θ)^q − q·log(d/θ) − 1
                and whose estimate is (E θ^−q)^(−1/q). It is given if θ is positive and has the next
                whole moment.

        Returns:
            A DataFrame with a row for each loss, and the columns `estimate`, `risk` and `note`,
                which gives the reason for a NaN.

        Examples:
            >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
            >>> print(f"{post['R'].estimates(linex=2).loc['LINEX', 'estimate']:.4f}")
            0.4414
        """
        losses = self.losses()
        if linex is not None:
            losses["LINEX"] = linex_loss(self, linex)
        if entropy is not None:
            losses["GELF"] = entropy_loss(self, entropy)
        return losses_frame(losses)

    def losses(self) -> dict[str, Loss]:
        return self.moments.losses()

    def summary_row(self, prob: float) -> tuple[float, ...]:
        """A value for each of `SUMMARY_COLUMNS`."""
        quantiles = self._ppf(np.array([0.5, (1 - prob) / 2, (1 + prob) / 2])).tolist()
        return self.mean, self.sd, *quantiles, *self._hpd(prob)

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        return "", *summary_table([self]), self.notes


class PointMarginal(Marginal):
    """A quantity with only one possible value, such as a known shape."""

    def __init__(self, quantity: Quantity, value: float) -> None:
        super().__init__(quantity)
        self._value = float(value)

    def _pdf(self, x: Array) -> Array:
        return np.where(x == self._value, np.inf, 0.0)

    def _cdf(self, x: Array) -> Array:
        return (x >= self._value).astype(float)

    def _ppf(self, q: Array) -> Array:
        return np.full(len(q), self._value)

    def _hpd(self, prob: float) -> tuple[float, float]:
        return self._value, self._value

    def points(self) -> tuple[Array, Array]:
        return self.quantity.scale.coordinate(np.array([self._value])), np.ones(1)

    def under(self, draws: Draws) -> Array:
        return np.full(draws.size, self._value)

    @property
    def mean(self) -> float:
        return math.nan if self.moments.why(1) else self._value

    def _find_moments(self) -> Moments | SignedMoments:
        if 0 < self._value < math.inf:
            return Moments(math.log(self._value), lambda k: 0.0)
        reason = Reason(Kind.INFINITE, "it is infinite") if math.isinf(self._value) else None
        return SignedMoments(self._value, 0.0, {1: reason})


class UndefinedMarginal(Marginal):
    """A quantity that too often has no value, such as the difference of two infinite lives."""

    def __init__(self, quantity: Quantity, reason: Reason) -> None:
        super().__init__(quantity)
        self._reason = reason

    def _pdf(self, x: Array) -> Array:
        return np.full(len(x), np.nan)

    _cdf = _ppf = _pdf  # type: ignore[assignment]

    def _hpd(self, prob: float) -> tuple[float, float]:
        return math.nan, math.nan

    def points(self) -> tuple[Array, Array]:
        return np.full(1, np.nan), np.ones(1)

    def _find_moments(self) -> SignedMoments:
        return SignedMoments(math.nan, math.nan, {1: self.missing(1)})

    @property
    def shortfall(self) -> str:
        text = f"No value is given for {self.name}: {self._reason}. {self._reason.way_out()}"
        return Note(text.rstrip(), About.NO_VALUE)


def summary_cells(
    marginals: Iterable[Marginal], prob: float = 0.95, lower_bound: bool = False
) -> tuple[list[str], Rows]:
    """The header and rows of a table for people to read, with the most needed columns first."""
    level, rows = percent(prob), []
    for marginal in marginals:
        mean, sd, median, *ends = marginal.summary_row(prob)
        if not marginal.mean_is_shown:
            mean = sd = math.nan
        bounds = [marginal.interval(prob, "lower")[0]] * lower_bound
        parts = [median], ends[:2], *([each] for each in bounds), ends[2:], [mean], [sd]
        cells = (" to ".join(marginal.shown(each, prob)) for each in parts)
        rows.append([marginal.name, *(NOT_GIVEN if "NaN" in cell else cell for cell in cells)])
    bound = [f"{level} lower bound"] * lower_bound
    return ["", "median", f"{level} equal-tail", *bound, f"{level} HPD", "mean", "sd"], rows


def summary_table(marginals: Iterable[Marginal]) -> tuple[list[str], Rows]:
    """As much of `summary_cells` as fits a terminal."""
    return narrowed(*summary_cells(marginals), kept=3)


def loss_cells(marginal: Marginal) -> tuple[Rows, list[str]]:
    """A row of estimate and risk for each loss, and the reasons for any that are missing."""
    rows, by_note = [], defaultdict(list)
    for name, loss in marginal.losses().items():
        rows.append([name, number(loss.estimate, 6), number(loss.risk)])
        by_note[loss.note].append(name)
    return rows, [f"{', '.join(names)}: {note}" for note, names in by_note.items() if note]


def summary_frame(marginals: Sequence[Marginal], index: "pd.Index", prob: float) -> "pd.DataFrame":
    import pandas as pd

    prob = probability(prob)
    rows = [(*marginal.summary_row(prob), marginal.mcse) for marginal in marginals]
    columns = [*SUMMARY_COLUMNS, *["mcse"] * any(row[-1] for row in rows)]
    values = np.reshape(rows, (-1, len(SUMMARY_COLUMNS) + 1))
    return pd.DataFrame(values[:, : len(columns)], index, columns)


def _elementwise(
    function: Callable[[Array], Array], values: ArrayLike, low: float, high: float
) -> Values:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise GompertzError(f"A number or an array of numbers is needed, not {values!r}.") from None
    result = np.full(array.shape, np.nan)
    valid = (array >= low) & (array <= high)
    if valid.any():
        result[valid] = function(array[valid])
    return result[()]


def named_difference(left: Marginal, right: Marginal, name: str) -> Marginal:
    """`left - right`, under a name that its notes then use too."""
    return left._combined(left, "-", right, name)
