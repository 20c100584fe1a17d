"""Event codes as people write them. Where conventions conflict, the user is asked."""

import re

import numpy as np

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.reading.names import (
    CENSORED_NAMES,
    FAILED_NAMES,
    ID_NAME,
    MISSING,
    fold,
    words,
)
from gompertz_bayes.data.reading.table import Column, Table, cell_text
from gompertz_bayes.numerics.types import Array

_YES, _NO = words("1, true, t, yes, y, wahr, vrai"), words("0, false, f, no, n, falsch, faux")
_FAILED = words(
    "f, fail, failed, failure, dead, death, died, deceased, d, event, observed, uncensored, "
    "exact, broken, relapse, relapsed"
)
_RUNNING = words(
    "s, c, a, +, suspended, suspension, susp, censored, censor, cens, right censored, alive, "
    "living, survived, survivor, running, still running, runout, run out, no event, not failed, "
    "working, withdrawn"
)
_EVENT_LIKE_NAME = re.compile(r"cens|event|status|fail|\bdea[dt]|\bdied|suspen|alive|outcome")
_RUNNING_REMARK = re.compile(r"censor|suspen|running|alive|run.?out|surviv|not? fail|withdr|lost")
# Names of two-valued columns that are plainly not about failure.
_TRAITS = words("sex, gender, male, female, treat, treatment, trt, rx, arm, batch, lot, site")
_MOST_CODES = 100


def read_events(table: Table, column: Column) -> Array:
    """1 for a failure, 0 for a unit still running, and NaN where the code is missing."""
    texts, codes = column.distinct(_MOST_CODES)
    if len(texts) > _MOST_CODES:
        raise table.error(
            f'"{column.title}" has over {_MOST_CODES} different values, so it cannot mark '
            f"failures. Pass {table.request.say('event', ...)} for the column that does."
        )
    keys = [_code(text) for text in texts]
    present = {key: text for key, text in zip(keys, texts, strict=True) if key not in MISSING}
    failures = _failure_codes(table, column, present)
    if failures is None:
        raise _unknown_codes(table, column, present, np.array(keys)[codes[: 10**6]].tolist())
    return np.array([float(key in failures) if key in present else np.nan for key in keys])[codes]


def _code(text: str) -> str:
    key = fold(text).replace("_", " ")
    if re.fullmatch(r"\d{1,9}([.,]0*)?(e\+?0+)?", key):
        return str(int(re.split("[.,e]", key)[0]))
    return key.replace("-", " ") if key[:1].isalpha() else key


def _failure_codes(table: Table, column: Column, present: dict[str, str]) -> set[str] | None:
    """Those of the codes that mean a failure, or None where they follow no known convention."""
    request, codes = table.request, set(present)
    if request.failure_code is not None:
        return _given_code(table, column, present)
    one_fails = _one_fails(table, column)
    # A lone F is "false" or "failed", and these agree only in a column that marks censoring.
    if codes == {"f"} and one_fails is not False:
        return None
    if codes <= _FAILED | _RUNNING:
        return codes & _FAILED
    if not codes <= _YES | _NO:
        return None
    if one_fails is None:
        reference = column.reference
        raise table.error(
            f'in a column called "{column.title}", 1 can mean a failure or a unit still running. '
            f"Pass {request.say('event', reference)} if 1 (or yes) is a failure, or "
            f"{request.say('censored', reference)} if it is a unit still running."
        )
    return codes & (_YES if one_fails else _NO)


def _one_fails(table: Table, column: Column) -> bool | None:
    """Whether 1 means a failure, if the user or the header says."""
    if table.request.event is not None or table.request.censored is not None:
        return table.request.censored is None
    # A header may carry a key, as "status (0 = dead)" does.
    if legend := re.findall(r"\b([01]) ?[=:] ?([a-z][a-z ]*[a-z])", column.unit):
        known = [(code, word) for code, word in legend if word in _FAILED | _RUNNING]
        meanings = {(code == "1") == (word in _FAILED) for code, word in known}
        return meanings.pop() if len(meanings) == 1 else None
    if re.search("[a-z]{4}", column.unit.replace("true", "").replace("false", "")):
        return None
    for names, meaning in ((CENSORED_NAMES, False), (FAILED_NAMES, True)):
        if column.name in names:
            return meaning
    # In a wide file, the name has a group's name in it too.
    parts = set(column.name.split())
    meanings = {False} if parts & CENSORED_NAMES else {True} if parts & FAILED_NAMES else set()
    return meanings.pop() if meanings else None


def _given_code(table: Table, column: Column, present: dict[str, str]) -> set[str]:
    wanted = _code(cell_text(table.request.failure_code))
    if wanted not in present:
        raise table.error(
            f'"{column.title}" never has the failure code "{wanted}". Its codes are '
            f"{listed(present.values())}."
        )
    others = [text for key, text in present.items() if key != wanted]
    if len(others) > 1:
        table.notes.append(f'In "{column.title}", {listed(others)} were all read as censored.')
    return {wanted}


def _unknown_codes(
    table: Table, column: Column, present: dict[str, str], keys: list[str]
) -> Exception:
    say = table.request.say
    if set(present) == {"1", "2"}:
        return table.error(
            f'"{column.title}" holds 1 and 2, and either can mean a failure. Pass '
            f"{say('failure_code', 2)} (as in R's survival) or {say('failure_code', 1)}."
        )
    usual = max(_YES | _NO, _FAILED | _RUNNING, key=lambda known: sum(k in known for k in keys))
    index = next((at for at, key in enumerate(keys) if key in present and key not in usual), None)
    fault = "" if index is None else f'{column.title} is "{column.text(index)}". '
    return table.error(
        f'{fault}The codes in "{column.title}" ({listed(present.values())}) do not show which '
        "units failed. Use 1 for a failure and 0 for a unit still running, or name the code for a "
        f"failure, such as {say('failure_code', next(iter(present.values())))}.",
        index,
    )


def spells_out_events(column: Column) -> bool:
    """Whether the cells themselves say who failed, as failed/suspended or F/S do."""
    codes = _first_codes(column)
    plain = codes in ({"f", "s"}, {"f", "c"}) or all(len(code) > 1 for code in codes)
    return plain and codes <= _FAILED | _RUNNING and bool(codes & _FAILED and codes & _RUNNING)


def looks_like_events(column: Column) -> bool:
    """Whether leaving the column out might turn censored units into failures."""
    codes = _first_codes(column)
    if not codes or column.name in _TRAITS or ID_NAME.fullmatch(column.name):
        return False
    if any(_RUNNING_REMARK.search(code) for code in codes):
        return True
    if _EVENT_LIKE_NAME.search(column.name) or column.name in ("state", "result"):
        return len(codes) <= 10
    numbered = codes <= {"-1", "0", "1", "2"} and not is_row_number(column)
    return numbered or codes <= _YES | _NO or codes <= _FAILED | _RUNNING | {"*", "x"} - {"a"}


def is_row_number(column: Column) -> bool:
    """Whether the column counts its rows, from 0 or from 1."""
    first = [column.text(at) for at in range(min(len(column.cells), 200))]
    counts = ([str(start + at) for at in range(len(first))] for start in (0, 1))
    return (len(first) > 2 or not column.header) and first in counts


def _first_codes(column: Column) -> set[str]:
    return {_code(text) for text in column.distinct(_MOST_CODES)[0]} - MISSING
