"""The questions that every posterior answers, whichever engine computed it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.arguments import generator, listed, whole_number
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.display import Displayed, Rows
from gompertz_bayes.errors import GompertzError, UnknownNameError
from gompertz_bayes.likelihood import Likelihood
from gompertz_bayes.model.parameters import Variable, variables_of
from gompertz_bayes.note import About, Note, abridged
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.posterior.arithmetic import posterior_of
from gompertz_bayes.posterior.datatree import datatree
from gompertz_bayes.posterior.marginals.marginal import (
    Marginal,
    PointMarginal,
    summary_cells,
    summary_frame,
)
from gompertz_bayes.posterior.marginals.quantity import Formula
from gompertz_bayes.posterior.notes import notes_on
from gompertz_bayes.posterior.questions import Questions, _offshoot
from gompertz_bayes.posterior.variables import aliases_of, coordinates_of, quantity_of, unknown_name

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_MOST_ROWS_SHOWN = 30


class Posterior(Questions, Displayed):
    """The result of `gb.fit`. `post["R"]` is the `Marginal` of a variable.

    Where a method takes `group`, it may be left out if the model has only one.
    """

    def __init__(self, likelihood: Likelihood, method: str, notes: Sequence[str] = ()) -> None:
        self.likelihood, self._method = likelihood, method
        self.engine_notes = tuple(Note(note, About.ENGINE) for note in notes)
        self.sample_stats: Mapping[str, Array] = {}
        self._marginals: dict[str, Marginal] = {}

    @property
    def method(self) -> str:
        """The engine that computed the posterior."""
        return self._method

    @property
    def pareto_k(self) -> float | None:
        """The k-hat of the "laplace" engine, which is reliable up to 0.7. None for the others."""
        found = self.sample_stats.get("pareto_k")
        return None if found is None else float(found.flat[0])

    @property
    def engine_title(self) -> str:
        return self._method + ("" if self.pareto_k is None else f", k-hat {self.pareto_k:.2f}")

    @property
    def names(self) -> list[str]:
        """The variables of `summary`."""
        return [*self._variables, *["R"] * self.model.terms.has_r]

    @property
    def notes(self) -> list[str]:
        """What a careful statistician would point out."""
        return list(self._notes)

    @cached_property
    def _notes(self) -> list[str]:
        of_variables = abridged([note for name in self for note in self[name].notes])
        return [*self.engine_notes, *notes_on(self), *of_variables]

    def __getitem__(self, name: str) -> Marginal:
        if name not in self._marginals:
            if name not in self:
                raise UnknownNameError(
                    f"There is no {name!r}. The names are {listed(self.names)}."
                    + unknown_name(self.model, name)
                )
            self._marginals[name] = self._marginal_of(name)
        return self._marginals[name]

    def _marginal_of(self, name: str) -> Marginal:
        if name == "R":
            return self._reliability(name, *SIDES)
        known = name in self._variables
        variable, other_scale = (self._variables[name], False) if known else self._aliases[name]
        quantity = quantity_of(self.likelihood, variable, other_scale)
        coordinates = partial(coordinates_of, variable, quantity.scale)
        quantity = replace(quantity, formula=Formula(self, (variable.group,), coordinates))
        fixed = self.likelihood.fixed_shape(variable.group) if variable.key == "shape" else None
        return (
            self._parameter(quantity, variable) if fixed is None else PointMarginal(quantity, fixed)
        )

    @cached_property
    def _variables(self) -> dict[str, Variable]:
        return {each.name: each for each in variables_of(self.model)}

    @cached_property
    def _aliases(self) -> dict[str, tuple[Variable, bool]]:
        return aliases_of(self.model, list(self._variables.values()))

    def __getstate__(self) -> dict[str, Any]:
        # Marginals hold closures, and are quick to make again.
        return vars(self) | {"_marginals": {}}

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __contains__(self, name: object) -> bool:
        if name == "R":
            return self.model.terms.has_r
        return name in self._variables or name in self._aliases

    def summary(self, prob: float = 0.95) -> "pd.DataFrame":
        """The mean, sd, median, and equal-tail and HPD intervals of each variable.

        A column `mcse` gives the Monte Carlo error of the mean, where there is any.
        """
        import pandas as pd

        return summary_frame([self[name] for name in self], pd.Index(self.names), prob)

    def predict(
        self, rows: Any = None, *, at: ArrayLike = (), quantiles: ArrayLike = (), prob: float = 0.95
    ) -> "pd.DataFrame":
        """Predictions for many rows of covariates, or many groups, with the columns of `summary`.

        Args:
            rows: For a regression, a data frame or a dict of columns. Otherwise a list of groups,
                by default all.
            at: Ages at which to predict survival and hazard.
            quantiles: Shares failed, whose ages to predict.
            prob: The level of the intervals.

        Returns:
            A table indexed by (row, quantity, at), with a last column for the notes on each.
        """
        import pandas as pd

        asked = {"survival": at, "hazard": at, "quantile": quantiles}
        found = [
            ((label, quantity, point), marginal)
            for label, group in self.model.terms.each(rows)
            for quantity, points in asked.items()
            for band in [getattr(self, quantity)(np.atleast_1d(points), group)]
            for point, marginal in zip(band.at.tolist(), band, strict=True)
        ]
        if not found:
            raise GompertzError("There is nothing to predict. Give rows, and at= or quantiles=.")
        keys, marginals = zip(*found, strict=True)
        index = pd.MultiIndex.from_tuples(keys, names=["row", "quantity", "at"])
        notes = [" ".join(marginal.notes) for marginal in marginals]
        return summary_frame(marginals, index, prob).assign(note=notes)

    def draws(
        self, of: Any = None, size: int | None = None, random_seed: Seed = None
    ) -> "pd.DataFrame":
        """Joint posterior draws: a column for each quantity, and a row for each draw.

        Args:
            of: A dict of marginals or names of variables, by the name of their column; or a list
                of them. By default the variables of `summary`.
            size: How many. By default 4,000, or all that a sampled posterior holds.
            random_seed: A seed or a NumPy Generator.
        """
        import pandas as pd

        given = self.names if of is None else [of] if isinstance(of, str | Marginal) else of
        wanted = list(given.values()) if isinstance(given, Mapping) else given
        if not (
            isinstance(wanted, list | tuple)
            and wanted
            and all(isinstance(each, str | Marginal) for each in wanted)
        ):
            raise GompertzError(
                'draws needs a dict or a list of marginals or names, such as {"R": post["R"]}. '
                "For a number of draws of the variables, pass size=."
            )
        marginals = [self[each] if isinstance(each, str) else each for each in wanted]
        if posterior_of(marginals) is not self:
            raise GompertzError(f"{marginals[0].name} comes from another posterior. Ask that one.")
        joint = self._some_draws(size, generator(random_seed))
        names = list(given) if isinstance(given, Mapping) else [each.name for each in marginals]
        columns = np.column_stack([each.under(joint).ravel() for each in marginals])
        return pd.DataFrame(columns, columns=names).rename_axis("draw")

    def to_datatree(
        self,
        draws: int | None = None,
        chains: int | None = None,
        random_seed: Seed = None,
        *,
        log_likelihood: bool | None = None,
        predictive: bool = False,
        prior: bool = False,
    ) -> "xr.DataTree":
        """Draws, observed data and pointwise log-likelihood, for any ArviZ function.

        An exact posterior makes independent draws, 4 chains of 1,000 by default. A sampled one
        gives its own, or the first `draws` of its first `chains`. The log-likelihood has a value
        for each unit and draw; by default it is left out, with a warning, above 800 MB.

        `predictive` adds the group posterior_predictive. `prior` adds draws from the prior, or
        says why there are none.
        """
        chains = None if chains is None else whole_number(chains, "chains")
        draws = None if draws is None else whole_number(draws, "draws")
        rng = generator(random_seed)
        joint = self.joint_draws(chains, draws, rng)
        kept = slice(joint.size[0]), slice(joint.size[1])
        stats = {name: values[kept] for name, values in self.sample_stats.items()}
        # Streams of their own, since the same seed may have made a sampled posterior's draws.
        streams = (_offshoot(rng) if wanted else None for wanted in (predictive, prior))
        return datatree(joint, self._method, stats, log_likelihood, *streams)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the data, model and draws to one netCDF file, which `gb.load` and ArviZ open."""
        from gompertz_bayes.storage import save

        save(self, path)

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        samples = self.model.terms.samples.values()
        counted = all(s.known_units is not None for s in samples)
        units = f"{sum(s.units for s in samples):,} units, " if counted else ""
        title = (
            f"{self.model.title} posterior ({self.engine_title}): "
            f"{units}{sum(s.failures for s in samples):,} failed"
        )
        names = self.names
        if len(names) > _MOST_ROWS_SHOWN:
            title += f". The first {_MOST_ROWS_SHOWN} of {len(names):,} rows; summary() has all."
        return title, *summary_cells(self[name] for name in names[:_MOST_ROWS_SHOWN]), self.notes


def require_posterior(post: Any) -> None:
    if not isinstance(post, Posterior):
        raise GompertzError(
            f"A posterior is needed, not a {type(post).__name__}. Pass the result of gb.fit(model)."
        )
