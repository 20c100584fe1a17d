"""Layouts, encodings and sources: each reads as the clean file does."""

import datetime
import io
import os
import zipfile

import numpy as np
import pytest

import gompertz_bayes as gb
from gompertz_bayes.data.reading.formats import limits
from tests.support import EXAMPLES, example, rows

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CLEAN = "group,time,event\nA,12.5,1\nB,1300,0\nA,7,0\nB,41.25,1\n"
EXPECTED = {"A": gb.Sample([12.5, 7], [1, 0]), "B": gb.Sample([1300, 41.25], [0, 1])}


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return gb.read_samples(io.BytesIO(data), **options)


@pytest.mark.parametrize(
    "name", ["steel", "steel-type2", "rats", "unequal-shapes", "leukaemia", "channing", "ovarian"]
)
def test_examples_read_as_the_csv_module_reads_them(name):
    assert gb.read_samples(EXAMPLES / f"{name}.csv") == example(name)


@pytest.mark.filterwarnings("error")
def test_a_clean_file_gives_no_warning():
    assert read(CLEAN) == EXPECTED


SAME = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces after commas": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("12.5", '"12,5"').replace("41.25", '"41,25"'),
    "thousands commas": CLEAN.replace("1300", '"1,300"'),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1300", "1.300"),
    "thousands spaces": CLEAN.replace("1300", "1\u202f300"),
    "thousands apostrophes": CLEAN.replace("1300", "1'300"),
    "full-width digits": CLEAN.replace("1300", "１３００"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": "Fatigue test; rig 4,,\n,,\n" + CLEAN,
    "export details": "Exported,2024-01-31\nCount,4\nOperator,none\n\n" + CLEAN,
    "two header rows": "Details,Values,\n" + CLEAN,
    "units row": CLEAN.replace("event\n", "event\n,h,-\n"),
    "header spelling": CLEAN.replace("group,time,event", " GROUP ,Failure_Time (h), Status"),
    "empty rows": CLEAN.replace("\nB", "\n,,\n  \nB") + ",,\n\n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "write.csv": '"","group","time","event"\n"1","A",12.5,1\n"2","B",1300,0\n"5","A",7,0\n'
    '"9","B",41.25,1\n',
    "write.table": '"group" "time" "event"\n"1" "A" 12.5 1\n"2" "B" 1300 0\n"5" "A" 7 0\n'
    '"9" "B" 41.25 1\n',
    "label spelling": CLEAN.replace("A,7", " a ,7"),
    "nul padding": CLEAN.replace("A,7", "A\0\0,7"),
    "totals": CLEAN + "Total,1360.75,2\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
}


@pytest.mark.parametrize("form", SAME)
def test_another_form_of_the_file_reads_the_same(form):
    assert read(SAME[form]) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "time\n12.5\n7\n",
        "12.5\n7",
        "Time (h)\n12,5\n7\n",
        "Failure\n12.5\n7\n",
        "Breakdown\n12.5\n\n7\n",
        '"","x"\n"1",12.5\n"2",7\n',
        "id,breakdown\n1,12.5\n2,7\n",
        "Rig 4\n\ntime\nh\n12.5\n7\n",
    ],
)
def test_a_lone_column_of_times_is_one_group_called_all(text):
    assert read(text) == {"all": gb.Sample([12.5, 7])}


def test_a_file_without_a_header_takes_columns_by_number():
    body = CLEAN.partition("\n")[2]
    assert read(body, time=2, event=3, group=1) == EXPECTED
    with pytest.raises(gb.DataError, match="time="):
        read(body)


def test_data_above_a_row_of_text_are_not_taken_for_a_title():
    with pytest.raises(gb.DataError, match='row 3: column 1 is "time"'):
        read("12\n13\ntime\n15\n16\n")
    with pytest.raises(gb.DataError, match='row 6: time is "time"'):
        read(CLEAN + CLEAN)


def test_windows_1252_is_read_and_other_code_pages_are_asked_for():
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert list(read(CLEAN.replace("A", "Größe").encode("cp1252"))) == ["Größe", "B"]
    russian = CLEAN.replace("A", "сталь").encode("cp1251")
    with pytest.raises(gb.DataError, match=r"row 2: .*encoding="):
        read(russian)
    assert list(read(russian, encoding="cp1251")) == ["сталь", "B"]


def test_a_label_in_two_encodings_is_refused_rather_than_split():
    with pytest.raises(gb.DataError, match="row 3"):
        read("group,time\nacié,1\n".encode() + "acié,2\n".encode("cp1252"))


@pytest.mark.parametrize(
    "text",
    [
        "strength,stress\n5,3\n6,4\n7,\n",
        "id,Strength (MPa),STRESS (MPa)\n1,5,3\n2,6,4\n3,7,NA\n",
        "strength;stress\n5,0;3\n6;4\n7\n",
    ],
)
def test_wide_columns_may_differ_in_length(text):
    assert read(text) == {"strength": gb.Sample([5, 6, 7]), "stress": gb.Sample([3, 4])}


def test_wide_columns_can_be_censored():
    expected = {"strength": gb.Sample([5, 6], [1, 0]), "stress": gb.Sample([3, 4], [0, 1])}
    assert read("strength,stress\n5,3+\n6+,4\n") == expected
    assert read("strength,strength event,stress,stress_censored\n5,1,3,1\n6,0,4,0\n") == expected


def test_columns_are_groups_only_when_their_names_or_the_user_say_so():
    text = "voltage,breakdown\n30,12\n32,9\n34,5\n"
    with pytest.raises(gb.DataError, match="wide=True"):
        read(text)
    assert list(read(text, wide=True)) == ["voltage", "breakdown"]
    assert list(read(text, time=["breakdown", "voltage"])) == ["breakdown", "voltage"]
    assert list(read("Batch 1,Batch 2\n30,12\n32,9\n")) == ["Batch 1", "Batch 2"]
    assert read("stress,cycles\n30,12\n32,9\n") == {"all": gb.Sample([12, 9])}


def test_two_headers_with_units_are_not_one_header_above_decimal_commas():
    assert read("Time (h),Load (kN)\n500,31\n520,29\n") == {"all": gb.Sample([500, 520])}


def test_a_header_of_numbers_can_be_declared():
    samples = read("150,170\n80,40\n90,30\n", wide=True, header_row=1)
    assert samples == {"150": gb.Sample([80, 90]), "170": gb.Sample([40, 30])}


def test_pooling_over_a_column_of_labels_is_pointed_out():
    with pytest.warns(UserWarning, match="group='temp'"):
        gb.read_samples(EXAMPLES / "motors.csv")
    assert list(gb.read_samples(EXAMPLES / "motors.csv", group="temp")) == [
        "150",
        "170",
        "190",
        "220",
    ]


def test_start_and_stop_are_read_as_ages_and_that_is_said():
    with pytest.warns(UserWarning, match="ages at entry and at exit"):
        assert read("start,stop\n3,8\n0,5\n") == {"all": gb.Sample([8, 5], entry=[3, 0])}


def test_counts_and_entry_are_found_by_name():
    samples = read("Entry age,Exit,Dead,Freq\n60,70,1,3\n65,90,0,2\n")
    assert samples == {"all": gb.Sample([70, 90], [1, 0], [60, 65], [3, 2])}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,event\n", "no rows"),
        ("time\n5\n-2\n", "row 3: time is -2"),
        ("title\n\ngroup,time\nA,5\n\nB,4\nB,inf\n", "row 7.*infinite"),
        ("time,count\n5,1\n6,1.5\n", "row 3: count is 1.5"),
        ("time\n5\n1_0\n", 'row 3: time is "1_0"'),
        ("time\n5\n10³\n", "row 3.*not a number"),
        ("strength,stress\n5,3\n,4\n7,8\n", "row 3: strength is missing"),
        ("strength,stress\n5,\n6,\n", '"stress" has no usable times'),
        ("strength,stress,event\n5,3,1\n6,4,0\n", 'whose "event"'),
        ("group,time\nA,12,5\nB,7,5\n", "row 2: there are 3 cells"),
        ('time,note\n5,"cracked\n6,fine\n7,fine\n', "row 2: a quotation mark"),
        ("strength stress\n5 3\n6 4\n7\n", "row 4.*NA"),
        ("time,time\n5,3\n6,4\n", "could be the time"),
        ("time,n\n5,30\n6,4\n", "may be the count"),
        ("start,duration\n5,30\n6,40\n", "may be the entry"),
        ("entry,exit,time\n5,30,25\n6,40,34\n", "could be the age at failure"),
        ("left,right\n0,5\n3,8\n", "interval"),
        ("entry (days),time (h)\n1,5\n2,8\n", "different units"),
        ("time;event\n782;1\n1.020;1\n", "row 3.*decimals or thousands"),
        ("time\tevent\n1,250\t1\n2,500\t1\n", "row 2.*decimals or thousands"),
        ("time;event\n7,5;1\n8.25;1\n", "row 3.*one mark throughout"),
        ("strength\tstress\n1.250\t782\n2.500\t901\n", "decimals or thousands"),
        ("time,event\n1,1\n" + "," * 30_000 + "\n", "20,000 columns"),
        ("time,event,time.1,event.1\n5,1,3,0\n", "may both hold times"),
        ("week,temp,dead\n1,50,1\n2,60,0\n3,70,1\n", "not clear which"),
        ("1,1\n2,0\n3,1\n", "not clear which"),
        ("start,end\n45322,45352\n", "serial dates"),
        ("time,time2\n4,7\n5,9\n", "interval"),
        (bytes(range(256)) * 20, "binary"),
        (b"\x1f\x8b\x08\x00", "gzip"),
        (b"PK\x03\x04 cut short", "workbook"),
        (b"\xff\xfet\x00i", "not valid utf-16"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_refusal_names_the_cause_and_the_row_of_the_file(content, message):
    with pytest.raises(gb.DataError, match=message):
        read(content)


def test_the_decimal_option_settles_an_ambiguous_number():
    text = "time;event\n782;1\n1.020;1\n"
    assert read(text, decimal=",")["all"].times.tolist() == [782, 1020]
    assert read(text, decimal=".")["all"].times.tolist() == [782, 1.02]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "hours"}, 'no column "hours".*"group", "time", "event"'),
        ({"time": "time", "entry": "time"}, "both time and entry"),
        ({"event": "event", "censored": "event"}, "not both"),
        ({"start": "time"}, "both start and end"),
        ({"decimal": ";"}, "decimal must be"),
        ({"encoding": "base64"}, "no encoding"),
        ({"delimiter": "ab"}, "one character"),
        ({"header_row": 99}, "rows 1 to 5"),
    ],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises(gb.GompertzError, match=message):
        read(CLEAN, **options)


def test_what_is_not_a_file_is_refused(tmp_path):
    for source in (tmp_path, tmp_path / "absent.csv", [1, 2], None, "a\0b"):
        with pytest.raises(gb.DataError):
            gb.read_samples(source)


def test_missing_values_are_refused_or_dropped_and_counted():
    text = CLEAN + "A,n/a,1\nB,,1\n,5,1\n"
    with pytest.raises(gb.DataError, match=r"rows 6, 7.*drop_missing=True"):
        read(text)
    with pytest.warns(UserWarning) as caught:
        assert read(text, drop_missing=True) == EXPECTED
    assert "Dropped 2 rows where time is missing: rows 6, 7" in str(caught[0].message)
    assert "Dropped 1 row where group is missing: row 8" in str(caught[1].message)


def test_units_with_no_time_at_risk_are_refused_or_dropped_and_counted():
    text = "entry,time\n60,70\n65,65\n80,75\n"
    with pytest.raises(gb.DataError, match=r"row 3: .*no time at risk.*drop_no_risk=True"):
        read(text)
    with pytest.warns(UserWarning, match="Dropped 2 rows.*rows 3, 4"):
        assert read(text, drop_no_risk=True) == {"all": gb.Sample([70], entry=[60])}


def test_a_failure_at_time_zero_is_kept_and_explained():
    with pytest.warns(UserWarning, match=r"failure at time 0 \(row 3\)"):
        assert read("time\n4\n0\n")["all"].failures == 2


def test_frames_read_as_their_files_do():
    import pandas as pd
    import polars as pl

    path = EXAMPLES / "channing.csv"
    frame = pd.read_csv(path)
    typed = frame.astype({"group": "category", "event": "boolean", "time": "Int64"})
    for source in (frame, typed, pl.read_csv(path), frame.to_dict("list")):
        assert gb.read_samples(source) == example("channing")
    typed.loc[2, "event"] = pd.NA
    with pytest.raises(gb.DataError, match=r"row 3 \(index 2\): event is missing"):
        gb.read_samples(typed)


def test_frames_may_hold_dates_and_durations():
    import pandas as pd

    start = pd.to_datetime(["2024-01-01 00:00", "2024-02-01 12:00"])
    end = pd.to_datetime(["2024-01-03", "2024-03-01"])
    aware = {"start": start.tz_localize("UTC"), "end": end.tz_localize("UTC")}
    for columns in ({"start": start, "end": end}, aware, {"time": end - start}):
        assert gb.read_samples(pd.DataFrame(columns)) == {"all": gb.Sample([2, 28.5])}


def workbook(path, **sheets):
    import openpyxl

    book = openpyxl.Workbook()
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(path)
    return path


def test_a_workbook_reads_as_its_csv_does(tmp_path):
    data = [[None, r["group"], float(r["time"]), r["event"] == "1"] for r in rows("leukaemia")]
    lines = [[], ["Remission"], [], [None, "Group", "Time (weeks)", "Event"], *data]
    assert gb.read_samples(workbook(tmp_path / "a.xlsx", Data=lines)) == example("leukaemia")
    lines[9][2] = "?"
    with pytest.raises(gb.DataError, match='sheet "Data", row 10'):
        gb.read_samples(workbook(tmp_path / "b.xlsx", Data=lines))


def test_typed_numbers_in_a_workbook_never_change_with_the_decimal_mark(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=[["time"], [1.234], [782], ["2,5"]])
    for decimal in (None, ","):
        assert gb.read_samples(path, decimal=decimal) == {"all": gb.Sample([1.234, 782, 2.5])}


def test_a_workbook_with_several_tables_needs_a_sheet(tmp_path):
    dates = [["start", "end"], [datetime.date(2024, 2, 1), datetime.datetime(2024, 3, 1, 6)]]
    path = workbook(tmp_path / "a.xlsx", One=[["time"], [3]], Two=dates)
    with pytest.raises(gb.DataError, match="sheet='One'"):
        gb.read_samples(path)
    assert gb.read_samples(path, sheet="two") == {"all": gb.Sample([29.25])}


def test_a_sheet_of_prose_is_passed_over(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Notes=[["Rig 4"]], Data=[["time"], ["2,5"], [3]])
    assert gb.read_samples(path) == {"all": gb.Sample([2.5, 3])}


def test_a_far_cell_in_a_small_workbook_is_refused_before_it_is_loaded(tmp_path):
    near = workbook(tmp_path / "near.xlsx", Data=[["time"], [3], [4]])
    with zipfile.ZipFile(near) as old, zipfile.ZipFile(tmp_path / "far.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'r="A3"', b'r="ZZ40000"'))
    with pytest.raises(gb.DataError, match="cells in a sheet"):
        gb.read_samples(tmp_path / "far.xlsx")


class Endless:
    def __init__(self, text):
        self.text, self.served = text, 0

    def read(self, size):
        self.served += size
        return self.text * (size // len(self.text))


@pytest.mark.parametrize(
    ("text", "message"), [(b"1\n", "20,000,000 rows"), (b"1,", "one line"), (b"\0", "binary")]
)
def test_endless_input_is_refused_after_a_bounded_read(text, message):
    stream = Endless(text)
    with pytest.raises(gb.DataError, match=message):
        gb.read_samples(stream)
    assert stream.served < 50e6


def test_thousands_of_groups_are_read_and_ids_are_not():
    def table(groups):
        return "group,time\n" + "".join(f"g{n % groups},{n + 1}\n" for n in range(12_000))

    samples = read(table(3000))
    assert len(samples) == 3000
    assert samples["g2999"] == gb.Sample([3000, 6000, 9000, 12000])
    with pytest.raises(gb.DataError, match="10,000 groups"):
        read(table(12_000))


def test_too_many_cells_are_refused(monkeypatch):
    monkeypatch.setitem(limits._MOST, "cells", 10)
    with pytest.raises(gb.DataError, match="10 cells"):
        read(CLEAN)


def test_values_and_row_numbers_hold_across_blocks(tmp_path):
    times = np.random.default_rng(1).exponential(100, 40_000)
    path = tmp_path / "long.csv"
    path.write_text("time,event\n" + "".join(f"{t},{n % 2}\n" for n, t in enumerate(times)))
    assert gb.read_samples(os.fspath(path)) == {"all": gb.Sample(times, np.arange(40_000) % 2)}
    with path.open("a") as file:
        file.write("\nsoon,1\n")
    with pytest.raises(gb.DataError, match="row 40003"):
        gb.read_samples(path)
