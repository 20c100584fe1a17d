"""The questions that every posterior answers, whichever engine computed it."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.arguments import (
    generator,
    listed,
    whole_number,
)
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.posterior.datatree import datatree
from gompertz_bayes.posterior.display import Displayed, Rows
from gompertz_bayes.posterior.marginal import (
    Marginal,
    summary_cells,
    summary_frame,
)
from gompertz_bayes.posterior.notes import abridged
from gompertz_bayes.posterior.questions import Questions
from gompertz_bayes.posterior.structure import Structure

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_MOST_ROWS_SHOWN = 30


class UnknownNameError(GompertzError, KeyError):
    """A name that the result does not have."""

    __str__ = GompertzError.__str__


class Posterior(Questions, Displayed):
    """The result of `gb.fit`. `post["R"]` is the `Marginal` of a variable.

    Where a method takes `group`, it may be left out if the model has only one.
    """

    def __init__(self, structure: Structure, method: str, notes: Sequence[str] = ()) -> None:
        self._structure, self._method, self._engine_notes = structure, method, tuple(notes)
        self._marginals: dict[str, Marginal] = {}
        self._sample_stats: Mapping[str, Array] = {}

    @property
    def method(self) -> str:
        """The engine that computed the posterior."""
        return self._method

    @property
    def names(self) -> list[str]:
        """The variables of `summary`."""
        return list(self._structure.variables)

    @property
    def notes(self) -> list[str]:
        """What a careful statistician would point out."""
        return list(self._notes)

    @cached_property
    def _notes(self) -> list[str]:
        of_variables = abridged([note for name in self for note in self[name].notes])
        return [*self._engine_notes, *self._structure.notes(self), *of_variables]

    def __getitem__(self, name: str) -> Marginal:
        if name not in self._marginals:
            if name not in self:
                raise UnknownNameError(f"There is no {name!r}. The names are {listed(self.names)}.")
            recipe = self._structure.variables.get(name) or self._structure.aliases[name]
            self._marginals[name] = recipe(self)
        return self._marginals[name]

    def __getstate__(self) -> dict[str, Any]:
        # Marginals hold closures, and are quick to make again.
        return vars(self) | {"_marginals": {}}

    def __iter__(self) -> Iterator[str]:
        return iter(self._structure.variables)

    def __contains__(self, name: object) -> bool:
        return name in self._structure.variables or name in self._structure.aliases

    def summary(self, prob: float = 0.95) -> "pd.DataFrame":
        """The mean, sd, median, and equal-tail and HPD intervals of each variable.

        A column `mcse` gives the Monte Carlo error of the mean, where there is any.
        """
        import pandas as pd

        return summary_frame([self[name] for name in self], pd.Index(self.names), prob)

    def to_datatree(
        self,
        draws: int | None = None,
        chains: int | None = None,
        random_seed: Seed = None,
        *,
        log_likelihood: bool | None = None,
    ) -> "xr.DataTree":
        """Draws, observed data and pointwise log-likelihood, for any ArviZ function.

        An exact posterior makes independent draws, 4 chains of 1,000 by default. A sampled one
        gives its own, or the first `draws` of its first `chains`. The log-likelihood has a value
        for each unit and draw; by default it is left out, with a warning, above 800 MB.
        """
        chains = None if chains is None else whole_number(chains, "chains")
        draws = None if draws is None else whole_number(draws, "draws")
        joint = self._draw(chains, draws, generator(random_seed))
        kept = slice(joint.size[0]), slice(joint.size[1])
        stats = {name: values[kept] for name, values in self._sample_stats.items()}
        return datatree(joint, self._method, stats, log_likelihood)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the data, model and draws to one netCDF file, which `gb.load` and ArviZ open."""
        from gompertz_bayes.storage import save

        save(self, path)

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        samples = self.model._samples.values()
        units, failures = sum(s.units for s in samples), sum(s.failures for s in samples)
        title = (
            f"{type(self.model).__name__} posterior ({self._method}): "
            f"{units:,} units, {failures:,} failed"
        )
        names = self.names
        if len(names) > _MOST_ROWS_SHOWN:
            title += f". The first {_MOST_ROWS_SHOWN} of {len(names):,} rows; summary() has all."
        return title, *summary_cells(self[name] for name in names[:_MOST_ROWS_SHOWN]), self.notes
