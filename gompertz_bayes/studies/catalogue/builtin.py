"""Run a built-in study by its name."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from gompertz_bayes.arguments import listed, one_of, whole_number
from gompertz_bayes.display import text_table
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Seed
from gompertz_bayes.studies.batches import Folder
from gompertz_bayes.studies.catalogue import calibration, papers
from gompertz_bayes.studies.catalogue.comparison import Reproduction, printed_rows
from gompertz_bayes.studies.catalogue.protocol import Protocol
from gompertz_bayes.studies.ranks import sbc
from gompertz_bayes.studies.study import run

PROTOCOLS = {
    "calibration": calibration.common_shape,
    "calibration-lifetimes": calibration.one_sample,
    "calibration-separate": calibration.separate_shapes,
    "karimi-yari": papers.karimi_yari,
    "dey-moala-kumar": papers.dey_moala_kumar,
    "alam-chaturvedi": papers.alam_chaturvedi,
}
_NAMES = (*PROTOCOLS, "sbc")


def builtin(
    name: str,
    *,
    methods: Sequence[str] | None = None,
    matching: str | None = None,
    table: int | None = None,
    replicates: int | None = None,
    random_seed: Seed = 1,
    workers: int | None = None,
    cache: Folder | None = None,
    progress: bool | None = None,
) -> Any:
    """Run one of the studies behind the manual. With the defaults, it gives the manual's figures.

    Args:
        name: A study of coverage ("calibration", "calibration-lifetimes" or
            "calibration-separate"), "sbc", or a paper's study ("karimi-yari", "dey-moala-kumar" or
            "alam-chaturvedi").
        methods: Only the methods with these names, in any letter case.
        matching: Only the scenarios whose names hold this text.
        table: Only this table of a paper. The result then shows it in the paper's layout.
        replicates: One count for every method, in place of the study's own.
        random_seed: A seed or a NumPy Generator.
        workers: How many processes, as in `run`.
        cache: A folder from which to resume, as in `run`.
        progress: Whether to show a progress bar, as in `run`.

    Returns:
        A `Study`; for "sbc" a `Ranks`, and for a paper a `Reproduction`.

    Examples:
        >>> study = gb.studies.builtin(
        ...     "calibration", matching="type II, 10 units", methods=["default"], replicates=2
        ... )
        >>> list(study.table["method"].unique())
        ['default']
    """
    how: dict[str, Any] = {"workers": workers, "cache": cache, "progress": progress}
    how["random_seed"] = random_seed
    if one_of(name, "The study", _NAMES) == "sbc":
        if matching is not None or table is not None:
            raise GompertzError('"sbc" has no scenarios or tables. Choose among its methods.')
        engines, design, quantities = calibration.engines()
        return sbc(
            design=design, quantities=quantities, **_chosen(engines, methods, replicates), **how
        )
    protocol = PROTOCOLS[name]() if table is None else _one_table(PROTOCOLS[name](), table)
    scenarios = {
        label: each
        for label, each in protocol.scenarios.items()
        if str(matching or "").casefold() in label.casefold()
    }
    if not scenarios:
        raise GompertzError(
            f'No scenario matches "{matching}". They are {listed(protocol.scenarios, 5)}.'
        )
    chosen = _chosen(protocol.methods, methods, replicates)
    study = run(scenarios, quantities=protocol.quantities, **chosen, **how)
    return study if protocol.printed is None else Reproduction(study, protocol.printed, table)


def contents(name: str | None) -> str:
    """The studies, or the methods, tables and scenarios of one, as text."""
    if name is None:
        rows = [[each, *(str(len(part)) for part in _parts(each).values())] for each in _NAMES]
        return text_table(["study", *_parts("sbc")], rows)
    parts = _parts(one_of(name, "The study", _NAMES)).items()
    return "\n\n".join("\n  ".join([title.capitalize(), *each]) for title, each in parts if each)


def _parts(name: str) -> dict[str, list[str]]:
    if name not in PROTOCOLS:
        return {"methods": list(calibration.engines()[0]), "tables": [], "scenarios": []}
    protocol = PROTOCOLS[name]()
    rows = printed_rows(protocol.printed) if protocol.printed else []
    tables = list(dict.fromkeys(row["table"] for row in rows))
    return {"methods": list(protocol.methods), "tables": tables, "scenarios": [*protocol.scenarios]}


def _one_table(protocol: Protocol, table: int) -> Protocol:
    if protocol.printed is None:
        raise GompertzError("Only a paper's study has printed tables. Leave out the table.")
    rows = printed_rows(protocol.printed)
    tables = dict.fromkeys(row["table"] for row in rows)
    number = one_of(str(whole_number(table, "table")), "The table", tables)
    used = {row[key] for row in rows if row["table"] == number for key in ("scenario", "method")}
    return replace(
        protocol,
        scenarios={name: each for name, each in protocol.scenarios.items() if name in used},
        methods={name: each for name, each in protocol.methods.items() if name in used},
    )


def _chosen(
    offered: Mapping[str, tuple[Any, int]], names: Sequence[str] | None, replicates: int | None
) -> dict[str, Any]:
    asked = offered if names is None else [names] if isinstance(names, str) else names
    spelled = {name.casefold(): name for name in offered}
    asked = [spelled.get(str(name).casefold(), name) for name in asked]
    kept = {name: offered[one_of(name, "A method", offered)] for name in asked}
    counts = {name: count for name, (_, count) in kept.items()}
    return {
        "methods": {name: method for name, (method, _) in kept.items()},
        "replicates": counts if replicates is None else replicates,
    }
