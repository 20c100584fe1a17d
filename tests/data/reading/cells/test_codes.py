"""Event codes and dates: read where they are clear, and asked about where they are not."""

import io

import pytest

import gompertz_bayes as gb

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def read(text, **options):
    return gb.read_samples(io.StringIO(text), **options)["all"]


def events(header, codes, **options):
    body = "".join(f"{10 * n + 5},{code}\n" for n, code in enumerate(codes.split("|")))
    return read(f'time,"{header}"\n{body}', **options).events.tolist()


@pytest.mark.parametrize(
    ("header", "codes"),
    [
        ("event", "1|0|1"),
        ("event", "1.0|0.0|1.00"),
        ("Failed?", "TRUE|FALSE|true"),
        ("dead", "Yes|no|Y"),
        ("status", "T|F|T"),
        ("status", "F|S|F"),
        ("State", "F|S|F"),
        ("result", "failed|Suspended|Failed"),
        ("cens", "dead|alive|dead"),
        ("censored", "0|1|0"),
        ("censored", "F|T|F"),
        ("censored", "failed|censored|failed"),
        ("Alive", "no|yes|no"),
        ("status (0 = dead, 1 = alive)", "0|1|0"),
        ("status (1=censored)", "0|1|0"),
    ],
)
def test_clear_codes_are_read(header, codes):
    assert events(header, codes) == [True, False, True]


@pytest.mark.parametrize(
    ("header", "codes", "message"),
    [
        ("cens", "1|0|1", "event='cens'.*censored='cens'"),
        ("censor", "1|1|1", "in every row.*ignore='censor'"),
        ("status", "2|1|2", "failure_code=2"),
        ("status", "F|F|F", "in every row.*ignore='status'"),
        ("status (1 = good)", "1|0|1", "1 can mean"),
        ("event", "1|0|2|1", 'row 4: event is "2"'),
        ("event", "failed|faild|suspended", 'row 3: event is "faild"'),
        ("flag", "1|0|1", "may say which units failed"),
        ("d", "1|2|2", "may say which units failed"),
        ("remark", "|still running|", "may say which units failed"),
        ("mark", "|*|", "may say which units failed"),
    ],
)
def test_conflicting_conventions_are_never_guessed(header, codes, message):
    with pytest.raises(gb.DataError, match=message):
        events(header, codes)


def test_the_user_settles_what_a_code_means():
    assert events("cens", "1|0", event="cens") == [True, False]
    assert events("cens", "1|0", censored="cens") == [False, True]
    assert events("status", "1|2", failure_code=2) == [False, True]
    assert events("flag", "1|0", ignore="flag") == [True, True]
    with pytest.warns(UserWarning, match='"wear", "none2" were all read as censored'):
        assert events("mode", "wear|crack|none2", event="mode", failure_code="Crack")[1]
    with pytest.raises(gb.DataError, match="never has the failure code"):
        events("status", "1|2", failure_code=3)


def test_naming_a_column_of_ones_and_twos_does_not_say_which_is_the_failure():
    with pytest.raises(gb.DataError, match="failure_code=2"):
        events("status", "1|2", event="status")


def test_a_trait_is_not_taken_for_an_event_flag():
    assert events("sex", "F|M|F") == events("sex", "1|2|1") == [True] * 3


def test_two_event_columns_must_agree():
    assert read("time,event,censored\n5,1,0\n6,0,1\n").events.tolist() == [True, False]
    with pytest.raises(gb.DataError, match="could say which units failed"):
        read("time,event,censored\n5,1,1\n6,0,0\n")


def test_a_plus_marks_a_censored_time():
    assert read("time\n12\n35+\n>40\n") == gb.Sample([12, 35, 40], [1, 0, 0])
    with pytest.raises(gb.DataError, match=r"row 3.*says that it failed"):
        read("time,event\n12,1\n35+,1\n")


@pytest.mark.parametrize(
    ("start", "end", "days"),
    [
        ("2024-01-31", "2024-03-01", 30),
        ("2024/1/31", "2024/3/1", 30),
        ("31/01/2024", "01/03/2024", 30),
        ("1/31/2024", "3/1/2024", 30),
        ("1/31/24", "3/1/24", 30),
        ("31.01.2024", "01.03.2024", 30),
        ("31 Jan 2024", "1st March 2024", 30),
        ("31jan2024", "01mar2024", 30),
        ('"January 31, 2024"', '"Mar 1, 2024"', 30),
        ("20240131", "20240301", 30),
        ("45322", "45352", 30),
        ("2024-01-31T06:00:00", "2024-02-01 18:00", 1.5),
        ("1/31/2024 12:00 AM", "1/31/2024 6:00 PM", 0.75),
        ("2024-01-31T06:00+06:00", "2024-01-31T12:00Z", 0.5),
    ],
)
def test_dates_give_times_in_days(start, end, days):
    assert read(f"Start date,End date,event\n{start},{end},1\n").times.tolist() == [days]


def test_day_and_month_are_never_guessed():
    text = "start,end\n01/02/2024,02/02/2024\n"
    with pytest.raises(gb.DataError, match=r"row 2.*date_order='dmy'.*date_order='mdy'"):
        read(text)
    assert read(text, date_order="dmy").times.tolist() == [1]
    assert read(text, date_order="mdy").times.tolist() == [31]


def test_birth_and_death_are_dates_not_event_codes():
    assert read("birth,death\n1999-12-31,2000-03-01\n") == gb.Sample([61])


def test_a_date_of_entry_gives_late_entry():
    text = "born,entry,seen,dead\n2020-01-01,2020-01-11,2020-02-01,1\n"
    assert read(text, start="born", end="seen") == gb.Sample([31], [1], [10])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("2024-01-05,2024-02-30", 'row 3: end is "2024-02-30"'),
        ("2024-03-05,2024-02-01", "row 3: end .* is before start"),
        ("2024-01-05,", "row 3: start or end is missing.*still running"),
        ("13/01/2024,02/14/2024", "row 3: .*not a date like the others"),
        ("2024-01-05T00:00Z,2024-02-01", "time zone"),
    ],
)
def test_a_faulty_date_is_refused_by_row(body, message):
    with pytest.raises(gb.DataError, match=message):
        read(f"start,end\n2024-01-01,2024-01-09\n{body}\n")
