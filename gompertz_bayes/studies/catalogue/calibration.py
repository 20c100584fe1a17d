"""How often the default intervals and their rivals cover the truth."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.distribution.reliability import reliability
from gompertz_bayes.priors import Flat, Gamma, Normal
from gompertz_bayes.studies.catalogue.protocol import Protocol
from gompertz_bayes.studies.methods import Bayes, Classical
from gompertz_bayes.studies.scenario import Design, Scenario

DESIGNS = (
    *("complete", "type I", "type II", "progressive"),
    *("hybrid", "random", "late entry", "one clock"),
)
UNITS = (5, 10, 30, 100)
# In units of the strength's median life. Over that time a steep hazard grows 22,000-fold.
SHAPES = {"falling": -0.2, "constant": 0.0, "rising": 2.0, "steep": 10.0}
RELIABILITIES = (0.5, 0.7, 0.9, 0.99)
# Multiplication by a generator of the field of four elements, whose addition is XOR.
_TWISTED = (0, 2, 3, 1)


def levels() -> Iterator[tuple[str, int, str, float]]:
    """An orthogonal array: in its 32 rows, any two factors meet equally often at all levels."""
    for row, design in enumerate(DESIGNS):
        for size, units in enumerate(UNITS):
            shape, r = size ^ row % 4, _TWISTED[size] ^ row % 4 ^ (2 + row // 4)
            yield design, units, list(SHAPES)[shape], RELIABILITIES[r]


def common_shape() -> Protocol:
    scenarios = {
        f"{design}, {units} units, {shape}, R {r}": _tested(_pair(shape, r), design, units)
        for design, units, shape, r in levels()
    }
    laws = _pair("rising", 0.9)
    short = Design(30, time=laws["stress"].ppf(0.7))
    # Lopsided tests, which the array does not reach.
    for name, strength, stress in (
        ("complete, 5 and 50 units", Design(5), Design(50)),
        ("complete, 50 and 5 units", Design(50), Design(5)),
        ("5 failures, 100 units", Design(100, r=5), Design(100, r=5)),
        ("short clock, 30 units", short, short),
    ):
        designs = {"strength": strength, "stress": stress}
        scenarios[f"{name}, rising, R 0.9"] = Scenario(laws, designs)
    methods = {
        "default": (Bayes(), 4000),
        "plug-in": (Bayes(shape="mle"), 4000),
        "flat": (Bayes(shape=Flat()), 500),
        "Wald": (Classical(), 500),
        "bootstrap": (Classical(interval="bootstrap", resamples=400), 200),
    }
    return Protocol(scenarios, methods, ["R"])


def one_sample() -> Protocol:
    scenarios = {
        f"{design}, {units} units, {shape}": _tested({"all": _law(shape)}, design, units)
        for design, units, shape, _ in levels()
        # For one sample, one clock is a type I test.
        if design != "one clock"
    }
    methods = {
        "default": (Bayes(estimate="median"), 1000),
        "plug-in": (Bayes(estimate="median", shape="mle"), 200),
        "flat": (Bayes(estimate="median", shape=Flat()), 200),
        "Wald": (Classical(), 200),
        "bootstrap": (Classical(interval="bootstrap", resamples=400), 200),
    }
    return Protocol(scenarios, methods, ["shape", "quantile(0.5)", "survival(0.5)"])


def separate_shapes() -> Protocol:
    scenarios = {
        f"{design}, {units} units, {first} and {second}, R {r}": _tested(
            _unequal_pair(first, second, r), design, units
        )
        for design, units, first, second, r in (
            ("complete", 5, "steep", "rising", 0.7),
            ("type I", 10, "falling", "rising", 0.9),
            ("type II", 30, "rising", "steep", 0.5),
            ("progressive", 100, "steep", "constant", 0.99),
            ("hybrid", 5, "constant", "steep", 0.9),
            ("random", 10, "rising", "falling", 0.5),
            ("late entry", 30, "rising", "constant", 0.99),
            ("one clock", 100, "constant", "falling", 0.7),
        )
    }
    bayes = partial(Bayes, common_shape=False, estimate="median", options={"draws": 500})
    classical = partial(Classical, common_shape=False)
    methods = {
        "default": (bayes(), 2000),
        "plug-in": (bayes(shape="mle"), 200),
        "flat": (bayes(shape=Flat()), 200),
        "Wald": (classical(), 200),
        "bootstrap": (classical(interval="bootstrap", resamples=400), 200),
    }
    return Protocol(scenarios, methods, ["R"])


def engines() -> tuple[dict[str, tuple[Bayes, int]], Design, list[str]]:
    """The methods, design and quantities of the simulation-based calibration."""
    proper = partial(Bayes, shape=Normal(1.0, 1.0), rate=Gamma(2.0, 2.0))
    one_chain = {"chains": 1, "draws": 1000}
    methods = {
        "exact": (proper(), 1000),
        "exact, gamma shape": (proper(shape=Gamma(0.5, 0.5)), 1000),
        "exact, separate shapes": (proper(common_shape=False, options={"draws": 500}), 1000),
        "monte_carlo": (proper(method="monte_carlo", options=one_chain), 1000),
        "metropolis": (proper(method="metropolis", options=one_chain), 1000),
        "gibbs": (proper(method="gibbs", options=one_chain), 1000),
        "nuts": (proper(method="nuts", options=one_chain), 1000),
    }
    quantities = ["shape[strength]", "rate[stress]", "survival(1)[strength]", "R"]
    return methods, Design(10, time=1.0), quantities


def _law(shape: str, median: float = 1.0) -> Gompertz:
    c = SHAPES[shape] / median
    return Gompertz(c, math.log(2) / Gompertz(c, 1.0).cumulative_hazard(median))


def _pair(shape: str, r: float) -> dict[str, Gompertz]:
    strength = _law(shape)
    return {"strength": strength, "stress": Gompertz(strength.shape, strength.rate * r / (1 - r))}


def _unequal_pair(first: str, second: str, r: float) -> dict[str, Gompertz]:
    """Each shape is in units of its own group's median, and the stress's median gives R."""
    from scipy.optimize import brentq

    strength = _law(first)
    median = brentq(lambda m: reliability(strength, _law(second, m)) - r, 1e-4, 10.0)
    return {"strength": strength, "stress": _law(second, median)}


def _tested(laws: dict[str, Gompertz], design: str, units: int) -> Scenario:
    longest = next(iter(laws.values()))
    clocks = dict.fromkeys(laws, longest) if design == "one clock" else laws
    return Scenario(laws, {group: _design(design, units, clocks[group]) for group in laws})


def _design(design: str, n: int, law: Gompertz) -> Design:
    """The test of `n` units, with its times set by the quantiles of `law`."""
    match design:
        case "complete":
            return Design(n)
        case "type I" | "one clock":
            return Design(n, time=law.ppf(0.7))
        case "type II":
            return Design(n, r=3 * n // 5)
        case "progressive":
            return Design(n, removed=[n // 5, *[0] * (3 * n // 5 - 2), n // 5])
        case "hybrid":
            return Design(n, r=4 * n // 5, time=law.ppf(0.8))
        case "random":
            return Design(n, dropout=Gompertz(0.0, math.log(2) / (2 * law.median())))
        case _:
            return Design(n, entry=np.linspace(0, law.median(), n), time=law.ppf(0.9))
