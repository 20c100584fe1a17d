"""Whatever the file, the reader gives the right samples or a GompertzError."""

import contextlib
import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gompertz_bayes as gb

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
seeded = settings(max_examples=250, derandomize=True, deadline=None, database=None)

UNITS = st.lists(
    st.tuples(st.sampled_from(["A", "6-MP", "é, b"]), st.integers(1, 10**8), st.booleans()),
    min_size=1,
    max_size=8,
)
CODES = [
    ("event", "1", "0"),
    ("Censored", "no", "yes"),
    ("STATUS", "dead", "alive"),
    ("failed", "TRUE", "FALSE"),
]


@seeded
@given(
    units=UNITS,
    places=st.integers(0, 4),
    marks=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0")]),
    delimiter=st.sampled_from(",;\t"),
    codes=st.sampled_from(CODES),
    order=st.permutations(range(4)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Life test, 2024\n\n", "# rig 4\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_a_written_table_reads_back(
    units, places, marks, delimiter, codes, order, encoding, title, quoting
):
    decimal, thousands = marks
    spell = str.maketrans({".": decimal, ",": thousands})
    lines = [["group", "Time (h)", codes[0], "id"]] + [
        [group, f"{time / 10**places:,.{places}f}".translate(spell), codes[2 - failed], f"u{n}"]
        for n, (group, time, failed) in enumerate(units)
    ]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(
        [line[at] for at in order] for line in lines
    )
    data = (title + text.getvalue()).encode(encoding)
    expected = {
        label: gb.Sample(
            [time / 10**places for group, time, _ in units if group == label],
            [failed for group, _, failed in units if group == label],
        )
        for label, _, _ in units
    }
    assert gb.read_samples(io.BytesIO(data), decimal=decimal) == expected
    # Whole thousands, grouped by the mark that such a file uses for decimals, are decimals.
    if places == 0 and thousands == ("," if delimiter == ";" else "."):
        return
    try:
        assert gb.read_samples(io.BytesIO(data)) == expected
    except gb.DataError as error:
        assert "decimals or thousands" in str(error)


def one_of(choices):
    return st.sampled_from(choices.split("|"))


HEADERS = one_of("time|event|group|entry|count|strength|stress|start|end|cens|x|A|B|(h)|n")
CELLS = one_of(
    '0|1|2|7|3.5|1,5|1.250|35+|-1|1e400|1e308|1e-320|inf|nan|NA|F|S|yes|A|total|-|```|#|"|\0|| |'
    "2024-01-31|01/02/2024|99/99/99|20240101|strength|é"
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "time": st.sampled_from([1, [1, 2], "time", []]),
        "group": st.sampled_from([2, "group"]),
        "ignore": st.sampled_from([1, [1, 2]]),
        "wide": st.booleans(),
        "drop_missing": st.just(True),
        "drop_no_risk": st.just(True),
        "header_row": st.integers(0, 3),
    },
)


@settings(seeded, max_examples=600)
@given(
    header=st.lists(HEADERS, max_size=4),
    body=st.lists(st.lists(CELLS, max_size=4), max_size=5),
    delimiter=st.sampled_from(",;\t "),
    options=OPTIONS,
)
def test_a_jumble_gives_samples_or_a_gompertz_error(header, body, delimiter, options):
    text = "\n".join(delimiter.join(line) for line in (header, *body))
    with contextlib.suppress(gb.GompertzError):
        samples = gb.read_samples(io.StringIO(text), **options)
        assert 0 < max(len(sample.times) for sample in samples.values()) <= len(body) + 1


@seeded
@given(
    st.sampled_from([b"", b"time\n", b"\xff\xfe", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"]), st.binary()
)
def test_any_bytes_give_samples_or_a_gompertz_error(start, rest):
    with contextlib.suppress(gb.GompertzError):
        assert gb.read_samples(io.BytesIO(start + rest))
