import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import gompertz_bayes as gb
from tests.support import example


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "empty"),
        (([1, -2],), r"row 2 \(index 1\): time is -2, below 0"),
        (([1, np.nan, np.nan],), "row 2 .*missing.*1 more row has"),
        (([1, None],), "row 2 .*missing"),
        ((pd.Series([1, None], dtype="Int64"),), "row 2 .*missing"),
        ((np.ma.array([1, 2], mask=[0, 1]),), "row 2 .*missing"),
        (([1, 2, np.inf],), "row 3 .*infinite.*event 0"),
        (([1, "n/a"],), 'row 2 .*"n/a", not a number'),
        (([1, 2j],), "not a number"),
        (([1e200],), "another unit"),
        (([[1, 2], [3, 4]],), "one column"),
        (([[1, 2], [3]],), "unequal lengths"),
        ((5,), "one column"),
        ((np.array(["2020-01-01"], "datetime64[D]"),), "dates or durations"),
        (([1, 2], [1]), "event has 1 values for 2 rows"),
        (([1, 2], [1, 2]), "row 2 .*event is 2"),
        (([1, 2], [np.nan, 1]), "row 1 .*event is nan"),
        (([1, 2], None, [0, 2]), r"row 2 .*entry \(2\) is not before exit \(2\)"),
        (([1, 2], None, [-1, 0]), "row 1 .*entry is -1"),
        (([1, 2], None, None, [1, 0.5]), "row 2 .*whole number"),
        (([1, 2], None, None, [1, -1]), "row 2 .*whole number"),
        (([1, 2], None, None, [0, 0]), "no units"),
    ],
)
def test_bad_input_names_the_cause_and_the_row(arguments, message):
    with pytest.raises(gb.DataError, match=message) as caught:
        gb.Sample(*arguments)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_lists_arrays_and_columns_give_the_same_sample():
    expected = gb.Sample([1, 2.5], [1, 0])
    for column in (np.array, pd.Series, tuple, pl.Series):
        assert gb.Sample(column([1.0, 2.5]), column([True, False])) == expected


def test_a_sample_cannot_be_changed_through_its_input_or_its_columns():
    times = np.array([1.0, 2.0])
    sample = gb.Sample(times)
    times[0] = 9
    assert sample.times[0] == 1
    for column in (sample.times, sample.events, sample.entry, sample.counts):
        with pytest.raises(ValueError, match="read-only"):
            column[0] = 0
    with pytest.raises(AttributeError):
        sample.times = times


def units(sample):
    counts = sample.counts.astype(int)
    return sorted(zip(sample.times.repeat(counts), sample.events.repeat(counts), strict=True))


def test_censoring_the_steel_data_gives_the_published_type2_sample():
    for name, sample in gb.datasets.steel().items():
        stopped = units(example("steel-type2")[name])
        assert units(sample.censor(r=18)) == stopped
        assert units(gb.Sample.type2(np.sort(sample.times)[:18], 20)) == stopped


def test_censoring_stops_at_exactly_r_failures_among_ties():
    sample = gb.Sample([2, 1, 3], counts=[4, 1, 2]).censor(r=3)
    assert units(sample) == [(1, True)] + [(2, False)] * 4 + [(2, True)] * 2


def test_type1_and_hybrid_censoring_stop_at_whichever_comes_first():
    sample = gb.Sample([1, 2, 3, 4], [1, 0, 1, 1])
    assert units(sample.censor(time=3)) == [(1, True), (2, False), (3, False), (3, True)]
    assert sample.censor(r=3, time=3) == sample.censor(time=3)
    assert sample.censor(r=1, time=3) == sample.censor(r=1)


def test_progressive_removals_leave_at_their_failures():
    sample = gb.Sample.progressive([1, 2, 3], [2, 0, 1])
    assert units(sample) == [(1, False), (1, False), (1, True), (2, True), (3, False), (3, True)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gb.Sample.type2([1, 2, 3], 2), "3 failures of only n = 2"),
        (lambda: gb.Sample.progressive([2, 1], [0, 0]), "row 2 .*order of time"),
        (lambda: gb.Sample.progressive([1, 2], [0]), "1 values for 2 rows"),
        (lambda: gb.Sample([1, 2]).censor(), "where to stop"),
        (lambda: gb.Sample([1, 2]).censor(r=3), "only 2 failures"),
        (lambda: gb.Sample([1, 5], entry=[0, 4]).censor(time=3), "row 2 .*entered at 4"),
    ],
)
def test_an_impossible_design_is_refused(call, message):
    with pytest.raises(gb.DataError, match=message):
        call()


def test_the_bundled_data_equal_the_example_files():
    assert gb.datasets.steel() == example("steel")
    assert gb.datasets.rats() == example("rats")["all"]
