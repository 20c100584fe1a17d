"""Covariates whose levels have an order in the source, so that the first is the reference."""

from collections.abc import Mapping
from typing import Any

from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.names import fold


def in_source_order(covariates: Mapping[str, Any], columns: Mapping[str, Column]) -> dict[str, Any]:
    """The covariates, with the labels of each categorical column as categories in its order."""
    return {name: _ordered(values, columns[name]) for name, values in covariates.items()}


def _ordered(values: Any, column: Column) -> Any:
    if not column.level_order or values.dtype != object:
        return values
    import pandas as pd

    places = {fold(label): place for place, label in enumerate(column.level_order)}
    return pd.Categorical(values, sorted(set(values), key=lambda label: places[fold(label)]))
