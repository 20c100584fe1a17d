import math
import warnings

import numpy as np
import pytest
from scipy import stats

import gompertz_bayes as gb
from gompertz_bayes.studies import Bayes, Classical, Design, Scenario, run

LAWS = {"strength": gb.Gompertz(0.5, 1.0), "stress": gb.Gompertz(0.5, 3.0)}
PAIR = Scenario(LAWS, Design(8, r=6))
EXPONENTIAL = Scenario(gb.Gompertz(0.0, 2.0), Design(12))


def measures(study):
    return study.table.set_index("measure")


def chi_squared(samples, rng):
    total = samples["all"].times.sum()
    return 12 / total, 6.2006 / total, 19.682 / total, 12 / total**2


def test_measures_match_their_closed_forms_for_an_exponential_rate():
    found = measures(run(EXPONENTIAL, {"m": chi_squared}, quantities="rate", replicates=4000))
    inverse_total = stats.invgamma(12, scale=2.0)
    bias = 12 * inverse_total.mean() - 2
    expected = {
        "mean": 2 + bias,
        "bias": bias,
        "mse": 144 * inverse_total.var() + bias**2,
        "risk": 12 * inverse_total.moment(2),
        "length": (19.682 - 6.2006) * inverse_total.mean(),
        "coverage": 0.95,
        "overshoot": 0.025,
    }
    assert list(found.index) == list(expected)
    for name, value in expected.items():
        assert abs(found.value[name] - value) < 3.5 * found.mcse[name], name
    assert found.mcse["bias"] == pytest.approx(12 * inverse_total.std() / 4000**0.5, rel=0.06)
    assert found.mcse["coverage"] == pytest.approx((0.95 * 0.05 / 4000) ** 0.5, rel=0.1)


def test_built_in_methods_answer_as_a_direct_fit_of_the_replicate_does():
    methods = {
        "bayes": Bayes(shape=gb.Flat(), estimate="PLF", interval="hpd"),
        "profile": Classical(interval="profile"),
    }
    study = run({"a": PAIR}, methods, replicates=3, prob=0.9)
    rows = study.estimates.query("replicate == 2").set_index("method")
    model = gb.StressStrength(**study.samples("a", 2), shape=gb.Flat())
    post, estimate = gb.fit(model)["R"], gb.mle(model)["R"]
    loss = post.estimates().loc["PLF"]
    assert list(rows.loc["bayes", ["estimate", "low", "high", "risk"]]) == pytest.approx(
        [loss.estimate, *post.interval(0.9, "hpd"), loss.risk]
    )
    assert list(rows.loc["profile", ["estimate", "low", "high"]]) == pytest.approx(
        [estimate.value, *estimate.interval(0.9, "profile")]
    )
    assert list(rows.truth) == pytest.approx([0.75, 0.75])


@pytest.mark.parametrize(("engine", "same"), [(gb.fit, Bayes()), (gb.mle, Classical())])
def test_a_function_may_return_a_whole_fit(engine, same):
    methods = {"mine": lambda samples, rng: engine(gb.StressStrength(**samples)), "same": same}
    table = run(PAIR, methods, quantities=["R", "rate[stress]"], replicates=3).table
    mine, theirs = (list(table.value[table.method == name]) for name in methods)
    assert mine == theirs


@pytest.mark.parametrize(("engine", "attribute"), [(gb.lindley, "mean"), (gb.umvue, "value")])
def test_a_function_may_return_lindley_or_unbiased_estimates(engine, attribute):
    def method(samples, rng):
        return engine(gb.StressStrength(**samples, shape=0.5))

    study = run(PAIR, {"m": method}, replicates=2)
    expected = getattr(method(study.samples("scenario", 1), None)["R"], attribute)
    assert study.estimates.estimate[1] == expected


def test_true_values_follow_the_laws():
    oracle = stats.gompertz(3.0 / 0.5, scale=1 / 0.5)
    expected = {
        "shape": 0.5,
        "shape[stress]": 0.5,
        "rate[stress]": 3.0,
        "quantile(0.1)[stress]": oracle.ppf(0.1),
        "survival(0.25)[stress]": oracle.sf(0.25),
        "hazard(1e-1)[stress]": oracle.pdf(0.1) / oracle.sf(0.1),
    }
    methods = {"bayes": Bayes(estimate="median"), "wald": Classical()}
    study = run(PAIR, methods, quantities=list(expected), replicates=2)
    assert study.table.groupby("quantity").truth.first().to_dict() == pytest.approx(expected)
    assert study.failures.empty


def test_a_quantity_of_ones_own_takes_its_truth_from_the_scenario():
    scenario = Scenario(gb.Gompertz(0.0, 2.0), Design(5), truth={"mean": 0.5})
    mean = {"m": lambda samples, rng: samples["all"].times.mean()}
    found = measures(run(scenario, mean, quantities=["mean"], replicates=500))
    assert list(found.index) == ["mean", "bias", "mse"]
    assert abs(found.value["mse"] - 0.25 / 5) < 3 * found.mcse["mse"]


def test_wald_intervals_of_predictions_follow_the_observed_information():
    study = run(
        Scenario(gb.Gompertz(1.0, 0.3), Design(40)),
        {"wald": Classical()},
        quantities=["quantile(0.5)", "survival(1)"],
        replicates=2,
    )
    sample = study.samples("scenario", 0)["all"]
    fit = gb.mle(gb.Lifetimes(sample))
    best, steps = np.array([fit["shape"].value, fit["rate"].value]), 1e-4 * np.eye(2)

    def law(p):
        return stats.gompertz(p[1] / p[0], scale=1 / p[0])

    def slope(f, p):
        return np.array([f(p + step) - f(p - step) for step in steps]) / 2e-4

    hessian = slope(lambda q: slope(lambda p: law(p).logpdf(sample.times).sum(), q), best)
    rows = study.estimates.query("replicate == 0").itertuples()
    for row, f in zip(rows, (lambda p: law(p).median(), lambda p: law(p).sf(1)), strict=True):
        se = math.sqrt(-slope(f, best) @ np.linalg.solve(hessian, slope(f, best)))
        assert row.estimate == pytest.approx(f(best))
        assert row.high - row.low == pytest.approx(2 * 1.959964 * se, rel=1e-4)


def test_the_bootstrap_of_an_exponential_median_follows_the_gamma_law():
    method = Classical(shape=0.0, interval="bootstrap", resamples=20_000)
    study = run(EXPONENTIAL, {"m": method}, quantities=["quantile(0.5)"], replicates=2)
    row = study.estimates.iloc[0]
    expected = row.estimate * stats.gamma(12, scale=1 / 12).ppf([0.025, 0.975])
    assert [row.low, row.high] == pytest.approx(expected, rel=0.02)


def test_a_cell_does_not_depend_on_what_else_is_in_the_study():
    noisy = {"m": lambda samples, rng: samples["stress"].times[0] + rng.random()}
    alone = run({"a": PAIR}, noisy, replicates=5, random_seed=3).estimates
    swapped = Scenario(dict(reversed(LAWS.items())), Design(8, r=6))
    counts = {"other": 2, "m": 130}
    crowd = run(
        {"b": PAIR, "a": swapped}, {"other": Classical(), **noisy}, replicates=counts, random_seed=3
    ).estimates.query("method == 'm' and replicate < 5")
    assert list(crowd.estimate[crowd.scenario == "a"]) == list(alone.estimate)
    assert not set(crowd.estimate[crowd.scenario == "b"]) & set(alone.estimate)
    assert not set(run({"a": PAIR}, noisy, replicates=5).estimates.estimate) & set(alone.estimate)


def test_results_do_not_depend_on_the_unit_of_time():
    def study(unit):
        laws = {g: gb.Gompertz(law.shape / unit, law.rate / unit) for g, law in LAWS.items()}
        methods = {"bayes": Bayes(), "wald": Classical()}
        return run(Scenario(laws, Design(12, time=unit)), methods, replicates=4).table.value

    assert list(study(1e9)) == pytest.approx(list(study(1.0)), rel=1e-7)


def test_failed_replicates_are_counted_by_cause():
    law = gb.Gompertz(-1.0, 1.5)
    scenarios = {"open": Scenario(law, Design(4)), "short": Scenario(law, Design(4, time=0.2))}
    methods = {"bayes": Bayes(), "mle": Classical()}
    study = run(scenarios, methods, quantities=["shape"], replicates=60)
    counts = study.failures.set_index(["scenario", "method", "cause"]).replicates
    failures = np.array([study.samples("short", k)["all"].failures for k in range(60)])
    endless = stats.binom(60, 1 - (1 - math.exp(-1.5)) ** 4).interval(0.999)
    assert endless[0] <= counts["open", "mle", "the test never ends"] <= endless[1]
    assert counts["short", "bayes", "improper posterior"] == (failures < 3).sum()
    assert counts["short", "mle", "no maximum-likelihood estimate"] == (failures == 0).sum()
    assert (study.table.used + study.table.failed == 60).all()
    assert "the test never ends" in repr(study)


def test_a_missing_mean_leaves_the_interval_in_use():
    study = run(EXPONENTIAL, quantities=["quantile(0.5)"], replicates=3)
    found = measures(study)
    assert math.isnan(found.value["bias"])
    assert (found.failed["bias"], found.failed["coverage"]) == (3, 0)
    assert "infinite" in study.failures.set_index("cause").message["no estimate"]


def test_errors_and_warnings_of_a_function_are_shown():
    def fragile(samples, rng):
        if samples["all"].times[0] > 0.5:
            raise ZeroDivisionError("too late")
        warnings.warn("rough", stacklevel=1)
        return 1.0

    study = run(EXPONENTIAL, {"m": fragile}, quantities=["rate"], replicates=40)
    late = [k for k in range(40) if study.samples("scenario", k)["all"].times[0] > 0.5]
    (failure,) = study.failures.itertuples()
    assert failure[4:] == ("ZeroDivisionError", len(late), late[0], "too late")
    assert "too late" in study.notes[0]
    assert f"warned in {40 - len(late)} replicates" in study.notes[1]


def test_the_dataset_holds_the_table_in_its_order():
    methods = {"z": Classical(), "a": Classical(interval=None)}
    study = run({"y": PAIR, "b": PAIR}, methods, quantities=["shape", "R"], replicates=3)
    dataset = study.to_xarray()
    assert list(dataset["method"].values) == ["z", "a"]
    for row in study.table.itertuples():
        cell = dataset.loc[{name: getattr(row, name) for name in dataset.dims}]
        assert (cell["value"], cell["mcse"], cell["truth"]) == (row.value, row.mcse, row.truth)
    assert dataset["value"].loc[{"method": "a", "measure": "coverage"}].isnull().all()


def test_names_stay_text_in_a_notebook():
    study = run({"<b>x</b>": PAIR}, {"m": Classical()}, replicates=2)
    assert "&lt;b&gt;x" in study._repr_html_()


def test_the_progress_bar_counts_replicates(capsys):
    run(EXPONENTIAL, {"m": chi_squared}, quantities=["rate"], replicates=150, progress=True)
    shown = capsys.readouterr()
    assert "150/150" in shown.err
    assert not shown.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenarios": [PAIR]}, "scenarios must be a dict"),
        ({"scenarios": {"a": LAWS}}, "must be a studies.Scenario"),
        ({"scenarios": EXPONENTIAL, "quantities": ["R"]}, "needs the groups"),
        ({"methods": {"m": Bayes}}, "must be studies.Bayes"),
        ({"methods": {"m": Bayes(method="laplace")}}, "method must be one of"),
        ({"methods": {"m": Bayes(shape="flat")}}, "not a prior"),
        ({"methods": {"m": Bayes(options={"chains": 2})}}, 'An option of "exact"'),
        ({"methods": {"m": Bayes(common_shape=False)}, "quantities": ["shape"]}, "name a group"),
        ({"methods": {"m": lambda samples: 1}}, "two arguments"),
        ({"methods": {"m": lambda s, rng: (0.1, 0.9)}}, r"\(estimate, low, high\)"),
        ({"methods": {"m": lambda s, rng: None}}, "returns None"),
        ({"methods": {"m": lambda s, rng: (0.5, 0.9, 0.1)}}, "backwards"),
        ({"methods": {"m": lambda s, rng: {"r": 0.5}}}, 'but not "R"'),
        ({"methods": {"m": lambda s, rng: 0.5}, "quantities": ["R", "shape"]}, "return a dict"),
        ({"quantities": ["median"]}, "no quantity 'median'"),
        ({"quantities": ["rate"]}, r"rate\[strength\]"),
        ({"quantities": ["quantile(50)[stress]"]}, "between 0 and 1"),
        ({"quantities": []}, "empty"),
        ({"quantities": 5}, "no quantity 5"),
        ({"scenarios": Scenario(gb.Gompertz.from_log_rate(10, -900), Design(5))}, "too small"),
        (
            {"scenarios": Scenario(gb.Gompertz(-1, 0.3), Design(5)), "quantities": "quantile(0.5)"},
            "is infinite",
        ),
        ({"replicates": 1}, "at least 2"),
        ({"replicates": {"other": 5}}, "one for each"),
        ({"workers": 0}, "workers"),
        ({"prob": 95}, "write 0.95"),
        ({"cache": True}, "name of a folder"),
    ],
)
def test_bad_settings_are_refused_with_the_cause(arguments, message):
    with pytest.raises(gb.GompertzError, match=message):
        run(**{"scenarios": PAIR, "replicates": 2} | arguments)
