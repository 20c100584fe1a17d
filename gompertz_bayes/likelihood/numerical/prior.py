"""The prior on the coordinates of a model with no closed form, with its defaults worked out."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import expit, log_expit

from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.scales import DataScales, Failures
from gompertz_bayes.model.parameters import Parameters
from gompertz_bayes.numerics.special import exp, log_exprel
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.priors import Flat, Gamma, Matching, Normal

# The prior sd of pooled groups' typical level, where units differ little.
_TYPICAL_SD = 3.0
# The share of units that failed, to this power, is how much an effect counts. Found by simulation.
_CENSORING_POWER = 0.75
# Cutoffs make all low rates look alike, and a prior that is even in the log gives them too much
# weight. expit(level) stands for the chance of being recorded. Its power was found by simulation.
_RECORDED_POWER = 0.5
_FLAT_IN_LOGS = "a prior that is flat on its log, and on each location in log time"


class Prior:
    """A coordinate θ whose value is v has the density

        exp(−(inverse_sd·(v − mean))²/2 + alpha·θ − beta·v),

    but that the normal factor of the coefficients "beta" is on `narrowing @ θ`. The normal law of
    pooled levels is left to `PooledSurface`.

    Attributes:
        shares: The coordinates that are the log odds of a uniform share.
        recorded: The power of a factor expit(θ), on the levels of records with a cutoff.
        times, powers: Each row gives a further factor exprel(−times·v)^power, of a shape.
        rate_alpha, rate_log_beta: Of each group's gamma prior on its rate.
        weights: A last factor, written as a power of each row's likelihood.
    """

    def __init__(self, own: Coordinates) -> None:
        self._own, model = own, own.model
        self.mean, self.inverse_sd, self.alpha, self.beta, self.recorded = np.zeros((5, own.size))
        self.alpha[own.positive] = 1.0
        self.shares = np.zeros(own.size, bool)
        self.times, self.powers = np.zeros((0, own.size)), np.zeros(0)
        rates = [model.rate_of(group) for group in model.terms.names]
        self.rate_alpha = np.array([getattr(rate, "alpha", 0.0) for rate in rates])
        self.rate_log_beta = np.array(
            [np.log(r.beta) if isinstance(r, Gamma) else -np.inf for r in rates]
        )
        # The effects that are fitted beside a block's first level. Pooled ones do not count.
        unpooled = len(model.terms.blocks[0]) - 1 if model.terms.spread is None else 0
        # Nor do those on log life, which are already locations.
        on_hazard = "beta" in own.bases and not model.family.accelerated
        self._effects = (own.bases["beta"].rank if on_hazard else 0) + unpooled
        # In log time, `Matching` is flat on the log of the shape and on each group's location.
        in_logs = model.family.clock.logarithmic and model.terms.free and model.terms.ordinary
        self._matched = model.plain or in_logs
        # Covariates that explain most of the ages at failure have large effects, which need room.
        self.effect_sd = (model.prior_scale or 1.0) * max(own.rows.scales[0].contrast / 2, 1.0)
        for at, block in enumerate(own.free, own.part["shape"].start):
            self._on_shape(at, block)
        self._on_levels_and_extras()
        self._on_coefficients()
        # Each effect raises the expected failures at the posterior's typical point, so the level
        # sinks to make up for it. That is a bias only so far as units are censored: Jeffreys'
        # rule then gives the factor (their chance to survive)^(−effects/failures).
        default = all(shape is None for shape in own.shapes) and not self._matched
        default &= model.terms.ordinary
        records, failures = own.rows.records, max(own.rows.failures, 1.0)
        running = failures / (failures + self._effects * default)
        self.weights = np.where(
            (Failures.of(records).counts == 0) & (records.band == 0), running, 1.0
        )

    def _on_shape(self, at: int, block: int) -> None:
        own, family = self._own, self._own.model.family
        prior, scales, unit = own.shapes[block], own.rows.scales[block], own.units[block]
        if isinstance(prior, Normal):
            self.mean[at], self.inverse_sd[at] = prior.mu * unit, 1 / (prior.sigma * unit)
        elif isinstance(prior, Gamma):
            self.alpha[at], self.beta[at] = prior.alpha, prior.beta / unit
        elif isinstance(prior, Matching) or (prior is None and self._matched):
            self._add_factors(at, np.array(scales.times_at_risk) / unit, 1.0)
        elif prior is None:
            self.inverse_sd[at] = 1 / family.shape_sd
            # The failures outweigh this factor only if the law must have given them.
            if own.rows.failures > 2 and own.model.terms.ordinary:
                self._count_effects(at, scales)

    def _count_effects(self, at: int, scales: DataScales) -> None:
        """As `Matching` counts groups, the default prior on a shape counts the effects.

        Each one that is fitted makes the units look more alike than they are, and so the shape
        larger. Censored units lessen that. The power stays below the failures, which outweigh it.
        """
        own, rising = self._own, self._own.model.family.rising
        shapes = 1 + (own.bases["gamma"].rank if "gamma" in own.bases else 0)
        power = own.model.family.shape_power * shapes + self._effects
        power = min(power * scales.failed**_CENSORING_POWER, own.rows.failures - 2)
        if not power:
            return
        if shapes == 1 or rising:
            self._add_factors(at, np.array(scales.times_at_risk[:1]) / scales.unit, power)
            return
        # Shapes differ, so each eighth of the failures has a factor of its own shape and time.
        table, (counts, ages, _) = own.rows.records, Failures.of(own.rows.records)
        lived, which = np.unique((ages - table.entry)[counts > 0], return_inverse=True)
        each = np.bincount(which, counts[counts > 0])
        eighth = (8 * (each.cumsum() - each / 2) / each.sum()).astype(int)[which]
        members = (eighth == np.unique(eighth)[:, None]) * counts[counts > 0]
        sizes, scores = members.sum(axis=1), own.bases["gamma"].scores(own.rows.covariates["gamma"])
        members *= lived[which] / sizes[:, None]
        self._add_factors(at, members.sum(axis=1) / scales.unit, power * sizes / sizes.sum())
        self.times[:, own.part["gamma"]] = members @ scores.T[counts > 0]

    def _add_factors(self, at: int, times: Array, powers: Array | float) -> None:
        self.times = np.vstack([self.times, np.outer(times, np.arange(self._own.size) == at)])
        self.powers = np.append(self.powers, np.broadcast_to(powers, len(times)))

    def _on_levels_and_extras(self) -> None:
        own, model = self._own, self._own.model
        pooled = model.terms.spread is not None
        self.level_sd = _TYPICAL_SD if pooled else model.family.level_sd
        if not self.level_sd and not own.rows.from_birth.all():
            self.level_sd = model.family.late_level_sd
        levels = own.part["typical" if pooled else "level"]
        if self.level_sd:
            self.level_sd *= own.rows.scales[0].contrast
            self.inverse_sd[levels] = 1 / self.level_sd
        if own.rows.records.cutoff.any() and "level" not in model.priors:
            self.recorded[levels] = _RECORDED_POWER
        places = {"level": levels}
        for name in (extra.name for extra in model.family.extras if extra.prior is None):
            places[name], self.shares[own.part[name]] = own.part[name], name not in model.priors
        for name, at in places.items():
            if given := model.priors.get(name):
                self.mean[at], self.inverse_sd[at] = given.mu, 1 / given.sigma
        for name, prior in model.extra_priors.items():
            self.alpha[own.part[name]], self.beta[own.part[name]] = prior.alpha, prior.beta

    def _on_coefficients(self) -> None:
        own, model = self._own, self._own.model
        for key, basis in own.bases.items():
            self.inverse_sd[own.part[key]] = 1 / self.effect_sd
            for index, name in enumerate(model.terms.coefficients(key)):
                if given := model.priors.get(name):
                    at, axis = own.part[key].start + index, basis.axes[index, index]
                    self.mean[at], self.inverse_sd[at] = given.mu / axis, axis / given.sigma
        self.narrowing = np.eye(len(model.terms.columns.get("beta", ())))
        if len(own.bases) == 2 and not model.family.clock.logarithmic:
            # beta acts at age 0, so it needs room to undo what gamma has done by the origin.
            x, z = (each.scores(own.rows.covariates[key]) for key, each in own.bases.items())
            counts, reach = own.rows.records.counts, own.origins[0]
            reach /= own.units[0] if model.family.rising else 1.0
            shared = reach * (x * counts) @ z.T / counts.sum()
            shared[[name in model.priors for name in model.terms.coefficients("beta")]] = 0.0
            self.narrowing = np.linalg.inv(np.linalg.cholesky(self.narrowing + shared @ shared.T))

    def deviates(self, values: Array) -> Array:
        """How many sds each value lies from the mean of its normal factor."""
        gaps, at = values - self.mean[:, None], self._own.part["beta"]
        gaps[at] = self.narrowing @ gaps[at]
        return gaps * self.inverse_sd[:, None]

    def log_density(self, theta: Array) -> Array:
        """Without the factor in `weights`."""
        values = self._own.values(theta)
        total = (
            self.alpha @ theta - self.beta @ values - (self.deviates(values) ** 2).sum(axis=0) / 2
        )
        total += self.powers @ log_exprel(-self.times @ values)
        if self.rate_alpha.any():
            total += self._of_rates(self._own.parameters(theta)).sum(axis=0)
        if self.recorded.any():
            total += self.recorded @ log_expit(theta)
        if self.shares.any():
            total += (log_expit(theta[self.shares]) + log_expit(-theta[self.shares])).sum(axis=0)
        return total

    def _of_rates(self, parameters: Parameters) -> Array:
        log_rate = parameters["log_rate"]
        return self.rate_alpha[:, None] * log_rate - exp(self.rate_log_beta[:, None] + log_rate)

    def by_name(self, theta: Array, informative: bool) -> dict[str, Array]:
        """The log density of each prior, on its parameter's own scale: `Likelihood.log_prior`."""
        own, terms, values = self._own, self._own.model.terms, self._own.values(theta)
        each = (self.alpha - own.positive)[:, None] * theta - self.beta[:, None] * values
        each += self.recorded[:, None] * log_expit(theta) - self.deviates(values) ** 2 / 2
        if informative:
            # A uniform prior has no power to vary. A normal one of its mean and sd stands in.
            each[self.shares] = -6 * (expit(theta[self.shares]) - 0.5) ** 2
        else:
            each[own.part["shape"]][:1] += self.powers @ log_exprel(-self.times @ values)
        found = {
            name.replace("typical", "level"): each[at].sum(axis=0)
            for name, at in own.part.items()
            if each[at].any()
        }
        if self.rate_alpha.any():
            of_rates = zip(terms.names, self._of_rates(own.parameters(theta)), strict=True)
            found |= {terms.label("rate", group): x for group, x in of_rates if x.any()}
        return found

    def described(self) -> dict[str, Any]:
        """What each prior is on, in words, and the prior, for a model that is not plain."""
        own, model, family = self._own, self._own.model, self._own.model.family
        blocks = [names[0] for names in model.terms.blocks]

        def by_block(priors: list[Any]) -> Any:
            return priors[0] if len(priors) == 1 else dict(zip(blocks, priors, strict=True))

        defaults = (
            _FLAT_IN_LOGS if self._matched else Normal(0, family.shape_sd / unit)
            for unit in own.units
        )
        shapes = [d if s is None else s for s, d in zip(own.shapes, defaults, strict=True)]
        cut = family.rising and shapes != [_FLAT_IN_LOGS] * len(shapes)
        found, clock = {"shape, if above 0," if cut else "shape": by_block(shapes)}, family.clock
        if len(self.powers) and not self._matched:
            found["shape also"] = (
                f"the prior factor exprel(−shape × τ)^{self.powers.sum() / len(own.free):.3g}, for "
                f"the mean {'log ' * clock.logarithmic}time at risk τ of the failures"
            )
        ages = ", ".join(f"{clock.time_at(origin):.6g}" for origin in own.origins[:8])
        level = model.priors.get("level", Normal(0, self.level_sd) if self.level_sd else None)
        name = f"{'typical ' * (model.terms.spread is not None)}{family.level_name} at age {ages}"
        found[name] = (
            Flat()
            if level is None
            else by_block([Normal(crude + level.mu, level.sigma) for crude in own.log_crude_rates])
        )
        if self.recorded.any():
            found["same also"] = (
                f"the prior factor expit(x)^{_RECORDED_POWER}, for its excess x over that mean"
            )
        for name, key, prior in family.extras:
            if prior is None:
                share = f"{key.removeprefix('log_')}'s {name} of that hazard"
                given = model.priors.get(name)
                found[f"log odds of the {share}" if given else share] = given or Flat()
        if own.bases:
            found["effect of one sd along any direction of the covariates"] = Normal(
                0, self.effect_sd * (own.units[0] if family.accelerated else 1.0)
            )
        if "gamma" in own.bases and not clock.logarithmic:
            found["effect on the shape"] = (
                f"that prior for a unit of time of {own.units[0]:.6g}, and beta a wider one"
            )
        if self.weights.min() < 1:
            found["survival of each censored unit"] = (
                f"a prior power of {self.weights.min() - 1:.3g}"
            )
        given = {f"coefficient {k}": v for k, v in model.priors.items() if "[" in k}
        return found | given | model.extra_priors

    def alternatives(self) -> Mapping[str, list[Any]]:
        """For each prior, a narrower one and a wider one."""
        own, model, found = self._own, self._own.model, {}

        def varied(prior: Any) -> list[Any]:
            if isinstance(prior, Gamma):
                return [Gamma(prior.alpha, prior.beta * k) for k in (3, 1 / 3)]
            return [Normal(prior.mu, float(f"{prior.sigma * k:.2g}")) for k in (1 / 3, 3)]

        if model.shape is None or isinstance(model.shape, Normal):
            found["shape"] = varied(
                model.shape or Normal(0, model.family.shape_sd / own.units.min())
            )
        if own.bases:
            found["prior_scale"] = [
                float(f"{(model.prior_scale or 1) * k:.2g}") for k in (1 / 3, 3)
            ]
        priors = {"level": Normal(0, self.level_sd)} if self.level_sd else {}
        priors |= {e.name: Normal(0, 1.8) for e in model.family.extras} | dict(model.priors)
        return found | {
            name: varied(prior) for name, prior in (priors | model.extra_priors).items()
        }
