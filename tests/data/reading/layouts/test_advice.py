"""A remedy guesses nothing and leads to the right answer, and no telling column goes unremarked."""

import numpy as np
import pytest

import gompertz_bayes as gb
from tests.data.support import FILES, followed, mle, noted, read, refusal, remedies, remedy
from tests.support import EXAMPLES

CAUSES = FILES / "two-causes.csv"
STARRED = (FILES / "start-end-star.csv").read_text()


def test_unknown_codes_are_counted_and_each_reading_is_named():
    assert '"0" (139 rows), "1" (108 rows), "2" (53 rows)' in refusal(CAUSES)
    both = followed(CAUSES, 'only "0" is censored')["all"]
    assert (both.failures, mle(both)) == (161, pytest.approx(-0.068245, abs=1e-6))
    for code, failures in enumerate((139, 108, 53)):
        assert followed(CAUSES, f'only "{code}" is a failure')["all"].failures == failures


def test_the_advice_on_codes_does_not_depend_on_which_comes_first():
    one, other = (refusal(f"time,status\n5,{a}\n6,{b}\n") for a, b in (("ok", "ko"), ("ko", "ok")))
    assert one == other


@pytest.mark.parametrize(
    ("text", "meaning", "expected"),
    [
        ("time,cens\n5,1\n6,0\n", "if it is a unit", gb.Sample([5, 6], [0, 1])),
        ("time,d\n5,1\n6,2\n9,2\n", 'only "2" is a', gb.Sample([5, 6, 9], [0, 1, 1])),
        ("time,n\n5,30\n6,4\n", "that many", gb.Sample([5, 6], counts=[30, 4])),
        ("life,hours\n5,30\n6,4\n", "Choose with", gb.Sample([30, 4])),
        ("time,time2,status\n4,7,1\n5,9,0\n", "at entry", gb.Sample([7, 9], [1, 0], [4, 5])),
        ("time,time2\n4,7\n5,9\n", "between them", gb.Sample.intervals([4, 5], [7, 9])),
        ("lower,upper,dead\n4,7,1\n5,9,0\n", "at entry", gb.Sample([7, 9], [1, 0], [4, 5])),
        ("from,to\n4,7\n5,9\n", "between them", gb.Sample.intervals([4, 5], [7, 9])),
        ("start,end\n4,7\n5,\n,3\n", "inspections", gb.Sample.intervals([4, 5, 0], [7, None, 3])),
        ("start,end\n45322,45352\n", "life began", gb.Sample([30])),
        ("days,dead\n4,3\n5,7\n", "counts the failures", gb.Sample([4, 5], counts=[3, 7])),
        (
            "days,dead,censored\n4,2,0\n5,0,1\n",
            "if they count",
            gb.Sample([4, 5], [1, 0], counts=[2, 1]),
        ),
        ("days,dead,censored\n4,2,0\n5,0,1\n", "still running", gb.Sample([4, 5], [1, 0])),
        (
            "days,dead,alive\n0,0,9\n4,2,7\n8,3,4\n",
            "counts the units still",
            gb.Sample.intervals([0, 4, 8], [4, 8, None], [2, 3, 4]),
        ),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_following_a_remedy_gives_the_reading_that_it_names(text, meaning, expected):
    assert followed(text, meaning) == {"all": expected}


def test_inspections_with_empty_ends_are_not_to_be_dropped():
    text = STARRED.replace("*", "")
    assert "drop_missing" not in refusal(text)
    assert refusal(text, drop_missing=True) == refusal(text)
    assert followed(text, "between them") == read(STARRED)


def test_closed_inspections_are_not_taken_for_entry_and_exit():
    text = "Start,End,Freq\n0,5,3\n5,10,8\n10,15,2\n"
    expected = gb.Sample.intervals([0, 5, 10], [5, 10, 15], [3, 8, 2])
    assert followed(text, "between them") == {"all": expected}


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("time,event\n5,1\n6,\n", "if these units were still running"),
        ("time,event\n5,censored\n6,\n", "if these units failed"),
        ("time,event\n5,1\n,0\n", "needs the time when it was last seen"),
        ("entry,time,event\n5,9,1\n,7,0\n", "enters at 0"),
        ("entry,time\n60,7\n2,9\n", "add the entry to it"),
    ],
)
def test_where_dropping_rows_would_bias_the_fit_the_other_meaning_is_named(text, meaning):
    assert meaning in refusal(text)


def test_two_measured_columns_are_offered_as_strength_and_stress():
    samples = followed("Strength (MPa),Service stress (MPa)\n500,310\n520,290\n", "is a strength")
    assert list(samples.values()) == [gb.Sample([500, 520]), gb.Sample([310, 290])]


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        *(("сталь", "cp1251"), ("сталь", "koi8-r"), ("钢材", "gbk"), ("鋼材", "big5")),
        *(("はがね", "shift_jis"), ("강철", "euc_kr"), ("χάλυβας", "cp1253"), ("żółć", "cp1250")),
    ],
)
def test_each_encoding_is_offered_with_how_the_text_would_read(tmp_path, label, encoding):
    path = tmp_path / "a.csv"
    path.write_bytes(f"group,time\n{label},5\n".encode(encoding))
    (clause,) = [each for each in refusal(path).split(", ") if f'for "{label}"' in each]
    assert list(read(path, **remedy(clause, label))) == [label]


def test_an_age_at_baseline_is_asked_about():
    sample = followed(FILES / "age-at-baseline.csv", "only from that age")["all"]
    assert mle(sample) == pytest.approx(0.108926, abs=1e-6)


RNG = np.random.default_rng(1)
TIMES = np.round(RNG.uniform(60, 90, 40), 2)


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        (TIMES - RNG.uniform(1, 20, 40), "entry='x'"),
        (np.where(RNG.random(40) < 0.8, 0, 50), "entry='x'"),
        (TIMES + RNG.uniform(0, 20, 40), "cutoff='x'"),
        (RNG.integers(1, 9, 40), "count='x'"),
        (RNG.gamma(4, 0.25, 40), "unweighted"),
    ],
)
def test_an_unused_column_is_judged_by_its_values(values, warning):
    assert warning in noted({"time": TIMES, "x": values})[1]
    assert noted({"time": TIMES, "x": values}, ignore="x")[1] == ""


def test_survivors_under_any_name_are_asked_about():
    text = "days,übrig\n0,30\n2,28\n4,21\n6,9\n8,0\n"
    assert followed(text, "still running")["all"].units == 30


def test_a_date_between_start_and_end_is_pointed_out():
    text = "birth,seen first,death\n1950-01-01,2000-01-01,2010-01-01\n"
    assert "entry='seen first'" in noted(text)[1]


def test_fractional_weights_are_warned_of_and_not_offered_as_counts():
    text = (FILES / "weights.csv").read_text()
    for header in ("weight", "weights", "IPTW"):
        notes = noted(text.replace("weight", header))[1]
        assert "unweighted" in notes
        assert "count=" not in notes


def test_weights_beside_the_columns_of_groups_are_warned_of():
    assert "unweighted" in noted("strength,stress,weight\n5,3,0.4\n6,4,1.7\n")[1]


def test_ordinary_covariates_are_not_suspected():
    for name in ("ovarian", "motors", "cosmesis"):
        assert "left out" not in noted(EXAMPLES / f"{name}.csv")[1]
    assert noted({"time": TIMES, "weight (kg)": TIMES / 2})[1] == ""


@pytest.mark.parametrize(("header", "failure"), [("censored", "0"), ("status", "1")])
def test_a_code_that_was_inferred_from_the_header_is_stated(header, failure):
    text = f"time,{header}\n5,1\n6,0\n"
    samples, notes = noted(text)
    assert f'"{failure}" was read as a failure' in notes
    assert noted(text, **remedy(notes, "confirms it")) == (samples, "")
    flipped = read(text, **remedy(notes, "the other way round"))
    assert (flipped["all"].events != samples["all"].events).all()


def test_the_likeliest_column_of_events_is_asked_about_first_and_a_constant_one_never():
    text = "time,used,smoker,outcome code\n5,1,1,0\n6,1,0,1\n9,1,1,1\n"
    assert remedies(refusal(text))[0] == {"event": "outcome code"}
    samples, notes = noted(text, ignore=["smoker", "outcome code"])
    assert samples == {"all": gb.Sample([5, 6, 9])}
    assert '"used" is "1" in all' in notes and not remedies(notes)
    assert read("time,observed,status\n5,1,0\n6,1,1\n") == {"all": gb.Sample([5, 6], [0, 1])}


@pytest.mark.parametrize(
    ("codes", "offered"),
    [
        ("1 2 2", [2, 1]),
        ("0 1 2", [[1, 2], 2, 1, 0, [0, 1], [0, 2]]),
        ("wear none crack", [["crack", "wear"], "wear", "crack"]),
        ("dead alive moved", [["dead", "moved"], "dead"]),
    ],
)
def test_failure_codes_come_likeliest_first_and_none_drops_every_failure(codes, offered):
    text = "time,status\n" + "".join(f"{7 + n * n},{c}\n" for n, c in enumerate(codes.split()))
    assert [each["failure_code"] for each in remedies(refusal(text))] == offered


def test_dropping_rows_is_not_offered_if_they_hold_every_failure():
    assert "drop_missing" not in refusal("time,event\n5,0\n,1\n7,0\n")
    assert "drop_missing" not in refusal("time,event\n5,0\n6,\n7,0\n")
    assert "drop_missing" in refusal("time,event\n5,0\n,1\n7,1\n")


@pytest.mark.parametrize("header", ["number", "Patient number", "USUBJID", "tag"])
@pytest.mark.parametrize("numbers", [301 + RNG.permutation(40), 70_000 + 97 * np.arange(40)])
def test_an_identifier_is_not_offered_as_a_count(header, numbers):
    assert "count=" not in noted({"time": np.sort(TIMES), "event": [1, 0] * 20, header: numbers})[1]


@pytest.mark.parametrize("flags", [{"cens": 0}, {"status": 2}, {"event": 1, "censored": 1}])
def test_a_constant_column_with_the_name_of_an_event_is_not_offered_as_one(flags):
    table = {"time": [5, 6, 9]} | {name: [code] * 3 for name, code in flags.items()}
    assert [[*each] for each in remedies(refusal(table))] == [["ignore"]]
    assert followed(table, "every unit failed") == {"all": gb.Sample([5, 6, 9])}


def test_a_flag_that_varies_is_offered_in_place_of_a_constant_event():
    notes = noted("time,status,d\n5,1,1\n6,1,0\n9,1,1\n")[1]
    assert remedies(notes) == [{"event": "d"}, {"censored": "d"}]


def test_whole_numbers_beside_one_row_for_each_interval_are_asked_about():
    text = "lower,upper,Anzahl\n0,5,3\n5,10,8\n10,15,12\n15,,77\n"
    assert followed(text, "if so")["all"].units == 100
    assert read(text + "5,10,4\n")["all"].units == 5
    assert read("lower,upper,x\n0,7,3\n5,10,8\n6,15,12\n15,,77\n")["all"].units == 4


def test_two_ordered_columns_are_first_offered_as_an_interval():
    assert remedies(refusal("L,R\n0,5\n3,10\n4,9\n"))[0] == {"lower": "L", "upper": "R"}


def test_an_empty_time_of_failure_may_be_a_unit_still_running():
    assert "last seen" in refusal("failure time,x\n5,1.5\n,2.5\n")
