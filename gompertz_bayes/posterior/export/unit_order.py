"""The order in which a DataTree holds the data."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gompertz_bayes.data.records import Records, stacked
from gompertz_bayes.model import Model
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.posterior.draws import Draws

_CHUNK = 1 << 20


class UnitOrder:
    """The rows of a model's samples, one group after another; or if `spread`, their units.

    ArviZ pairs the units of two models by position. So units are sorted by what was seen of them,
    which no model changes, and `labels` gives the place that each had before.
    """

    def __init__(self, model: Model, spread: bool) -> None:
        self.samples, self.spread = model.terms.samples, spread
        self.dim = "unit" if spread else "row"
        self._rows = {
            name: np.arange(len(s.counts)).repeat(s.counts.astype(np.intp) if spread else 1)
            for name, s in self.samples.items()
        }
        self._sizes = [len(rows) for rows in self._rows.values()]
        self.labels = np.arange(sum(self._sizes))
        if spread:
            seen = Records.joined([self.samples[g].records[rows] for g, rows in self._rows.items()])
            others = [column for column in seen.columns if column is not seen.counts]
            self.labels = np.lexsort([*others, seen.last])

    @property
    def groups(self) -> Any:
        return np.array(list(self.samples), dtype=object).repeat(self._sizes)[self.labels]

    def columns(self) -> dict[str, Any]:
        tables = [
            {column: values[rows] for column, values in self.samples[name].to_columns().items()}
            for name, rows in self._rows.items()
        ]
        found = {name: values[self.labels] for name, values in stacked(tables).items()}
        return {name: v for name, v in found.items() if name != "count" or not self.spread}

    def pointwise(self, draws: Draws, of_rows: Callable[[str, Index], Array]) -> Array:
        """A (chain, draw, unit) array, from one of size (row, chain, draw) for a group's rows."""
        values = np.empty((*draws.size, len(self.labels)))
        places = np.split(self.labels.argsort(), np.cumsum(self._sizes)[:-1])
        step = max(1, _CHUNK // (draws.size[0] * draws.size[1]))
        for (group, rows), place in zip(self._rows.items(), places, strict=True):
            for some in (slice(start, start + step) for start in range(0, len(rows), step)):
                values[..., place[some]] = np.moveaxis(of_rows(group, rows[some]), 0, -1)
        return values
