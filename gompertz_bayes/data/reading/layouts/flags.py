"""Tables with one column of times and an event column for each group, as Prism has them."""

import numpy as np

from gompertz_bayes.data.reading.cells.events import are_event_codes, codes_in, looks_like_events
from gompertz_bayes.data.reading.column import TEXT, Cells, Column
from gompertz_bayes.data.reading.formats.header import HEAD_ROWS, holds_values
from gompertz_bayes.data.reading.layouts.rewriting import rewritten
from gompertz_bayes.data.reading.layouts.roles import FURTHER_ROLES, Roles, is_id
from gompertz_bayes.data.reading.layouts.times import named_times
from gompertz_bayes.data.reading.names import MISSING, ROLE_NAMES, fold
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.note import About


def from_flags(table: Table, roles: Roles) -> Table | None:
    """The same units with one event column and one called "group"; None for any other layout."""
    request = table.request
    of_any_unit = {"entry", "count", "start", "end", *FURTHER_ROLES}
    if roles.long.keys() - of_any_unit or roles.called(ROLE_NAMES["event"]):
        return None
    free = [column for column in roles.unused if column.header and not is_id(column)]
    flags = [c for c in free if are_event_codes(c.head(HEAD_ROWS)) and codes_in(c)]
    flags = [column for column in flags if are_event_codes(list(codes_in(column)))]
    others = [column for column in free if column not in flags and holds_values(column)]
    times = roles.times or named_times(roles) or others
    if len(flags) < 2 or (len(times) != 1 and "start" not in roles.long):
        return None
    # A column that is filled in every row is about all the units.
    texts = {column: _texts(column) for column in flags}
    flags = [column for column in flags if request.wide or (texts[column] == "").any()]
    if len(flags) < 2:
        return None
    cells = np.column_stack([texts[column] for column in flags])
    filled = cells != ""
    # With a single code, the columns could as well mark causes of failure.
    plain = filled.sum(axis=1).max() == 1 and len(set().union(*map(codes_in, flags))) > 1
    if not (plain or request.wide):
        if not any(map(looks_like_events, flags)):
            return None
        raise table.ask(
            f"{titles(flags)} may say which units failed",
            [
                f"{request.say('wide')} if each is the event column of one group",
                f"{request.say('event', ...)} for a column that covers all units",
                f"{table.say_all('ignore', flags)} if every unit failed",
            ],
        )
    # A row with no code is kept, to be refused as missing.
    none = ~filled.any(axis=1)
    filled[none, 0] = True
    rows, owners = np.nonzero(filled)
    labels = np.array([column.title for column in flags], TEXT)[owners]
    labels[none[rows]] = ""
    new = {"event": Column.derived(cells[rows, owners], *flags)}
    table.note(About.READING, f"Read {titles(flags)} as the event column of one group each.")
    result = rewritten(table, rows, flags, new, wide=False)
    result.columns.append(Column.derived(labels, *flags, header="group"))
    return result


def _texts(column: Column) -> Cells:
    texts, codes = column.distinct()
    return np.array(["" if fold(text) in MISSING else text for text in texts], TEXT)[codes]
