import numpy as np
import pytest

import gompertz_bayes as gb
from gompertz_bayes.data.rounding import rounded


def intervals(times, counts, **columns):
    rows = rounded({"a": gb.Sample(times, counts=counts, **columns)})["a"].records
    return np.column_stack([rows.last, np.where(rows.failures, rows.last + rows.width, np.inf)])


def test_a_few_ties_are_no_rounding():
    assert rounded({"rats": gb.datasets.rats()}) == {}


def test_uneven_checks_are_found():
    found = intervals([2, 4, 7, 9, 11, 14], [5] * 6)
    assert found.tolist() == [[0, 2], [2, 4], [4, 7], [7, 9], [9, 11], [11, 14]]


def test_one_odd_time_is_no_check():
    found = intervals([1, 2, 2.37, 3, 4], [9, 9, 1, 9, 9])
    assert found.tolist() == [[0, 1], [1, 2], [2, 3], [2, 3], [3, 4]]


def test_a_lone_late_failure_has_the_usual_step():
    assert intervals([1, 2, 3, 9], [9, 9, 9, 1])[-1].tolist() == [8, 9]


def test_a_test_that_ends_between_checks_ends_at_the_last():
    found = intervals([1, 2, 3, 3.4], [9] * 4, events=[1, 1, 1, 0])
    assert found[2:].tolist() == [[2, 3], [3, np.inf]]


def test_whole_years_since_an_exact_entry_are_found():
    entry, years = np.random.default_rng(1).uniform(60, 90, 30), np.arange(30) % 3
    found = intervals(entry + years + 1, None, entry=entry)
    assert found == pytest.approx(np.column_stack([entry + years, entry + years + 1]))
