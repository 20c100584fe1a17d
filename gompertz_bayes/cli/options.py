"""The file and model options that commands share.

@with_options
def command(options: ModelOptions, seed: Seed = DEFAULT_SEED) -> None:
    model = load(options).model  # from cli.loading
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import Annotated, Any

import typer

from gompertz_bayes.model.families import FAMILIES

DEFAULT_SEED = 1
type _Command = Callable[..., None]

# The panels of --help, in their order.
_ASK, _MODEL, _DESIGN = "Questions", "Model", "How the data were gathered"
CHECKS, OUTPUT = "How far to trust the answer", "Output"
_COLUMNS, _FILE, COMPUTATION = (
    "Columns (by name, or by number from 1)",
    "Reading the file",
    "Computation",
)
_PANELS = [None, _ASK, _MODEL, _DESIGN, CHECKS, OUTPUT, _COLUMNS, COMPUTATION, _FILE]

Seed = Annotated[
    int,
    typer.Option(
        min=0, metavar="<n>", help="Seed of all random numbers.", rich_help_panel=COMPUTATION
    ),
]


def flag(name: str, text: str, panel: str | None = None) -> Any:
    """An option that takes no value. Without a metavar, help would show it taking "<bool>"."""
    return typer.Option(name, metavar="", help=text, rich_help_panel=panel)


Json = Annotated[bool, flag("--json", "Print strict JSON and nothing else.", OUTPUT)]


def option(panel: str, metavar: str, text: str) -> Any:
    return typer.Option(metavar=f"<{metavar}>", help=text, rich_help_panel=panel)


def _column(text: str) -> Any:
    return option(_COLUMNS, "column", text)


@dataclass(frozen=True)
class FileOptions:
    """Where the data are and how to read them. The names are those of `read_samples`."""

    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A CSV, TSV, Excel, Parquet, Stata, SAS or SPSS file; - for standard input.",
        ),
    ]
    time: Annotated[
        list[str] | None, _column("Age at failure or when last seen. Repeat for a wide file.")
    ] = None
    event: Annotated[str | None, _column("1 for a failure, 0 for a unit still running.")] = None
    censored: Annotated[
        str | None, _column("1 for a unit still running; with --deaths, their number.")
    ] = None
    group: Annotated[
        list[str] | None, _column("The group of each row. Repeat to combine columns.")
    ] = None
    entry: Annotated[str | None, _column("Age at which observation began.")] = None
    count: Annotated[str | None, _column("How many units each row stands for.")] = None
    start: Annotated[str | None, _column("Date at which life began, in place of --time.")] = None
    end: Annotated[str | None, _column("Date of failure or when last seen.")] = None
    lower: Annotated[str | None, _column("Last age at which a unit was seen running.")] = None
    upper: Annotated[str | None, _column("First age at which it was seen failed.")] = None
    age: Annotated[str | None, _column("Ages of a life table, such as 40, 40-44 or 85+.")] = None
    deaths: Annotated[str | None, _column("Deaths in each band, or at each time.")] = None
    exposure: Annotated[str | None, _column("Time lived in each band.")] = None
    width: Annotated[str | None, _column("Width of each band, if they are uneven.")] = None
    survivors: Annotated[str | None, _column("Units still running at each inspection.")] = None
    cutoff: Annotated[str | None, _column("Age by which a unit had to fail to be recorded.")] = None
    background: Annotated[str | None, _column("Hazard of other causes at the unit's time.")] = None
    ignore: Annotated[list[str] | None, _column("A column to leave out. May be repeated.")] = None
    unit: Annotated[
        str | None,
        option(_FILE, "name", "The unit of the times: hours, days, weeks, months or years."),
    ] = None
    where: Annotated[
        list[str] | None,
        option(_FILE, "col=value", "Keep only the rows with this value. May be repeated."),
    ] = None
    ages: Annotated[
        str | None, option(_FILE, "range", "The ages of a life table to keep: 60-94, or 60+.")
    ] = None
    exposures: Annotated[
        str | None,
        option(_FILE, "path", "The Human Mortality Database's exposures, for a FILE of deaths."),
    ] = None
    wide: Annotated[bool, flag("--wide", "Each column holds one group's times.", _FILE)] = False
    failure_code: Annotated[
        list[str] | None,
        option(_FILE, "code", "An event code that means a failure. May be repeated."),
    ] = None
    drop_missing: Annotated[
        bool, flag("--drop-missing", "Drop and count rows with missing values.", _FILE)
    ] = False
    drop_no_risk: Annotated[
        bool, flag("--drop-no-risk", "Drop and count rows whose entry is not before exit.", _FILE)
    ] = False
    decimal: Annotated[str | None, option(_FILE, "mark", 'The decimal mark: "." or ",".')] = None
    date_order: Annotated[str | None, option(_FILE, "order", "dmy, mdy or ymd.")] = None
    delimiter: Annotated[
        str | None, option(_FILE, "mark", "What separates cells: a character, tab or space.")
    ] = None
    encoding: Annotated[str | None, option(_FILE, "name", "Such as cp1251 or gbk.")] = None
    header_row: Annotated[
        int | None, option(_FILE, "n", "The row that names the columns; 0 for none.")
    ] = None
    sheet: Annotated[str | None, option(_FILE, "name", "The sheet of a workbook.")] = None
    overdispersed: Annotated[
        bool, flag("--overdispersed", "Let a life table's rates stray from the law.", _DESIGN)
    ] = False


@dataclass(frozen=True)
class ModelOptions(FileOptions):
    """The data, and what is assumed about them."""

    strength: Annotated[
        str | None, option(_MODEL, "label", "The strength group, in R = P(stress < strength).")
    ] = None
    stress: Annotated[
        str | None,
        option(
            _MODEL,
            "label",
            'The stress group; or a known distribution, such as "Normal(35, 2)" or '
            '"Weibull(shape=3, scale=40)".',
        ),
    ] = None
    stress_law: Annotated[
        str | None, option(_MODEL, "name", "Fit the stress group apart, under this law.")
    ] = None
    shape: Annotated[
        list[str] | None,
        option(
            _MODEL,
            "prior",
            "Matching() (the default), Flat(), Normal(mu, sigma), Gamma(alpha, beta), "
            "a known number, or mle. With --separate-shapes, also GROUP=PRIOR.",
        ),
    ] = None
    rate: Annotated[
        list[str] | None,
        option(
            _MODEL,
            "prior",
            "Jeffreys() (the default), Gamma(alpha, beta), EmpiricalBayes() or "
            "SurvivalPrior(age, lower, upper); or GROUP=PRIOR.",
        ),
    ] = None
    separate_shapes: Annotated[
        bool, flag("--separate-shapes", "Give each group a shape of its own.", _MODEL)
    ] = False
    formula: Annotated[
        str | None,
        option(
            _MODEL,
            "terms",
            'Covariates, such as "age + C(sex)". --strength and --stress then take rows.',
        ),
    ] = None
    shape_formula: Annotated[
        str | None, option(_MODEL, "terms", "Covariates that change the shape.")
    ] = None
    law: Annotated[
        str,
        option(_MODEL, "name", f"One of {', '.join(FAMILIES)}."),
    ] = "gompertz"
    pool: Annotated[
        bool, flag("--pool", "Let the groups' rates borrow strength; also with --formula.", _MODEL)
    ] = False
    on_test: Annotated[
        list[str] | None,
        option(_DESIGN, "n", "The file lists the first failures of N units (type II); or GROUP=N."),
    ] = None
    stop_at_failure: Annotated[
        list[str] | None, option(_DESIGN, "r", "Censor at failure number R (type II); or GROUP=R.")
    ] = None
    stop_at_time: Annotated[
        list[str] | None, option(_DESIGN, "t", "Censor at time T (type I); or GROUP=T.")
    ] = None


@dataclass(frozen=True)
class PredictionOptions:
    """What `fit` is to predict and compare."""

    at: Annotated[
        list[float] | None, option(_ASK, "t", "Survival and hazard at this age. Repeatable.")
    ] = None
    quantile: Annotated[
        list[float] | None, option(_ASK, "p", "The age by which this share fails. Repeatable.")
    ] = None
    mean_life: Annotated[bool, flag("--mean-life", "The mean life.", _ASK)] = False
    restricted_mean: Annotated[
        list[float] | None, option(_ASK, "t", "The mean time lived before this age. Repeatable.")
    ] = None
    remaining_life: Annotated[
        list[float] | None, option(_ASK, "t", "Life expectancy at this age. Repeatable.")
    ] = None
    discount: Annotated[
        float | None, option(_ASK, "rate", "Discount those three means at this yearly rate: 0.035.")
    ] = None
    further_failures: Annotated[
        float | None,
        option(_ASK, "t", "How many running units will fail within this further time."),
    ] = None
    doubling_time: Annotated[
        bool, flag("--doubling-time", "The time in which the hazard doubles.", _ASK)
    ] = False
    modal_age: Annotated[
        bool, flag("--modal-age", "The age at which failures are commonest.", _ASK)
    ] = False
    system: Annotated[
        list[str] | None,
        option(_ASK, "s/k", "The chance that at least S of K components outlast the stress."),
    ] = None
    row: Annotated[
        list[str] | None,
        option(_ASK, "values", "Covariates to predict for, as in age=60,sex=F. Repeatable."),
    ] = None
    reference: Annotated[
        str | None,
        option(_ASK, "label", "The group, row or level, such as sex=F, to compare others with."),
    ] = None
    difference: Annotated[
        bool,
        flag(
            "--difference", "Each prediction, and any separate shape, less the reference's.", _ASK
        ),
    ] = False
    with_background: Annotated[
        str | None,
        option(
            _ASK, "path", "Predict with other causes of failure, from a table of hazard by age."
        ),
    ] = None
    background_column: Annotated[
        str | None, option(_ASK, "column", "The column of hazards in that table.")
    ] = None
    age_at_start: Annotated[
        float | None, option(_ASK, "age", "The age at time 0, in that table's unit. By default 0.")
    ] = None


def _place_in_help(parameter: inspect.Parameter) -> int:
    return _PANELS.index(parameter.annotation.__metadata__[0].rich_help_panel)


def with_options(command: _Command) -> _Command:
    """Spread each dataclass that a command takes into options of its own, for Typer."""
    taken = inspect.signature(command, eval_str=True).parameters.values()
    kinds = {each.name: each.annotation for each in taken if each.default is each.empty}
    own = [each for each in taken if each.name not in kinds]
    shared = [p for kind in kinds.values() for p in inspect.signature(kind).parameters.values()]
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared)]
    parameters.sort(key=_place_in_help)

    @wraps(command)
    def spread(**given: Any) -> None:
        for name, kind in kinds.items():
            given[name] = kind(**{field.name: given.pop(field.name) for field in fields(kind)})
        command(**given)

    spread.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    spread.__annotations__ = {each.name: each.annotation for each in parameters}
    return spread
