"""Workbooks, the files of statistics programs, and data frames."""

import bz2
import datetime as dt
import io
import lzma
import pickle
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

import gompertz_bayes as gb
from gompertz_bayes.data.reading.formats import limits
from tests.data.support import FILES, noted, read, refusal

FRAME = pd.DataFrame({"group": list("ABAB"), "time": [12.5, 30, 7, 41.25], "event": [1, 0, 0, 1]})
EXPECTED = {"A": gb.Sample([12.5, 7], [1, 0]), "B": gb.Sample([30, 41.25], [0, 1])}
LABELS = {"event": {0: "Alive", 1: "Died"}}
WRITERS = {
    "parquet": lambda path: FRAME.to_parquet(path),
    "parquet with an index": lambda path: FRAME.set_index("group").to_parquet(path),
    "old stata": lambda path: FRAME.to_stata(path, version=114),
    "stata with labels": lambda path: FRAME.to_stata(path, version=118, value_labels=LABELS),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_binary_table_is_known_by_its_content_and_keeps_the_limits(kind, tmp_path, monkeypatch):
    WRITERS[kind](path := tmp_path / "data")
    assert read(path) == read(io.BytesIO(path.read_bytes())) == EXPECTED
    assert "cannot be read as" in refusal(io.BytesIO(path.read_bytes()[:200]))
    monkeypatch.setitem(limits._MOST, "cells", 10)
    assert "10 cells" in refusal(path)


@pytest.mark.parametrize("name", ["adtte.xpt", "adtte.sas7bdat"])
def test_sas_files_keep_their_zeros_and_their_last_rows(name):
    assert read(FILES / name, group="PARAMCD") == {
        "OS": gb.Sample([12.5, 30, 7, 41.25], [1, 0, 1, 0]),
        "PFS": gb.Sample([3, 9]),
    }


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (bz2.compress(b"time\n5\n"), "bzip2"),
        (lzma.compress(b"time\n5\n"), "xz"),
        (pickle.dumps(FRAME), "pickle"),
        (pl.DataFrame({"time": [5]}).write_ipc(None).getvalue(), "Feather"),
        (zipped({"a.csv": "time\n5\n"}), 'zip archive of "a.csv"'),
        (b"$FL2@(#) SPSS DATA FILE", "SPSS"),
        (b"RDX3\nX\n", "R data"),
        (b"SQLite format 3\0", "SQLite"),
        (b"\x89HDF\r\n", "HDF5"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_refused_by_name(content, name):
    assert name in refusal(io.BytesIO(content))


def xlsx(*rows, epoch=None):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    book.epoch = epoch or book.epoch
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(*rows):
    space = "urn:oasis:names:tc:opendocument:xmlns"
    cells = {
        str: '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>',
        int: '<table:table-cell office:value-type="float" office:value="{}"/>',
        type(None): '<table:table-cell office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>',
    }
    lines = ("".join(cells[type(cell)].format(cell) for cell in row) for row in rows)
    body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    names = " ".join(f'xmlns:{n}="{space}:{n}:1.0"' for n in ("office", "table", "text", "calcext"))
    content = (
        f"<office:document-content {names}><office:body><office:spreadsheet>"
        f'<table:table table:name="Data">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<a/>", "content.xml": content})


@pytest.mark.parametrize(
    "content",
    [
        xlsx(["lower", "upper"], [1, 2], [2, "#DIV/0!"], [3], [4, 6]),
        ods(["lower", "upper"], [1, 2], [2, None], [3], [4, 6]),
        (FILES / "error.xls").read_bytes(),
    ],
    ids=["xlsx", "ods", "xls"],
)
def test_an_error_cell_is_not_an_open_end(content):
    assert 'row 3: upper is missing ("#DIV/0!")' in refusal(io.BytesIO(content))
    expected = gb.Sample.intervals([1, 3, 4], [2, None, 6])
    assert read(io.BytesIO(content), drop_missing=True) == {"all": expected}


@pytest.mark.parametrize(
    "rows",
    [
        [["time"], [5], ["=A2*2"]],
        [["lower", "upper"], [1, 2], [2, "=A3+1"]],
        [["time", "event"], [1, 1], [2, "=B2"]],
        [["time", "group"], [1, "A"], [2, "=B2"]],
        [["strength", "stress"], [1, 4], [2, "=B2"]],
    ],
)
def test_a_formula_with_no_value_is_refused_and_never_dropped(rows):
    message = refusal(io.BytesIO(xlsx(*rows)), drop_missing=True)
    assert f"row 3: {rows[0][-1]} is a formula with no stored value" in message


def test_stored_values_of_formulas_are_read_but_not_placeholders():
    def stored(value):
        with zipfile.ZipFile(io.BytesIO(xlsx(["time"], [5], ["=A2*2"]))) as book:
            parts = {name: book.read(name).decode() for name in book.namelist()}
        name = "xl/worksheets/sheet2.xml"
        before, _, after = parts[name].partition("</f>")
        parts[name] = f"{before}</f><v>{value}</v>{after[after.index('</c>') :]}"
        return io.BytesIO(zipped(parts))

    assert read(stored(10)) == {"all": gb.Sample([5, 10])}
    assert "no stored value" in refusal(stored(0))


def test_durations_in_a_workbook_are_hours_unless_the_header_says():
    spans = [[dt.timedelta(hours=36, minutes=30)], [dt.timedelta(minutes=45)]]
    samples, notes = noted(io.BytesIO(xlsx(["time"], *spans)))
    assert samples == {"all": gb.Sample([36.5, 0.75])}
    assert "read in hours" in notes
    assert read(io.BytesIO(xlsx(["time (min)"], *spans))) == {"all": gb.Sample([2190, 45])}
    assert "row 4" in refusal(io.BytesIO(xlsx(["time"], *spans, [7])))


@pytest.mark.parametrize(("epoch", "serial"), [(None, 45352), (dt.datetime(1904, 1, 1), 43890)])
def test_a_serial_date_may_stand_among_dates(epoch, serial):
    start = dt.date(2024, 1, 31)
    rows = [["start", "end"], [start, dt.date(2024, 2, 2)], [start, serial], [start, serial + 0.5]]
    assert read(io.BytesIO(xlsx(*rows, epoch=epoch))) == {"all": gb.Sample([2, 30, 30.5])}


def test_text_with_a_decimal_comma_may_stand_among_numbers():
    cells = [1.234, "992,25", 12.5, "1.020,5"]
    for source in (io.BytesIO(xlsx(["time"], *([cell] for cell in cells))), {"time": cells}):
        assert read(source) == {"all": gb.Sample([1.234, 992.25, 12.5, 1020.5])}


def test_a_named_index_is_read_as_columns():
    for names in (["group", "event"], "time", ["event", "group", "time"]):
        assert read(FRAME.set_index(names)) == EXPECTED
    assert read(FRAME.set_index("group", drop=False)) == EXPECTED
    model = gb.Regression(gb.Sample([1, 2, 3, 4]), "group", FRAME.set_index("group"))
    assert model == gb.Regression(gb.Sample([1, 2, 3, 4]), "group", FRAME)


def test_an_index_does_not_displace_the_columns():
    frame = pd.DataFrame({"old": [5, 9], "new": [7, 8]}, pd.Index([2020, 2021], name="year"))
    assert list(read(frame, wide=True)) == ["old", "new"]
    assert read(frame[["old"]].rename(columns={"old": "Failure"})) == {"all": gb.Sample([5, 9])}


TURNED = FRAME[::-1]
PAIRINGS = {
    "sample": lambda other: gb.Sample(FRAME["time"], other["event"]),
    "intervals": lambda other: gb.Sample.intervals(FRAME["time"], other["time"] + 50),
    "life table": lambda other: gb.Sample.life_table(range(4), FRAME["event"], other["time"]),
    "dict": lambda other: gb.read_samples({"time": FRAME["time"], "event": other["event"]}),
    "regression": lambda other: gb.Regression(gb.Sample(FRAME["time"]), "group", other),
}


@pytest.mark.parametrize("kind", PAIRINGS)
def test_one_index_in_two_orders_is_paired_by_position_with_a_warning(kind):
    with pytest.warns(UserWarning, match="paired by position") as caught:
        found = PAIRINGS[kind](TURNED)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert found == PAIRINGS[kind](TURNED.reset_index(drop=True))
        assert found == PAIRINGS[kind](TURNED.set_axis(list("wxyz")))


def test_durations_take_the_unit_that_a_header_names_and_say_so():
    spans = pd.to_timedelta([36, 6], "h")
    for source in (pd.DataFrame({"hours": spans}), {"hours": list(spans.to_pytimedelta())}):
        samples, notes = noted(source)
        assert samples == {"all": gb.Sample([36, 6])}
        assert "read in hours" in notes
    assert read({"hours": spans, "entry": spans / 2}) == {"all": gb.Sample([36, 6], entry=[18, 3])}
    assert "read in days" in noted({"time": spans})[1]
    assert read(pd.DataFrame({"time": spans}).to_csv(index=False)) == {
        "all": gb.Sample([1.5, 0.25])
    }


def test_polars_is_read_as_pandas_is():
    start = pd.to_datetime(["2024-03-30 12:00", "2024-06-01 00:00"])
    end = (start + pd.Timedelta(days=2)).tz_localize("Europe/Berlin")
    nested = {"tags": [["a"], ["b", "c"]], "about": [{"x": 1.5, "y": 2.5}, {"x": 3.5, "y": 4.5}]}
    zoned = pd.DataFrame({"start": start.tz_localize("UTC"), "end": end, **nested})
    assert read(zoned) == read(pl.from_pandas(zoned)) == {"all": gb.Sample([46 / 24] * 2)}
    mixed = zoned.assign(start=start)
    assert refusal(mixed) == refusal(pl.from_pandas(mixed))


def test_the_first_level_of_an_enum_is_the_reference():
    levels, values = ["low", "high", "unused"], ["high", "low"] * 2
    sample = gb.Sample(np.arange(1, 5))
    ours, theirs = (
        gb.Regression(sample, "dose", {"dose": column})
        for column in (pl.Series(values, dtype=pl.Enum(levels)), pd.Categorical(values, levels))
    )
    assert ours == theirs
    assert ours.data["dose"].levels == ("low", "high")
