"""Gompertz lifetimes with covariates."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from gompertz_bayes.arguments import listed, positive_number
from gompertz_bayes.data.covariates import Covariates, Labels, as_labels, column_names, label
from gompertz_bayes.data.formula import Formula
from gompertz_bayes.data.frames import paired_labels
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.validation import RowError
from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.model.base import UNNAMED, named_samples
from gompertz_bayes.model.extended import Extended
from gompertz_bayes.numerics.types import Array, Mask
from gompertz_bayes.priors import Normal

# Data with up to this many different rows of covariates are shown as groups.
_FEW_SETTINGS = 8


class Setting(str):
    """One row of covariates. It is its own label, so it serves wherever a group's name does."""

    row: dict[str, float | str]
    # The row of each matrix, by the name of its coefficients.
    covariates: dict[str, Array]


@dataclass(frozen=True)
class Regression(Extended):
    """Lifetimes with hazard `rate * exp(x·beta + shape * t)`, for covariates x.

    `rate` and `shape` are those of a unit whose covariates are all 0. Predictions take a row,
    such as `{"age": 60, "sex": "F"}`, where other models take a group.

    Args:
        sample: The lifetimes.
        formula: The covariates, such as "age + C(sex)".
        data: A data frame or a dict of columns, with a row for each row of `sample`, in order.
        shape_formula: Covariates z that make the shape `shape + z·gamma`.
        shape: A `Normal` or a known number, for the shape at the mean of z. By default a normal
            prior scaled to the data.
        prior_scale: The prior sd of a coefficient, for a change of one sd in its covariate, or
            from one value to the other where it has two.
        priors: A `Normal` for any coefficient in its own unit, by name, such as "beta[age]".
    """

    sample: Sample
    formula: str
    data: Any
    _: KW_ONLY
    shape_formula: str | None = None
    shape: Normal | float | None = None
    prior_scale: float = 2.5
    priors: Mapping[str, Normal] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.sample, Mapping):
            raise DataError(
                "A regression takes one Sample, not a dict of them. Put all units in one, and "
                "their group in a column of data."
            )
        super().__post_init__()
        column_names(self.data)
        paired_labels({"the sample": self.sample, "data": self.data})
        used = dict.fromkeys(name for each in self._formulas.values() for name in each.columns)
        object.__setattr__(self, "data", Covariates(self.data, list(used), len(self.sample.counts)))
        object.__setattr__(self, "prior_scale", positive_number(self.prior_scale, "prior_scale"))
        names = [name for key in self._matrices for name in self._coefficients(key)]
        if not isinstance(self.priors, Mapping) or not all(
            name in names and isinstance(prior, Normal) for name, prior in self.priors.items()
        ):
            raise GompertzError(f"priors must be a dict that gives a Normal to {listed(names)}.")
        object.__setattr__(self, "priors", dict(self.priors))

    @cached_property
    def _samples(self) -> Mapping[str, Sample]:
        return named_samples(self.sample)

    @property
    def _methods(self) -> tuple[str, ...]:
        return ("laplace", "nuts")

    @cached_property
    def _formulas(self) -> dict[str, Formula]:
        given = {"beta": self.formula, "gamma": self.shape_formula}
        return {k: Formula(text) for k, text in given.items() if k == "beta" or text is not None}

    @cached_property
    def _matrices(self) -> dict[str, Array]:
        """The covariates of the data, by the name of their coefficients, where there are any."""
        matrices = {key: formula.matrix(self.data) for key, formula in self._formulas.items()}
        return {key: matrix for key, matrix in matrices.items() if matrix.shape[1]}

    def _coefficients(self, key: str) -> list[str]:
        return [f"{key}[{name}]" for name in self._formulas[key].names]

    def _settings(self, rows: Any) -> list[Setting]:
        """The rows of a data frame, or of a dict of values or of columns."""
        if hasattr(rows, "items") and not hasattr(rows, "columns"):
            rows = {name: v if np.ndim(v) else [v] for name, v in rows.items()}
        elif not hasattr(rows, "columns"):
            example = {name: self.data.row(0)[name] for name in self.data}
            raise GompertzError(f"A regression predicts for a row of covariates: pass {example}.")
        table = Covariates(rows, list(self.data))
        matrices = {key: self._formulas[key].matrix(table) for key in self._matrices}
        settings = []
        for index in range(table.rows):
            row = table.row(index)
            text = ", ".join(f"{name}={label(value)}" for name, value in row.items())
            settings.append(setting := Setting(text or UNNAMED))
            setting.row, setting.covariates = row, {k: m[index] for k, m in matrices.items()}
        return settings

    def _group(self, group: Any) -> Setting:
        if isinstance(group, Setting):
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

    def _each(self, groups: Any) -> list[tuple[Any, str]]:
        if isinstance(groups, Setting):
            groups = [groups]
        if isinstance(groups, list | tuple):
            return list(enumerate(map(self._group, groups)))
        settings = self._settings(groups)
        labels = groups.index if hasattr(groups, "iterrows") else range(len(settings))
        return list(zip(labels, settings, strict=True))

    def _label(self, variable: str, group: str) -> str:
        return variable if group == UNNAMED else f"{variable}[{group}]"

    @cached_property
    def _members(self) -> dict[str, Mask]:
        """The rows of the data that have each setting, where there are few settings."""
        codes, left = self.data.codes(), np.ones(self.data.rows, bool)
        members: list[Mask] = []
        while left.any() and len(members) < _FEW_SETTINGS:
            members.append((codes == codes[left.argmax()]).all(axis=1))
            left &= ~members[-1]
        if left.any():
            return {}
        return {self._group(self.data.row(rows.argmax())): rows for rows in members}

    @property
    def _shown(self) -> list[str]:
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
        return [self._group(typical)]

    def _sample_of(self, group: str) -> Sample | None:
        if group not in self._members or not self.sample.counts[self._members[group]].any():
            return None
        return self.sample.take(self._members[group])


def _commonest(labels: Labels) -> int:
    """A row that has the commonest level."""
    return int(np.argmax(labels.codes == np.bincount(labels.codes).argmax()))
