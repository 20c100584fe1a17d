"""The simulation studies of three papers, with the methods as they describe them.

The files in printed/ hold the numbers that the papers print, under the names used here.
"""

from functools import partial
from typing import Any

import numpy as np

from gompertz_bayes.classical import estimators
from gompertz_bayes.classical.umvue import umvue
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.engines.lindley import lindley
from gompertz_bayes.model import UNNAMED, StressStrength
from gompertz_bayes.posterior.marginals.losses import LOSSES
from gompertz_bayes.priors import EmpiricalBayes, Gamma, Jeffreys, RatePrior
from gompertz_bayes.studies.catalogue.protocol import Printed, Protocol
from gompertz_bayes.studies.methods import Bayes, Classical, Samples
from gompertz_bayes.studies.scenario import Design, Scenario

# Their criteria are not smooth, and take twenty times as long to minimise.
_SLOW = ("msade", "msalde")


def karimi_yari() -> Protocol:
    """Karimi Ezmareh and Yari (2022), Advances in Mathematical Physics 2129677, Tables 1 to 6."""
    scenarios = {
        f"R {r}, {r1} of {n1} and {r2} of {n2}": _two_groups(
            1.0, rates, Design(n1, r=r1), Design(n2, r=r2)
        )
        for r, rates in {"1/2": (1, 1), "2/3": (1, 2), "1/3": (2, 1)}.items()
        for n1, n2, r1, r2 in (
            *((10, 10, 10, 10), (10, 10, 9, 8), (10, 10, 8, 8)),
            *((10, 30, 10, 30), (10, 30, 9, 28), (10, 30, 8, 27)),
            *((30, 30, 30, 30), (30, 30, 29, 27), (30, 30, 27, 27)),
        )
    }
    methods: dict[str, tuple[Any, int]] = {
        "MLE": (Classical(shape="mle"), 500),
        "spacings": (Classical(shape="mle", interval="spacings"), 500),
    }
    priors: dict[str, RatePrior] = {"conjugate": EmpiricalBayes(), "Jeffreys": Jeffreys()}
    for name, prior in priors.items():
        plug_in = partial(Bayes, shape="mle", rate=prior, options={"chains": 1})
        methods |= {
            f"Lindley {name}": (partial(_lindley, prior), 500),
            f"Monte Carlo {name}": (plug_in(method="monte_carlo", interval=None), 200),
            f"Metropolis {name}": (plug_in(method="metropolis", interval="hpd"), 200),
            f"equal-tail {name}": (Bayes(shape="mle", rate=prior), 500),
        }
    return Protocol(scenarios, methods, ["R"], Printed("karimi-yari", 1000, _by_design))


def dey_moala_kumar() -> Protocol:
    """Dey, Moala and Kumar (2018), Journal of Statistics and Management Systems, Tables 3 to 8."""
    scenarios = {
        f"shape {shape}, rate {rate}, {n} units": Scenario(Gompertz(shape, rate), Design(n))
        for shape, rate in ((3, 0.02), (0.5, 3))
        for n in (10, 50, 100)
    }
    methods: dict[str, tuple[Any, int]] = {"MLE Wald": (Classical(), 1000)}
    for name in estimators.METHODS:
        methods[name.upper()] = partial(_point, name), 100 if name in _SLOW else 500
        if name != "mle":
            count = 20 if name in _SLOW else 100
            methods[f"{name.upper()} bootstrap"] = partial(_bootstrap, name), count
    vague = Gamma(0.01, 0.01)
    for loss in LOSSES:
        methods[loss] = Bayes(shape=vague, rate=vague, estimate=loss, interval=None), 200
    return Protocol(
        scenarios, methods, ["shape", "rate"], Printed("dey-moala-kumar", 1000, _by_method)
    )


def alam_chaturvedi() -> Protocol:
    """Alam, Chaturvedi and others, on the MLE and UMVUE of P(Y < X), Table 1."""
    shape = 0.8
    scenarios = {
        f"rates {rates[0]} and {rates[1]}, {n} and {m} units": _two_groups(
            shape, rates, Design(n), Design(m)
        )
        for rates in ((1, 2.5), (1, 1.5), (1, 7), (5, 5))
        for n, m in ((10, 10), (10, 20), (10, 30), (15, 15), (15, 25), (25, 25), (40, 40))
    }
    methods = {
        "MLE": (Classical(shape=shape, interval="bootstrap"), 500),
        "UMVUE": (partial(_umvue, shape), 500),
    }
    return Protocol(scenarios, methods, ["R"], Printed("alam-chaturvedi", 500, _by_sizes))


def _by_design(scenario: str, method: str, quantity: str) -> tuple[str, str]:
    return scenario.partition(", ")[2], method


def _by_method(scenario: str, method: str, quantity: str) -> tuple[str, str]:
    return method, f"{quantity}, {scenario.rpartition(', ')[2]}"


def _by_sizes(scenario: str, method: str, quantity: str) -> tuple[str, str]:
    rates, _, sizes = scenario.partition(", ")
    return f"{sizes}, {method}", rates


def _two_groups(
    shape: float, rates: tuple[float, float], strength: Design, stress: Design
) -> Scenario:
    laws = {"strength": Gompertz(shape, rates[0]), "stress": Gompertz(shape, rates[1])}
    return Scenario(laws, {"strength": strength, "stress": stress})


def _lindley(prior: RatePrior, samples: Samples, rng: np.random.Generator) -> float:
    return lindley(StressStrength(samples["strength"], samples["stress"], "mle", prior))["R"].mean


def _umvue(shape: float, samples: Samples, rng: np.random.Generator) -> float:
    return umvue(StressStrength(samples["strength"], samples["stress"], shape))["R"].value


def _point(method: str, samples: Samples, rng: np.random.Generator) -> dict[str, float]:
    found = estimators.estimate(samples[UNNAMED], method)
    return {"shape": found.shape, "rate": found.rate}


def _bootstrap(method: str, samples: Samples, rng: np.random.Generator) -> dict[str, Any]:
    """The built-in studies all use 95% intervals."""
    found, seed = estimators.estimate(samples[UNNAMED], method), int(rng.integers(2**63))
    return {
        name: (getattr(found, name), *found.interval(name, replicates=100, random_seed=seed))
        for name in ("shape", "rate")
    }
