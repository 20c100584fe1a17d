"""What every lifetime law derives from its hazard and cumulative hazard."""

from abc import ABC, abstractmethod
from copy import copy
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.arguments import generator
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.panels import graded
from gompertz_bayes.numerics.special import exp, log, log1mexp
from gompertz_bayes.numerics.types import Array, Index, Seed, Values

# Below this log cumulative hazard, 1 − exp(−H) equals H to double precision.
_LINEAR_BELOW = -40.0
# The search for a mode starts from a grid between the ages with these log cumulative hazards.
_LANDMARKS, _STEPS_BETWEEN, _NARROWINGS = (-30.0, -12.0, -5.0, -2.0, -0.7, 0.3, 2.0), 6, 36
_GOLDEN = (5**0.5 - 1) / 2


def log_failed_share(log_cumulative: Array) -> Array:
    """log(1 − e^−H), from log H."""
    return np.where(log_cumulative < _LINEAR_BELOW, log_cumulative, log1mexp(-exp(log_cumulative)))


def log_cumulative_of(log_failed: Array) -> Array:
    """log H, from log(1 − e^−H): the inverse of `log_failed_share`."""
    return np.where(log_failed < _LINEAR_BELOW, log_failed, log(-log1mexp(log_failed)))


class Law(ABC):
    """A law on t ≥ 0 whose parameters may be arrays, which broadcast against every argument.

    A subclass holds its parameters as attributes that are arrays or other laws. In this package a
    `log_cumulative` is a log cumulative hazard, which holds both tails of a law without underflow.
    """

    @property
    @abstractmethod
    def batch(self) -> tuple[int, ...]:
        """The broadcast shape of the parameters."""

    @abstractmethod
    def _log_hazard(self, t: Array) -> Array:
        """For t in [0, inf]."""

    @abstractmethod
    def _log_cumulative_hazard(self, t: Array) -> Array:
        """For t in [0, inf]."""

    @abstractmethod
    def time_at(self, log_cumulative_hazard: Array) -> Array:
        """The inverse of `_log_cumulative_hazard`; inf for a value that is never reached."""

    @abstractmethod
    def remaining(self, age: ArrayLike) -> "Law":
        """The law of the further life of a unit that has reached `age`."""

    @abstractmethod
    def mean(self) -> Values:
        """The mean life; inf where some units never fail."""

    @abstractmethod
    def restricted_mean(self, t: ArrayLike) -> Values:
        """E min(T, t), the area under the survival curve up to `t`."""

    @property
    def _jumps(self) -> Array:
        """The ages at which the hazard jumps."""
        return np.empty(0)

    def take(self, index: Index, batch: tuple[int, ...] | None = None) -> Self:
        """The laws at these positions of the flattened batch."""
        batch = self.batch if batch is None else batch
        taken = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, Law):
                vars(taken)[name] = value.take(index, batch)
            elif isinstance(value, np.ndarray):
                vars(taken)[name] = np.broadcast_to(value, batch).reshape(-1)[index]
        return taken

    def log_hazard(self, t: ArrayLike) -> Values:
        """The log of the hazard, which stays accurate where the hazard underflows.

        Args:
            t: An age, or an array of ages.

        Returns:
            log h(t); -inf before age 0.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).log_hazard(20):.3f}")
            -2.605
        """
        t = np.asarray(t, dtype=float)
        return np.where(t < 0, -np.inf, self._log_hazard(np.maximum(t, 0.0)))[()]

    def hazard(self, t: ArrayLike) -> Values:
        """The hazard: the rate of failure at an age, among units that have lasted until then.

        Args:
            t: An age, or an array of ages.

        Returns:
            h(t), in failures per unit of time; 0 before age 0.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).hazard(20):.4f}")
            0.0739
        """
        return exp(self.log_hazard(t))

    def log_cumulative_hazard(self, t: ArrayLike) -> Values:
        """The log of the cumulative hazard, which stays accurate where that underflows.

        Args:
            t: An age, or an array of ages.

        Returns:
            log H(t); -inf up to age 0.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).log_cumulative_hazard(20):.3f}")
            -0.448
        """
        return self._log_cumulative_hazard(np.maximum(np.asarray(t, dtype=float), 0.0))[()]

    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """The cumulative hazard: the integral of the hazard from age 0.

        Args:
            t: An age, or an array of ages.

        Returns:
            H(t). Survival is exp(−H(t)).

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).cumulative_hazard(20):.3f}")
            0.639
        """
        return exp(self.log_cumulative_hazard(t))

    def logsf(self, t: ArrayLike) -> Values:
        """The log of the survival function, which stays accurate where survival underflows.

        Args:
            t: An age, or an array of ages.

        Returns:
            log P(T > t), for a lifetime T.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).logsf(100):.1f}")
            -2202.5
        """
        return 0.0 - self.cumulative_hazard(t)

    def sf(self, t: ArrayLike) -> Values:
        """The survival function: the share of units still running at an age.

        Args:
            t: An age, or an array of ages.

        Returns:
            P(T > t), for a lifetime T. At `t = inf`, the share that never fails.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).sf(20):.3f}")
            0.528
        """
        return np.exp(self.logsf(t))

    def cdf(self, t: ArrayLike) -> Values:
        """The distribution function: the share of units that have failed by an age.

        Args:
            t: An age, or an array of ages.

        Returns:
            P(T ≤ t), for a lifetime T. At `t = inf`, the share that ever fails.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).cdf(20):.3f}")
            0.472
        """
        return -np.expm1(-self.cumulative_hazard(t))

    def logcdf(self, t: ArrayLike) -> Values:
        """The log of the distribution function, which stays accurate where that underflows.

        Args:
            t: An age, or an array of ages.

        Returns:
            log P(T ≤ t), for a lifetime T.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).logcdf(20):.3f}")
            -0.751
        """
        return log_failed_share(self.log_cumulative_hazard(t))[()]

    def logpdf(self, t: ArrayLike) -> Values:
        """The log of the probability density.

        Args:
            t: An age, or an array of ages.

        Returns:
            log f(t); -inf before age 0.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).logpdf(20):.3f}")
            -3.244
        """
        log_survival = self.logsf(t)
        return np.where(np.isneginf(log_survival), 0.0, self.log_hazard(t)) + log_survival

    def pdf(self, t: ArrayLike) -> Values:
        """The probability density of the lifetime.

        Args:
            t: An age, or an array of ages.

        Returns:
            f(t), the hazard times the survival; 0 before age 0.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).pdf(20):.4f}")
            0.0390
        """
        return exp(self.logpdf(t))

    def ppf(self, q: ArrayLike) -> Values:
        """The quantile function: the age by which a given share of units has failed.

        Args:
            q: The share, or an array of shares. 0.1 gives the B10 life.

        Returns:
            The age; inf if so many never fail, and NaN for `q` outside [0, 1].

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).ppf(0.1):.2f}")
            7.20
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.time_at(np.log(-np.log1p(-np.asarray(q, dtype=float))))[()]

    def isf(self, q: ArrayLike) -> Values:
        """The inverse of the survival function: the age that a given share of units outlives.

        Args:
            q: The share, or an array of shares.

        Returns:
            The age; inf if more than that share never fails, and NaN for `q` outside [0, 1].

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).isf(0.1):.2f}")
            31.79
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.time_at(np.log(-np.log(np.asarray(q, dtype=float))))[()]

    def median(self) -> Values:
        """The median life.

        Returns:
            The age by which half of the units have failed; inf if half or more never fail.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).median():.2f}")
            20.71
        """
        return self.ppf(0.5)

    def mode(self) -> Values:
        """The most likely life, or modal age at death.

        Returns:
            The age at which the density is highest, which may be 0.

        Examples:
            >>> print(f"{gb.GompertzMakeham(0.1, 3e-5, 0.001).mode():.1f}")
            80.9
        """
        marks = [
            log(self.time_at(np.array(log_cumulative))).clip(-690, 690)
            for log_cumulative in _LANDMARKS
        ]
        steps = (np.linspace(*ends, _STEPS_BETWEEN, endpoint=False) for ends in pairwise(marks))
        grid = np.concatenate([*steps, [marks[-1]]])
        best = np.argmax([self.logpdf(np.exp(y)) for y in grid], axis=0)[None]
        near, far = (
            np.take_along_axis(grid, np.clip(best + side, 0, len(grid) - 1), 0)[0]
            for side in (-1, 1)
        )
        # A golden-section search in log time. The best point so far is nearer to `near`.
        y = far + _GOLDEN * (near - far)
        top = self.logpdf(np.exp(y))
        for _ in range(_NARROWINGS):
            trial = near + _GOLDEN * (far - near)
            height = self.logpdf(np.exp(trial))
            better = height > top
            near, far = np.where(better, y, trial), np.where(better, far, near)
            y, top = np.where(better, trial, y), np.where(better, height, top)
        best_age = np.exp(y)
        for age in (*self._jumps, 0.0):
            height = self.logpdf(age)
            best_age, top = np.where(height >= top - 1e-12, age, best_age), np.fmax(height, top)
        return best_age[()]

    def mean_residual_life(self, age: ArrayLike) -> Values:
        """The further life to expect of a unit that has reached an age: its life expectancy.

        Args:
            age: An age of at least 0, or an array of them.

        Returns:
            E(T − age | T > age), for a lifetime T; inf where some units never fail.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).mean_residual_life(20):.2f}")
            7.27
        """
        return self.remaining(age).mean()

    def mean_past_life(self, age: ArrayLike) -> Values:
        """The mean time since failure of a unit that is found failed at an age.

        Args:
            age: An age, or an array of ages.

        Returns:
            E(age − T | T ≤ age), for a lifetime T; NaN before age 0. It is finite even where some
            units never fail.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).mean_past_life(20):.2f}")
            7.82
        """
        age = np.asarray(age, dtype=float)
        inside = (age > 0) & (age < np.inf)
        end = np.where(inside, age, 1.0)
        log_failed = self.logcdf(end)
        area = graded(
            lambda t: np.exp(self.logcdf(t) - log_failed),
            (0.0, np.minimum(self.time_at(np.zeros(())), end), end),
            np.shape(log_failed),
        )
        return np.where(inside, area, np.where(age < 0, np.nan, age))[()]

    def rvs(self, size: int | tuple[int, ...] | None = None, random_seed: Seed = None) -> Values:
        """Draw random lifetimes. For a censored life test, see `gb.simulate`.

        Args:
            size: The number of draws, or the shape of their array, which must end in that of the
                parameters. By default, one draw for each set of parameters.
            random_seed: A seed or a NumPy Generator.

        Returns:
            The lifetimes; inf for a unit that never fails.

        Examples:
            >>> lives = gb.Gompertz(0.1, 0.01).rvs(10_000, random_seed=1)
            >>> print(f"{len(lives)} lives, with mean {lives.mean():.0f}")
            10000 lives, with mean 20
        """
        rng = generator(random_seed)
        try:
            # A size that leaves out an axis of the parameters would reuse one draw along it.
            sizes = np.broadcast_to(
                np.empty(self.batch), self.batch if size is None else size
            ).shape
        except (TypeError, ValueError):
            raise GompertzError(
                f"size must be whole numbers that end in the parameters' own size, {self.batch}, "
                f"not {size!r}."
            ) from None
        log_cumulatives = rng.standard_exponential(sizes)
        return self.time_at(log(log_cumulatives))[()]
