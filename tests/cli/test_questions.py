"""The flags that ask a question give the library's answer to it."""

import json

import pytest
from scipy import stats

import gompertz_bayes as gb
from gompertz_bayes.cli import run
from tests.support import EXAMPLES, example, stress_strength


@pytest.fixture
def fit(capsys):
    def call(name, *options):
        assert run(["fit", str(EXAMPLES / f"{name}.csv"), "--no-check", *options]) == 0
        out = capsys.readouterr().out
        return json.loads(out) if "--json" in options else " ".join(out.split())

    return call


def medians(result):
    return [each["median"] for each in result["predictions"]]


def test_a_known_stress(fit):
    found = fit("bofors", "--stress", "Normal(35, 2)", "--json")
    strengths = gb.read_samples(EXAMPLES / "bofors.csv")
    wanted = gb.fit(gb.Lifetimes(strengths)).reliability(stress=stats.norm(35, 2))
    assert pytest.approx(wanted.median) in medians(found)
    assert found["derived"][0]["median"] == pytest.approx(1 - wanted.median)


def test_a_stress_under_its_own_law(fit):
    found = fit("steel", "--stress-law", "lognormal", "--json")
    steel = gb.datasets.steel()
    stress = gb.fit(gb.Lifetimes(steel["stress"], law="lognormal"), random_seed=1)
    wanted = gb.fit(gb.Lifetimes(steel["strength"])).reliability(stress=stress)
    assert pytest.approx(wanted.median, abs=0.01) in medians(found)


def test_a_discounted_mean(fit):
    found = fit(
        "colon", "--group", "arm", "--restricted-mean", "8", "--discount", "0.035", "--json"
    )
    post = gb.fit(gb.Lifetimes(gb.read_samples(EXAMPLES / "colon.csv", group="arm")))
    wanted = post.restricted_mean(8, "treated", discount=0.035).median
    assert pytest.approx(wanted) in medians(found)
    assert wanted < post.restricted_mean(8, "treated").median


def test_further_failures_name_the_group_with_no_unit_left(fit):
    text = fit("leukaemia", "--further-failures", "10")
    wanted = gb.fit(gb.Lifetimes(example("leukaemia"))).further_failures(10, "6-MP")
    assert f'within 10 for "6-MP" is {wanted.median:g}, ' in text
    assert "further failures(10)[control] is 0, because none of its units is still" in text


def test_coverage(fit):
    (found,) = fit("steel", "--coverage", "--json")["coverage"]
    wanted = gb.coverage(stress_strength("steel"), random_seed=1)
    assert (found["of"], found["replicates"]) == ("R", 400)
    assert found["coverage"] == pytest.approx(wanted.coverage, abs=4 * wanted.mcse)


def test_notes_are_counted_until_they_are_asked_for(fit):
    options = "--group", "arm", "--restricted-mean", "8"
    assert "Pass --notes" in fit("colon", *options)
    in_full = fit("colon", *options, "--notes")
    assert "Pass --notes" not in in_full
    assert all(note in in_full for note in fit("colon", *options, "--json")["notes"])
