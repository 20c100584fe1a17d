"""Run a built-in study by its name."""

from collections.abc import Mapping, Sequence
from typing import Any

from gompertz_bayes.arguments import listed, one_of
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Seed
from gompertz_bayes.studies.batches import Folder
from gompertz_bayes.studies.catalogue import calibration, papers
from gompertz_bayes.studies.catalogue.comparison import Reproduction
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


def builtin(
    name: str,
    *,
    methods: Sequence[str] | None = None,
    matching: str | None = None,
    replicates: int | None = None,
    random_seed: Seed = 1,
    workers: int | None = None,
    cache: Folder | None = None,
    progress: bool | None = None,
) -> Any:
    """Run one of the studies behind the manual. With the defaults, it gives the manual's figures.

    Args:
        name: "calibration", "calibration-lifetimes", "calibration-separate" or "sbc"; or a paper's:
            "karimi-yari", "dey-moala-kumar" or "alam-chaturvedi", whose result has `.comparison`.
        methods: Only the methods with these names.
        matching: Only the scenarios whose names hold this text.
        replicates: One count for every method, in place of the study's own.
        random_seed: As in `run`, as are `workers`, `cache` and `progress`.
    """
    how: dict[str, Any] = {"workers": workers, "cache": cache, "progress": progress}
    how["random_seed"] = random_seed
    if one_of(name, "The study", [*PROTOCOLS, "sbc"]) == "sbc":
        if matching is not None:
            raise GompertzError('"sbc" has no scenarios to match. Choose among its methods.')
        engines, design, quantities = calibration.engines()
        return sbc(
            design=design, quantities=quantities, **_chosen(engines, methods, replicates), **how
        )
    protocol = PROTOCOLS[name]()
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
    return study if protocol.printed is None else Reproduction(study, protocol.printed)


def _chosen(
    offered: Mapping[str, tuple[Any, int]], names: Sequence[str] | None, replicates: int | None
) -> dict[str, Any]:
    asked = offered if names is None else [names] if isinstance(names, str) else names
    kept = {name: offered[one_of(name, "A method", offered)] for name in asked}
    counts = {name: count for name, (_, count) in kept.items()}
    return {
        "methods": {name: method for name, (method, _) in kept.items()},
        "replicates": counts if replicates is None else replicates,
    }
