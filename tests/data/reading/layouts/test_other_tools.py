"""Files in the layouts of other tools and of statistical offices, and the remedies they are given.

The estimates are maximum likelihood, from R's flexsurv or, for life tables, a Poisson regression.
"""

import io

import numpy as np
import pandas as pd
import pytest

import gompertz_bayes as gb
from gompertz_bayes.data import reading
from gompertz_bayes.data.reading.request import Request
from tests.data.support import FILES, followed, mle, noted, read, refusal, remedies


def estimate(law, name):
    return lambda sample: gb.mle(gb.Lifetimes(sample, law=law))[name].value


def survival(law, age):
    def value(sample):
        fit = gb.mle(gb.Lifetimes(sample, law=law))
        shape, rate = fit["shape"].value, fit["rate"].value
        return np.exp(-rate * (age**shape if law == "weibull" else np.expm1(shape * age) / shape))

    return value


def near(value, within):
    return pytest.approx(value, abs=within)


OLD = {"ages": (60, 94)}
INSPECTED = estimate("weibull", "shape"), near(1.534, 5e-4)
# A file, the options that choose its rows, a word of its layout, and an estimate with its value.
CASES = {
    "weibullpp.csv": ({}, "Weibull++", *INSPECTED),
    "weibullr.csv": ({}, "WeibullR", *INSPECTED),
    "nevada-minitab.csv": ({}, "Minitab", *INSPECTED),
    "nevada.csv": ({}, "triangle", *INSPECTED),
    "survfit-table.csv": ({}, "survfit", survival("weibull", 365), near(0.356, 5e-4)),
    "stata.csv": ({}, "stset", survival("gompertz", 80), near(0.485, 5e-4)),
    "tcga.csv": ({}, "follow-up", survival("gompertz", 1095), near(0.554, 5e-4)),
    "brms-left.csv": ({}, "left", estimate("lognormal", "location"), near(3.08, 5e-3)),
    "wpp.csv": (OLD, "notional", mle, near(0.107, 5e-4)),
    "nchs.xlsx": (OLD, "notional", mle, near(0.1070, 1e-4)),
    "ons.xlsx": (OLD | {"where": {"group": "Females"}}, "notional", mle, near(0.1070, 1e-4)),
    "eurostat.csv": (OLD, "deaths and exposure", mle, near(0.1059, 1e-4)),
}


@pytest.mark.parametrize("name", CASES)
def test_the_layout_is_named_and_gives_the_right_estimate(name):
    options, layout, estimator, right = CASES[name]
    found = reading.read(FILES / name, Request(**options))
    assert layout in found.layout
    (sample,) = found.samples.values()
    assert estimator(sample) == right


def outcomes(path, options, depth=3):
    """Each set of options that a refusal or a warning leads to, with its samples or None."""
    try:
        samples, message = noted(path, **options)
    except gb.DataError as error:
        samples, message = None, str(error)
    yield options, samples
    for more in remedies(message, r"; |\. Pass |(?<=\.) | or ") if depth else ():
        # To split or to choose rows asks another question.
        if not more.keys() & {"group", "where"} and options | more != options:
            yield from outcomes(path, options | more, depth - 1)


@pytest.mark.parametrize(
    "name",
    [*CASES, "survfit-summary.csv", "ssa.csv", "seer.csv", "code999.csv", "blank-covariate.csv"],
)
def test_every_remedy_leads_to_the_same_samples_or_to_a_refusal(name):
    one_year = {"where": {"Year": 2010}} if name == "ssa.csv" else {}
    options = CASES[name][0] if name in CASES else one_year
    (_, right), *others = outcomes(FILES / name, options)
    assert right is not None
    assert [more for more, samples in others if samples not in (right, None)] == []


@pytest.mark.parametrize("name", ["km-digitised.csv", "qx-only.csv"])
def test_no_remedy_turns_a_summary_into_lives(name):
    assert [samples for _, samples in outcomes(FILES / name, {})] == [None]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("weibullr.csv", {"lower": "left", "upper": "right"}),
        ("survfit-summary.csv", {"deaths": "n.event"}),
        ("stata.csv", {"time": "_t", "event": "_d"}),
        ("nchs.xlsx", {"age": 1, "deaths": 4, "exposure": 5}),
        ("tcga.csv", {"time": "days_to_death", "event": "vital_status"}),
        ("brms-left.csv", {"censored": "censored"}),
    ],
)
def test_options_that_agree_with_a_layout_change_nothing(name, options):
    assert read(FILES / name, **options) == read(FILES / name)


def test_options_that_contradict_a_layout_are_obeyed_with_a_warning():
    samples, notes = noted(FILES / "weibullpp.csv", ignore="Last Inspected")
    assert samples["all"].is_exact and "looks like last inspections" in notes
    assert "looks like a warranty triangle" in refusal(FILES / "nevada.csv", wide=True)
    assert "looks like a summary" in refusal(FILES / "survfit-table.csv", ignore="time")
    assert "only marks the rows" in refusal(FILES / "stata.csv", event="_st")


def test_stset_variables_beat_the_columns_that_they_were_made_from():
    text = "studytime,died,_st,_d,_t,_t0\n30,1,1,0,20,0\n0,1,0,,,\n12,1,1,1,12,2\n"
    samples, notes = noted(text)
    assert samples == {"all": gb.Sample([20, 12], [0, 1], [0, 2])}
    assert "1 row that stset excluded" in notes


MIXED = gb.Sample.intervals([5, 0, 9, 2], [5, 4, None, 6])


@pytest.mark.parametrize(
    "text",
    [
        "y,cens,y2\n5,none,\n4,left,\n9,right,\n2,interval,6\n",
        "lower,upper,type\n5,5,Exact\n,4,Left censored\n9,,Right censored\n2,6,Interval\n",
        "State End Time (h),State,Last Inspected (h)\n5,F,5\n4,F,0\n9,S,\n6,F,2\n",
        "last good,time,state\n5,5,F\n,4,L\n3,9,S\n2,6,I\n",
        "left,right\n5,5\n0,4\n9,-1\n2,6\n",
    ],
)
def test_each_way_to_write_inspections_gives_the_same_intervals(text):
    assert read(text) == {"all": MIXED}


def test_a_state_in_unknown_words_is_asked_about_and_then_read():
    text = "Last Inspected,Time,Status\n2,5,kaputt\n6,6,heil\n"
    assert followed(text, 'only "kaputt"') == {"all": gb.Sample.intervals([2, 6], [5, None])}


def test_left_is_censoring_only_where_the_table_says_so():
    assert read("time,censored\n5,none\n6,right\n") == {"all": gb.Sample([5, 6], [1, 0])}
    assert read("time,event,eye\n5,1,left\n6,0,right\n") == {"all": gb.Sample([5, 6], [1, 0])}
    for header in ("status", "censor"):
        assert "do not show" in refusal(f"time,{header}\n5,dead\n6,left\n8,alive\n")
    samples = followed("time,status\n5,none\n4,left\n9,right\n", "how each time is censored")
    assert samples == {"all": MIXED.take([0, 1, 2])}


@pytest.mark.parametrize(
    "text",
    [
        "vital_status,days_to_death,days_to_last_followup\nDead,5,2\nAlive,'--,9\nDead,7,'--\n",
        "Age at death,Age at last contact\n5,\n,9\n7,\n",
        "Failure time,Suspension time\n5,\n,9\n7,\n",
        "diagnosed,date of death,last seen\n2020-01-01,2020-01-06,\n2020-01-01,,2020-01-10\n"
        "2020-02-01,2020-02-08,2020-02-03\n",
    ],
)
def test_death_and_last_follow_up_are_joined(text):
    expected = {"all": gb.Sample([5, 9, 7], [1, 0, 1])}
    assert read(text) == expected
    assert read(pd.read_csv(io.StringIO(text))) == expected


def test_a_column_that_already_joins_them_is_preferred():
    text = "time,status,days_to_death,days_to_last_follow_up\n1,1,30,\n2,0,,60\n"
    assert read(text) == {"all": gb.Sample([1, 2], [1, 0])}


def test_a_summary_of_survfit_lacks_only_the_times_of_censoring():
    summary, full = (read(FILES / f"survfit-{x}.csv")["all"] for x in ("summary", "table"))
    assert summary.take(summary.events) == full.take(full.events)
    for time in full.times[full.events]:
        assert summary.counts[summary.times >= time].sum() == full.counts[full.times >= time].sum()
    # Two units outlive the last failure, at 883, and the summary does not say by how long.
    times = np.r_[summary.times[:-1], 1016]
    restored = gb.Sample(times, summary.events, counts=summary.counts)
    assert survival("weibull", 365)(restored) == near(0.356, 5e-4)


def test_numbers_at_risk_give_the_units_of_each_stratum():
    text = "time,n.risk,n.event,estimate,strata\n2,5,1,0.8,a\n3,4,0,0.8,a\n7,2,1,0.4,a\n"
    text += "1,3,2,0.333,b\n6,1,1,0,b\n"
    assert read(text) == {
        "a": gb.Sample([2, 3, 7, 7], [1, 0, 1, 0], counts=[1, 2, 1, 1]),
        "b": gb.Sample([1, 6], counts=[2, 1]),
    }


TRIANGLE = gb.Sample.intervals(
    [0, 1, 2, 3, 0, 1, 2, 0, 1],
    [1, 2, 3, None, 1, 2, None, 1, None],
    [4, 2, 3, 91, 1, 5, 74, 6, 84],
)


@pytest.mark.parametrize(
    "text",
    [
        "Monat,Stück,Feb,Mär,Apr\nJan,100,4,2,3\nFeb,80,,1,5\nMär,90,,,6\n",
        "Sold,2024-02-01,2024-03-01,2024-04-01,Total\n100,4,2,3,9\n80,0,1,5,6\n90,0,0,6,6\n",
        "Shipped,Nov,Dec,Jan,Returned\n100,4,2,3,9\n80,,1,5,6\n90,,,6,6\n",
        "Shipped,W51,W52,W1,Surviving\n100,4,2,3,91\n80,,1,5,74\n90,,,6,84\n",
        "Lot,Qty shipped,1,2,3\nA,100,4,2,3\nB,80,1,5,\nC,90,6,,\n",
    ],
)
def test_a_triangle_may_be_by_calendar_or_by_age(text):
    assert read(text) == {"all": TRIANGLE}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Shipped,a,b,c\n100,4,,3\n80,,1,5\n90,,,6\n", "row 2: .* Write 0"),
        ("Shipped,a,b,c\n100,4,2,3\n80,,,5\n90,,,6\n", "row 3: .* Write 0"),
        ("Shipped,Apr,Mar,Feb\n100,4,2,3\n80,1,5,\n90,6,,\n", "the earliest first"),
        ("Shipped,1,3,6\n100,4,2,3\n80,1,5,\n90,6,,\n", "periods of one length"),
        ("time,date of death\n5,2020-01-02\n9,\n", "may not have failed"),
        ("time,left_censored\n5,1\n6,0\n", "failed before their time"),
        ("time,event,unit\n5,1,days\n6,0,months\n", "different units"),
        ("lower,upper,failed,suspended\n0,1,9,5\n1,2,12,4\n", "seems to count units"),
        ("year,at risk,deaths\n0,99,10\n1,85,12\n", "but at which times"),
        ("age,deaths,exposure (1000s)\n60,9,5\n61,12,4\n", "is scaled"),
        ("age,deaths (per 1000),exposure\n60,9,500\n61,12,400\n", "is a rate"),
        ("age (years),deaths,exposure (person-months)\n60,9,50\n61,12,40\n", "different units"),
        ("Shipped,a,b,c\n8,4,2,3\n80,,1,5\n90,,,6\n", "row 2: .* more were returned"),
        ("time,n.risk,n.event\n2,5,1\n3+,4,1\n", "row 3: .* a finite time"),
        ("time,n.risk,n.event\n2,5,1\n3,6,1\n", "row 2: .* entered late"),
        ("time,n.risk,n.event,surv\n0,50,0,1\n9,40,8,0.84\n20,20,9,0.6\n", "at chosen times"),
        ("Last Inspected,State,Time\n2,F,5\n,F,6\n", "row 3: .* a failure needs it"),
        ("Last Inspected,Time,flag\n2,5,1\n6,6,0\n", "1 can mean"),
        ("time,cens\n5,left\n6,interval\n", "row 3: .* where the interval ends"),
        ("time,cens\n5,left\n6,\n7,none\n", "row 3: cens is missing"),
        ("status,days_to_death,days_to_last_contact\nDead,,5\nDead,4,\n", "row 2: .* missing"),
        ("status,days_to_death,days_to_last_contact\nAlive,3,5\nAlive,,4\n", "row 2: .* no death"),
        ("days_to_death,months_to_last_contact\n3,\n,4\n", "not on one clock"),
        ("Failure time,Suspension time\n5,9\n7,\n", "lists of failures and of units still"),
        ("age,lx\n0,1000\n1,900\n2,950\n3,100\n", "row 4: .* more than at the age before"),
        ("lower,upper\n1,2\n2,unknown\n", "row 3: upper is missing"),
    ],
)
def test_what_a_layout_leaves_unclear_is_refused(text, message):
    with pytest.raises(gb.DataError, match=message):
        read(text)


def published(ages, rate=3e-5):
    """A life table of the Gompertz law with shape 0.1, whose last band is open."""
    grids = [np.linspace(a, b, 200) for a, b in zip(ages, [*ages[1:], 130], strict=True)]
    alive = [1e5 * np.exp(-rate / 0.1 * np.expm1(0.1 * grid)) for grid in grids]
    lx, dx = np.array([[each[0], each[0] - each[-1]] for each in alive]).T
    lived = np.array(list(map(np.trapezoid, alive, grids)))
    columns = {"age": ages, "mx": dx / lived, "qx": dx / lx, "lx": lx, "dx": dx, "Lx": lived}
    return pd.DataFrame(columns).round({"mx": 6, "qx": 6, "lx": 0, "dx": 0, "Lx": 0})


SINGLE, ABRIDGED = published(range(101)), published([0, 1, *range(5, 90, 5)])


@pytest.mark.parametrize(
    "table",
    [
        SINGLE,
        SINGLE[["age", "qx", "lx"]],
        SINGLE[["age", "mx", "lx"]].rename(columns={"age": "x", "lx": "l(x)"}),
        SINGLE[["age", "lx", "dx"]].set_axis(["Leeftijd", "Levenden", "Overledenen"], axis=1),
        SINGLE[["age", "lx"]].assign(mx=np.linspace(0, 3, 101)),  # An ecologist's mx is births.
        SINGLE.rename(columns={"dx": "deaths", "Lx": "exposure"}),
        ABRIDGED.rename(columns=str.upper),
        ABRIDGED.rename(columns={"mx": "nMx", "dx": "ndx", "Lx": "nLx"}),
    ],
)
def test_a_published_table_gives_its_law_and_says_that_the_cohort_is_notional(table):
    samples, notes = noted(table.to_csv(index=False), ages=(40, None))
    assert mle(samples["all"]) == near(0.1, 3e-4)
    assert mle(samples["all"], "rate") == pytest.approx(3e-5, rel=0.02)
    assert "no sampling error" in notes


def test_tables_side_by_side_are_groups():
    women = published(range(101), 2e-5)
    rows = zip(SINGLE.age, SINGLE.lx, women.lx, strict=True)
    body = "".join(f'{age},"{his:,.0f}","{hers:,.0f}"\n' for age, his, hers in rows)
    above = read(f",Men,Women\nExact age,Number of lives,Number of lives\n{body}Source: a model\n")
    assert above == read(f"age,lx_Men,lx_Women\n{body}")
    assert above["Women"] == read(women[["age", "lx"]])["all"]


def test_the_mean_life_of_a_published_table_is_its_own_life_expectancy():
    columns = read(FILES / "ssa.csv", where={"Year": 2010})["all"].to_columns()
    assert columns["exposure"].sum() / columns["deaths"].sum() == near(76.19, 0.005)


def test_a_population_s_own_counts_beat_the_cohort_beside_them():
    table = SINGLE[60:63].assign(deaths=[3, 5, 4], exposure=[300, 280, 250])
    assert noted(table) == (
        {"all": gb.Sample.life_table([60, 61, 62], [3, 5, 4], table.exposure)},
        "",
    )


def test_eurostat_s_open_band_follows_the_last_age_of_its_own_group():
    rows = [f"a,{age},1,9" for age in ("Y_LT1", "Y1", "Y2", "Y_OPEN")]
    rows += [f"b,{age},1,9" for age in ("Y_OPEN", "Y_LT1", "Y1")]
    samples = read("\n".join(["group,age,deaths,exposure", *rows]))
    assert [each.ages_text for each in samples.values()] == ["0 to 3+", "0 to 2+"]


def test_returns_that_never_fall_are_read_only_once_they_are_confirmed_as_new():
    text = "Shipped,Feb,Mar,Apr\n100,4,6,9\n80,,1,6\n90,,,6\n"
    assert "running totals" in refusal(text)
    assert followed(text, "only new returns")["all"].failures == 32


def test_the_notional_cohorts_of_several_years_are_never_pooled_unasked():
    path = FILES / "ssa.csv"
    assert [[*each] for each in remedies(refusal(path))] == [["group"], ["where"]]
    assert followed(path, "keep them apart")["2010"] == read(path, where={"Year": 2010})["all"]


@pytest.mark.parametrize(
    "text",
    [
        "time to event,time to censoring\n5,\n,9\n7,\n",
        "time_to_death,followup\n5,5\n,9\n7,7\n",
        "time,last seen,status\n5,,1\n,9,0\n7,,1\n",
    ],
)
def test_a_time_that_is_empty_for_the_living_is_completed_from_their_follow_up(text):
    assert read(text) == {"all": gb.Sample([5, 9, 7], [1, 0, 1])}


@pytest.mark.parametrize("codes", ["none left right", "= < >"])
def test_kinds_of_censoring_under_any_header_are_asked_about(codes):
    table = {"time": [5, 6, 9], "kind": codes.split()}
    expected = gb.Sample.intervals([5, 0, 9], [5, 6, None])
    assert followed(table, "how each time is censored") == {"all": expected}


def test_an_exposure_in_months_beside_plain_ages_is_warned_of():
    assert "taken to be too" in noted("age,deaths,exposure (months)\n60,9,50\n61,12,40\n")[1]


def test_a_tied_time_does_not_count_the_units_at_risk_again():
    text = "time,n.risk,n.event\n2,9,1\n5,8,1\n5,7,1\n8,6,1\n9,5,2\n"
    assert read(text)["all"].units == 9
    assert "start again in row 4" in noted("time,n.risk,n.event\n2,9,1\n5,8,1\n3,7,1\n8,6,1\n")[1]
