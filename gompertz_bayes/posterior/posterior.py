"""`Posterior`: variables, summaries, draws and export, whichever engine computed them."""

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
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import About, Note, abridged
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.export.datatree import datatree
from gompertz_bayes.posterior.marginals.band import Band
from gompertz_bayes.posterior.marginals.marginal import (
    Marginal,
    PointMarginal,
    UndefinedMarginal,
    summary_frame,
    summary_table,
)
from gompertz_bayes.posterior.marginals.quantity import Derivation, Quantity
from gompertz_bayes.posterior.marginals.scales import POSITIVE
from gompertz_bayes.posterior.notes.cautions import Cautions
from gompertz_bayes.posterior.notes.of_fit import notes_on
from gompertz_bayes.posterior.predictions.joint_draws import table_of_draws
from gompertz_bayes.posterior.predictions.of_lives import CHARACTERISTIC_LIFE
from gompertz_bayes.posterior.predictions.of_model import ModelPredictions, independent_stream
from gompertz_bayes.posterior.predictions.time_ratios import missing_time_ratio
from gompertz_bayes.posterior.variables import (
    aliases_of,
    coordinates_of,
    log_time_ratio,
    quantity_of,
    scales_of,
    time_ratios_of,
    unknown_name,
)

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_MOST_ROWS_SHOWN = 30


class Posterior(ModelPredictions, Displayed):
    """The result of `gb.fit`: what the data and the priors say about a model.

    `post["R"]` is the `Marginal` of a variable, and `names` lists the variables. Predictions such
    as `survival` and `quantile` are marginals too, and are exact where the posterior is. Their
    `notes` say when they reach beyond the ages that were watched: a quantile or a mode when its 95%
    interval does, and a mean life when over 5% of units outlive those ages.

    Call `gb.fit` or `gb.load` to get one, and do not build it yourself.

    Args:
        likelihood: The model in the form that the engines use.
        method: The name of the engine.
        notes: The engine's warnings.

    Examples:
        >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
        >>> post.names
        ['shape', 'rate[strength]', 'rate[stress]', 'R']
        >>> print(f"{post['R'].mean:.3f}")
        0.447
    """

    def __init__(self, likelihood: Likelihood, method: str, notes: Sequence[str] = ()) -> None:
        self.likelihood, self._method = likelihood, method
        self.engine_notes = tuple(Note(note, About.ENGINE) for note in notes)
        self.sample_stats: Mapping[str, Array] = {}
        self._marginals: dict[str, Marginal] = {}

    @property
    def method(self) -> str:
        """The engine that computed the posterior, such as "exact" or "laplace"."""
        return self._method

    @property
    def pareto_k(self) -> float | None:
        """The Pareto k-hat of "laplace", which is reliable up to 0.7; None for other engines."""
        found = self.sample_stats.get("pareto_k")
        return None if found is None else float(found.flat[0])

    @property
    def engine_title(self) -> str:
        return self._method + ("" if self.pareto_k is None else f", k-hat {self.pareto_k:.2f}")

    @property
    def names(self) -> list[str]:
        """The names of the variables, which are the rows of `summary`."""
        return [*self._variables, *["R"] * self.model.terms.has_r]

    @property
    def notes(self) -> list[str]:
        """Warnings about this fit, such as few failures, an influential prior or poor sampling."""
        return list(self._notes)

    @cached_property
    def _notes(self) -> list[str]:
        of_variables = abridged([note for name in self for note in self[name]._own_notes])
        of_r = self["R"].remarks if "R" in self else []
        return list(
            dict.fromkeys(
                [*self.engine_notes, *notes_on(self, self._cautions), *of_r, *of_variables]
            )
        )

    @cached_property
    def _cautions(self) -> Cautions:
        return Cautions(self)

    def _cautions_on(self, answer: Marginal) -> list[str]:
        if isinstance(answer, PointMarginal | UndefinedMarginal):
            return []
        variable = self._variables.get(answer.name) or self._aliases.get(answer.name, (None,))[0]
        variable = variable or self._time_ratios.get(answer.name)
        return self._cautions.on(answer, variable, partial(self._under, answer))

    def _under(self, answer: Marginal, draws: Draws) -> Array:
        return answer.under(draws)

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
        if name in self._scales:
            return self._predict("scale", CHARACTERISTIC_LIFE, self._subject(self._scales[name]))
        if name in self._time_ratios:
            groups = (self._time_ratios[name].group,)
            missing = partial(missing_time_ratio, self.likelihood, groups)
            derivation = Derivation(self, groups, partial(log_time_ratio, self._time_ratios[name]))
            return self._sampled(Quantity(name, POSITIVE, missing, derivation=derivation))
        known = name in self._variables
        variable, other_scale = (self._variables[name], False) if known else self._aliases[name]
        quantity = quantity_of(self.likelihood, variable, other_scale)
        coordinates = partial(coordinates_of, variable, quantity.scale)
        quantity = replace(quantity, derivation=Derivation(self, (variable.group,), coordinates))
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

    @cached_property
    def _scales(self) -> dict[str, Member]:
        return scales_of(self.model)

    @cached_property
    def _time_ratios(self) -> dict[str, Variable]:
        return time_ratios_of(self.model, list(self._variables.values()))

    def __getstate__(self) -> dict[str, Any]:
        # Marginals hold closures, and are quick to make again.
        return vars(self) | {"_marginals": {}}

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __contains__(self, name: object) -> bool:
        if name == "R":
            return self.model.terms.has_r
        known = self._variables, self._aliases, self._scales, self._time_ratios
        return any(name in names for names in known)

    def summary(self, prob: float = 0.95) -> "pd.DataFrame":
        """A table of the estimate and the credible intervals of each variable.

        Args:
            prob: The probability that each interval holds.

        Returns:
            A DataFrame with a row for each variable. Its columns are `mean`, `sd`, `median`, the
                equal-tail interval (`eti_low`, `eti_high`) and the highest posterior density
                interval (`hpd_low`, `hpd_high`). If a mean comes from draws, `mcse` gives its Monte
                Carlo standard error.

        Examples:
            >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
            >>> print(f"{post.summary().loc['R', 'hpd_low']:.3f}")
            0.296
        """
        import pandas as pd

        return summary_frame([self[name] for name in self], pd.Index(self.names), prob)

    def predict(
        self, rows: Any = None, *, at: ArrayLike = (), quantiles: ArrayLike = (), prob: float = 0.95
    ) -> "pd.DataFrame":
        """A table of predictions for many rows of covariates, or many groups.

        Args:
            rows: For a regression, a data frame or a dict of columns. Otherwise a list of groups,
                by default all.
            at: Ages at which to predict survival and hazard.
            quantiles: Shares failed whose ages to predict, such as 0.1 for the B10 life.
            prob: The probability that each interval holds.

        Returns:
            A DataFrame indexed by (row, quantity, at), with the columns of `summary` and `note`.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/leukaemia.csv")))
            >>> table = post.predict(at=[10, 20], quantiles=[0.5])
            >>> print(f"{table.loc[('6-MP', 'survival', 10), 'median']:.2f}")
            0.82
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
        """Joint posterior draws of variables and predictions.

        Args:
            of: A marginal, a band or the name of a variable; a list of them; or a dict of them, by
                the name of their column. By default the variables of `summary`.
            size: How many. By default 4,000, or all that a sampled posterior holds.
            random_seed: A seed or a NumPy Generator.

        Returns:
            A DataFrame with a column for each quantity, and a row for each draw. A band has a
                column for each of its points, so that a row is one whole curve. In a dict, those
                are named as in "key(5)".

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.datasets.rats()))
            >>> draws = post.draws({"B10": post.quantile(0.1), "c": "shape"}, 500, random_seed=1)
            >>> list(draws), len(draws)
            (['B10', 'c'], 500)
            >>> list(post.draws(post.survival([50, 100]), 500, random_seed=1))
            ['survival(50)', 'survival(100)']
        """
        import pandas as pd

        given = self.names if of is None else [of] if isinstance(of, str | Marginal | Band) else of
        wanted = list(given.values()) if isinstance(given, Mapping) else given
        if not (
            isinstance(wanted, list | tuple)
            and wanted
            and all(isinstance(each, str | Marginal | Band) for each in wanted)
        ):
            raise GompertzError(
                'draws needs a dict or a list of marginals, bands or names, such as {"R": '
                'post["R"]}. For a number of draws of the variables, pass size=.'
            )
        answers = [self[each] if isinstance(each, str) else each for each in wanted]
        keys = list(given) if isinstance(given, Mapping) else None
        names, columns = table_of_draws(self, answers, keys, size, generator(random_seed))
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
        """The draws, the data and each unit's log-likelihood, in the form that ArviZ takes.

        **Comparing models.** `az.compare` pairs units by position, so the tree sorts them by what
        was seen of each, whatever the model. The coordinate `unit` is the place that each had in
        its samples, one group after another, and `.sortby("unit")` restores that order. Units with
        equal records are paired as they come. If only one model is grouped and many units of
        different groups tie, that can change `dse`, and nothing else: sort the rows by group before
        you fit the ungrouped model.

        **Censoring.** `constant_data["time"]` holds the event flags for `az.kaplan_meier`. That
        curve cannot allow for late entry, a cutoff, a background hazard, grouped data or counts
        (which become units, unless `log_likelihood=False` or in a saved file). There the variable
        holds the reason instead, and ArviZ stops with an `IndexError`: use `gb.plots.survival`.

        **Predictions.** `predictive=True` draws a new life for each unit, given its covariates and
        its entry, or new `deaths` for each band of a life table. Inspections are refused. If any
        unit was censored, the lives stop at the data's last time, and a warning says that only
        `az.plot_ppc_censored` allows for that. The other observed columns become coordinates, and
        `sample`, which names each unit's group, becomes `of_group`.

        **Prior draws.** Gompertz groups with `Normal` or `Gamma` priors have them. The default
        priors are improper or scaled to the data, so `prior=True` raises an error that says which.
        The dimension `group` becomes `groups`, since ArviZ's plot uses that name itself.

        Args:
            draws: Draws in each chain. An exact posterior makes 1,000 independent ones by default.
                A sampled one gives all its own, or the first so many.
            chains: How many chains: by default 4, or all that a sampled posterior has.
            random_seed: A seed or a NumPy Generator.
            log_likelihood: Whether to include a value for each unit and draw. By default it is left
                out only above 800 MB, with a warning.
            predictive: Add the group `posterior_predictive`.
            prior: Add the group `prior`.

        Returns:
            An `xarray.DataTree`. That of a sampler includes `sample_stats`.

        Examples:
            >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
            >>> post.to_datatree(random_seed=1)["posterior"]["R"].shape
            (4, 1000)
        """
        chains = None if chains is None else whole_number(chains, "chains")
        draws = None if draws is None else whole_number(draws, "draws")
        rng = generator(random_seed)
        joint = self.joint_draws(chains, draws, rng)
        kept = slice(joint.size[0]), slice(joint.size[1])
        stats = {name: values[kept] for name, values in self.sample_stats.items()}
        # Streams of their own, since the same seed may have made a sampled posterior's draws.
        streams = (independent_stream(rng) if wanted else None for wanted in (predictive, prior))
        return datatree(joint, self._method, stats, log_likelihood, *streams)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the data, model and draws to one netCDF file, which `gb.load` and ArviZ open.

        Args:
            path: The file to write, usually ending in ".nc".

        Examples:
            >>> gb.fit(gb.Lifetimes(gb.datasets.rats())).save("rats.nc")
            >>> gb.load("rats.nc").names
            ['shape', 'rate']
        """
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
        return title, *summary_table(self[name] for name in names[:_MOST_ROWS_SHOWN]), self.notes


def require_posterior(post: object) -> None:
    if not isinstance(post, Posterior):
        raise GompertzError(
            f"A posterior is needed, not a {type(post).__name__}. Pass the result of gb.fit(model)."
        )
