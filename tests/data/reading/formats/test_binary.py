"""Workbooks, the files of statistics programs, and data frames."""

import bz2
import datetime as dt
import io
import lzma
import pickle
import struct
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

import gompertz_bayes as gb
from gompertz_bayes.cli.loading import load
from gompertz_bayes.cli.options import ModelOptions
from gompertz_bayes.data.reading.formats import limits
from tests.data.support import FILES, noted, read, refusal
from tests.support import EXAMPLES

FRAME = pd.DataFrame({"group": list("ABAB"), "time": [12.5, 30, 7, 41.25], "event": [1, 0, 0, 1]})
EXPECTED = {"A": gb.Sample([12.5, 7], [1, 0]), "B": gb.Sample([30, 41.25], [0, 1])}
LABELS = {"event": {0: "Alive", 1: "Died"}}
WRITERS = {
    "parquet": lambda path: FRAME.to_parquet(path),
    "parquet with an index": lambda path: FRAME.set_index("group").to_parquet(path),
    "old stata": lambda path: FRAME.to_stata(path, version=114),
    "stata with labels": lambda path: FRAME.to_stata(path, version=118, value_labels=LABELS),
    "spss": lambda path: pyreadstat.write_sav(FRAME, path, variable_value_labels=LABELS),
    "compressed spss": lambda path: pyreadstat.write_sav(FRAME, path, compress=True),
    "sas transport 8": lambda path: pyreadstat.write_xport(FRAME, path, file_format_version=8),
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
    lines = (
        "".join(c.decode() if isinstance(c, bytes) else cells[type(c)].format(c) for c in row)
        for row in rows
    )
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


def written(path, columns, **options):
    """The path, once it holds a file of Stata, SPSS or SAS, as its suffix says."""
    writer = {".dta": "write_dta", ".sav": "write_sav", ".xpt": "write_xport"}[path.suffix]
    getattr(pyreadstat, writer)(pd.DataFrame(columns), path, **options)
    return path


@pytest.mark.parametrize("suffix", ["dta", "sav"])
def test_codes_that_share_a_label_keep_it_and_stay_apart(tmp_path, suffix):
    frame = {"time": [1, 2, 3, 4], "status": [0, 1, 0, 1], "site": [1, 2, 3, 3]}
    labels = {"status": {0: "dead", 1: "alive"}, "site": {1: "other", 2: "other", 3: "lung"}}
    path = written(tmp_path / f"units.{suffix}", frame, variable_value_labels=labels)
    assert read(path, group="site") == {
        "1: other": gb.Sample([1]),
        "2: other": gb.Sample([2], [0]),
        "lung": gb.Sample([3, 4], [1, 0]),
    }
    by_label = read(path, where={"site": "lung"}, failure_code="dead")
    assert by_label == read(path, where={"site": 3}, failure_code=0)
    assert by_label == {"all": gb.Sample([3, 4], [1, 0])}


@pytest.mark.parametrize(
    ("suffix", "shown_as", "new_year_2020"),
    [
        ("dta", "%td", 21915),
        ("dta", "%tdDD/NN/CCYY", 21915),
        ("dta", "%tc", 21915 * 86_400_000),
        ("dta", "%tw", 60 * 52),
        ("dta", "%tm", 720),
        ("dta", "%tq", 240),
        ("dta", "%ty", 2020),
        ("xpt", "DATE9.", 21915),
        ("xpt", "DDMMYYS10.", 21915),
        ("xpt", "DATETIME20.", 21915 * 86_400),
    ],
)
def test_a_number_beside_a_stata_or_sas_date_counts_from_1960(
    tmp_path, suffix, shown_as, new_year_2020
):
    frame = {"start": [float(new_year_2020)] * 2, "end": [21925.0, 22000.0]}
    path = written(tmp_path / f"units.{suffix}", frame, variable_format={"start": shown_as})
    assert read(path, start="start", end="end") == {"all": gb.Sample([10, 85])}


def test_spss_gives_its_dates_its_durations_and_its_missing_codes(tmp_path):
    frame = {"start": [dt.date(2020, 1, 1)] * 2, "end": [dt.date(2020, 1, 11), dt.date(2020, 3, 1)]}
    assert read(written(tmp_path / "dates.sav", frame)) == {"all": gb.Sample([10, 60])}
    options = {"variable_format": {"hours": "TIME8"}, "missing_ranges": {"hours": [999]}}
    path = written(tmp_path / "spans.sav", {"hours": [36 * 3600.0, 999.0]}, **options)
    assert "row 2: hours is missing" in refusal(path)
    assert read(path, drop_missing=True) == {"all": gb.Sample([36])}


def test_text_that_is_not_in_its_declared_encoding_is_read_with_a_note(tmp_path):
    path = written(tmp_path / "units.dta", {"time": [1.0], "group": ["caf?"]})
    content = path.read_bytes().replace(b"caf?", b"c\xe9\xe9f")
    samples, notes = noted(io.BytesIO(content))
    assert list(samples) == ["c\xe9\xe9f"]
    assert "Latin-1" in notes
    assert list(read(io.BytesIO(content), encoding="cp1251")) == ["c\u0439\u0439f"]


def test_a_data_set_that_is_cut_short_is_not_read_in_silence():
    labelled = stata(FRAME, value_labels=LABELS).getvalue()
    assert "cut short" in refusal(io.BytesIO(labelled[: labelled.index(b"<lbl>")]))
    transport = (FILES / "adtte.xpt").read_bytes().rstrip()[:-30]
    assert "cut short" in noted(io.BytesIO(transport), group="PARAMCD")[1]


def parquet(table, **options):
    pq.write_table(table, file := io.BytesIO(), **options)
    return io.BytesIO(file.getvalue())


def in_every_library(table):
    frame = table.to_pandas(types_mapper=pd.ArrowDtype)
    return table, frame, pl.from_arrow(table), parquet(table)


def test_a_null_among_categories_is_missing():
    states = pa.array(["alive", "dead", None, None])
    table = pa.table({"time": [1, 2, 3, 4], "event": states.dictionary_encode()})
    null_as_entry = table.set_column(1, "event", states.dictionary_encode("encode"))
    for source in (*in_every_library(table), null_as_entry, table.to_pandas()):
        samples, notes = noted(source, drop_missing=True)
        assert samples == {"all": gb.Sample([1, 2], [0, 1])}
        assert "2 rows" in notes
    with pytest.raises(gb.DataError, match=r"row 3 .*event is nan"):
        gb.Sample([1, 2, 3], pa.chunked_array([pa.array([0, 1, None]).dictionary_encode()]))


@pytest.mark.parametrize("encoded", [False, True])
@pytest.mark.parametrize(
    ("labels", "kind"), [([2**53, 2**53 + 1], pa.int64()), ([0.1, 0.7], pa.float32())]
)
def test_numbers_that_label_groups_keep_their_digits(labels, kind, encoded):
    groups = pa.array([*labels, None], kind)
    table = pa.table(
        {"time": [1, 2, 3], "group": groups.dictionary_encode() if encoded else groups}
    )
    for source in in_every_library(table):
        assert list(read(source, drop_missing=True)) == list(map(str, labels))


def test_levels_keep_their_order_in_a_formula(tmp_path):
    doses = pd.Categorical(["high", "low", "mid"] * 2, ["low", "mid", "high"], ordered=True)
    frame = pd.DataFrame({"time": np.arange(1.0, 7), "dose": doses})
    frame.to_parquet(tmp_path / "pandas")
    frame.to_stata(tmp_path / "stata", write_index=False)
    pl.from_pandas(frame).cast({"dose": pl.Enum(doses.categories)}).write_parquet(tmp_path / "enum")
    models = [load(ModelOptions(str(path), formula="dose")).model for path in tmp_path.iterdir()]
    models.append(gb.Regression(gb.Sample(frame["time"]), "dose", pa.table(frame)))
    for model in models:
        assert model == gb.Regression(gb.Sample(frame["time"]), "dose", frame)
        assert model.data["dose"].levels == ("low", "mid", "high")


def ods_cell(kind, value, repeated=1):
    about = f'table:number-columns-repeated="{repeated}" office:value-type="{kind}"'
    return f'<table:table-cell {about} office:{kind}-value="{value}"/>'.encode()


def test_durations_in_ods_are_read_on_both_sides_of_a_day():
    spans = ([ods_cell("time", each)] for each in ("PT36H30M00S", "PT00H45M00S", "P1DT2H"))
    assert read(io.BytesIO(ods(["time"], *spans))) == {"all": gb.Sample([36.5, 0.75, 26])}


def test_an_xls_workbook_may_end_with_a_zip_archive():
    content = (FILES / "error.xls").read_bytes() + zipped({"theme/theme1.xml": "<a/>"})
    assert 'row 3: upper is missing ("#DIV/0!")' in refusal(io.BytesIO(content))


def test_a_sheet_that_holds_only_a_chart_is_passed_over():
    book = openpyxl.load_workbook(io.BytesIO(xlsx(["time"], [5], [7])))
    book.create_chartsheet().add_chart(openpyxl.chart.BarChart())
    book.save(file := io.BytesIO())
    assert read(io.BytesIO(file.getvalue())) == {"all": gb.Sample([5, 7])}


@pytest.mark.parametrize("gap", ["   ", "\t", ", "])
@pytest.mark.parametrize("ending", ["16-Aug-2011, MPv5 (May07)", "MPv5, 16-Aug-2011"])
def test_the_end_of_a_title_of_the_mortality_database_does_not_matter(gap, ending):
    paths = [EXAMPLES / f"simulated-hmd-{kind}.txt" for kind in ("deaths", "exposures")]
    parts = (path.read_text().partition("\n") for path in paths)
    files = [
        io.StringIO(f"{title.partition(')')[0]}){gap}Last modified: {ending}\n{rest}")
        for title, _, rest in parts
    ]
    assert gb.read_hmd(*files, year=2019) == gb.read_hmd(*paths, year=2019)


def xlsx_parts(rows, shared=""):
    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    parts = {"xl/worksheets/sheet1.xml": sheet, "xl/sharedStrings.xml": f"<sst>{shared}</sst>"}
    return io.BytesIO(zipped({"xl/workbook.xml": "<a/>"} | parts))


def xlsb_parts(row, column, text, cells):
    def record(kind, content):
        return bytes([kind, len(content) & 0x7F | 0x80, len(content) >> 7]) + content

    sheet = record(0, struct.pack("<I", row)) + record(7, struct.pack("<III", column, 0, 0)) * cells
    shared = record(19, struct.pack("<BI", 0, len(text)) + text.encode("utf-16-le"))
    parts = {"xl/worksheets/sheet1.bin": sheet, "xl/sharedStrings.bin": shared}
    return io.BytesIO(zipped({"xl/workbook.bin": ""} | parts))


def stata(frame, **options):
    frame.to_stata(file := io.BytesIO(), version=118, **options)
    return io.BytesIO(file.getvalue())


NOTE = "x" * 1000
NOTES = pa.table({"note": [NOTE] * 200})
PACKED = {
    "ods": lambda: io.BytesIO(ods(["time"], [ods_cell("string", NOTE, 200)])),
    "xlsx": lambda: xlsx_parts('<c t="s"><v>0</v></c>' * 200, f"<si><t>{NOTE}</t></si>"),
    "xlsb": lambda: xlsb_parts(0, 0, NOTE, 200),
    "stata": lambda: stata(NOTES.to_pandas(), convert_strl=["note"]),
    "dictionary": lambda: parquet(NOTES),
    "delta": lambda: parquet(NOTES, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY"),
    "fixed width": lambda: parquet(pa.table({"a": pa.array([NOTE] * 200, pa.binary(1000))})),
    "in a list": lambda: parquet(pa.table({"notes": [[NOTE] * 200]})),
    "in a struct": lambda: parquet(pa.table({"about": [{"n": 1, "note": NOTE}] * 200})),
}


@pytest.mark.parametrize("kind", PACKED)
def test_a_text_that_is_stored_once_counts_in_every_cell(kind, monkeypatch):
    monkeypatch.setitem(limits._MOST, "bytes of text", 100_000)
    assert "limit of 100,000 bytes of text" in refusal(PACKED[kind]())


@pytest.mark.parametrize(
    "source",
    [
        lambda: io.BytesIO(ods(*[[1]] * 2000, [ods_cell("string", "far", 16_000)])),
        lambda: xlsx_parts("<row><c r='XFD9999'><v>1</v></c></row>"),
        lambda: xlsx_parts('<c r="XFD1"><v>1</v></c><row r="9999"><c><v>1</v></c></row>'),
        lambda: xlsb_parts(9999, 16_000, "far", 1),
    ],
    ids=["ods", "xlsx", "xlsx with no place in its cell", "xlsb"],
)
def test_a_far_cell_is_refused_before_the_sheet_is_loaded(source):
    assert "cells in a sheet" in refusal(source())


def test_the_values_in_lists_are_counted(monkeypatch):
    table = pa.table({"time": [5], "readings": [[0] * 200]})
    assert read(parquet(table)) == {"all": gb.Sample([5])}
    monkeypatch.setitem(limits._MOST, "values in lists", 100)
    assert "values in lists" in refusal(parquet(table))
