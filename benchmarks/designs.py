"""Regression designs drawn at random, each with a known truth and a way to simulate its data.

Data come from individual lives, which are then censored, rounded, inspected or tabulated as real
data are. Nothing comes from the likelihood that is being judged.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import gompertz_bayes as gb
from gompertz_bayes.distribution.loglogistic import LogLogistic
from gompertz_bayes.distribution.lognormal import LogNormal
from gompertz_bayes.distribution.weibull import Weibull

type Random = np.random.Generator

LAWS = ("gompertz", "makeham", "frailty", "weibull", "lognormal", "loglogistic")
COVARIATES = ("normal", "binary", "skewed", "rare", "correlated")
_MOST_UNITS, _VISITS, _BANDS, _CLUSTER_SIZE = 300, 6, 6, 8


@dataclass(frozen=True)
class Design:
    """The covariates `x` stay the same in every replicate.

    Attributes:
        laws: From linear predictors, the laws of units.
        kinds: The kind of each covariate.
        effect: About the sd of the linear predictor, in log hazards or in units of the law's scale.
        ages: The ages by which 0%, 1%, ... of the units are watched to fail, in a long pilot run.
        spread: The sd of the effects of clusters, if there are any.
    """

    law: str
    records: str
    laws: Callable[[Any], Any]
    kinds: list[str]
    x: Any
    beta: Any
    effect: float
    censored: float
    ages: Any = None
    spread: float = 0.0

    @property
    def names(self) -> list[str]:
        return [f"x{index}" for index in range(len(self.beta))]

    @property
    def end(self) -> float:
        """The age at which the wanted share of units is still running."""
        return self.ages[round(100 * (1 - self.censored))]

    def simulate(self, rng: Random) -> tuple[gb.Regression, dict[str, Any], Any]:
        """A model of new data, the covariates of the units, and their true linear predictors."""
        columns, predictors = dict(zip(self.names, self.x.T, strict=True)), self.x @ self.beta
        if self.spread:
            columns["site"] = site = np.arange(len(self.x)) // _CLUSTER_SIZE
            predictors = predictors + self.spread * rng.normal(size=site[-1] + 1)[site]
        sample, rows = RECORDS[self.records](self, predictors, rng)
        data = {name: column[rows] for name, column in columns.items()}
        pool = "site" if self.spread else None
        model = gb.Regression(sample, " + ".join(self.names), data, law=self.law, pool=pool)
        return model, columns, predictors


def drawn(rng: Random) -> Design:
    law, records = rng.choice(LAWS).item(), rng.choice(list(RECORDS)).item()
    if records == "clusters":
        # Under the other laws a fit takes seconds.
        law = rng.choice(["gompertz", "weibull"]).item()
    size, censored = int(rng.integers(1, 13)), rng.uniform(0, 0.9)
    effect, failures = _between(0.2, 5, rng), max(size * _between(3, 30, rng), 10)
    seen = 1.0 if records == "cutoff" else 1 - censored
    units = int(np.clip(failures / seen, 3 * _CLUSTER_SIZE, _MOST_UNITS))
    kinds = rng.choice(COVARIATES, size).tolist()
    x = _covariates(kinds, units, rng)
    if records == "life table":
        # Units come in cohorts that share their covariates.
        cohorts = min(2 * size + 4, units)
        x = _covariates(kinds, cohorts, rng)[np.arange(units) % cohorts]
    laws, scale = _laws(law, rng)
    # An effect is per sd of its covariate, but that of a rare level is between it and the rest.
    sds = np.where(np.array(kinds) == "rare", 0.5, x.std(axis=0))
    beta = scale * effect * rng.choice([-1, 1], size) / np.sqrt(size) / sds
    x = x - np.median(x, axis=0)
    design = Design(law, records, laws, kinds, x, beta, effect, censored)
    pilot = laws(x @ beta).rvs((50, units), rng)
    ages = np.quantile(pilot, np.minimum(np.arange(101) / 100, 0.995))
    return replace(design, ages=ages, spread=rng.uniform(0.2, 1.2) * (records == "clusters"))


def _between(low: float, high: float, rng: Random) -> float:
    """A number whose log is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _covariates(kinds: list[str], units: int, rng: Random) -> Any:
    shared = rng.normal(size=units)
    makers = {
        "normal": lambda: rng.normal(size=units),
        "binary": lambda: 1.0 * (rng.permutation(units) < units / 2),
        "skewed": lambda: np.exp(rng.uniform(1, 2) * rng.normal(size=units)),
        "rare": lambda: 1.0 * (rng.permutation(units) < max(units * rng.uniform(0.01, 0.05), 3)),
        "correlated": lambda: 0.9 * shared + 0.436 * rng.normal(size=units),
    }
    return np.column_stack([makers[kind]() for kind in kinds])


def _laws(law: str, rng: Random) -> tuple[Callable[[Any], Any], float]:
    """The laws of units, and the size of a coefficient that has an effect of 1.

    The typical median life is near 1.
    """

    def rate(shape: float) -> float:
        return 0.7 * shape / np.expm1(shape)

    def factor(predictors: Any) -> Any:
        return np.exp(np.clip(predictors, -200, 200))

    c, k, extra = _between(0.2, 10, rng), _between(0.7, 6, rng), rng.uniform(0.05, 0.6)
    steep = _between(2, 10, rng)
    return {
        "gompertz": (lambda e: gb.Gompertz(c, rate(c) * factor(e)), 1.0),
        "makeham": (
            lambda e: gb.GompertzMakeham(steep, rate(steep) * factor(e), extra * factor(e)),
            1.0,
        ),
        "frailty": (lambda e: gb.GammaGompertz(steep, rate(steep) * factor(e), 3 * extra), 1.0),
        "weibull": (lambda e: Weibull(k, e), 1.0),
        "lognormal": (lambda e: LogNormal(k, -k * e), 1 / k),
        "loglogistic": (lambda e: LogLogistic(k, -k * e), 1 / k),
    }[law]


# Each of these gives a sample, and the unit that each of its rows takes its covariates from.


def _stopped(design: Design, predictors: Any, rng: Random) -> tuple[gb.Sample, Any]:
    """The test stops at one age, and times are written with three digits."""
    lives = design.laws(predictors).rvs(random_seed=rng)
    times = [float(f"{time:.3g}") for time in np.minimum(lives, design.end)]
    return gb.Sample(times, lives < design.end), slice(None)


def _limits(design: Design, rng: Random) -> Any:
    """Ages of dropping out, at quantiles of the lives that lie evenly about the design's end."""
    room = min(design.censored, 1 - design.censored)
    shares = 1 - design.censored + room * rng.uniform(-0.9, 0.9, len(design.x))
    return np.interp(100 * shares, np.arange(101), design.ages)


def _dropouts(design: Design, predictors: Any, rng: Random) -> tuple[gb.Sample, Any]:
    lives, limits = design.laws(predictors).rvs(random_seed=rng), _limits(design, rng)
    return gb.Sample(np.minimum(lives, limits), lives < limits), slice(None)


def _late(design: Design, predictors: Any, rng: Random) -> tuple[gb.Sample, Any]:
    """Units that fail before they enter are never seen."""
    lives, limits = design.laws(predictors).rvs(random_seed=rng), _limits(design, rng)
    entry = limits * rng.uniform(0, 0.7, len(lives))
    seen = lives > entry
    return gb.Sample(np.minimum(lives, limits)[seen], (lives < limits)[seen], entry[seen]), seen


def _start_stop(design: Design, predictors: Any, rng: Random) -> tuple[gb.Sample, Any]:
    """Each life is cut into two rows."""
    whole, _ = _dropouts(design, predictors, rng)
    cut, none = whole.times * rng.uniform(0.1, 0.9, len(predictors)), np.zeros(len(predictors))
    sample = gb.Sample(np.r_[cut, whole.times], np.r_[none, whole.events], np.r_[none, cut])
    return sample, np.tile(np.arange(len(predictors)), 2)


def _between_visits(lives: Any, visits: Any) -> tuple[gb.Sample, Any]:
    lower = np.where(visits < lives[:, None], visits, 0.0).max(axis=1)
    upper = np.where(visits >= lives[:, None], visits, np.inf).min(axis=1)
    return gb.Sample.intervals(lower, upper), slice(None)


def _inspected(design: Design, predictors: Any, rng: Random) -> tuple[gb.Sample, Any]:
    """Each visit is a little early or late for each unit."""
    steps = np.arange(1, _VISITS + 1) + rng.uniform(-0.3, 0.3, (len(predictors), _VISITS))
    visits = np.interp(100 * (1 - design.censored) * steps / _VISITS, np.arange(101), design.ages)
    return _between_visits(design.laws(predictors).rvs(random_seed=rng), visits)


def _inspected_once(design: Design, predictors: Any, rng: Random) -> tuple[gb.Sample, Any]:
    lives = design.laws(predictors).rvs(random_seed=rng)
    return _between_visits(lives, _limits(design, rng)[:, None])


def _tabled(design: Design, predictors: Any, rng: Random) -> tuple[gb.Sample, Any]:
    """Each cohort's deaths and time lived, in equal bands of age."""
    lives, width = design.laws(predictors).rvs(random_seed=rng)[:, None], design.end / _BANDS
    _, first, cohort = np.unique(design.x, return_index=True, return_inverse=True, axis=0)
    members, ages = 1.0 * (cohort == np.arange(len(first))[:, None]), width * np.arange(_BANDS)
    deaths = members @ ((lives > ages) & (lives <= ages + width))
    exposure = members @ np.clip(lives - ages, 0, width)
    row, band = np.nonzero(exposure)
    table = gb.Sample.life_table(ages[band], deaths[row, band], exposure[row, band], width=width)
    return table, first[row]


def _cut_off(design: Design, predictors: Any, rng: Random) -> tuple[gb.Sample, Any]:
    """Only failures before a cutoff are recorded. Each unit is drawn again until it is one."""
    law, cutoff = design.laws(predictors), _limits(design, rng)
    lives = law.ppf(rng.random(len(cutoff)) * law.cdf(cutoff))
    return gb.Sample(np.clip(lives, 1e-100, cutoff), cutoff=cutoff), slice(None)


def _with_other_causes(design: Design, predictors: Any, rng: Random) -> tuple[gb.Sample, Any]:
    """Other causes take about a quarter as many units, at a known hazard."""
    limits = _limits(design, rng)
    hazards = rng.uniform(0, 0.5, len(limits)) * (1 - design.censored) / design.end
    lives = np.minimum(design.laws(predictors).rvs(random_seed=rng), rng.exponential(1 / hazards))
    return gb.Sample(np.minimum(lives, limits), lives < limits, background=hazards), slice(None)


RECORDS = {
    "stopped": _stopped,
    "dropouts": _dropouts,
    "late entry": _late,
    "start-stop": _start_stop,
    "inspections": _inspected,
    "one inspection": _inspected_once,
    "life table": _tabled,
    "cutoff": _cut_off,
    "background": _with_other_causes,
    "clusters": _dropouts,
}
