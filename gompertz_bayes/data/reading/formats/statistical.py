"""The data sets of Stata, SAS and SPSS, with their value labels and their dates."""

import codecs
import datetime
import os
import re
import struct
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np

from gompertz_bayes.data.frames import widened
from gompertz_bayes.data.reading.column import SPREADSHEET_EPOCH, cell_text
from gompertz_bayes.data.reading.formats.frames import frame_table
from gompertz_bayes.data.reading.formats.limits import most_rows, within_limit, within_size
from gompertz_bayes.data.reading.names import ROLE_NAMES, fold, split_unit
from gompertz_bayes.data.reading.request import Request, as_list
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.errors import DataError
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.types import Array

# Stata and SAS number the days from this one, and SPSS counts seconds from the other.
_1960, _1582 = datetime.date(1960, 1, 1), datetime.date(1582, 10, 14)
# A file may hold a long text once for many rows. This many rows show how much it will unpack to.
_FIRST_ROWS = 200
# An SPSS file describes its variables, and then its encoding, within this many bytes.
_DICTIONARY_BYTES = 2**24
# SPSS's numbers for encodings that are not Windows code pages. 2 and 3 are old names for ASCII.
_CHARACTER_CODES = {1: "cp037", 2: "cp1252", 3: "cp1252", 10000: "macintosh", 20127: "ascii"}
_CHARACTER_CODES |= {20866: "koi8-r", 51932: "euc-jp", 51949: "euc-kr", 54936: "gb18030"}
_CHARACTER_CODES |= {65001: "utf-8"} | {28590 + part: f"iso8859-{part}" for part in range(1, 16)}

# From a variable's numbers to the dates or durations that they stand for.
type _Clock = Callable[[Array], Any]


def _counted(values: Array, unit: str) -> Any:
    """Durations from counts of a NumPy unit. Beyond 300,000 years or so, they are missing."""
    ticks = values * (np.timedelta64(1, unit) / np.timedelta64(1, "us"))  # type: ignore[call-overload]
    return np.where(np.abs(ticks) < 2.0**62, ticks.round(), np.nan).astype("m8[us]")


def _since(epoch: datetime.date, unit: str) -> _Clock:
    return lambda values: np.datetime64(epoch) + _counted(values, unit)


def _periods(months: int, first_year: int = 1960) -> _Clock:
    """The first days of periods of this many months."""
    first = np.datetime64(f"{first_year:04}-01")
    return lambda values: (first + np.floor(values * months).astype("m8[M]")).astype("M8[D]")


def _stata_weeks(values: Array) -> Any:
    """Each of Stata's years has 52 weeks, and starts with a new one."""
    years, weeks = np.divmod(values, 52)
    return _periods(12)(years) + _counted(weeks, "W")


@dataclass(frozen=True)
class Program:
    """How one program's files are read.

    Attributes:
        reader: The name of pyreadstat's function.
        clocks: By a pattern for the start of a display format, what that format's numbers mean.
        epoch: The day from which a plain number counts, where it stands beside a date.
    """

    reader: str
    clocks: Mapping[str, _Clock]
    epoch: datetime.date = _1960


STATA = Program(
    "read_dta",
    {
        r"%-?t?d": _since(_1960, "D"),
        r"%-?t[cC]": _since(_1960, "ms"),
        r"%-?tw": _stata_weeks,
        r"%-?tm": _periods(1),
        r"%-?tq": _periods(3),
        r"%-?th": _periods(6),
        r"%-?ty": _periods(12, first_year=0),
    },
)
_SAS_CLOCKS = {
    r"(DATETIME|DATEAMPM|MDYAMPM|NLDATM\w*|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|(B|E|IS)8601(D[NTXZ]|LX))"
    r"[\d.]*$": _since(_1960, "s"),
    r"(DATE|DAY|DOWNAME|JULDAY|JULIAN|MINGUO|NENGO|MON(NAME|TH|YY)|QTRR?|YEAR|YYMON|NLDATE\w*"
    r"|WEEK(DATE|DATX|DAY|V)|WORDDAT[EX]|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?"
    r"|(B|E|IS)8601DA)[\d.]*$": _since(_1960, "D"),
}
SAS, SAS_TRANSPORT = Program("read_sas7bdat", _SAS_CLOCKS), Program("read_xport", _SAS_CLOCKS)
SPSS = Program(
    "read_sav",
    {
        r"[AEJS]?DATE|YMDHMS|MOYR|QYR|WKYR": _since(_1582, "s"),
        r"[DM]?TIME": partial(_counted, unit="s"),
    },
    # A count of days means nothing to SPSS, so it came from a spreadsheet.
    epoch=SPREADSHEET_EPOCH,
)


def data_set_table(program: Program, name: str, file: IO[bytes], request: Request) -> Table:
    import pyreadstat

    notes = _check_whole(program, name, file)
    encoding = request.encoding or (_spss_encoding(file) if program is SPSS else None)
    try:
        variables, about = _loaded(program, name, file, _standard_name(encoding))
    except (pyreadstat.ReadstatError, UnicodeError):
        # Every byte is a letter in Latin-1, so only a damaged file fails again.
        variables, about = _loaded(program, name, file, "LATIN1")
        remedy = f"name the encoding, such as {request.say('encoding', 'cp1250')}."
        if request.encoding is not None:
            raise DataError(f"{name} is not valid {request.encoding} text: {remedy}") from None
        notes.append(
            Note(
                f"The file's text was read as Latin-1. If labels look wrong, {remedy}",
                About.READING,
            )
        )
    columns = {
        key: _variable(program, about, key, cells, _values_named(request, key))
        for key, cells in variables.items()
    }
    table = frame_table(columns, request, name)
    table.notes += notes
    for column in table.columns:
        column.epoch = program.epoch
    return table


def _check_whole(program: Program, name: str, file: IO[bytes]) -> list[Note]:
    """Refuse, or note, a file of which pyreadstat would read a part and say nothing."""
    if program is STATA and file.read(11) == b"<stata_dta>":
        # The value labels come last, and without them a code may mean its opposite.
        file.seek(max(file.seek(0, os.SEEK_END) - 1024, 0))
        if b"</stata_dta>" not in file.read():
            raise DataError(
                f"{name} cannot be read as a Stata data set: it is cut short. Copy it again."
            )
    if program is SAS_TRANSPORT:
        content = file.read()
        if content.count(b"HEADER RECORD*******MEMB") > 1:
            raise DataError(f"{name} holds several data sets. Save the one to be read by itself.")
        # The format gives no number of rows, but is written in records of 80 bytes.
        if len(content) % 80:
            doubt = "The file ends within a record, so it may be cut short. Check its last rows."
            return [Note(doubt, About.CAUSE)]
    return []


def _spss_encoding(file: IO[bytes]) -> str:
    """The encoding that an SPSS file states, or UTF-8. pyreadstat crashes if it finds none."""
    file.seek(0)
    start = file.read(_DICTIONARY_BYTES)
    for order in "<>":
        # Record 7 of kind 3 holds eight numbers of four bytes, and the last is the encoding's.
        at = start.find(struct.pack(f"{order}4i", 7, 3, 4, 8))
        if 0 <= at <= len(start) - 48:
            (code,) = struct.unpack_from(f"{order}i", start, at + 44)
            return _CHARACTER_CODES.get(code, f"cp{code}")
    return "utf-8"


def _standard_name(encoding: str | None) -> str | None:
    """An encoding by a name that pyreadstat knows too: "latin-1" is "iso8859-1"."""
    try:
        name = encoding and codecs.lookup(encoding).name
    except LookupError:
        return encoding
    return "macintosh" if name == "mac-roman" else name and name.replace("euc_", "euc-")


def _loaded(
    program: Program, name: str, file: IO[bytes], encoding: str | None
) -> tuple[dict[str, list[Any]], Any]:
    """Each variable's values, and pyreadstat's metadata, if they are within the limits."""
    import pyreadstat

    def read(**options: Any) -> Any:
        file.seek(0)
        return getattr(pyreadstat, program.reader)(
            file,
            encoding=encoding,
            output_format="dict",
            # Its own conversion misses many formats, and turns 36 hours into 12 o'clock.
            disable_datetime_conversion=True,
            **options,
        )

    header = read(metadataonly=True)[1]
    # Some files do not give their number of rows.
    rows, columns = header.number_rows or 0, header.number_columns
    within_size(name, rows, columns)
    first = read(row_limit=_FIRST_ROWS)[0]
    letters = sum(len(cell) for cells in first.values() for cell in cells if isinstance(cell, str))
    within_limit(name, letters * rows // _FIRST_ROWS, "bytes of text")
    variables, about = read(row_limit=most_rows(columns) + 1)
    within_size(name, about.number_rows, columns)
    return variables, about


def _values_named(request: Request, key: str) -> set[str]:
    """The values of this variable that `where` or `failure_code` give."""
    if isinstance(request.where, Mapping):
        conditions = list(request.where.items())
    else:
        conditions = [text.replace("==", "=").partition("=")[::2] for text in request.where or ()]
    events = [*request.references("event"), *request.references("censored")]
    if not events and split_unit(key)[0] in ROLE_NAMES["event"]:
        events = [key]
    conditions += [(event, request.failure_code) for event in events]
    return {
        cell_text(value)
        for column, values in conditions
        if fold(str(column)) == fold(key)
        for value in as_list(values)
    }


def _variable(program: Program, about: Any, key: str, cells: list[Any], named: set[str]) -> Any:
    """One variable as its user sees it: labels in place of codes, and dates in place of counts.

    It keeps its codes if the values that the user `named` are codes, and not labels.
    """
    kind, labels = about.readstat_variable_types[key], about.variable_value_labels.get(key, {})
    if named & {*map(cell_text, labels)} and not named & {*labels.values()}:
        labels = {}
    if kind == "string":
        return _labelled(np.array(cells, object), labels) if labels else cells
    values = widened(np.array(cells, np.float32 if kind == "float" else float))
    shown_as = about.original_variable_types[key] or ""
    for pattern, clock in program.clocks.items():
        if re.match(pattern, shown_as):
            return clock(values)
    return _labelled(values, labels) if labels else values


def _labelled(values: Any, labels: Mapping[Any, str]) -> Any:
    """The labels, as categories in the order of their codes. A code with no label stays as it is.

    Codes that share a label are kept apart, as "1: other" and "2: other".
    """
    import pandas as pd

    coded = pd.Categorical(values)
    if not any(labels.get(code, "").strip() for code in coded.categories):
        return values
    texts = {code: labels.get(code, "").strip() or cell_text(code) for code in coded.categories}
    uses = Counter(texts.values())
    return coded.rename_categories(
        [text if uses[text] == 1 else f"{cell_text(code)}: {text}" for code, text in texts.items()]
    )
