"""The Human Mortality Database's files of deaths and of exposures, as one life table."""

import re
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from gompertz_bayes.data.reading.column import TEXT, Column, cell_text
from gompertz_bayes.data.reading.formats.source import read_table
from gompertz_bayes.data.reading.layouts.roles import Roles
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.selection import conditions
from gompertz_bayes.data.reading.table import Table, counted
from gompertz_bayes.errors import DataError
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array, Mask

# As in "France, Total Population, Deaths (period 1x1), Last modified: ...".
_TITLE = re.compile(r"(?P<country>.+?), (?P<kind>[^,(]+?) ?\((period )?(?P<layout>[^()]+)\)")
_SEXES = ("Female", "Male")
_HEADERS = ["Year", "Age", *_SEXES, "Total"]
_YEARS_NAMED = 12


def refuse_lone_file(table: Table, roles: Roles) -> None:
    request, headers = table.request, [column.header for column in table.columns]
    if headers[:2] != _HEADERS[:2] or not _TITLE.match(table.heading):
        return
    if not (roles.times or roles.long.keys() & {"count", "deaths", "survivors"}):
        remedy = 'call gb.read_hmd("Deaths_1x1.txt", "Exposures_1x1.txt", year=...)'
        if request.command_line:
            remedy = "give Deaths_1x1.txt as the file, with --exposures Exposures_1x1.txt"
        raise table.error(
            "this is one file of the Human Mortality Database, and a life table takes two: the "
            f"deaths and the exposures. Download both, and {remedy}."
        )


def hmd_table(source: Any, request: Request) -> Table:
    """A row for each year, age and sex, under a request that says which column is which."""
    plain = Request(encoding=request.encoding, command_line=request.command_line)
    # The first file is judged first, since --exposures may be a slip for --exposure.
    _title(deaths := read_table(source, plain))
    pair = deaths, (exposures := read_table(request.exposures, plain))
    _check_pair(deaths, exposures)
    cells = {header: np.tile(deaths.find(header).cells, 2) for header in _HEADERS[:2]}
    cells["Sex"] = np.repeat(np.array(_SEXES, TEXT), len(deaths.rows))
    for role, each in zip(("deaths", "exposure"), pair, strict=True):
        cells[role] = np.concatenate([each.find(sex).cells for sex in _SEXES])
    columns = [Column(header, at, each) for at, (header, each) in enumerate(cells.items(), 1)]
    # The files cannot be corrected, so their gaps are left out, with a note.
    request = replace(request, drop_missing=True, decimal=".")
    name = f"{deaths.source} and {PurePath(exposures.source).name}"
    table = Table(name, columns, np.tile(deaths.rows, 2), request, delimiter=" ")
    several = len(_chosen_years(table)) > 1
    if request.covariates is None and not request.gives("group"):
        ignored = [table.find(each).header for each in request.references("ignore")]
        groups = [each for each in ("Sex", "Year")[: 1 + several] if each not in ignored]
        table.request = replace(request, group=groups)
    return table


def _check_pair(deaths: Table, exposures: Table) -> None:
    first, second = _title(deaths), _title(exposures)
    kinds = [title["kind"].lower().removesuffix(" to risk") for title in (first, second)]
    if kinds == ["exposure", "deaths"]:
        raise deaths.error(
            f"this holds the exposures, and {exposures.source} the deaths. Swap them."
        )
    for table, title, kind, wanted, file in zip(
        (deaths, exposures),
        (first, second),
        kinds,
        ("deaths", "exposure"),
        ("Deaths", "Exposures"),
        strict=True,
    ):
        if kind != wanted or [column.header for column in table.columns] != _HEADERS:
            raise table.error(
                f'this holds "{title[0]}", where {wanted} by year, age and sex should be. Give a '
                f"file such as {file}_1x1.txt."
            )
    if any(first[part] != second[part] for part in ("country", "layout")):
        raise DataError(
            f'{deaths.source} holds "{first[0]}", but {exposures.source} holds "{second[0]}". Give '
            "two files of one country and one layout."
        )
    ours, theirs = (
        list(zip(each.rows, *(c.cells for c in each.columns[:2]), strict=True))
        for each in (deaths, exposures)
    )
    if ours != theirs:
        row = min(set(ours) ^ set(theirs))[0]
        raise DataError(
            f"{deaths.source} and {exposures.source} differ in their years or ages, first in row "
            f"{row}. Download both again, from one release."
        )


def _title(table: Table) -> re.Match[str]:
    if title := _TITLE.match(table.heading):
        return title
    instead = (
        "--exposure COLUMN, not --exposures" if table.request.command_line else "gb.read_samples"
    )
    raise table.error(
        "this does not start as a file of the Human Mortality Database does, with a line such as "
        '"Sweden, Deaths (period 1x1)". Give the files as they were downloaded. One table with '
        f"columns of age, deaths and exposure needs {instead}."
    )


def _chosen_years(table: Table) -> list[str]:
    request, column = table.request, table.find("Year")
    years = column.distinct()[0]
    chosen = [cell_text(year) for year in conditions(table).get(column, ())]
    uses = [
        *request.references("group"),
        *request.references("ignore"),
        *(request.covariates or ()),
    ]
    absent = [year for year in chosen if year not in years]
    if not absent and (chosen or len(years) == 1 or column in map(table.find, uses)):
        return list(set(chosen)) or years
    near = [year for year in years if absent and year[:4] == absent[0][:4]]
    shown = years if len(years) <= _YEARS_NAMED else [*years[:3], "...", *years[-3:]]
    year = (near or years)[-1]
    option = f"year={year if year.isdigit() else repr(year)}, or a list"
    if request.command_line:
        option = f"{request.say('where', {'Year': year})}, which may be repeated"
    problem = f'there is no year "{absent[0]}"' if absent else "there are several years"
    raise table.error(f"{problem}. The files have {', '.join(shown)}. Choose, as with {option}.")


def without_unexposed(table: Table, values: dict[str, Array], kept: Mask) -> Mask:
    """At the oldest ages, the database can give deaths to a band whose exposure rounds to 0."""
    unexposed = kept & (values["exposure"] == 0) & (values["deaths"] > 0)
    if len(rows := np.flatnonzero(unexposed)):
        table.note(
            About.LEFT_OUT,
            f"Left out {counted(len(rows), 'band')} with no exposure, and "
            f"{values['deaths'][rows].sum():g} deaths in all: {table.name_rows(rows)}.",
        )
    return kept & ~unexposed
