import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import gompertz_bayes as gb
from tests.support import example, stress_strength


@pytest.fixture(scope="module")
def post():
    return gb.fit(stress_strength("leukaemia"))


@pytest.mark.parametrize("name", ["shape", "rate[stress]", "R"])
def test_density_distribution_and_quantiles_agree(post, name):
    marginal, levels = post[name], np.array([[1e-6, 0.1], [0.6, 0.999]])
    points = marginal.ppf(levels)
    assert marginal.cdf(points) == approx(levels, abs=1e-12)
    assert integrate.quad(marginal.pdf, points[0, 1], points[1, 0])[0] == approx(0.5, abs=1e-9)
    assert isinstance(marginal.cdf(0.5), float)


def test_a_marginal_behaves_as_scipy_does_at_the_edges(post):
    r = post["R"]
    assert r.cdf([-np.inf, -1, 0, 1, 2, np.inf]).tolist() == [0, 0, 0, 1, 1, 1]
    assert r.pdf([-1, 0, 1, 2]).tolist() == [0, 0, 0, 0]
    assert r.ppf([0, 1]).tolist() == [0, 1]
    assert np.isnan([*r.ppf([-0.1, 1.1, np.nan]), r.cdf(np.nan), r.pdf(np.nan)]).all()
    assert post["shape"].ppf([0, 1]).tolist() == [-np.inf, np.inf]


@pytest.mark.parametrize("prob", [0.01, 0.5, 0.95, 0.9999])
@pytest.mark.parametrize("name", ["shape", "rate[strength]", "R"])
def test_no_interval_is_shorter_than_the_hpd_interval(post, name, prob):
    marginal, below = post[name], np.linspace(0, 1 - prob, 2001)
    low, high = marginal.interval(prob)
    assert marginal.cdf(high) - marginal.cdf(low) == approx(prob, abs=1e-10)
    assert high - low <= np.nanmin(marginal.ppf(below + prob) - marginal.ppf(below)) * (1 + 1e-9)


def test_the_hpd_interval_can_touch_a_boundary():
    one = gb.Sample([2.0])
    assert gb.fit(gb.Lifetimes(one, 0))["rate"].interval() == approx((0, -np.log(0.05) / 2))
    assert gb.fit(gb.StressStrength(gb.Sample([50.0]), one, 0))["R"].interval()[1] == 1


def test_mistakes_get_messages_with_the_remedy(post):
    with pytest.raises(gb.GompertzError, match=r'names are "shape", "rate\[strength\]"'):
        post["rate"]
    with pytest.raises(KeyError):
        post["r"]
    with pytest.raises(gb.GompertzError, match=r"write 0\.95"):
        post.summary(95)
    with pytest.raises(gb.GompertzError, match="kind must be one of"):
        post["R"].interval(kind="hdi")
    with pytest.raises(gb.GompertzError, match="Say which group"):
        post.survival(3)


def test_notes_point_out_what_matters(post):
    def notes(sample, **priors):
        return " ".join(gb.fit(gb.Lifetimes(sample, **priors)).notes)

    rats = gb.datasets.rats()
    assert "negative with probability 18%" in post.notes[0]
    assert notes(rats) == ""
    assert "too short" in notes(rats, shape="mle")
    assert "spike" in notes(rats, shape=gb.Gamma(0.01, 0.01))
    assert "do not outweigh it" in notes(rats, rate=gb.Gamma(100, 1))
    assert "fewer than 5 failures" in notes(gb.Sample([1, 2, 4]))


def test_labels_stay_text_in_both_reprs():
    rats = gb.datasets.rats()
    post = gb.fit(gb.Lifetimes({"<b>$x$": rats, "a\x1b[2J": rats}))
    assert "rate[&lt;b&gt;$x$]" in post._repr_html_()
    assert "<b>" not in post._repr_html_() + post["rate[<b>$x$]"]._repr_html_()
    assert "rate[<b>$x$]" in repr(post)
    assert "\x1b" not in repr(post)


def test_a_repr_never_rounds_r_up_to_one():
    model = gb.StressStrength(gb.Sample([1e7], counts=[9]), gb.Sample([1.0], counts=[9]), 0)
    assert "0.9999998" in repr(gb.fit(model)["R"])


def test_a_posterior_can_be_sent_to_another_process(post):
    post.summary()
    assert pickle.loads(pickle.dumps(post)).summary().equals(post.summary())


def test_draws_are_independent_continuous_and_follow_the_exact_posterior(post):
    tree = post.to_datatree(draws=2500, chains=4, random_seed=1)
    drawn = tree.posterior
    assert drawn["rate"].dims == ("chain", "draw", "group")
    assert len(np.unique(drawn["shape"])) == 10_000
    for name, values in {
        "shape": drawn["shape"],
        "rate[stress]": drawn["rate"].sel(group="stress"),
        "R": drawn["R"],
    }.items():
        assert stats.kstest(values.values.ravel(), post[name].cdf).pvalue > 0.01
    assert tree.equals(post.to_datatree(draws=2500, chains=4, random_seed=1))


def test_the_log_likelihood_is_that_of_each_unit():
    sample = gb.Sample([3, 5, 6, 8], [1, 1, 0, 1], [1, 0, 2, 0], [2, 1, 3, 1])
    tree = gb.fit(gb.Lifetimes(sample, gb.Gamma(2, 4))).to_datatree(5, 2, 1)
    shape, rate = (tree.posterior[name].values[..., None] for name in ("shape", "rate"))
    law, data = stats.gompertz(rate / shape, scale=1 / shape), tree.observed_data
    assert data["time"].values.tolist() == [3, 3, 5, 6, 6, 6, 8]
    seen = np.where(data["event"], law.logpdf(data["time"]), law.logsf(data["time"]))
    assert tree.log_likelihood["time"].values == approx(seen - law.logsf(data["entry"]))


def test_a_log_likelihood_too_large_to_hold_is_left_out_with_a_warning():
    post = gb.fit(gb.Lifetimes(gb.Sample([1, 2, 3], counts=[10**6] * 3)))
    with pytest.warns(UserWarning, match="left out"):
        tree = post.to_datatree()
    assert "log_likelihood" not in tree
    assert tree.observed_data["count"].sum() == 3e6


def test_one_group_is_named_like_one_sample():
    post = gb.fit(gb.Lifetimes({"rats": example("rats")["all"]}))
    assert post.names == ["shape", "rate"]
    assert post["rate[rats]"].mean == post["rate"].mean
