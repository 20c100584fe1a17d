"""Lindley's approximation, against closed forms, a published value and the exact engine."""

import numpy as np
import pytest

import gompertz_bayes as gb
from tests.engines.cases import CASES, without_failures
from tests.support import example


def repeated(times, **options):
    """The steel data with every unit counted `times` over, which leaves the estimates alone."""
    samples = (example("steel")[name].times for name in ("strength", "stress"))
    return gb.StressStrength(
        *(gb.Sample(each, counts=np.full(len(each), times)) for each in samples), **options
    )


def exponential(failures, rate):
    return gb.Sample([1 / rate], counts=[failures])


@pytest.mark.parametrize(("r", "r1", "r2"), [(0.4169946, 18, 18), (0.9, 7, 30), (0.02, 40, 5)])
def test_a_known_shape_gives_the_closed_form(r, r1, r2):
    model = gb.StressStrength(exponential(r1, 1 - r), exponential(r2, r), shape=0.0)
    expected = r + r * (1 - r) * ((1 - r) / r1 - r / r2)
    assert gb.lindley(model)["R"].mean == pytest.approx(expected, rel=1e-8)


def test_the_published_and_the_recomputed_steel_values_are_reproduced():
    printed = gb.StressStrength(exponential(18, 0.5830054), exponential(18, 0.4169946), shape=0.0)
    assert gb.lindley(printed)["R"].mean == pytest.approx(0.4192367, abs=1e-7)
    assert gb.lindley(CASES["plugged in"])["R"].mean == pytest.approx(0.4636262, abs=1e-7)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"shape": "mle", "rate": gb.EmpiricalBayes()},
        {"shape": 0.001},
        {"shape": gb.Normal(0, 0.002), "rate": gb.Gamma(3, 500)},
        {"shape": gb.Gamma(3, 500)},
    ],
)
def test_the_error_of_every_estimate_falls_as_the_square_of_the_failures(options):
    def errors(model):
        exact, found = gb.fit(model), gb.lindley(model)
        assert found.names == exact.names
        return (
            np.hstack(
                [
                    (found[n].estimates()["estimate"] / exact[n].estimates()["estimate"])
                    for n in found
                ]
            )
            - 1
        )

    few, many = errors(repeated(20, **options)), errors(repeated(200, **options))
    visible = np.abs(few) > 1e-7
    assert visible.sum() >= 8
    assert np.all(np.abs(many[visible]) < np.abs(few[visible]) / 70)


def test_r_with_separate_shapes_moves_from_the_estimate_to_the_posterior_mean():
    model = gb.StressStrength(*example("unequal-shapes").values(), common_shape=False)
    exact = gb.fit(model, draws=40_000)["R"]
    error = abs(gb.lindley(model)["R"].mean - exact.mean)
    assert error < abs(gb.mle(model)["R"].value - exact.mean) / 2


def test_the_unit_of_time_does_not_matter():
    plain, scaled = gb.lindley(CASES["steel"]), gb.lindley(CASES["tiny unit"])
    assert scaled["R"].mean == pytest.approx(plain["R"].mean, rel=1e-9)
    assert scaled["shape"].sd == pytest.approx(plain["shape"].sd / 1e9, rel=1e-7)


@pytest.mark.parametrize(
    ("beta", "note"), [(30, "above 1"), (-30, "negative moment"), (8, "negative variance")]
)
def test_impossible_values_are_nan_with_a_note(beta, note):
    strong, weak = gb.Gamma(1, abs(beta)), gb.Jeffreys()
    rate = dict(zip(("strength", "stress"), (strong, weak)[:: np.sign(beta)], strict=True))
    r = gb.lindley(gb.StressStrength(exponential(5, 1), exponential(5, 1), 0.0, rate))["R"]
    assert np.isnan(r.sd)
    assert "unreliable" in r.notes[0]
    assert note in r.notes[1]


def test_a_moment_that_does_not_exist_is_nan():
    table = gb.lindley(CASES["rats, vague gammas"])["shape"].estimates()
    assert table["estimate"].isna().tolist() == [False, True, True, False, True]


def test_late_entry_is_too_hard_for_the_rates_but_not_for_r():
    result = gb.lindley(CASES["late entry"])
    assert "unreliable for rate[strength]" in repr(result)
    assert result["R"].notes == []
    assert result["R"].mean == pytest.approx(0.5873179, abs=1e-4)


def test_there_must_be_an_estimate_to_expand_about():
    with pytest.raises(gb.GompertzError, match="no failure"):
        gb.lindley(without_failures(gb.Gamma(1, 1)))
    falling = CASES["falling"]
    with pytest.raises(gb.GompertzError, match="rules out"):
        gb.lindley(gb.Lifetimes(falling.strength, shape=gb.Flat(positive=True)))
    with pytest.raises(gb.GompertzError, match="The names are"):
        gb.lindley(falling)["r"]
