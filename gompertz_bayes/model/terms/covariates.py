"""Units that differ by covariates."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.covariates import Covariates, Labels, as_labels, column_names, label
from gompertz_bayes.data.episodes import Episodes
from gompertz_bayes.data.formula import Formula
from gompertz_bayes.data.frames import index_columns, paired_labels
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.validation import RowError
from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.model.families.family import Family
from gompertz_bayes.model.terms.groups import NEW, UNNAMED, Groups, named_samples
from gompertz_bayes.model.terms.setting import Member, Setting, row_of
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.types import Array, Mask
from gompertz_bayes.priors import Gamma

# Data with up to this many different rows of covariates are shown as groups.
_FEW_SETTINGS = 8


class RegressionTerms(Groups):
    """One sample whose units have covariates. A row of them stands where a group would."""

    data: Covariates

    def __init__(self, sample: Sample, formula: str, data: Any, shape_formula: str | None) -> None:
        if isinstance(sample, Mapping):
            raise DataError(
                "A regression takes one Sample, not a dict of them. Put all units in one, and "
                "their group in a column of data."
            )
        super().__init__(named_samples(sample))
        column_names(data)
        paired_labels({"the sample": sample, "data": data})
        self._texts = {"beta": formula}
        if shape_formula is not None:
            self._texts["gamma"] = shape_formula
        self._formulas = {key: Formula(text) for key, text in self._texts.items()}
        used = dict.fromkeys(name for each in self._formulas.values() for name in each.columns)
        self.data = Covariates(data, list(used), len(sample.counts))
        self.lives = Episodes(sample.records, self.data.codes).lives
        for key, each in self._formulas.items():
            each.weigh(self.lives)
            if (matrix := each.matrix(self.data)).shape[1]:
                self.matrices[key], self.columns[key] = matrix, list(each.names)

    def with_samples(self, samples: Mapping[str, Sample]) -> Self:
        terms = super().with_samples(samples)
        terms.lives = Episodes(samples[UNNAMED].records, self.data.codes).lives
        return terms

    def pooled(self, column: str, data: Any) -> Covariates:
        """Give each cluster that `column` names a level. Returns all the columns that are used."""
        have = [*column_names(data), *dict(index_columns(data))]
        if not isinstance(column, str) or column not in have:
            raise DataError(
                f"pool must name a column of data, not {column!r:.60}. The columns are "
                f"{listed([str(each) for each in have])}."
            )
        if column in self.data:
            raise DataError(
                f'"{column}" is both pooled and in a formula, so its effect would count twice. '
                "Take it out of one."
            )
        used = Covariates(data, [*self.data, column], self.data.rows)
        labels = as_labels(used[column])
        present = np.unique(labels.codes[self.samples[UNNAMED].counts > 0])
        self._name_levels([labels.levels[code] for code in present], Gamma(1, 1))
        positions = np.array([self._positions.get(each, len(present)) for each in labels.levels])
        self.pool, self.clusters = column, positions[labels.codes]
        return used

    def _clusters_of(self, rows: Any, count: int) -> list[str]:
        """The cluster that each row names, or else a new one."""
        assert self.pool is not None
        if self.pool not in (*column_names(rows), *dict(index_columns(rows))):
            return [NEW] * count
        labels = as_labels(Covariates(rows, [self.pool], count if self.data else None)[self.pool])
        if unknown := [each for each in labels.levels if each not in self._positions]:
            raise GompertzError(
                f'The data have no {self.pool} {listed(unknown, 5)}. For a new one, give "{NEW}" '
                f"or leave {self.pool} out. They have {listed(self.seen, 5)}."
            )
        return [labels.levels[code] for code in labels.codes]

    def _settings(self, rows: Any) -> list[Member]:
        """The rows of a data frame, or of a dict of values or of columns."""
        if hasattr(rows, "items") and not hasattr(rows, "columns"):
            rows = {name: v if np.ndim(v) else [v] for name, v in rows.items()}
        elif not hasattr(rows, "columns"):
            example = {name: self.data.row(0)[name] for name in self.data}
            raise GompertzError(f"A regression predicts for a row of covariates: pass {example}.")
        table = Covariates(rows, list(self.data))
        matrices = {key: self._formulas[key].matrix(table) for key in self.matrices}
        settings: list[Member] = []
        clusters = self._clusters_of(rows, table.rows) if self.pool else [UNNAMED] * table.rows
        for index, cluster in enumerate(clusters):
            row = table.row(index) | ({self.pool: cluster} if self.pool else {})
            text = ", ".join(f"{name}={label(value)}" for name, value in row.items())
            covariates = {key: matrix[index] for key, matrix in matrices.items()}
            # With no covariates at all, the one row is the sample itself.
            position = self._positions[cluster]
            settings.append(Setting(text, row, covariates, position) if row else UNNAMED)
        return settings

    def group(self, group: Any) -> Member:
        if isinstance(group, Setting):
            return group
        if isinstance(group, str) and group == UNNAMED and not (self.data or self.pool):
            return group
        try:
            settings = self._settings({} if group is None and not self.data else group)
        except RowError as error:
            if not isinstance(group, Mapping):
                raise
            raise DataError(error.at(f"The row {dict(group)!r:.200}")) from None
        if len(settings) != 1:
            raise GompertzError(
                f"One row of covariates is needed, not {len(settings):,}. For many, use "
                "post.predict(rows, at=..., quantiles=...)."
            )
        return settings[0]

    def each(self, groups: Any) -> list[tuple[Any, Member]]:
        if isinstance(groups, Setting | str):
            groups = [groups]
        if isinstance(groups, list | tuple):
            return list(enumerate(map(self.group, groups)))
        settings = self._settings(groups)
        labels = groups.index if hasattr(groups, "iterrows") else range(len(settings))
        return list(zip(labels, settings, strict=True))

    def label(self, variable: str, group: Member) -> str:
        return variable if group == UNNAMED else f"{variable}[{group}]"

    @cached_property
    def _members(self) -> dict[Member, Mask]:
        """The rows of the data that have each setting, where there are few settings."""
        codes, left = self.data.codes(), np.ones(self.data.rows, bool)
        members: list[Mask] = []
        while left.any() and len(members) < _FEW_SETTINGS:
            members.append((codes == codes[left.argmax()]).all(axis=1))
            left &= ~members[-1]
        if left.any():
            return {}
        return {self.group(self.data.row(int(rows.argmax()))): rows for rows in members}

    @property
    def shown(self) -> list[Member]:
        """Each setting where there are few; otherwise the medians and the commonest levels."""
        if self._members:
            return list(self._members)
        factors = [factor for formula in self._formulas.values() for factor in formula.factors]
        coded = {name for factor in factors if factor.levels for name in factor.columns}
        typical: dict[str, Any] = {}
        for name, column in self.data.items():
            if isinstance(column, Labels) or name in coded:
                typical[name] = self.data.row(_commonest(as_labels(column)))[name]
            else:
                typical[name] = np.quantile(column, 0.5, method="lower")
        return [self.group(typical)]

    def sample_of(self, group: Member) -> Sample | None:
        sample = self.samples[UNNAMED]
        if group not in self._members or not sample.counts[self._members[group]].any():
            return None
        return sample.take(self._members[group])

    def position(self, group: Member) -> int:
        return group.position if isinstance(group, Setting) else self._positions.get(group, 0)

    def covariates(self, group: Member) -> Mapping[str, Array]:
        return group.covariates if isinstance(group, Setting) else {}

    def share_shape(self, group: Member, other: Member) -> bool:
        first, second = (self.covariates(each).get("gamma", 0.0) for each in (group, other))
        return np.array_equal(first, second)

    def ages(self, group: Member) -> tuple[float, float]:
        return self._all_ages

    def extrapolation(self, group: Member) -> tuple[Note, ...]:
        new = f"For a new {self.pool}, intervals include how much one differs from the next."
        return (Note(new),) * self.is_new(group) + tuple(
            Note(
                f"The data have {name} only from {low:g} to {high:g}: other values rest on the "
                "formula.",
                About.EXTRAPOLATION,
            )
            for name, (low, high) in self._ranges.items()
            if not isinstance(value := row_of(group)[name], str) and not low <= value <= high
        )

    @cached_property
    def _ranges(self) -> dict[str, tuple[float, float]]:
        columns = self.data.items()
        return {name: (v.min(), v.max()) for name, v in columns if isinstance(v, np.ndarray)}

    @property
    def title(self) -> str:
        of_shape = f", shape on {self._texts['gamma']}" if "gamma" in self._texts else ""
        pooled = f", pooled by {self.pool}" if self.pool else ""
        return f"regression on {self._texts['beta']}{of_shape}{pooled}"

    def description(self, family: Family) -> str:
        effect = "and x·beta added to log life" if family.accelerated else "times exp(x·beta)"
        text = f', {effect} for the covariates x of the formula "{self._texts["beta"]}".'
        if "gamma" in self._texts:
            change = "was multiplied by exp(w·gamma)" if family.rising else "had w·gamma added"
            text += f' The shape {change}, for the covariates w of "{self._texts["gamma"]}".'
        if self.pool:
            text += f' The {family.pooled_levels} were normal across the values of "{self.pool}".'
        return text


def _commonest(labels: Labels) -> int:
    """A row that has the commonest level."""
    return int(np.argmax(labels.codes == np.bincount(labels.codes).argmax()))
