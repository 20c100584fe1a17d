import numpy as np
import pytest
from scipy.special import logsumexp

import gompertz_bayes as gb
from gompertz_bayes.distribution.law import Law

from_logs = gb.Gompertz.from_log_rate


class Lomax(Law):
    """Survival (1 + t)^−power: a tail far longer than any Gompertz law's."""

    def __init__(self, power):
        self._power = np.asarray(power, dtype=float)

    batch = property(lambda self: self._power.shape)
    remaining = mean = restricted_mean = None

    def _log_hazard(self, t):
        return np.log(self._power) - np.log1p(t)

    def _log_cumulative_hazard(self, t):
        with np.errstate(divide="ignore"):
            return np.log(self._power * np.log1p(t))

    def time_at(self, level):
        return np.expm1(np.exp(level) / self._power)


def by_dense_grid(strength, stress):
    """The trapezoid rule in log time."""
    u, step = np.linspace(-45, 12, 400_001, retstep=True)
    t = np.exp(u)
    area = logsumexp(u + stress.logpdf(t) + strength.logsf(t)) + np.log(step)
    return np.exp(area) / -np.expm1(strength.logsf(np.inf) + stress.logsf(np.inf))


def test_the_published_value_for_unequal_shapes():
    found = gb.reliability(gb.Gompertz(0.5, 2), gb.Gompertz(1, 3))
    assert found == pytest.approx(0.6206135527, abs=1e-10)


@pytest.mark.parametrize("shape", [-2, -1e-9, 0, 1e-9, 3])
@pytest.mark.parametrize("log_rate", [-1e4, -30, 0, 5])
def test_nearly_equal_shapes_give_the_share_of_the_rates(shape, log_rate):
    strength, share = from_logs(shape, log_rate), 1 / (1 + np.exp(2))
    assert gb.reliability(strength, from_logs(shape, log_rate - 2)) == pytest.approx(share)
    if shape:
        stress = from_logs(shape * (1 + 1e-15), log_rate - 2)
        assert gb.reliability(strength, stress) == pytest.approx(share, rel=1e-9)


@pytest.mark.parametrize(
    ("strength", "stress"),
    [
        ((0, 0), (2, -200)),
        ((0, 0), (1.01, -300)),
        ((1, -5), (60, -400)),
        ((3, -2), (-1, -90)),
        ((-1, 3), (0.5, -40)),
        ((-1, 0), (-0.02, -4)),
        ((-0.5, -20), (-3, -25)),
        ((1, -1000), (1.1, -1130)),
    ],
)
def test_r_keeps_its_relative_accuracy_however_small(strength, stress):
    laws = from_logs(*strength), from_logs(*stress)
    assert gb.reliability(*laws) == pytest.approx(by_dense_grid(*laws), rel=1e-9, abs=0)


def test_swapping_wildly_different_laws_gives_one_minus_r():
    rng = np.random.default_rng(1)
    shapes = rng.choice([-1, 0, 1, 1], (2, 5000)) * 10 ** rng.uniform(-6, 3, (2, 5000))
    log_rates = rng.choice([-1, -1, 1e-3], (2, 5000)) * 10 ** rng.uniform(-1, 4, (2, 5000))
    a, b = map(from_logs, shapes, log_rates)
    np.testing.assert_allclose(gb.reliability(a, b) + gb.reliability(b, a), 1, atol=1e-9, rtol=0)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_r_does_not_depend_on_the_unit_of_time(unit):
    found = gb.reliability(gb.Gompertz(0.5 / unit, 2 / unit), gb.Gompertz(1 / unit, 3 / unit))
    assert found == pytest.approx(0.6206135527, abs=1e-10)


def test_any_law_serves_and_parameters_broadcast():
    powers = np.array([0.2, 1, 30])
    found = gb.reliability(Lomax(powers[:, None]), Lomax(powers))
    np.testing.assert_allclose(found, powers / np.add.outer(powers, powers), rtol=1e-10)


def test_what_is_not_two_laws_is_refused():
    with pytest.raises(gb.GompertzError, match="takes two laws"):
        gb.reliability(gb.Sample([1]), gb.Sample([2]))
    with pytest.raises(gb.GompertzError, match="do not broadcast"):
        gb.reliability(gb.Gompertz([1, 2], 1), gb.Gompertz([1, 2, 3], 1))
