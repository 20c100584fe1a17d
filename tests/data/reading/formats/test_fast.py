"""The fast way through a regular file gives what the ordinary way gives, to the last message."""

import io
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gompertz_bayes as gb
from gompertz_bayes.data.reading.column import TEXT, Column
from gompertz_bayes.data.reading.formats import grid, regular
from gompertz_bayes.data.reading.formats.deferred import Deferred
from tests.data.support import noted


def outcome(data, fast, **options):
    source = io.BytesIO(data) if isinstance(data, bytes) else data
    with mock.patch.object(regular, "LEAST_BYTES", 1 if fast else np.inf):
        try:
            samples, notes = noted(source, **options)
        except gb.GompertzError as error:
            return str(error)
    return list(samples.items()), notes


def pool(text):
    return st.sampled_from(text.split("|"))


USUAL = {
    "time": ["5", "12.5", "0.125", "1.250", "7e2", "31", "0.1234567890123456789"],
    "event": ["0", "1"],
    "group": ["A", "é b", "01", "1"],
    "upper": ["900", "inf", "", "1000.5"],
    "arm": ["old", "new"],
    "x": ["1", "2.5", "3", "40"],
    "id": ["a1", "b2", "c3", "d4"],
}
ODD = pool(
    '| |NA|nan|-nan|nan(1)|*|#N/A|?|0x1F|1_0|+3| 4 |\t4|1,5|1.5|35+|-1|1e400|2|1.0|01|true|a |"A"|'
    '"a""b"|"a,b"|"1"|""| "A"|"A"x|a"b|"|"a\nb"|Total|\xa05|５|2024-01-31|\r|\n|,|;|1 days 00:00:00'
)
OPTIONS = st.sampled_from(
    [
        *({}, {}, {"drop_missing": True}, {"decimal": ","}, {"wide": True}, {"group": [1, 2]}),
        *({"where": {"group": "A"}}, {"where": {1: 1}}, {"failure_code": 1}, {"header_row": 0}),
        {"group": "arm"},
    ]
)


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    others=st.lists(pool("event|group|arm|x|id|upper"), unique=True, max_size=3),
    seed=st.integers(0, 99),
    odd=st.lists(st.tuples(st.integers(0, 11), st.integers(0, 3), ODD), max_size=2),
    form=st.sampled_from([(",", "."), (",", "."), (";", ","), ("\t", "."), (";", ".")]),
    end=pool("\n|\r\n"),
    title=pool("||Rig 4\n\n|\ufeff"),
    tail=pool("|\n|\n\n"),
    options=OPTIONS,
)
def test_both_ways_agree(tmp_path_factory, others, seed, odd, form, end, title, tail, options):
    rng, (delimiter, mark) = np.random.default_rng(seed), form
    names = [*others, "lower" if "upper" in others else "time"]
    columns = [rng.choice(USUAL.get(name, USUAL["time"]), 12).tolist() for name in names]
    rows = [[cell.replace(".", mark) for cell in row] for row in zip(*columns, strict=True)]
    for row, column, cell in odd:
        rows[row][column % len(names)] = cell
    data = (title + end.join(map(delimiter.join, [names, *rows])) + tail).encode()
    path = tmp_path_factory.getbasetemp() / "both-ways.csv"
    path.write_bytes(data)
    # So that a dozen rows have a top that is sampled, and a rest that may differ from it.
    with mock.patch.object(grid, "HEAD_ROWS", 8), mock.patch.object(regular, "_FEW_LEVELS", 2):
        for source in (data, path):
            assert outcome(source, True, **options) == outcome(source, False, **options)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (lambda: b"time\n" + b"1\n" * 21_000_000, "limit of 20,000,000 rows"),
        (lambda: b"time\n" + b"1\n" * 500_000 + b"1" * 2**21, "bytes in one line"),
        (lambda: b"\x01\x02\n" * 1_000_000, "is a binary file"),
    ],
    ids=["rows", "line", "binary"],
)
def test_a_large_file_of_ascii_keeps_the_limits(tmp_path, data, message):
    path = tmp_path / "units.csv"
    path.write_bytes(data())
    assert message in outcome(path, True)


TIMES = np.random.default_rng(1).exponential(100, 20_000)
LINES = [f'u{n},"{"AB"[n % 3 == 0]}",{time},{n % 2}' for n, time in enumerate(TIMES)]


def long_file(*last):
    return "\r\n".join(["id,group,time,event", *LINES, *last, ""]).encode()


def test_a_regular_file_is_not_split_by_the_csv_module():
    with mock.patch.object(grid, "_without_footer", side_effect=AssertionError):
        samples, _ = outcome(long_file(), True, where={"group": "B"})
    assert samples == [("B", gb.Sample(TIMES[::3], np.arange(20_000)[::3] % 2))]


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("u,A,soon,1", 'row 20002: time is "soon"'),
        ("u,A,NA,1", 'row 20002: time is missing ("NA")'),
        ("u,A,5,2", 'row 20002: event is "2"'),
        ("u" * 140_000 + ",A,5,1", "too long"),
    ],
    ids=lambda value: value[:10],
)
def test_a_fault_far_down_is_refused_with_its_row(last, message):
    assert message in outcome(long_file(last), True)


@pytest.mark.parametrize(
    "labels",
    [
        ["old"] * 10_000 + ["new"] * 10_000,
        ["old"] * 7_000 + ["mid"] * 7_000 + ["new"] * 6_000,
        ["old", "new"] * 9_000 + ["NA"] + ["new"] * 1_999,
        ["old", "new"] * 9_000 + [" new", "NEW"] + ["old"] * 1_998,
        ["1", "2"] * 9_000 + ["0", "true"] + ["1"] * 1_998,
        ["old", "w" * 40_000] * 2 + ["old"] * 19_996,
    ],
    ids=["sorted", "a third between", "missing", "respelled", "Arrow's own words", "long"],
)
def test_a_column_that_starts_with_two_labels_keeps_every_later_one(labels):
    lines = [f"{label},{time}" for label, time in zip(labels, TIMES, strict=True)]
    data = "\n".join(["group,time", *lines]).encode()
    samples, _ = fast = outcome(data, True, drop_missing=True)
    assert fast == outcome(data, False, drop_missing=True)
    folded = np.array([label[:9].strip().lower() for label in labels])
    assert [label[:9] for label, _ in samples] == [k for k in dict.fromkeys(folded) if k != "na"]
    assert all(sample == gb.Sample(TIMES[folded == label[:9]]) for label, sample in samples)


@pytest.mark.parametrize("most", [1, 10, 100, 129, 130])
def test_the_search_for_levels_stops_where_it_does_in_a_plain_column(most):
    texts = [str(n // 300) for n in range(39_000)]
    column = Deferred("x", 1, len(texts), np.array(texts[:300], TEXT), None)
    column.know_levels(list(dict.fromkeys(texts)), np.array(texts, np.int32))
    assert column.distinct(most)[0] == Column("x", 1, np.array(texts, TEXT)).distinct(most)[0]


def test_a_regular_file_is_read_without_importing_pandas(tmp_path):
    path = tmp_path / "units.csv"
    path.write_text("\n".join(["id,group,time,event", *LINES * 4]).replace('"', ""))
    code = (
        f"import sys, gompertz_bayes as gb; gb.read_samples({str(path)!r});"
        "print('pyarrow' in sys.modules, 'pandas' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"True", b"False"]


@pytest.mark.parametrize("groups", [{}, {"group": ["a"] * 3}])
def test_a_sample_that_was_read_does_not_share_its_source_s_times(groups):
    times = np.array([3.0, 1.0, 2.0])
    (sample,) = gb.read_samples({"time": times, **groups}).values()
    times[0] = 99
    assert sample.times.tolist() == [3, 1, 2]
    assert type(sample.times) is np.ndarray
    assert not sample.times.flags.writeable
