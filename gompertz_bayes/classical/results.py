"""What classical methods return, however their optimum was found."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtri

from gompertz_bayes.arguments import listed, one_of, probability
from gompertz_bayes.classical.bootstrap import Resampler
from gompertz_bayes.display import text_table
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import UnknownNameError
from gompertz_bayes.model import Model
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.special import exp
from gompertz_bayes.numerics.types import Seed
from gompertz_bayes.posterior.marginals.scales import REAL

type Interval = tuple[float, float]


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """A maximum-likelihood estimate, with its standard error and confidence intervals.

    Attributes:
        name: The name of the variable, as in a posterior.

    Examples:
        >>> shape = gb.mle(gb.Lifetimes(gb.datasets.rats()))["shape"]
        >>> print(f"{shape.value:.4f}, se {shape.se:.4f}")
        0.0241, se 0.0041
    """

    name: str
    # The estimate on an unbounded scale (the log of a rate, or the log odds of R), which `_link`
    # maps back. `_moves` and the ends of `_intervals` are on that scale too.
    _centre: float
    # Its error as a sum of independent standard normal errors: the coefficient of each. Estimates
    # that share a key are correlated.
    _moves: Mapping[Hashable, float]
    # A `Scale`, which here maps single numbers.
    _link: Any = REAL
    _intervals: Mapping[str, Callable[[float], Interval]] = field(default_factory=dict)
    _resampler: Resampler | None = None

    @property
    def value(self) -> float:
        """The estimate."""
        return float(self._link.value(self._centre))

    @property
    def _spread(self) -> float:
        return math.hypot(*self._moves.values())

    @property
    def _slope(self) -> float:
        return float(exp(self._link.log_slope(self._centre)))

    @property
    def se(self) -> float:
        """The standard error, from the observed information."""
        return self._slope * self._spread

    def interval(
        self,
        prob: float = 0.95,
        kind: str = "wald",
        *,
        replicates: int = 2000,
        random_seed: Seed = None,
    ) -> Interval:
        """A confidence interval.

        | `kind` | Interval |
        | --- | --- |
        | "wald" | the estimate ± z·se, cut to the quantity's range |
        | "log_wald" | the same for the log of a rate or the log odds of R; better for them |
        | "profile" | the values that a likelihood-ratio test does not reject |
        | "bootstrap" | parametric percentile; `BootstrapInterval` says how tests are repeated |
        | "exact" | χ² for a rate and F for R, on 2r degrees of freedom for r failures |
        | "spacings" | the same without the time before the first failure, on 2(r − 1) |

        All but the first two need Gompertz groups with exact or right-censored times. "exact" and
        "spacings" also need complete, type II or progressive samples, and a known shape, which for
        R must be common. They plug in a free shape, with a warning.

        Args:
            prob: The confidence level.
            kind: One of the kinds above.
            replicates: How many times the bootstrap repeats the test.
            random_seed: A seed or a NumPy Generator, for the bootstrap.

        Returns:
            The low end and the high end. For the bootstrap they are a `BootstrapInterval`.

        Examples:
            >>> fit = gb.mle(gb.StressStrength(**gb.datasets.steel()))
            >>> low, high = fit["R"].interval(0.95, kind="profile")
            >>> print(f"{low:.3f} to {high:.3f}")
            0.298 to 0.600
        """
        prob = probability(prob)
        simulated = ["bootstrap"] if self._resampler else []
        one_of(kind, f"kind for {self.name}", ["wald", "log_wald", *self._intervals, *simulated])
        if kind == "bootstrap":
            assert self._resampler is not None
            return self._resampler.interval(self.name, prob, replicates, random_seed)
        z = -float(ndtri((1 - prob) / 2))
        if kind == "wald":
            lowest, highest = self._link.lower, self._link.upper
            return max(self.value - z * self.se, lowest), min(self.value + z * self.se, highest)
        if kind == "log_wald":
            low, high = self._centre - z * self._spread, self._centre + z * self._spread
        else:
            low, high = self._intervals[kind](prob)
        return float(self._link.value(low)), float(self._link.value(high))

    def __repr__(self) -> str:
        return f"Estimate({self.name}: value={self.value:.6g}, se={self.se:.4g})"


class ByName[T](Mapping[str, T]):
    """A mapping from the variables' names, as a posterior has them, to results."""

    def __init__(self, results: Mapping[str, T]) -> None:
        self._results = dict(results)

    def __getitem__(self, name: str) -> T:
        if name not in self._results:
            raise UnknownNameError(f"There is no {name!r}. The names are {listed(self._results)}.")
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)


class MaximumLikelihood(ByName[Estimate]):
    """The result of `gb.mle`: a mapping from each variable's name to its `Estimate`.

    Attributes:
        model: The model that was fitted.
        log_likelihood: The maximum, without the constant that counts orderings of the units.
        parameters: How many parameters were estimated.
        notes: Warnings about the fit, such as a negative shape.

    Examples:
        >>> fit = gb.mle(gb.Lifetimes(gb.datasets.rats()))
        >>> print(list(fit), f"AIC {fit.aic:.1f}")
        ['shape', 'rate'] AIC 306.3
    """

    def __init__(
        self,
        model: Model,
        estimates: Sequence[Estimate],
        log_likelihood: float,
        parameters: int,
        law_of: Callable[[Member], Law],
        notes: Sequence[str] = (),
    ) -> None:
        super().__init__({estimate.name: estimate for estimate in estimates})
        self.model = model
        self.log_likelihood = log_likelihood
        self.parameters = parameters
        self.notes = list(notes)
        self._law_of = law_of

    @property
    def aic(self) -> float:
        """Akaike's information criterion; lower is better."""
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, whose n counts units, or a life table's deaths."""
        size = sum(each.known_units or each.failures for each in self.model.terms.samples.values())
        return self.parameters * math.log(size) - 2 * self.log_likelihood

    @property
    def covariance(self) -> Any:
        """A DataFrame of the estimates' covariances by name, from the observed information."""
        import pandas as pd

        estimates, names = list(self.values()), list(self)
        errors = dict.fromkeys(error for each in estimates for error in each._moves)
        moves = np.array([[each._moves.get(error, 0.0) for error in errors] for each in estimates])
        moves *= np.array([[each._slope] for each in estimates])
        return pd.DataFrame(moves @ moves.T, names, names)

    def law(self, group: Any = None) -> Law:
        """The law of life at the estimates.

        Args:
            group: A group's name, or a regression's row of covariates. Not needed for one sample.

        Returns:
            A law such as `gb.Gompertz`, with `sf`, `hazard`, `ppf` and the rest.

        Examples:
            >>> fit = gb.mle(gb.StressStrength(**gb.datasets.steel()))
            >>> print(f"{fit.law('strength').median():.0f}")
            251
        """
        return self._law_of(self.model.terms.group(group))

    def summary(self, prob: float = 0.95, kind: str = "wald", **options: Any) -> Any:
        """A table of the estimates and their confidence intervals.

        Args:
            prob: The confidence level.
            kind: A kind of `Estimate.interval` that every variable has.
            **options: `replicates` and `random_seed`, for the bootstrap.

        Returns:
            A DataFrame with a row for each variable, and the columns `value`, `se`, `low` and
                `high`.

        Examples:
            >>> fit = gb.mle(gb.StressStrength(**gb.datasets.steel()))
            >>> print(f"{fit.summary(kind='profile').loc['R', 'low']:.3f}")
            0.298
        """
        import pandas as pd

        rows = [(e.value, e.se, *e.interval(prob, kind, **options)) for e in self.values()]
        return pd.DataFrame(rows, index=list(self), columns=["value", "se", "low", "high"])

    def __repr__(self) -> str:
        rows = [(name, e.value, e.se) for name, e in self.items()]
        title = f"Maximum likelihood: log-likelihood {self.log_likelihood:.3f}, AIC {self.aic:.3f}"
        return "\n".join([title, short_table(("", "value", "se"), rows), *self.notes])


def short_table(header: Sequence[str], rows: Sequence[Sequence[Any]], most: int = 30) -> str:
    """A table of names and numbers, cut short where there are many rows."""
    shown = rows if len(rows) <= most else [*rows[: most - 5], ["..."] * len(header), *rows[-4:]]
    return text_table(
        header, [[c if isinstance(c, str) else f"{c:.6g}" for c in row] for row in shown]
    )
