"""The reader's one vocabulary: the words that people use for columns, units and missing values.

A set holds whole names, as `split_unit` spells them. A pattern describes a family of names.
"""

import re
import unicodedata


def words(text: str) -> frozenset[str]:
    """The phrases of a comma-separated list."""
    return frozenset(phrase.strip() for phrase in text.split(","))


def _numbers_of(text: str) -> frozenset[str]:
    """Names such as "n deaths" and "number of deaths", for each phrase of a list."""
    prefixes = "n", "no", "num", "number", "no of", "number of"
    return frozenset(f"{prefix} {phrase}" for prefix in prefixes for phrase in words(text))


# "none" and "-" are missing numbers, but they can name a group.
MISSING_LABELS = words(
    ", na, n/a, nan, nat, <na>, null, [not available], #n/a, #value!, #ref!, #name?, #div/0!, "
    "#num!, #null!, #spill!, #calc!, blank(s), (blank)"
)
MISSING = MISSING_LABELS | words(
    "none, missing, n.a, -, --, –, —, ?, [not applicable], [not evaluated], [unknown], "
    "[discrepancy], [pending], '--, :"
)
# These say that there was a number, and that it is lost. Among labels, they are a level.
UNKNOWN = words(
    "unknown, unk, not known, not stated, not reported, not recorded, not available, unspecified"
)
# Minitab writes * where a number is absent. Among event codes, it may be a code.
NO_NUMBER = MISSING | UNKNOWN | {"*"}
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
        "cycles to failure, hours to failure, state end time, time to f or s, time failed, "
        "seconds, minutes, hours, days, "
        "weeks, months, years, cycles"
    ),
    "event": FAILED_NAMES | CENSORED_NAMES | UNCLEAR_NAMES,
    "group": words("group, groups, grp, group name"),
    "entry": words("entry, enter, entry age, entry time, age at entry, truncation, tstart, t0"),
    "count": words(
        "count, counts, freq, freqs, frequency, frequencies, qty, quantity, quantities, "
        "number in state, number in group"
    ),
    "start": words(
        "start, start date, start time, date start, started, begin, from, installed, "
        "install date, installation date, birth, born, birth date, date of birth, dob"
    ),
    "end": words(
        "end, end date, end time, date end, ended, stop, stop date, to, exit, exit date, "
        "last seen, death, died, failure date, death date, date of death"
    ),
}
ANY_ROLE = frozenset().union(*ROLE_NAMES.values())
# Columns that count units, in a table with a row for each time.
DEATH_COUNTS = words(
    "dead, deaths, died, failed, failures, events, ndead, nevent, n event"
) | _numbers_of("dead, deaths, died, failed, failures, events")
CENSORED_COUNTS = words(
    "censored, suspended, suspensions, withdrawn, removed, ncensor, n censor"
) | _numbers_of("censored, suspended, suspensions")
SURVIVOR_COUNTS = words(
    "survivors, surviving, survived, alive, living, nsurv, n surv, nalive"
) | _numbers_of("survivors, surviving, alive")
AT_RISK = re.compile(
    r"((n|no|num|number|units|patients) ?)?at ?risk|n ?risk|risk set|beg total"
    r"|(n|no|num|number) entering( interval)?"
)
SHIPPED = re.compile(
    r"((n|no|num|number|qty|quantity|units|total) )?"
    r"(shipped|shipments?|sold|sales|produced|built|delivered|in service)"
    r"( (qty|quantity|units|volume))?|(ship|production) (qty|quantity|volume)"
)
# Left out, such a column would change the answer; but its name is too loose to rely on.
DOUBTFUL = {
    "count": words(
        "n, num, number, units, n units, num units, no of units, number of units, unit count, "
        "cases, weights, deaths, failures, n failed, number failed, removed, withdrawn, returns"
    ),
    "entry": words("start, start time, start age, begin, age in, left truncation"),
}
# Parts of a name that only hint at a role.
HINTS = {
    "event": re.compile(
        r"cens|event|status|fail|\bdea[dt]|\bdied|suspen|alive|outcome|^state$|^result$"
    ),
    "failure": re.compile(r"event|fail|dead|died|death"),
    "entry": re.compile(
        r"baseline|enrol|recruit|\bent(er|ry)|admi[st]|inclu|diagnos|first|initial|left"
    ),
    "cutoff": re.compile(r"cut ?off|r(ight)? ?trunc|trunc.* (time|age)|max(imum)? (age|time)"),
    "background": re.compile(
        r"haz(ard)?\b|background|\b(exp|expected|pop|population) ?(rate|mort)"
    ),
    "rate": re.compile(r"\b(rates?|per|hazard)\b"),
    "count": re.compile(r"\b(n|num|number|count|freq\w*|units)\b"),
    "weight": re.compile(r"weight|\b(w|wt|wts|wgt|ipw|iptw|ipcw)\b"),
}

# In a table with a row for each time, these name the time. Elsewhere they may be covariates.
LOOSE_TIMES = words("minute, hour, day, week, month, cycle, age, event at, timeline")
# The ends of an interval in which a unit failed.
BOUNDS = words("lower, upper, left, right, time1, time2")
FIRST_TIMES = words("lower, left, time1, time 1, t1, y, y1, lower bound")
SECOND_TIMES = words("upper, right, time2, time 2, t2, y2, upper bound")
LAST_INSPECTED = re.compile(
    r"(last|previous|prior) (inspect\w+|read ?out|(seen |known )?(good|working|running|ok))"
    r"( time| at)?"
)
# The header of a time at which units were looked at, or of their number then.
INSPECTION = re.compile(r"\b(inspect(ion|ions|ed)|read ?outs?|examined)\b")
# The times of the dead and of the living, where each has a column.
DEATH_TIME = re.compile(
    r"(\w+ (to|at|of|until) |.+ days to )(death|failure)"
    r"|(death|failure) (days to|time|date|age|days?)|dod"
)
LAST_SEEN = re.compile(
    r"(\w+ (to|at|of|until) |.+ days to |date )?"
    r"last ?(follow ?up|fu|contact|seen|known alive|visit)"
    r"( (days to|time|date|age|days?))?"
)
# These may also head a list of their own, or the end of a follow-up that a death cut short.
CENSORING_TIME = re.compile(
    r"(\w+ (to |at |of )?)?(follow ?up|censor(ed|ing)?|suspensions?)( (time|date|age|days?))?"
)
# A flag for units that failed before their time, and not after it.
LEFT_CENSORED = re.compile(r"(is )?left ?cens\w*( flag| indicator)?")
# A header that says its numbers are rates, or are in thousands.
SCALED = re.compile(r"\bper ?(\d|thousand|mill)|thousand|million|(?<![\d,])1?,?000s?\b|[%‰]")
# A Kaplan-Meier table's estimate, and the errors and limits that go with it.
SURVIVAL = re.compile(r"surv(ival)?( prob\w*| function)?|survivor( function)?|estimate|km")
ESTIMATES = re.compile(r"(std|lower|upper|conf|cumhaz|se|lcl|ucl)\b.*|surv.* se")
# Parts of the names of what a summary lists for each time.
CURVE = re.compile(
    r"surv|reliab|\b(km|kaplan|estimate|e?cdf|cum\w*|prob\w*|percent\w*|pct|prop\w*|fraction)\b|%"
    r"|nelson|^h\(t\)|\btotal.(fail|death|event|return)"
)

# Life tables.
AGES = words("ages, age group, age groups, agegroup, age band, age range, age class, age interval")
COHORT_AGES = AGES | words("age, x, exact age, age x, age grp, agegrp, age grp start, alter")
EXPOSURES = re.compile(r"exposures|person.?years|pyrs|population|pop")
# The actuarial symbols, whose case matters: l(x) survive to age x, and L(x) years are lived there.
_SYMBOL = re.compile(r"(?<![A-Za-z])n?_?([lLdDqpmMTe])(?:_?x|\(x(?:, ?n)?\))(?![A-Za-z])")
_SPELLED_SYMBOLS = {
    "l": re.compile(r"number (of lives|surviving to|of survivors at)|survivors (at|to) .*age"),
    "d": re.compile(r"number (dying|of deaths between)"),
    "L": re.compile(r"years lived (between|in|at)"),
    "q": re.compile(r"probability of (dying|death)|death probability"),
    "m": re.compile(r"central (death rate|rate of mortality)"),
    "e": re.compile(r"life expectancy|expectation of life"),
}
SEX = re.compile(r"(?<![a-z])((fe)?males?|(wo)?men|both sexes|total)(?![a-z])", re.IGNORECASE)

# Before a letter or a number, these name a group: "batch D" is not a batch in days.
GROUP_WORDS = ("group", "batch", "lot", "arm", "design", "supplier", "material", "sample")
GROUP_NAME = re.compile(
    rf"control|treated|placebo|({'|'.join(GROUP_WORDS)}) ?([a-z]|\d+)|treatment|drug"
)
# Columns that plainly describe units, and are not about their failure or their number.
TRAITS = words("sex, gender, male, female, treat, treatment, trt, rx, arm, batch, lot, site")
# Measurements that are often whole numbers, or on the scale of the times, by chance.
MEASURES = TRAITS | words(
    "year, temp, temperature, dose, conc, load, stress, voltage, stage, grade, score, replicate"
)
ID_NAME = re.compile(
    r"(.* )?id|unnamed: \d+|#|no|nr|row|row ?names|index|obs|unit|item|serial( number| no)?"
    r"|s/?n|specimen|subject|patient|(u?subj|subject|patient|pat|pt|case|unit)id"
    r"|(unit|item|specimen|subject|patient|case|record|part|sample) (number|num|no|nr)"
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


def _spaced(name: str) -> str:
    return " ".join(re.sub(r"[_.?:-]", " ", name).split()).removeprefix("# ")


def time_unit(header: str) -> str | None:
    """The unit of time that a header states, in one spelling."""
    name, unit = split_unit(header)
    # The unit may also be the whole name, or lead it, as in "days to death".
    leading = re.sub(r"(?:.* (?=days to ))?(\w+) (?:to|since|until) .*", r"\1", name)
    unit = re.sub("^person.?", "", unit)
    return _TIME_UNITS.get(unit) or (leading if leading in _TIME_UNITS.values() else None)


def actuarial_symbol(header: str) -> str | None:
    """The letter of the life table's function that a header names: "l" for lx, "L" for nLx."""
    # In a header that is all capitals, the case says nothing.
    if found := _SYMBOL.search(header[:200].lower() if header.isupper() else header[:200]):
        return found[1]
    text = _spaced(fold(header[:200]))
    return next((letter for letter, name in _SPELLED_SYMBOLS.items() if name.search(text)), None)


def is_unit(cell: str) -> bool:
    text = fold(cell)
    return text in _TIME_UNITS or text in _OTHER_UNITS or text[:1] + text[-1:] in ("()", "[]")
