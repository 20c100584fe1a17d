import numpy as np
import pytest
from pytest import approx
from scipy import stats

import gompertz_bayes as gb


def test_it_is_the_shortest_window_that_holds_the_share():
    assert gb.chen_shao([9, 0, 5, 4, 3], 0.6) == (3, 5)
    assert gb.chen_shao(np.arange(100) ** 2, 0.95) == (0, 94**2)


def test_whole_weights_equal_repeated_draws():
    rng = np.random.default_rng(0)
    draws, weights = rng.gamma(2, size=200), rng.integers(0, 5, 200)
    assert gb.chen_shao(draws, 0.9, weights) == gb.chen_shao(draws.repeat(weights), 0.9)


def test_importance_weights_give_the_interval_of_the_target():
    draws = np.linspace(-8, 8, 100_001)
    interval = gb.chen_shao(draws, weights=1e-200 * stats.norm.pdf(draws, 1))
    assert interval == approx(stats.norm.interval(0.95, 1), abs=0.02)


def test_infinite_draws_count_but_are_left_out_where_possible():
    assert gb.chen_shao([1, 2, 3, np.inf], 0.75) == (1, 3)
    assert gb.chen_shao([1, 2, 3, np.inf, np.inf], 0.8) == (2, np.inf)


@pytest.mark.parametrize(
    "arguments",
    [([],), ([1, np.nan],), ([1, 2], 95), ([1, 2], 0.9, [1]), ([1, 2], 0.9, [0, 0]), ("ab",)],
)
def test_bad_input_is_refused(arguments):
    with pytest.raises(gb.GompertzError):
        gb.chen_shao(*arguments)
