import pytest
from pytest import approx
from scipy import stats

import gompertz_bayes as gb


@pytest.mark.parametrize("alpha", [0.5, 1, 4])
def test_alpha_weighs_as_so_many_failures_at_the_estimated_rate(alpha, tmp_path):
    post = gb.fit(gb.Lifetimes(gb.Sample([2.0], counts=[6]), 0.0, gb.EmpiricalBayes(alpha)))
    law = stats.gamma(6 + alpha, scale=1 / (12 + 2 * alpha))
    assert post["rate"].interval(0.9, "eti") == approx(law.interval(0.9))
    post.save(tmp_path / "post.nc")
    assert gb.load(tmp_path / "post.nc").model.rate == gb.EmpiricalBayes(alpha)


def test_alpha_is_above_zero_and_shown_unless_it_is_one():
    assert repr(gb.EmpiricalBayes(1)) == "EmpiricalBayes()"
    assert repr(gb.EmpiricalBayes(2)) == "EmpiricalBayes(alpha=2.0)"
    with pytest.raises(gb.GompertzError, match="above 0"):
        gb.EmpiricalBayes(0)
