"""Event codes as people write them. Where conventions conflict, the user is asked."""

import re
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.reading.cells.numbers import are_counts, glance
from gompertz_bayes.data.reading.column import Column, cell_text
from gompertz_bayes.data.reading.names import (
    CENSORED_NAMES,
    FAILED_NAMES,
    HINTS,
    ID_NAME,
    MISSING,
    TRAITS,
    fold,
    time_unit,
    words,
)
from gompertz_bayes.data.reading.table import Table, tallied
from gompertz_bayes.note import About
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
_RUNNING_REMARK = re.compile(r"censor|suspen|running|alive|run.?out|surviv|not? fail|withdr|lost")
# A number with its meaning, as in "1:DECEASED".
_NUMBERED = re.compile(r"(\d) ?[:=-] ?([a-z].*)")
_MOST_CODES = 100
# Up to this many codes, a refusal spells out each way of reading them.
_FEW_CODES = 4


class Censoring(IntEnum):
    """What a unit's time says: that it failed then, by then, after it, or between two times."""

    NONE, LEFT, RIGHT, INTERVAL = range(4)


_SIDED = {
    "none": Censoring.NONE,
    "left": Censoring.LEFT,
    "right": Censoring.RIGHT,
    "interval": Censoring.INTERVAL,
    "=": Censoring.NONE,
    "<": Censoring.LEFT,
    ">": Censoring.RIGHT,
}


def read_censoring(column: Column, letters: bool = False) -> Array | None:
    """Each row's `Censoring`, or NaN; None unless some code is left, right or interval.

    `letters` admits L, R and I for them, and E for exact. A column of only failures and
    right-censored units is left to `read_events` if that can read it.
    """
    texts, codes = column.distinct(_MOST_CODES)
    if len(texts) > _MOST_CODES:
        return None
    keys = [re.sub("(?<=.) cens(ored|oring)?$", "", _code(text)) for text in texts]
    sided = _SIDED | ({name[0]: kind for name, kind in _SIDED.items()} if letters else {})
    known = dict.fromkeys(_FAILED | {"not", "e"}, Censoring.NONE)
    known |= dict.fromkeys(_RUNNING, Censoring.RIGHT) | sided
    if not any(map(sided.get, keys)) or not {*keys} <= known.keys() | MISSING:
        return None
    if codes_in(column) <= _FAILED | _RUNNING and "none" not in keys:
        return None
    return np.array([known.get(key, np.nan) for key in keys], float)[codes]


def read_events(table: Table, column: Column) -> NDArray[Any]:
    """True for a failure; or, if some codes are missing, 1, 0 and NaN."""
    if column.origins and not column.is_text:
        return column.cells
    texts, codes = column.distinct(_MOST_CODES)
    if len(texts) > _MOST_CODES:
        raise table.ask(
            f'"{column.title}" has over {_MOST_CODES} different values, so it cannot mark failures',
            [
                f"{table.request.say('event', ...)} for the column that does",
                *count_readings(table, column),
            ],
        )
    keys = [_code(text) for text in texts]
    missing = set(keys) - codes_in(column)
    failures = _failure_codes(table, column, set(keys) - missing)
    _note_codes(table, column, failures)
    if not missing:
        failing = [code for code, key in enumerate(keys) if key in failures]
        return np.isin(codes, np.array(failing, codes.dtype), kind="sort")
    return np.array([np.nan if key in missing else key in failures for key in keys])[codes]


def _code(text: str) -> str:
    key = fold(text).replace("_", " ")
    if re.fullmatch(r"\d{1,9}([.,]0*)?(e\+?0+)?", key):
        return str(int(re.split("[.,e]", key)[0]))
    return key.replace("-", " ") if key[:1].isalpha() else key


def _number_and_word(code: str) -> tuple[str, str]:
    """The number and the word of a code that has both; otherwise the code, twice."""
    match = _NUMBERED.fullmatch(code)
    return (match[1], _code(match[2])) if match else (code, code)


def _failure_codes(table: Table, column: Column, codes: set[str]) -> set[str]:
    """Those of the codes that mean a failure."""
    if table.request.gives("failure_code"):
        return _given_codes(table, column)
    # One code alone does not show the convention, which the rows that were not chosen may.
    if len(codes) == 1 and column.whole is not column:
        column = column.whole
        codes |= codes_in(column)
    one_fails = _one_is_failure(table, column)
    number, word = ({code: _number_and_word(code)[side] for code in codes} for side in (0, 1))
    # A lone F is "false" or "failed", and these agree only in a column that marks censoring.
    if codes == {"f"} and one_fails is not False:
        raise _unknown_codes_error(table, column)
    if set(word.values()) <= _FAILED | _RUNNING:
        return {code for code in codes if word[code] in _FAILED}
    # CDISC numbers the reasons for censoring from 1.
    if column.name == "cnsr" and one_fails is False and all(map(str.isdigit, codes)):
        return codes & {"0"}
    if not set(number.values()) <= _YES | _NO or (one_fails is None and is_constant(column)):
        raise _unknown_codes_error(table, column)
    if one_fails is None:
        raise table.ask(
            f'in a column called "{column.title}", 1 can mean a failure or a unit still running. '
            f"It holds {tally(column)}",
            event_readings(table, column),
        )
    failures = {code for code in codes if number[code] in (_YES if one_fails else _NO)}
    for code in codes:
        if word[code] != code and word[code] in (_RUNNING if code in failures else _FAILED):
            raise _unknown_codes_error(table, column)
    return failures


def _one_is_failure(table: Table, column: Column) -> bool | None:
    """Whether 1 means a failure, if the user or the header says."""
    if table.request.gives("event", "censored"):
        return table.request.censored is None
    if column.name == "cnsr" and any(each.name == "aval" for each in table.columns):
        return False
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


def _given_codes(table: Table, column: Column) -> set[str]:
    codes, failures = codes_in(column) | codes_in(column.whole), set()
    for given in table.request.references("failure_code"):
        wanted = _code(cell_text(given))
        if not (
            found := {wanted} & codes
            or {code for code in codes if wanted in _number_and_word(code)}
        ):
            raise table.error(
                f'"{column.title}" never has the failure code "{wanted}". Its codes are '
                f"{tally(column)}."
            )
        failures |= found
    return failures


def _note_codes(table: Table, column: Column, failures: set[str]) -> None:
    """Say which codes were read as failures: with a warning, where that was an assumption."""
    spelled = {_code(text): text for text in column.distinct(_MOST_CODES)[0]}
    others = codes_in(column) - failures
    running = [text for code, text in spelled.items() if code in others]
    failed = [text for code, text in spelled.items() if code in failures]
    fact = f'In "{column.title}", {listed(failed) or "no code"} '
    fact += "were read as failures" if failed[1:] else "was read as a failure"
    if running:
        fact += f", and {listed(running)} {'were all read ' * bool(running[1:])}as censored"
    fact, request = f"{fact}.", table.request
    flags = spelled.keys() - MISSING <= _YES | _NO or column.name == "cnsr"
    if request.gives("failure_code") and running[1:]:
        table.note(About.READING, fact)
    elif flags and not request.gives("event", "censored", "failure_code"):
        one_fails = _one_is_failure(table, column)
        if one_fails and HINTS["failure"].search(column.header.lower()):
            return table.state(fact, About.CHOSEN)
        if is_constant(column):
            return table.note(
                About.CAUSE, f"{fact} Every row has that code: if this is wrong, correct it."
            )
        same, other = ("event", "censored") if one_fails else ("censored", "event")
        # Programs disagree on what 1 means under such a header.
        disputed = "cens" in column.name
        table.note(
            About.CAUSE if disputed else About.READING,
            f"{fact} If it is the other way round, pass {table.say(**{other: column})}; if not, "
            f"{table.say(**{same: column})} confirms it.",
        )
    else:
        chosen = request.gives("failure_code") or (flags and request.gives("event", "censored"))
        table.state(fact, About.CHOSEN if chosen else About.READING)


def tally(column: Column) -> str:
    """The codes in a column, each with its number of rows."""
    texts, codes = column.distinct(_MOST_CODES)
    if len(texts) > _MOST_CODES:
        return f"{listed(texts[:4])} and many more"
    rows = sorted(zip(texts, np.bincount(codes).tolist(), strict=True))
    return tallied({text: count for text, count in rows if text})


def event_readings(table: Table, column: Column) -> list[str]:
    """The options that take a column for the event, each with what it would mean."""
    codes = codes_in(column)
    if len(codes) == 1 and "" in column.distinct(_MOST_CODES)[0]:
        return [f"{table.say(event=column)} once it has 1 (failed) or 0 (running) in every row"]
    if codes <= _YES | _NO:
        return [
            f"{table.say(event=column)} if 1 (or yes) is a failure",
            f"{table.say(censored=column)} if it is a unit still running",
        ]
    if codes <= _FAILED | _RUNNING:
        return [f"{table.say(event=column)} if it says which units failed"]
    if names_both_sides(column):
        return [f"{table.say(censored=column)} if the codes say how each time is censored"]
    return [f"{table.say(event=column)} and {each}" for each in _code_readings(table, column)]


def holds_amounts(column: Column) -> bool:
    """Whether the numbers are too large and too varied for codes, as times and counts are."""
    if (values := glance(column)) is None:
        return False
    known = values[~np.isnan(values)]
    return bool(known.max() > 9 and len(np.unique(known)) > max(3, len(known) / 2))


def names_both_sides(column: Column) -> bool:
    """Whether the codes could be kinds of censoring, with both left and right among them."""
    codes = codes_in(column)
    return (codes >= {"left", "right"} or codes >= {"<", ">"}) and read_censoring(
        column
    ) is not None


def _code_readings(table: Table, column: Column) -> list[str]:
    """The ways to name the failures that the codes' own words allow, with the likeliest first."""
    say = table.request.say
    texts = {_code(text): text for text in column.distinct(_MOST_CODES)[0]}
    codes = sorted(codes_in(column), reverse=True)
    if len(codes) > _FEW_CODES or _may_be_sided(column) or names_both_sides(column):
        return [f"{say('failure_code', ..., 'CODE')} with every code that means a failure"]
    typed = {code: int(code) if code.isdecimal() else texts[code] for code in codes}
    # A single letter may stand for anything.
    meaning = {code: word for code in codes if len(word := _number_and_word(code)[1]) > 1}
    failed = {code for code, word in meaning.items() if word in _FAILED}
    running = {code for code, word in meaning.items() if word in _RUNNING | {"none"}}
    # By custom the lowest code is the censored one, as 0 is beside 1 and 2, or 1 beside 2.
    choices = {f'only "{typed[code]}" is a failure': [code] for code in codes}
    for code in codes if len(codes) > 2 else ():
        reading = {f'only "{typed[code]}" is censored': sorted({*codes} - {code})}
        choices = reading | choices if code == codes[-1] or code in running else choices | reading
    readings = [
        f"{say('failure_code', [typed[c] for c in chosen] if chosen[1:] else typed[chosen[0]])} "
        f"if {condition}"
        for condition, chosen in choices.items()
        if running.isdisjoint(chosen) and (not failed or failed.intersection(chosen))
    ]
    return readings or [f"{say('failure_code', ..., 'CODE')} for a code that means a failure"]


def _may_be_sided(column: Column) -> bool:
    """Whether the codes may be numbers for left, no and right censoring, whose order varies."""
    return codes_in(column) > {"-1", "0"}


def count_readings(table: Table, column: Column) -> list[str]:
    """The options that take a column for numbers of units, if its values could be those."""
    values = glance(column)
    if not are_counts(values) or np.nanmax(values) < 2:
        return []
    say, deaths = table.request.say, table.say(deaths=column)
    if column.name in ("status", "event", "censored", "cnsr"):
        return []
    return [
        f"{deaths} if it counts the failures at each time (with {say('censored', ...)} for a "
        "count of those censored)",
        f"{table.say(survivors=column)} if it counts the units still running",
    ]


def _unknown_codes_error(table: Table, column: Column) -> Exception:
    if is_constant(column):
        instead = " instead" * table.request.gives("event", "censored")
        return table.error(
            f'"{column.title}" is "{column.text(0)}" in every row, which does not show whether the '
            f'units failed. Write "failed" or "running" in each row, or pass '
            f"{table.say(ignore=column)}{instead} if every unit failed."
        )
    texts, codes = column.distinct(_MOST_CODES)
    index, fault = None, ""
    if column in table.columns and codes_in(column) != {"1", "2"}:
        keys, rows = [_code(text) for text in texts], np.bincount(codes)
        usual = max(
            (
                np.array([key in known for key in keys])
                for known in (_YES | _NO, _FAILED | _RUNNING)
            ),
            key=lambda follows: rows[follows].sum(),
        )
        odd = ~usual & np.array([key not in MISSING for key in keys])
        if odd.any() and usual.any():
            index = int(odd[codes].argmax())
            fault = f'{column.title} is "{column.text(index)}". '
    doubt = f'{fault}The codes in "{column.title}" do not show which units failed: {tally(column)}.'
    sided = event_readings(table, column) if names_both_sides(column) else []
    if _may_be_sided(column):
        doubt += (
            " If one marks a unit that failed before its time, call the column censored, and write "
            "the codes as none, left, right and interval."
        )
    return table.ask(
        f"{doubt} Correct them, or name the failures",
        [*sided, *_code_readings(table, column), *count_readings(table, column)],
        index,
    )


def spells_out_events(column: Column) -> bool:
    """Whether the cells themselves say who failed, as failed/suspended or F/S do."""
    codes = {_number_and_word(code)[1] for code in codes_in(column)}
    plain = codes in ({"f", "s"}, {"f", "c"}) or all(len(code) > 1 for code in codes)
    return plain and codes <= _FAILED | _RUNNING and bool(codes & _FAILED and codes & _RUNNING)


def are_event_codes(texts: list[str]) -> bool:
    def all_among(known: frozenset[str]) -> bool:
        return all(_number_and_word(_code(text))[1] in known for text in dict.fromkeys(texts))

    return all_among(_YES | _NO | MISSING) or all_among(_FAILED | _RUNNING | MISSING)


def looks_like_events(column: Column) -> bool:
    """Whether leaving the column out might turn censored units into failures."""
    column = column.whole
    codes = codes_in(column)
    if (
        not codes
        or column.name in TRAITS
        or ID_NAME.fullmatch(column.name)
        or time_unit(column.header)
    ):
        return False
    # Left and right alone are likelier to be eyes or hips.
    if says_running(column) or (names_both_sides(column) and codes != {"left", "right"}):
        return True
    if HINTS["event"].search(column.name):
        return len(codes) <= 10
    numbered = codes <= {"-1", "0", "1", "2"} and not is_row_number(column)
    return numbered or codes <= _YES | _NO or codes <= _FAILED | _RUNNING | {"*", "x"} - {"a"}


def says_running(column: Column) -> bool:
    """Whether some cell says in words that a unit did not fail."""
    return any(_RUNNING_REMARK.search(code) for code in codes_in(column))


def is_constant(column: Column) -> bool:
    return len(column.whole.distinct(1)[0]) == 1


def is_row_number(column: Column) -> bool:
    """Whether the column counts its rows, from 0 or from 1."""
    first = column.head(200)
    counts = ([str(start + at) for at in range(len(first))] for start in (0, 1))
    return (len(first) > 2 or not column.header) and first in counts


def codes_in(column: Column) -> set[str]:
    """The codes that are not missing. Among words such as wear and crack, "none" is a code."""
    written = {_code(text) for text in column.distinct(_MOST_CODES)[0]}
    codes = written - MISSING
    worded = any(code.isalpha() for code in codes - _YES - _NO - _FAILED - _RUNNING)
    return codes | (written & {"none"} if worded else set())
