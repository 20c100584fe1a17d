"""The words that people use for columns, units and missing values."""

import re
import unicodedata


def words(text: str) -> frozenset[str]:
    """The phrases of a comma-separated list."""
    return frozenset(phrase.strip() for phrase in text.split(","))


# "none" and "-" are missing numbers, but they can name a group.
MISSING_LABELS = words(
    ", na, n/a, nan, nat, <na>, null, [not available], #n/a, #value!, #ref!, #name?, #div/0!, "
    "#num!, #null!, #spill!, #calc!"
)
MISSING = MISSING_LABELS | words(
    "none, missing, n.a, -, --, –, —, ?, [not applicable], [not evaluated], [unknown], "
    "[discrepancy], [pending]"
)
# Minitab writes * where a number is absent. Among event codes, it may be a code.
NO_NUMBER = MISSING | {"*"}
# What stands in a workbook's table for a formula that has no stored value.
UNCALCULATED = "#FORMULA!"

_TIME_UNITS = {
    spelling: spellings.split()[0]
    for spellings in (
        "milliseconds ms",
        "seconds second s sec secs",
        "minutes minute min mins",
        "hours hour h hr hrs",
        "days day d",
        "weeks week wk wks",
        "months month mo mos",
        "years year y yr yrs",
        "cycles cycle",
        "kilocycles kcycles",
        "kilometres kilometers km",
        "miles mi",
    )
    for spelling in spellings.split()
}
_OTHER_UNITS = words(
    "unit, units, %, pa, kpa, mpa, gpa, psi, ksi, kn, kv, kg, g, mm, cm, m, °c, °f, 0/1, 1/0"
)

# An event column's name says what its 1 means, or leaves that open.
FAILED_NAMES = words(
    "event, events, status, failed, failure, fail, is failed, is failure, dead, died, death, "
    "observed, event observed, delta, fustat, event indicator, failure indicator, event flag"
)
CENSORED_NAMES = words(
    "censored, is censored, right censored, suspended, suspension, alive, survived, running, "
    "runout, run out"
)
UNCLEAR_NAMES = words(
    "cens, censor, censoring, cnsr, censor flag, censoring indicator, censoring status"
)
EXIT_NAMES = words("exit, stop, end, tstop, exit age, exit time, age at exit, end time, stop time")
ROLE_NAMES = {
    "time": EXIT_NAMES
    | words(
        "time, times, t, life, lifetime, lifetimes, life time, lifespan, duration, ttf, futime, "
        "time to failure, time to event, failure time, failure times, survival time, event time, "
        "survtime, stime, follow up, followup, follow up time, age at death, age at failure, "
        "cycles to failure, hours to failure, state end time, seconds, minutes, hours, days, "
        "weeks, months, years, cycles"
    ),
    "event": FAILED_NAMES | CENSORED_NAMES | UNCLEAR_NAMES,
    "group": words("group, groups, grp, group name"),
    "entry": words("entry, enter, entry age, entry time, age at entry, truncation, tstart, t0"),
    "count": words("count, counts, freq, frequency, qty, quantity, number in state"),
    "start": words(
        "start, start date, start time, date start, started, begin, from, installed, "
        "install date, installation date, birth, born, birth date, date of birth, dob"
    ),
    "end": words(
        "end, end date, end time, date end, ended, stop, stop date, to, exit, exit date, "
        "last seen, death, died, failure date, death date, date of death"
    ),
}
# Columns that count units, in a table with a row for each time.
DEATH_COUNTS = words(
    "dead, deaths, died, failed, failures, events, n dead, ndead, n deaths, n died, n failed, "
    "n event, n events, num dead, no dead, no of deaths, number dead, number of deaths, "
    "number failed, number of failures"
)
CENSORED_COUNTS = words(
    "censored, suspended, suspensions, withdrawn, removed, n censor, n censored, "
    "num censored, no censored, number censored, number suspended, number of suspensions"
)
SURVIVOR_COUNTS = words(
    "survivors, surviving, survived, alive, living, nsurv, n surv, n survivors, n alive, nalive, "
    "num alive, no alive, number alive, number surviving, number of survivors"
)
# Columns that plainly describe units, and are not about their failure or their number.
TRAITS = words("sex, gender, male, female, treat, treatment, trt, rx, arm, batch, lot, site")
ID_NAME = re.compile(
    r"(.* )?id|unnamed: \d+|#|no|nr|row|row ?names|index|obs|unit|item|serial( number| no)?"
    r"|specimen|subject|patient"
)


def fold(text: str) -> str:
    """Text without what should not matter: case, width, stray spaces, a full stop, ".0"."""
    plain = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")
    return re.sub(r"^(-?\d+)[.,]0$", r"\1", plain)


def split_unit(header: str) -> tuple[str, str]:
    """The name and the unit in a header: "Failure_Time (h)" is ("failure time", "h")."""
    text = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", header[:200]))
    if bracketed := re.fullmatch(r"(.+?) ?[(\[](.*)[)\]]", text):
        return _spaced(bracketed[1]), bracketed[2].strip()
    name = _spaced(text)
    suffixed = re.fullmatch(r"(.+?)(?:,? in |, | ?/ ?| )(\w+)", name)
    if suffixed and suffixed[2] in _TIME_UNITS and not suffixed[1].startswith(GROUP_WORDS):
        return suffixed[1], suffixed[2]
    return name, ""


# Before a letter or a number, these name a group: "batch D" is not a batch in days.
GROUP_WORDS = ("group", "batch", "lot", "arm", "design", "supplier", "material", "sample")


def _spaced(name: str) -> str:
    return " ".join(re.sub(r"[_.?:-]", " ", name).split()).removeprefix("# ")


def time_unit(header: str) -> str | None:
    """The unit of time that a header states, in one spelling."""
    name, unit = split_unit(header)
    return _TIME_UNITS.get(unit) or (name if name in _TIME_UNITS.values() else None)


def is_unit(cell: str) -> bool:
    text = fold(cell)
    return text in _TIME_UNITS or text in _OTHER_UNITS or text[:1] + text[-1:] in ("()", "[]")
