"""Options that do not go with the kind of data that a table holds."""

from typing import Literal

from gompertz_bayes.data.reading.layouts.roles import FURTHER_ROLES
from gompertz_bayes.data.reading.table import Table

type Kind = Literal["times", "intervals", "life table", "tallies", "survivors", "wide"]

_LONG = "Give a row for each time, with columns for the event and the count."
_WIDE = (
    "a column of times for each group, since it is unclear whose it is. Put the groups one below "
    "another, with a group column."
)
_REASONS: dict[tuple[str, Kind], str] = {
    ("cutoff", "life table"): "a life table, whose exposure already says who was at risk. Leave "
    "it out.",
    ("background", "life table"): "a life table: it is the hazard at each unit's exact time, and "
    "bands have no such times. Leave it out, to fit all causes.",
    ("cutoff", "survivors"): "counts of survivors: it is for records that hold only failures. "
    "Leave it out.",
    ("background", "survivors"): "counts of survivors: it is the hazard at each unit's exact "
    "time, which inspections do not give. Leave it out, to fit all causes.",
    ("background", "intervals"): "intervals: it is the hazard at each unit's exact time, which "
    "inspections do not give. Leave it out, to fit all causes.",
    ("cutoff", "tallies"): "counts of the dead and the censored: it is for records that hold only "
    "failures. If these do, give the deaths as {count}.",
    ("background", "tallies"): f"counts of the dead and the censored in one row. {_LONG}",
    ("cutoff", "wide"): _WIDE,
    ("background", "wide"): _WIDE,
}
_FOR_LIFE_TABLES = {
    "ages": "Choosing units by their age at failure would bias the fit.",
    "overdispersed": "It lets the deaths in each band stray by more than Poisson noise.",
}


def refuse_clashes(table: Table, kind: Kind) -> None:
    request = table.request
    for option in FURTHER_ROLES:
        if request.gives(option) and (reason := _REASONS.get((option, kind))):
            reason = reason.format(count=request.say("count", ...))
            raise table.error(f"{request.name(option)} does not go with {reason}")
    for option, reason in _FOR_LIFE_TABLES.items() if kind != "life table" else ():
        if getattr(request, option) is not None and getattr(request, option) is not False:
            raise table.error(
                f"{request.name(option)} is for life tables, with columns of age, deaths and "
                f"exposure, and this is not one. {reason} Leave it out, or name those columns."
            )
