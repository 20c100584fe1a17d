"""Life tables as they are published."""

import io
from math import inf

import pandas as pd
import pytest

import gompertz_bayes as gb
from gompertz_bayes.data.reading.hazards import read_hazards
from tests.data.support import FILES, noted, read, refusal, remedy
from tests.support import EXAMPLES

HMD = EXAMPLES / "simulated-hmd-deaths.txt", EXAMPLES / "simulated-hmd-exposures.txt"


def table(ages, widths=None):
    """The text of a table with these labels, between bars."""
    rows = [f'"{age}",7,{900 - at}' for at, age in enumerate(ages.split("|"))]
    if widths is not None:
        rows = map(",".join, zip(rows, widths.split("|"), strict=True))
    return "\n".join(["age,deaths,exposure" + ",width" * (widths is not None), *rows])


def bands(text, **options):
    columns = read(text, **options)["all"].to_columns()
    return dict(zip(columns["age"], columns["width"], strict=True))


@pytest.mark.parametrize(
    "label",
    [
        *("85+", "85 and over", "85 or more", ">=85", "≥ 85", "85-", "85 years and older"),
        *("85+ years", "Over 84", ">85", "Y_GE85", "[85,Inf)"),
    ],
)
def test_an_open_band_is_read_in_each_spelling(label):
    expected = gb.Sample.life_table([75, 80, 85], [7] * 3, [900, 899, 898], width=[5, 5, inf])
    assert noted(table(f"75-79|80-84|{label}")) == ({"all": expected}, "")


@pytest.mark.parametrize(
    ("ages", "expected"),
    [
        ("40-44|45–49|50 to 54|55-59 years", {40: 5, 45: 5, 50: 5, 55: 5}),
        ("40-45|45-50|50-60", {40: 5, 45: 5, 50: 10}),
        ("45-49|40-44", {40: 5, 45: 5}),
        ("40-44.9|45-49.9", {40: 5, 45: 5}),
        ("[40,45)|45 to under 50", {40: 5, 45: 5}),
        *((f"{first}|1-4|5-9", {0: 1, 1: 4, 5: 5}) for first in ("0", "<1", "Under 1 year", "0-1")),
        ("0-1|1-2|2-3", {0: 1, 1: 1, 2: 1}),
        ("0|1|5|10|15+", {0: 1, 1: 4, 5: 5, 10: 5, 15: inf}),
        ("<1|1|5|10|15", {0: 1, 1: 4, 5: 5, 10: 5, 15: 5}),
        ("97|98|99+", {97: 1, 98: 1, 99: inf}),
        ("83|84|85-89|90+", {83: 1, 84: 1, 85: 5, 90: inf}),
    ],
)
def test_labels_give_the_bands(ages, expected):
    assert bands(table(ages)) == expected


@pytest.mark.parametrize("last", ["inf", "Inf", "", "NA"])
def test_a_column_of_widths_can_leave_the_last_band_open(last):
    assert bands(table("60|70|75", f"10|5|{last}")) == {60: 10, 70: 5, 75: inf}


def test_widths_settle_ranges_that_do_not_meet():
    assert "row 2" in (message := refusal(table("40-44|50-54")))
    assert "width, here 5 if it does" in message
    assert bands(table("40-44|50-54", "5|5")) == {40: 5, 50: 5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("35-39|40-44|45-50|50-54"), 'row 4: age is "45-50" and the next band starts at 50'),
        (table("40-44|45-49|47-51"), 'row 4: age is "47-51", which overlaps "45-49" in row 3'),
        (table("0-4|0|1-4|5-9"), "overlaps"),
        (table("75-79|80+|80-84|85+"), "overlaps"),
        (table("60|65|70", "5|inf|5"), "overlaps"),
        (table("75-79|80-84|85"), 'row 4: age is "85" among ranges'),
        (table("60|65|70|80|85+"), "row 5: the ages are not evenly spaced at 80"),
        (table("44-40|45-49"), 'row 2: age is "44-40", but a band must end after'),
        (table("infants|1-4"), 'row 2: age is "infants", but ages must read like'),
        (table("80|85+", "5|5"), 'row 3: age is "85+", but width is 5'),
        (table("60|65|70", "5||5"), "row 3: width is missing"),
        *(
            (table(f"0|{date}|15-19"), f'row 3: age is "{date}", which is a date')
            for date in ("01-Apr", "Oct-14", "2024-01-04", "45383")
        ),
    ],
)
def test_unclear_bands_are_refused_by_row(text, message):
    assert message in refusal(text)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (table("All ages|40-44|45-49"), "Left out as totals: row 2"),
        (table("40-44|45-49|Total"), "row 4"),
        (table("40-44|45-49|55-59"), "no band, after row 3"),
        (table("0|1|5|10|15"), 'write "15+" in row 6'),
        ("age,deaths,exposure\n97,3,11\n98,2,9\n99,6,13\n", 'write "99+" in row 4'),
        (table("60|65", "5|"), "read as open: row 3"),
        ("Age group,Deaths,Population\n40-44,1,90\n45-49,2,80\n", "mid-year population"),
    ],
)
def test_what_was_assumed_is_said(text, note):
    assert note in noted(text)[1]


def test_unknown_ages_are_dropped_only_when_asked_and_totals_never_count():
    text = table("Total|40-44|Not stated|45-49")
    assert 'row 4: age is missing ("Not stated")' in refusal(text)
    assert bands(text, drop_missing=True) == {40: 5, 45: 5}


NATIONAL = "year,sex,age,deaths,exposure\n" + "".join(
    f"{year},{sex},{age},{year - 2000},90\n"
    for year in (2001, 2002)
    for sex in ("f", "m")
    for age in ("75-79", "80-84", "85+")
)


def test_groups_and_choices_of_rows_go_with_ranges():
    samples, notes = noted(NATIONAL, group=["sex", "year"], ages=(80, None))
    assert list(samples) == ["f, 2001", "m, 2001", "f, 2002", "m, 2002"] and not notes
    assert samples["m, 2002"] == gb.Sample.life_table([80, 85], [2, 2], [90, 90], width=[5, inf])
    chosen = read(
        pd.read_csv(io.StringIO(NATIONAL)), group="sex", where={"year": 2002}, ages=(80, inf)
    )
    assert chosen["m"] == samples["m, 2002"]


@pytest.mark.parametrize(
    ("meaning", "deaths"), [("apart", [3, 3, 6, 6]), ("one population", [3, 3]), ("pool", [9, 9])]
)
def test_ages_that_repeat_in_a_group_are_told_of(meaning, deaths):
    notes = noted(NATIONAL, group="sex")[1]
    samples, notes = noted(NATIONAL, **{"group": "sex"} | remedy(notes, meaning))
    assert [each.failures for each in samples.values()] == deaths and not notes


def test_a_population_with_wider_bands_than_the_rest_is_told_of():
    rows = [*(f"a,{age},1,90" for age in range(16)), *(f"b,{age},1,90" for age in (0, 5, 10, 15))]
    notes = noted("\n".join(["place,age,deaths,exposure", *rows]), ignore="place")[1]
    assert "rows 18, 19, 20, 21 were taken to be 1 wide" in notes


def test_a_group_that_sums_the_others_is_told_of():
    text = NATIONAL.replace(",m,", ",Total,")
    notes = noted(text, group=["sex", "year"])[1]
    assert list(read(text, group="year", **remedy(notes, "leave it out"))) == ["2001", "2002"]


@pytest.mark.parametrize(
    ("labels", "ages", "expected", "note"),
    [
        ("59|60|61|62|63", (60, 62), {60: 1, 61: 1, 62: 1}, ""),
        ("85|90|95", (90, 94), {90: 5}, ""),
        ("85-89|90-94|95+", (87, 99), {90: 5}, 'Left out "85-89" and "95+"'),
        ("85-89|90-94|95+", (None, 94), {85: 5, 90: 5}, ""),
    ],
)
def test_ages_keep_the_bands_that_lie_wholly_within(labels, ages, expected, note):
    assert bands(table(labels), ages=ages) == expected
    notes = noted(table(labels), ages=ages)[1]
    assert note in notes if note else not notes


def test_faults_outside_the_chosen_ages_do_not_matter():
    text = "age,deaths,exposure\n0-4,Suppressed,\n5-9,3,80\n"
    sample = read(text, ages=(5, 9), overdispersed=True)["all"]
    assert sample == gb.Sample.life_table([5], [3], [80], width=5, overdispersed=True)


@pytest.mark.parametrize(
    "ages", [60, (94, 60), (60.5, 70), (1, 2, 3), "old", (-1, 5), range(60, 95)]
)
def test_ages_must_be_a_first_and_a_last(ages):
    assert "as in ages=(60, 94)" in refusal(table("60|65"), ages=ages)


def test_an_empty_choice_of_ages_is_refused():
    assert 'run from "60-64" to "65+"' in refusal(table("60-64|65+"), ages=(61, 70))


def edited(*changes):
    """The pair of files, with (old, new) changes to the text of each."""
    texts = [path.read_text() for path in HMD]
    return [io.StringIO(text.replace(*change)) for text, change in zip(texts, changes, strict=True)]


def test_the_human_mortality_database_gives_a_table_for_each_sex():
    deaths, exposures = (
        pd.read_csv(path, sep=r"\s+", skiprows=2).query("Year == 2019")[13:20] for path in HMD
    )
    assert gb.read_hmd(*HMD, year=2019, ages=(60, 94), overdispersed=True) == {
        sex: gb.Sample.life_table(range(60, 95, 5), deaths[sex], exposures[sex], overdispersed=True)
        for sex in ("Female", "Male")
    }
    tables = gb.read_hmd(*HMD, year=[2018, 2019])
    assert list(tables) == ["Female, 2018", "Female, 2019", "Male, 2018", "Male, 2019"]
    assert list(tables["Male, 2019"].to_columns()["width"][[0, 1, 2, -1]]) == [1, 4, 5, inf]


@pytest.mark.parametrize("year", ["2015-2019", "2019+", "2019-"])
def test_a_year_is_chosen_as_the_files_write_it(year):
    change = ("  2019 ", f"  {year} ")
    assert gb.read_hmd(*edited(change, change), year=year) == gb.read_hmd(*HMD, year=2019)
    with pytest.raises(gb.DataError, match=f'no year "2019". The files have 2018, {year[:4]}'):
        gb.read_hmd(*edited(change, change), year=2019)


@pytest.mark.parametrize(("cell", "note"), [(".", "exposure is missing"), ("0.00", "no exposure")])
def test_bands_without_exposure_are_left_out_with_a_warning(cell, note):
    exposure = HMD[1].read_text().splitlines()[-4].split()[2]
    with pytest.warns(UserWarning, match=f"{note}.*row 48"):
        tables = gb.read_hmd(*edited(("", ""), (f" {exposure} ", f" {cell} ")), year=2019)
    assert [len(each.counts) for each in tables.values()] == [23, 24]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (HMD, "several years. The files have 2018, 2019. Choose, as with year=2019"),
        (HMD[::-1], "Swap them"),
        ((HMD[0], HMD[0]), "such as Exposures_1x1.txt"),
        (edited(("Deaths", "Death rates"), ("", "")), "Death rates .* such as Deaths_1x1.txt"),
        (edited(("Simulated", "Elsewhere"), ("", "")), "one country and one layout"),
        (edited(("", ""), ("period", "cohort")), "one country and one layout"),
        (
            edited(("", ""), ("  2019 ", "  2020 ")),
            "differ in their years or ages, first in row 28",
        ),
        ((HMD[0], FILES / "weights.csv"), "weights.csv: this does not start as"),
    ],
)
def test_files_that_are_not_a_pair_are_refused(files, message):
    with pytest.raises(gb.DataError, match=message):
        gb.read_hmd(*files)


def test_one_file_of_the_pair_is_sent_to_read_hmd():
    assert "gb.read_hmd(" in refusal(HMD[0])


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("time,hazard\n5,0.2\n0,0.1\n", None),
        ("age,male,female\n0,0.3,0.1\n5+,0.4,0.2\n", "female"),
        ("age,deaths,exposure\n0-4,1,10\n5 and over,4,20\nTotal,5,30\n", None),
        ("Year,Age,mx,qx,lx,ex\n2019,0,0.1,0.4,1000,7\n2019,5+,0.2,1,600,5\n", None),
    ],
)
def test_a_population_hazard_is_read_by_age(text, column):
    table = read_hazards(io.StringIO(text), column)
    assert (table.ages.tolist(), table.hazards.tolist()) == ([0, 5], [0.1, 0.2])


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("age,male,female\n0,.1,.2\n", None, "column male or --background-column female"),
        ("age,qx\n0,.1\n", None, "a probability"),
        ("age,mx,qx_male\n0,.1,.1\n", "qx_male", "a probability"),
        ("age,rate per 1000\n0,.1\n", None, "for one person"),
        ("age,hazard\n0,.1\n1,.1\n0,.2\n", None, "more than once, in rows 2, 4"),
        ("age,hazard\n1,\n0,.1\n", None, "row 2: hazard is"),
        ("age,hazard\n0-4,.1\n10-14,.1\n", None, "row 2: .* does not start where it ends"),
        ("age,hazard\n0+,.1\n10,.1\n", None, "row 2: .* does not start where it ends"),
        ("age,deaths,exposure\n0,1,9\n1,0,0\n", None, "row 3: exposure is"),
        ("a,hazard\n0,.1\n", None, 'called "age"'),
    ],
)
def test_what_is_not_a_hazard_by_age_is_refused(text, column, message):
    with pytest.raises(gb.DataError, match=message):
        read_hazards(io.StringIO(text), column)
