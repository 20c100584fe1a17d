"""Columns of cutoffs and of background hazards."""

import numpy as np
import pytest

import gompertz_bayes as gb
from tests.data.support import noted, read, refusal, remedy

DATED = "start,end,{}\n2020-01-01,2020-01-11,{}\n2020-01-02,2020-01-07,{}\n"


def test_a_cutoff_goes_with_entry_counts_and_groups():
    text = "group,entry,time,by,count\nA,1,2,5,3\nB,0,3,inf,1\nA,2,4,4,2\n"
    assert noted(text, cutoff="by") == (
        {"A": gb.Sample([2, 4], None, [1, 2], [3, 2], cutoff=[5, 4]), "B": gb.Sample([3])},
        "",
    )


def test_a_cutoff_goes_with_intervals():
    sample = read("lower,upper,by\n1,2,5\n0,3,4\n", cutoff="by")["all"]
    assert sample == gb.Sample.intervals([1, 0], [2, 3], cutoff=[5, 4])


@pytest.mark.parametrize(
    "text",
    [
        DATED.format("cutoff", "2020-01-31", "2020-01-31"),
        DATED.format("cutoff (days)", 30, 29),
        "start,end,cutoff\n1900,1910,1930\n1901,1906,1930\n",
    ],
)
def test_a_cutoff_is_on_the_clock_of_start_and_end(text):
    sample = read(text, start="start", end="end", cutoff="cutoff")["all"]
    assert sample == gb.Sample([10, 5], cutoff=[30, 29])


def test_only_a_censored_row_may_lack_its_background():
    text = "time,event,h\n2,1,0.1\n3,0,\n4,{},NA\n"
    expected = gb.Sample([2, 3, 4], [1, 0, 0], background=[0.1, np.nan, np.nan])
    assert read(text.format(0), background="h")["all"] == expected
    assert "row 4: h is missing" in refusal(text.format(1), background="h")


def test_a_background_among_dates_must_say_that_it_is_per_day():
    assert '"h (per day)"' in refusal(DATED.format("h", 0.1, 0.2), background="h")
    sample = read(DATED.format("h (per day)", 0.1, 0.2), background="h")["all"]
    assert sample == gb.Sample([10, 5], background=[0.1, 0.2])


@pytest.mark.parametrize(
    ("text", "role", "expected"),
    [
        ("time,cutoff\n2,5\n3,4\n", "cutoff", gb.Sample([2, 3], cutoff=[5, 4])),
        (
            DATED.format("cutoff", *["2020-01-31"] * 2),
            "cutoff",
            gb.Sample([10, 5], cutoff=[30, 29]),
        ),
        ("time,bhazard\n2,.5\n3,.4\n", "background", gb.Sample([2, 3], background=[0.5, 0.4])),
    ],
)
def test_neither_is_used_unasked_but_the_warning_leads_to_it(text, role, expected):
    samples, notes = noted(text)
    assert samples["all"] == gb.Sample(expected.times)
    assert list(options := remedy(notes, "If so")) == [role]
    assert read(text, **options)["all"] == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,x\n1,2\n\n5,4\n", {"cutoff": "x"}, "row 4: cutoff is 4"),
        ("time,x\n1,2\n5,\n", {"cutoff": "x"}, "row 3: x is missing. For a unit that had no"),
        ("time,event,x\n1,1,2\n2,0,4\n", {"cutoff": "x"}, "row 3: the unit did not fail"),
        ("time,x\n1,2\n5,-4\n", {"background": "x"}, "row 3: background is -4"),
        ("cycles,h (per year)\n1,2\n", {"background": "h"}, "the times are in cycles"),
        ("time,x,y\n1,2,3\n", {"cutoff": "x", "background": "y"}, "does not go with background"),
        ("lower,upper,x\n1,2,3\n", {"background": "x"}, "does not go with intervals"),
        ("time,x\n1,2\n", {"ages": (0, 9)}, "ages is for life tables"),
        ("lower,upper\n1,2\n", {"overdispersed": True}, "overdispersed is for life tables"),
    ],
)
def test_what_cannot_work_is_refused(text, options, message):
    assert message in refusal(text, **options)


@pytest.mark.parametrize("role", ["cutoff", "background"])
@pytest.mark.parametrize(
    ("text", "options", "kind"),
    [
        ("age,deaths,exposure,x\n1,2,30,9\n2,3,20,9\n", {}, "a life table"),
        ("day,dead,censored,x\n1,2,3,9\n2,3,2,9\n", {}, "counts of the dead"),
        ("day,alive,x\n0,20,9\n2,13,9\n4,8,9\n6,4,9\n8,1,9\n", {}, "counts of survivors"),
        ("a,b,x\n1,2,9\n", {"wide": True}, "a column of times for each group"),
    ],
)
def test_other_layouts_are_refused_with_the_reason(text, options, kind, role):
    assert f"{role} does not go with {kind}" in refusal(text, **options, **{role: "x"})
