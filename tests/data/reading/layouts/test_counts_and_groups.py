"""Counts of units, coded statuses, and the choice of rows and groups.

The estimates for the files are those of R's flexsurv.
"""

import numpy as np
import pandas as pd
import pytest

import gompertz_bayes as gb
from tests.data.support import FILES, followed, mle, noted, read, refusal


def shape_and_log_ratio(samples):
    fit = gb.mle(gb.Lifetimes(samples))
    first, second = (fit[f"rate[{group}]"].value for group in samples)
    return fit["shape"].value, np.log(second / first)


def test_counts_of_dead_and_censored_by_day():
    samples = read(FILES / "dead-and-censored.csv", group="condition")
    assert shape_and_log_ratio(samples) == pytest.approx((0.094431, -1.01994), rel=2e-5)


def test_counts_under_other_names_can_be_named():
    text = "Tag,tot,weg\n2,1,0\n4,0,0\n6,5,2\n"
    expected = gb.Sample([2, 6, 6], [1, 1, 0], counts=[1, 5, 2])
    assert noted(text, time="Tag", deaths="tot", censored="weg") == ({"all": expected}, "")


def test_a_running_total_of_deaths_is_pointed_out():
    assert "running total" in noted("day,dead,censored\n1,1,0\n2,4,2\n3,9,0\n4,20,0\n")[1]


def test_counts_of_survivors_in_any_order_of_rows():
    path = FILES / "survivor-counts.tsv"
    frame = pd.read_csv(path, sep="\t")
    for source in (path, frame.sort_values("time"), frame.sample(frac=1, random_state=1)):
        sample = read(source)["all"]
        assert (sample.units, mle(sample)) == (60, pytest.approx(0.153083, abs=1e-6))
    assert [each.units for each in read(path, group="replicate").values()] == [20] * 3


def test_survivors_may_be_first_seen_late_be_taken_out_or_miss_an_inspection():
    text = "day,survivors,removed\n2,10,0\n4,7,1\n5,,0\n6,3,0\n"
    expected = gb.Sample.intervals([2, 4, 4, 6], [4, None, 6, None], [2, 1, 4, 3], entry=[2] * 4)
    assert read(text, survivors="survivors", drop_missing=True) == {"all": expected}


def test_a_list_of_failures_that_is_counted_down_is_not_inspections():
    assert read("time,survivors\n5,3\n8,2\n9,1\n12,0\n") == {"all": gb.Sample([5, 8, 9, 12])}
    assert read("id,survived\n1,30\n2,12\n3,9\n4,7\n5,4\n", time="survived")["all"].is_exact


def test_an_event_column_for_each_group():
    path = FILES / "column-per-group.csv"
    samples = read(path)
    assert list(samples) == ["Control", "Treated"]
    assert shape_and_log_ratio(samples) == pytest.approx((0.052408, -0.51630), rel=2e-5)
    assert read(pd.read_csv(path)) == samples


def test_groups_that_share_rows_of_times_are_asked_about():
    samples = followed("days,old,new\n5,1,1\n8,0,\n9,,1\n", "event column of one group")
    assert samples == {"old": gb.Sample([5, 8], [1, 0]), "new": gb.Sample([5, 9])}


def test_a_star_is_an_open_end():
    sample = read(FILES / "start-end-star.csv")["all"]
    b10 = gb.Gompertz(mle(sample), mle(sample, "rate")).ppf(0.1)
    assert (sample.units, b10) == (600, pytest.approx(29_876, abs=1))
    assert read("lower,upper\n*,4\n2,*\n") == {"all": gb.Sample.intervals([0, 2], [4, None])}


def test_a_status_that_has_a_number_and_a_word():
    sample = read(FILES / "coded-status.txt")["all"]
    assert (sample.failures, mle(sample)) == (72, pytest.approx(0.081433, abs=1e-6))
    assert followed(FILES / "coded-status-missing.txt", "drop_missing")["all"].units == 159
    text = "months,DFS_STATUS\n5,1:Recurred/Progressed\n6,0:DiseaseFree\n"
    expected = {"all": gb.Sample([5, 6], [1, 0])}
    assert followed(text, 'only "1:Recurred') == expected
    assert read(text, event=2) == read(text, event=2, failure_code=1) == expected
    assert read("time,status\n5,0:DEAD\n6,1:ALIVE\n") == expected


def test_in_cdisc_0_is_the_event_and_endpoints_are_never_pooled_unasked():
    text = "PARAMCD,AGE,AVAL,CNSR\nOS,61,5,0\nOS,70,6,1\nOS,55,9,2\nPFS,61,3,0\n"
    expected = {"all": gb.Sample([5, 6, 9], [1, 0, 0])}
    assert "where={'PARAMCD': 'OS'} or where={'PARAMCD': 'PFS'}" in refusal(text)
    assert read(text, where={"PARAMCD": "OS"}) == expected
    assert read(text, where={"PARAMCD": "OS"}, time="AVAL", censored="CNSR") == expected
    assert "1 can mean" in refusal("time,cnsr\n5,0\n6,1\n")


PEOPLE = "sex,year,dose,time\nF,2012,0.50,5\nM,2012,0.5,6\nF,2013,1,7\nF,2012,1,8\nM,2014,1,oops\n"


def test_several_columns_of_groups_combine():
    samples = read(PEOPLE, group=["sex", "year"], where={"year": [2012, "2013"]})
    assert list(samples.items()) == [
        ("F, 2012", gb.Sample([5, 8])),
        ("M, 2012", gb.Sample([6])),
        ("F, 2013", gb.Sample([7])),
    ]


def test_where_takes_any_spelling_of_a_value_and_needs_every_column_to_match():
    assert read(PEOPLE, where={"dose": 0.5}) == {"all": gb.Sample([5, 6])}
    assert read(PEOPLE, where={"Sex": "f", "year": 2012.0}) == {"all": gb.Sample([5, 8])}
    frame = pd.DataFrame({"dose": np.float32([0.1, 0.2]), "new": [True, False], "time": [5, 6]})
    assert read(frame, where={"dose": 0.1, "new": True}) == {"all": gb.Sample([5])}


def test_rows_that_where_cannot_judge_are_counted():
    notes = noted("site,time\nA,5\n,6\nB,7\n", where={"site": "A"})[1]
    assert "Left out 1 row where site is missing: row 3" in notes


def test_conventions_are_judged_on_all_rows_and_not_only_the_chosen():
    text = "arm,time,status\nA,5,1\nA,6,1\nB,7,2\n"
    assert followed(text, 'only "2" is a', where={"arm": "A"})["all"].failures == 0
    text = "arm\ttime\nA\t1.250\nB\t2.500,5\n"
    assert read(text, where={"arm": "A"}) == {"all": gb.Sample([1250])}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PEOPLE, {"where": {"year": 2020}}, 'never "2020". Its values are "2012" (3 rows)'),
        (PEOPLE, {"where": {"sex": "M", "year": 2013}}, "no row where"),
        (PEOPLE, {"where": {"year": 2014}}, 'row 6: time is "oops"'),
        (PEOPLE, {"where": "year=2012"}, "must be a dict"),
        (PEOPLE, {"group": ["sex", "sex"]}, "given twice"),
        ('a,b,time\n"x, y",z,5\nx,"y, z",6\n', {"group": ["a", "b"]}, "have one name"),
        ("time,status\n5,1\n6,2\n", {"failure_code": [1, 3]}, 'never has the failure code "3"'),
        ("day,dead,censored\n1,4,2\n2,,0\n", {}, "row 3: dead or censored is missing"),
        ("day,dead,censored\n1,4,2\n,3,1\n", {}, "row 3: day is missing. Correct"),
        ("day,d,c\n1,4,2\n2,1.5,0\n", {"deaths": "d", "censored": "c"}, 'row 3: d is "1.5"'),
        ("start,end,dead,censored\n0,5,4,2\n5,9,3,0\n", {}, "when units were censored"),
        ("day,Nsurv\n0,20\n2,15\n4,17\n", {}, "row 4: Nsurv is 17, more than"),
        ("day,Nsurv\n0,20\n0,20\n2,15\n2,17\n", {}, "not clear which"),
        ("day,left,dead\n0,20,0\n2,15,3\n", {"survivors": "left"}, "row 3: dead is 3"),
        ("day,left,dead\n2,18,2\n4,15,3\n", {"survivors": "left"}, "row 2: dead is 2 at the first"),
        ("day,Nsurv\n0,20\n2,15\ninf,0\n", {}, 'row 4: day is "inf"'),
        ("time,mark\n5,\n6,*\n", {}, "1 (failed) or 0 (running) in every row"),
        ("days,old,new\n5,1,\n8,,\n9,,0\n", {}, "row 3: old or new is missing"),
        ("lower,upper\n1,2\n2,[Not Available]\n", {}, "row 3: upper is missing"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_fault_is_refused_with_its_row(text, options, message):
    assert message in refusal(text, **options)
