"""The bands of a life table: how wide each is, and which of them were asked for."""

import numpy as np

from gompertz_bayes.data.reading.cells.ages import TOTALS, Ages, read_ages
from gompertz_bayes.data.reading.cells.labels import read_labels
from gompertz_bayes.data.reading.cells.numbers import glance, read_numbers
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.layouts.grouped import left_open
from gompertz_bayes.data.reading.layouts.roles import LIFE_TABLE, Roles
from gompertz_bayes.data.reading.names import SCALED, fold, time_unit
from gompertz_bayes.data.reading.table import Table, alternatives, counted, titles
from gompertz_bayes.data.reading.usable import usable
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import DataError
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array, Index, Mask

# Ages that differ by less than this share of a band's width differ only by rounding.
_ROUNDING = 1e-6


def with_bands(table: Table, roles: Roles) -> tuple[Table, Roles]:
    """The rows of the chosen ages, with a number for the start and the width of each band."""
    if "exposure" not in roles.long:
        return table, roles
    _check_scales(table, roles)
    ages = read_ages(table, roles.long["age"])
    known = {"age": np.where(ages.total, 0.0, ages.start)}
    rows = np.flatnonzero(usable(table, roles.long, known, len(table.rows)) & ~ages.total)
    if len(rows) == 0:
        raise table.error("there are only totals. Give a row for each band of ages.")
    table, roles = _take_rows(table, roles, rows)
    groups = _rows_alike(table, roles.groups)
    starts, widths = _starts_and_widths(table, roles, ages[rows], groups)
    chosen = _within_ages(table, roles.long["age"], starts, starts + widths, groups)
    bare = bool(np.isnan(ages.end).all() and not np.isinf(widths).any())
    _check_populations(table, roles, starts, widths, chosen, bare)
    if "width" not in roles.long:
        _question_last_bands(
            table, roles, starts, widths, groups, chosen & np.isnan(ages.end[rows])
        )
    table, roles = _take_rows(table, roles, np.flatnonzero(chosen))
    for role, values in (("age", starts), ("width", widths)):
        header = roles.long[role].header if role in roles.long else ""
        roles.long[role] = Column(header, 0, values[chosen])
    return table, roles


def _check_scales(table: Table, roles: Roles) -> None:
    """Question deaths and exposure whose ratio, by their headers, is no hazard per unit of age."""
    age, deaths, exposure = (roles.long[role] for role in LIFE_TABLE)
    for column in (deaths, exposure):
        if SCALED.search(column.header.lower()):
            raise table.error(
                f'"{column.title}" is a rate or is scaled, but a life table needs the whole '
                "numbers of deaths and of years lived. Multiply it out, and rename it."
            )
    if (unit := time_unit(exposure.header)) not in (None, "years") and not time_unit(age.header):
        table.note(
            About.CAUSE,
            f'"{exposure.title}" is in {unit}, so "{age.title}" was taken to be too. If it is in '
            "years, the fit is wrong: convert the exposure to years.",
        )


def _take_rows(table: Table, roles: Roles, rows: Index) -> tuple[Table, Roles]:
    """These rows of the table, with the roles moved to its new columns."""
    part = table.take(rows)
    new = dict(zip(table.columns, part.columns, strict=True))
    long, covariates = ({k: new[c] for k, c in d.items()} for d in (roles.long, roles.covariates))
    groups, unused, ignored = (
        [new[c] for c in cs] for cs in (roles.groups, roles.unused, roles.ignored)
    )
    return part, Roles(long, groups, [], unused, ignored, covariates)


def _rows_alike(
    table: Table, labelled: list[Column], others: list[Column] | None = None
) -> list[Index]:
    """The sets of rows that agree in all these columns."""
    keys = [read_labels(table.silent(), column)[1] for column in labelled]
    keys += [column.distinct()[1] for column in others or ()]
    if not keys:
        return [np.arange(len(table.rows))]
    codes = np.unique(np.nan_to_num(np.column_stack(keys), nan=-1), axis=0, return_inverse=True)[1]
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])


def _starts_and_widths(
    table: Table, roles: Roles, ages: Ages, groups: list[Index]
) -> tuple[Array, Array]:
    """The start and the width of each band."""
    column, starts, following = roles.long["age"], ages.start.copy(), np.empty(len(ages.start))
    for rows in groups:
        own = ages[rows]
        starts[rows[own.rest]] = own.after_closed_bands
        # "Over 84" follows 80-84, but "over 85" does too.
        taken = np.where(np.isnan(own.end), own.start, own.end)[np.isnan(own.end) | (own.slack > 0)]
        exclusive = np.isin(own.end[own.slack > 0], own.start[~own.over & (own.start > 1)]).any()
        starts[rows] += own.over & np.isin(own.start, taken) & ~exclusive
        order = np.append(np.unique(starts[rows]), np.nan)
        following[rows] = order[order[:-1].searchsorted(starts[rows], "right")]
    if "width" in roles.long:
        return starts, _given_widths(
            table, roles, ages.end - starts, ages.slack, np.isnan(following)
        )
    widths = np.round(_ends(table, column, ages, following) - starts, 9)
    for rows in groups:
        if len(bare := rows[np.isnan(widths[rows])]) == 0:
            continue
        if not ages.slack[rows].any():
            widths[bare] = _inferred_widths(table, column, starts, rows)[np.isnan(widths[rows])]
            continue
        # Among ranges, a lone age is one year: but not as the last band, unless it follows such.
        widths[bare] = 1.0
        in_a_run = np.isnan(following[bare]) & np.isin(starts[bare] - 1, starts[bare])
        for at in bare[(following[bare] != starts[bare] + 1) & ~in_a_run][:1]:
            raise table.error(
                f'{column.title} is "{column.text(at)}" among ranges, and it is not clear where '
                "this band ends. Write it as a range, or with + if it is open.",
                at,
            )
    ended = np.isfinite(ages.end) & (following - starts > widths * (1 + _ROUNDING))
    if ended.any():
        table.note(
            About.LEFT_OUT,
            f"Some ages have no band, after {table.name_rows(np.flatnonzero(ended))}.",
        )
    return starts, widths


def _ends(table: Table, column: Column, ages: Ages, following: Array) -> Array:
    """Where each band ends. How ranges meet shows whether 40-44 includes the year 44."""
    ranged = ages.slack > 0
    exclusive = ranged & (following == ages.end)
    inclusive = ranged & np.isclose(following, ages.end + ages.slack, rtol=1e-12, atol=0)
    # Many tables write 0-1 above 1-4.
    infants = exclusive & (ages.start == 0) & (ages.end == 1)
    exclusive &= ~infants
    if inclusive.any() and exclusive.any():
        at = int(min(exclusive, inclusive, key=np.count_nonzero).argmax())
        raise table.error(
            f'{column.title} is "{column.text(at)}" and the next band starts at {following[at]:g}, '
            "which is not how the other ranges meet. Write them all like 40-44, 45-49, or all like "
            "40-45, 45-50.",
            at,
        )
    if (ranged & ~infants).any() and not (inclusive | exclusive).any():
        at = int((ranged & ~infants).argmax())
        start, end = ages.start[at], ages.end[at]
        raise table.error(
            f'{column.title} is "{column.text(at)}", and no range meets the next, to show whether '
            f"it includes the age {end:g}. Add a column called width, here "
            f"{end + ages.slack[at] - start:g} if it does and {end - start:g} if not.",
            at,
        )
    ends: Array = ages.end + ages.slack * (inclusive.any() & ~infants)
    table.refuse_cells(column, ends <= ages.start, "a band must end after it starts")
    return ends


def _inferred_widths(table: Table, column: Column, starts: Array, rows: Index) -> Array:
    """The widths that `Sample.life_table` infers from the starts of these rows' bands."""
    ones = np.ones(len(rows))
    try:
        widths: Array = Sample.life_table(starts[rows], ones, ones).to_columns()["width"]
    except DataError:
        ages = np.unique(starts[rows])
        steps = np.diff(ages)
        odd = ages[1 + np.argmax(steps != np.median(steps))] if len(steps) else ages[0]
        raise table.error(
            f"the ages are not evenly spaced at {odd:g}, so the widths of the bands are not clear. "
            "Add any band that is missing, write the ages as ranges such as 40-44, or add a column "
            "called width.",
            rows[np.argmax(starts[rows] == odd)],
        ) from None
    if column.number in table.chosen_by:
        table.note(
            About.CAUSE,
            f"The bands were taken to be {widths[-1]:g} wide, from the ages that were kept. If "
            f"not, choose them with {table.request.say_ages(starts[rows])} instead.",
        )
    return widths


def _given_widths(table: Table, roles: Roles, written: Array, slack: Array, last: Mask) -> Array:
    """The column of widths, in which an empty last one is that of an open band."""
    age, column = roles.long["age"], roles.long["width"]
    (numbers,) = read_numbers(table, [column])
    table.refuse_cells(column, numbers.running, "the width of an open band is inf")
    empty = left_open(column, numbers.values)
    if (assumed := empty & last & np.isnan(written)).any():
        rows = table.name_rows(np.flatnonzero(assumed))
        table.note(About.READING, f"A last band with no {column.title} was read as open: {rows}.")
    widths = np.where(assumed | (empty & np.isinf(written)), np.inf, numbers.values)
    fits = np.isclose(widths, written) | np.isclose(widths, written + slack)
    for at in np.flatnonzero(~fits & ~np.isnan(widths + written))[:1]:
        raise table.error(
            f'{age.title} is "{age.text(at)}", but {column.title} is {column.text(at)}. Correct '
            f"one, or pass {table.say(ignore=column)}.",
            at,
        )
    return widths


def _within_ages(
    table: Table, column: Column, starts: Array, ends: Array, groups: list[Index]
) -> Mask:
    """The bands that lie wholly within the ages that were asked for."""
    request = table.request
    if request.ages is None:
        return np.ones(len(starts), bool)
    first, last = request.age_limits()
    asked, ends = request.say_ages([first, last]), np.round(np.fmax(ends, starts), 9)
    chosen = (starts >= first) & (starts < last + 1) & (ends <= last + 1)
    for rows in (rows for rows in groups if not chosen[rows].any()):
        youngest, oldest = (column.text(rows[at]) for at in np.argsort(starts[rows])[[0, -1]])
        whose = f" in the group of {table.name_rows(rows[:1])}" if chosen.any() else ""
        raise table.error(
            f'no band{whose} lies wholly within {asked}. The bands run from "{youngest}" to '
            f'"{oldest}": choose among those.'
        )
    if len(across := np.flatnonzero(~chosen & (starts < last + 1) & (ends > first))):
        labels = " and ".join(dict.fromkeys(f'"{column.text(at)}"' for at in across[:8]))
        table.note(
            About.LEFT_OUT,
            f"Left out {labels}, as only partly within {asked}: {table.name_rows(across)}.",
        )
    table.state(
        f"Kept {chosen.sum():,} of {counted(len(chosen), 'band')}, by {asked}.", About.CHOSEN
    )
    return chosen


def _check_populations(
    table: Table, roles: Roles, starts: Array, widths: Array, chosen: Mask, bare: bool
) -> None:
    """Speak up where the same deaths may be counted twice, or populations are pooled unasked.

    Bands that are `bare` numbers may overlap, since their widths may have been rounded.
    """
    age = roles.long["age"]
    for column in (*roles.groups, *roles.covariates.values(), *roles.unused, *roles.ignored):
        labels = column.distinct()[0] if column.is_text else []
        for total in [text for text in labels if fold(text) in TOTALS and labels[1:]][:1]:
            others = {column.title: [text for text in labels if text != total][:16]}
            table.note(
                About.CAUSE,
                f'If "{total}" in "{column.title}" is the sum of the others, its deaths count '
                f"twice. To leave it out, pass {table.request.say('where', others)}.",
            )
    pooled = [c for c in roles.ignored if len(c.distinct()[0]) <= c.size / 2]
    told = False
    for every in _rows_alike(table, roles.groups, [*roles.covariates.values(), *pooled]):
        if len(rows := every[chosen[every] & (widths[every] > 0)]) < 2:
            continue
        rows = rows[np.lexsort([widths[rows], starts[rows]])]
        steps, before = np.diff(starts[rows]), widths[rows[:-1]]
        same = (steps == 0) & (before == widths[rows[1:]])
        overlap = ~same & (steps < before * (1 - (1e-2 if bare else _ROUNDING)))
        if "width" not in roles.long and bare and len(steps) > 2 and (steps > 1.5 * before).all():
            table.note(
                About.CAUSE,
                f"The bands in {table.name_rows(rows)} were taken to be {before[0]:g} wide, as the "
                "other rows' are. If they are wider, add a column called width.",
            )
        if overlap.any() and not bare:
            one, other = rows[overlap.argmax() :][:2]
            raise table.error(
                f'{age.title} is "{age.text(other)}", which overlaps "{age.text(one)}" in '
                f"{table.name_rows(np.array([one]))}, so deaths may count twice. Remove one of "
                f"them.{_how_to_separate(table, roles, one)}",
                other,
            )
        if (same | overlap).any() and not told:
            pair = rows[(same | overlap).argmax() :][:2]
            if _is_notional(roles):
                raise table.error(
                    f"the same ages come more than once, as in {table.name_rows(pair)}, so this "
                    "holds several life tables."
                    f"{_how_to_separate(table, roles, pair[0]) or ' Keep the rows of one.'}"
                )
            table.note(
                About.CAUSE,
                f"The same ages come more than once in a group, as in {table.name_rows(pair)}, "
                f"and all were counted.{_how_to_separate(table, roles, pair[0])}",
            )
            told = True


def _how_to_separate(table: Table, roles: Roles, one: int) -> str:
    """The options that would tell populations apart, or choose that of one row."""
    free = [c for c in table.columns if c in roles.unused or c.number in table.chosen_by]
    free = [c for c in free if c not in (*roles.long.values(), *roles.groups, *roles.ignored)]
    few = [c for c in free if 1 < len(c.distinct()[0]) <= c.size / 2]
    if not few:
        return ""
    say, names = table.request.say, [column.reference for column in few]
    split = say("group", [column.reference for column in roles.groups] + names)
    if table.request.covariates is not None:
        split = f"a formula with {titles(few)}"
    readings = [
        f"{split} to keep them apart",
        f"{say('where', {c.reference: c.text(one) for c in few})} for one population",
    ]
    if not _is_notional(roles):
        readings.append(f"{say('ignore', names)} to pool them")
    return f" The rows differ in {titles(few)}. Pass {alternatives(readings, '; ')}."


def _is_notional(roles: Roles) -> bool:
    """Whether the deaths were worked out from a notional cohort. Those of two do not add up."""
    return bool(roles.long["deaths"].origins)


def _question_last_bands(
    table: Table, roles: Roles, starts: Array, widths: Array, groups: list[Index], bare: Mask
) -> None:
    """Warn of a last band that is written as a lone age, but may hold all older ages too."""
    doubtful = []
    for rows in groups:
        oldest = rows[np.argsort(starts[rows], kind="stable")][-3:]
        if not bare[oldest[-1]] or len(np.unique(starts[oldest])) < 3:
            continue
        lived = glance(roles.long["exposure"].take(oldest))
        piles_up = lived is not None and lived[0] > lived[1] < lived[2]
        if piles_up or widths[rows].min() < widths[oldest[-1]]:
            doubtful.append(oldest[-1])
    for at in doubtful[:1]:
        table.note(
            About.CAUSE,
            f"The last band was taken to end at {starts[at] + widths[at]:g}. If it holds all older "
            f'ages too, write "{starts[at]:g}+" in {table.name_rows(np.array(doubtful))}.',
        )
