"""Ages as life tables write them: 40, 40-44, <1, 85 and over."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from gompertz_bayes.data.reading.cells.dates import is_date
from gompertz_bayes.data.reading.cells.numbers import holds_durations, read_numbers
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.names import NO_NUMBER, UNKNOWN, fold, words
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array, Index, Mask

TOTALS = words(
    "total, totals, grand total, sum, all, all ages, total all ages, all age groups, both, "
    "both sexes, persons, all persons"
)
_UNKNOWN = UNKNOWN | words("age unknown, unknown age, ns")
_FILLER = re.compile(r"\b(ages?d?|old|of)\b|(?<![a-z])(years?|yrs?|y)(?![a-z])|_")
_A, _B = (rf"(?P<{name}>\d{{1,9}}(?:\.\d+)?)" for name in "ab")
_TO = "(?:[-‐‒–—−~]|to)"
# Each is matched without its spaces.
_FORMS = {
    "range": re.compile(rf"{_A}{_TO}{_B}"),
    "below": re.compile(rf"(?:{_A}{_TO}?)?(?:<|under|lessthan|below|lt){_B}"),
    "bracketed": re.compile(rf"\[{_A},(?:{_B}|inf)\)"),
    "open": re.compile(
        rf"{_A}(?:\+|{_TO}|plus|(?:and|or|&)(?:over|older|above|more|up(?:wards)?))"
    ),
    "from": re.compile(rf"(?:>=|≥|ge){_A}"),
    "over": re.compile(rf"(?:>|over|above){_A}"),
    "single": re.compile(_A),
}
_DAY_AND_MONTH = re.compile(r"\d\d?[-/ .]+[^\W\d]{3,4}|[^\W\d]{3,4}[-/ .]+\d\d?")
_MONTH = re.compile(r"jan|feb|m[aä]r|a[pbv]r|ma[yi]|ju[nl]|aug|se[pt]|o[ck]t|nov|d[ei][cz]|ene")
# The least of a spreadsheet's numbers for recent days.
_SERIAL = 30_000


@dataclass(frozen=True)
class Ages:
    """What each row's label says. NaN is what it does not say."""

    start: Array
    end: Array  # as written; inf for an open band
    # What the band has beyond `end` if that is inclusive: 1 for 40-44, and 0 for <1.
    slack: Array
    over: Mask  # "over 85", which starts at 85 or at 86
    total: Mask
    rest: Mask  # Eurostat's Y_OPEN, which starts where the other bands end

    @property
    def after_closed_bands(self) -> float:
        """The age that follows every band with an end. A lone age is one year."""
        ends = np.fmax(self.start + 1, self.end + self.slack)
        return float(ends[np.isfinite(ends)].max(initial=0))

    def __getitem__(self, rows: Index) -> Self:
        return type(self)(*(values[rows] for values in vars(self).values()))


def read_ages(table: Table, column: Column) -> Ages:
    """The bands that a column of ages names. Rows of totals are marked and noted as left out."""
    texts, codes = column.distinct() if column.is_text else ([""], np.zeros(column.size, int))
    keys = [fold(text) for text in texts]
    start, end, slack, over = np.array([_parse_label(key) for key in keys])[codes].T
    total = np.array([key.rstrip(":") in TOTALS for key in keys])[codes]
    rest = np.array([key in ("y_open", "open", "open-ended age class") for key in keys])[codes]
    worded = rest | ~np.isnan(start) | total | np.array([key in _UNKNOWN for key in keys])[codes]
    ranged = bool(slack.any())
    if (dated := np.array([_is_date(key, ranged) for key in keys])[codes]).any():
        raise table.error(
            f'{column.title} is "{column.text(at := int(dated.argmax()))}", which is a date. '
            "Spreadsheets turn ages such as 1-4, 5-9 and 10-14 into dates: format the column as "
            'text and type them again, or write them as "1 to 4".',
            at,
        )
    odd = np.array([bool(re.search(r"[^\W\de]|\d-|<", k)) and k not in NO_NUMBER for k in keys])
    if not holds_durations(column):
        reason = "ages must read like 40, 40-44, <1 or 85+, all in one unit"
        table.refuse_cells(column, odd[codes] & ~worded, reason)
    table.refuse_cells(column, end + slack <= start, "a band must end after it starts")
    plain = column
    if worded.any():
        plain = Column(column.header, column.number, np.where(worded, "", column.cells))
        plain.typed = column.typed
    (numbers,) = read_numbers(table, [plain])
    reason = "a band starts at a finite age of at least 0"
    table.refuse_cells(column, (numbers.values < 0) | (numbers.values > 1e100), reason)
    if total.any():
        table.note(About.LEFT_OUT, f"Left out as totals: {table.name_rows(np.flatnonzero(total))}.")
    end = np.where(numbers.running | rest, np.inf, end)
    ages = Ages(np.where(worded, start, numbers.values), end, slack, over == 1, total, rest)
    ages.start[rest] = ages.after_closed_bands
    return ages


def _parse_label(key: str) -> tuple[float, float, float, bool]:
    """The start, end, slack and "over" of a label. A bare number is left to the number reader."""
    text = _FILLER.sub("", key).replace(" ", "")
    for form, pattern in () if re.fullmatch(r"[\d. _]*", key) else _FORMS.items():
        if not (found := pattern.fullmatch(text)):
            continue
        parts = found.groupdict()
        start, written = float(parts["a"] or 0), parts.get("b")
        end = np.nan if form == "single" else float(written or np.inf)
        slack = 10.0 ** -len(written.partition(".")[2]) if written and form == "range" else 0.0
        return start, end, slack, form == "over"
    return np.nan, np.nan, 0.0, False


def _is_date(key: str, ranged: bool) -> bool:
    serial = ranged and key.isdecimal() and int(key[:9]) > _SERIAL
    return serial or is_date(key) or bool(_DAY_AND_MONTH.fullmatch(key) and _MONTH.search(key))
