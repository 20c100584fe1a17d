"""The prior on the coordinates of a model with no closed form.

With p coefficients and a share q of lives failed, the default is a product of four factors:

- Jeffreys' prior on the coefficients, as its slope at the posterior's mode (see `firth`).
- What Jeffreys' rule adds to the level under censoring: p(1 − q)/2 failures.
- exprel(−shape·τ)^(2 + pq), for the mean time at risk τ of the failures. At q = 1 and a large
  shape that is the right Haar prior, which gives exact coverage.
- A wide normal law about 0, which keeps the posterior proper. It is stretched to twice the size of
  the mode wherever it would be narrower, so that it cannot overrule the data.

Two of them depend on the mode, so `Surface.mode` revises the prior until the two agree.
"""

from copy import copy

import numpy as np
from scipy.special import expit, log_expit

from gompertz_bayes.distribution.log_time import ENDLESS
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.firth import expected_failures, firth_slope
from gompertz_bayes.likelihood.numerical.scales import Failures
from gompertz_bayes.model.families.family import LEVEL_SD
from gompertz_bayes.model.parameters import Parameters
from gompertz_bayes.numerics.special import exp, log_exprel, log_exprel_derivatives
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.priors import Gamma, Matching, Normal

# The least sd of the wide normal laws on a shape and on effects, in their coordinates.
WIDE = 10.0
# Among like units, a Gompertz shape times the sd of the ages at failure is at most this.
_GUMBEL_SD = np.pi / np.sqrt(6)
_STEP = 1e-5


class Prior:
    """A coordinate θ whose value is v has the density

        exp(−(inverse_sd·(v − mean))²/2 + alpha·θ − beta·v),

    times the factors below. The normal law of pooled levels is left to `PooledSurface`.

    Attributes:
        tilt: Firth's slope, along the `tilted` coordinates: those in `firth`, then the shape's.
        shares: Where it is not 0, expit(shares·θ) is uniform. At 1, θ is the log odds of a share.
        recorded: The power of a factor expit(θ), on the levels of records with a cutoff.
        times, powers: Each row gives a factor exprel(−times·v)^power, of a shape.
        rate_alpha, rate_log_beta: Of each group's gamma prior on its rate.
        survival_power: The posterior raises each row's survival to this power. At r/(r + m) that
            moves the level as m failures more than the r that were seen would.
        matched: Whether the default on the shape is `Matching`.
        firth: The coordinates of "beta" that have the default prior.
    """

    def __init__(self, own: Coordinates) -> None:
        self.coordinates, model, terms = own, own.model, own.model.terms
        self.mean, self.inverse_sd, self.alpha, self.beta, self.recorded = np.zeros((5, own.size))
        self.alpha[own.positive] = 1.0
        self.shares = np.zeros(own.size)
        self.times, self.powers = np.zeros((0, own.size)), np.zeros(0)
        rates = [model.rate_of(group) for group in terms.names]
        self.rate_alpha = np.array([getattr(rate, "alpha", 0.0) for rate in rates])
        self.rate_log_beta = np.array(
            [np.log(r.beta) if isinstance(r, Gamma) else -np.inf for r in rates]
        )
        self.matched = model.plain or self._flat_in_logs_is_proper()
        # The coordinates of each wide normal law, and their inverse sds before any stretching.
        self._wide: list[tuple[Index, Array]] = []
        # The coordinate, τ and power of each Haar factor that enters only by its slope at the mode.
        self.by_tangent: list[tuple[int, float, float]] = []
        self._on_coefficients()
        for at, block in enumerate(own.free, own.part["shape"].start):
            self._on_shape(at, block)
        self._on_levels_and_extras()

    def _flat_in_logs_is_proper(self) -> bool:
        """Whether groups under a law of log time can take `Matching`.

        It needs more failures that are known to lie after age 0 than there are groups. Units that
        were found failed at their only inspection are not among those, and get the general rule.
        """
        own, terms, rows = self.coordinates, self.coordinates.model.terms, self.coordinates.rows
        if not (own.model.family.clock.logarithmic and terms.free and terms.ordinary):
            return False
        after_0 = np.bincount(own.block_of, rows.total(rows.failures_after_0))
        return after_0.sum() == rows.failures or bool((after_0 > np.bincount(own.block_of)).all())

    def _add_wide(self, at: Index, sds: Array | float) -> None:
        self.inverse_sd[at] = 1 / sds
        self._wide.append((at, self.inverse_sd[at]))

    def _on_coefficients(self) -> None:
        own, model, rows = self.coordinates, self.coordinates.model, self.coordinates.rows
        self.firth = self.tilted = np.zeros(0, np.intp)
        for key, basis in own.bases.items():
            at, names = np.arange(own.size)[own.part[key]], model.terms.coefficients(key)
            for index, name in enumerate(names):
                if given := model.priors.get(name):
                    axis = basis.axes[index, index]
                    self.mean[at[index]] = given.mu / axis
                    self.inverse_sd[at[index]] = axis / given.sigma
            rest = np.array([name not in model.priors for name in names])
            if model.prior_scale is not None:
                self.inverse_sd[at[rest]] = 1 / model.prior_scale
            elif rest.any():
                self._add_wide(at[rest], WIDE / basis.reach[rest])
                if key == "beta":
                    self.firth = at[rest]
                    self.tilted = np.append(self.firth, np.arange(own.size)[own.part["shape"]])
        # The share of the gap to Firth's slope that a revision closes. For groups this one lands on
        # it at once, since it allows for the half failures that then join the weights.
        self._stride = rows.failures / (rows.failures + (len(self.firth) + 1) / 2)
        self.tilt, self._gap = np.zeros((2, len(self.tilted)))
        self._rank = min(len(self.firth), own.bases["beta"].rank) if len(self.firth) else 0
        self.survival_power = 1.0
        if (
            len(self.firth)
            and model.terms.ordinary
            and rows.failures
            and not rows.records.band.any()
        ):
            more = self._rank * (1 - rows.share_failed) / 2
            self.survival_power = rows.failures / (rows.failures + more)

    def _on_shape(self, at: int, block: int) -> None:
        own = self.coordinates
        prior, unit = own.shapes[block], own.units[block]
        if isinstance(prior, Normal):
            self.mean[at], self.inverse_sd[at] = prior.mu * unit, 1 / (prior.sigma * unit)
        elif isinstance(prior, Gamma):
            self.alpha[at], self.beta[at] = prior.alpha, prior.beta / unit
        elif isinstance(prior, Matching) or (prior is None and self.matched):
            # One factor for all failures, and one for those of each group.
            counts, lived, group = self._times_at_risk(block)
            sums, sizes = np.bincount(group, counts * lived), np.bincount(group, counts)
            if sizes.any():
                each = sums[sizes > 0] / sizes[sizes > 0]
                self._add_factors(at, np.append(sums.sum() / sizes.sum(), each) / unit, 1.0)
        elif prior is None:
            self._add_wide(np.array([at]), WIDE)
            # A cutoff leaves no location-scale law, on which Haar's factor rests.
            if own.model.terms.ordinary or (own.model.terms.excess and own.model.family.rising):
                self._add_haar_factor(at, block)
            if own.model.family.accelerated and self._rank:
                # The rule is for effects in units of the law's scale, shape × beta. Their Jacobian
                # is a power of the shape, and exprel(−shape·τ) is 1/shape for an endless τ.
                self._add_factors(at, np.array([ENDLESS]), -self._rank)

    def _times_at_risk(self, block: int) -> tuple[Array, Array, Index]:
        """For each row of a block: its failures, how long they were at risk, and its group."""
        own, clock = self.coordinates, self.coordinates.model.family.clock
        members = own.rows.of_block(block)
        table, group = own.rows.records[members], own.rows.group[members]
        counts, ages, _ = Failures.of(table)
        group = group - group[0]
        samples = own.rows.episodes if own.model.terms.common_shape else [own.rows.episodes[block]]
        entry = np.concatenate([each.first_entries(clock) for each in samples])
        if table.band.any():
            # The lives of a life table come under watch at its first age.
            starts = group.searchsorted(np.arange(group[-1] + 1))
            entry = np.where(table.band > 0, np.minimum.reduceat(entry, starts)[group], entry)
        return counts, clock.read(ages) - entry, group

    def _add_haar_factor(self, at: int, block: int) -> None:
        """Each fitted effect makes units look more alike than they are, and the shape too large.

        Effects on log life count only under the default prior, since a given one is on a location
        already. The power stays 2 below the failures after age 0, so that they outweigh it.
        """
        own = self.coordinates
        family, terms = own.model.family, own.model.terms
        rows, members = own.rows, own.rows.of_block(block)
        effects = len(terms.blocks[block]) - 1 if terms.spread is None else 0
        if "beta" in own.bases:
            effects += self._rank if family.accelerated else own.bases["beta"].rank
        # A shape formula on a law whose shape may be 0 adds shapes, and not logs of them.
        shapes_add = "gamma" in own.bases and not family.rising
        power = 2 + effects * rows.share_failed + (own.bases["gamma"].rank if shapes_add else 0)
        if (power := min(power, rows.failures_after_0[members].sum() - 2)) <= 0:
            return
        counts, lived, _ = self._times_at_risk(block)
        mean_time = counts @ lived / counts.sum() / own.units[block]
        if terms.excess:
            # Other causes could explain every failure, so the likelihood stays above 0 as the shape
            # falls to 0. The factor would then make the posterior improper, and its tangent cannot.
            self.by_tangent.append((at, mean_time, power))
            return
        if not shapes_add:
            self._add_factors(at, np.array([mean_time]), power)
            return
        # Shapes differ, so each eighth of the failures has a factor of its own shape and time.
        failed = np.flatnonzero(counts)
        _, which = np.unique(lived[failed], return_inverse=True)
        each = np.bincount(which, counts[failed])
        eighth = (8 * (each.cumsum() - each / 2) / each.sum()).astype(int)[which]
        weights = (eighth == np.unique(eighth)[:, None]) * counts[failed]
        sizes = weights.sum(axis=1)
        weights *= lived[failed] / sizes[:, None]
        self._add_factors(at, weights.sum(axis=1) / own.units[block], power * sizes / sizes.sum())
        self.times[:, own.part["gamma"]] = weights @ own.bases["gamma"].scores.T[failed]

    def _add_factors(self, at: int, times: Array, powers: Array | float) -> None:
        column = np.arange(self.coordinates.size) == at
        self.times = np.vstack([self.times, np.outer(times, column)])
        self.powers = np.append(self.powers, np.broadcast_to(powers, len(times)))

    def _on_levels_and_extras(self) -> None:
        own, model = self.coordinates, self.coordinates.model
        pooled = model.terms.spread is not None
        sd = LEVEL_SD if pooled else model.family.level_sd
        if not sd and not own.rows.from_birth.all():
            sd = model.family.late_level_sd
        self.levels = own.part["typical" if pooled else "level"]
        if "level" not in model.priors:
            if sd:
                self._add_wide(np.arange(own.size)[self.levels], sd)
            # expit(level) stands for the chance of being recorded. Jeffreys' prior on a small
            # chance is its square root, in the log odds.
            self.recorded[self.levels] = own.rows.records.cutoff.any() / 2
        places = {"level": self.levels}
        for name in (extra.name for extra in model.family.extras if extra.prior is None):
            places[name], self.shares[own.part[name]] = own.part[name], name not in model.priors
        for name, at in places.items():
            if given := model.priors.get(name):
                self.mean[at], self.inverse_sd[at] = given.mu, 1 / given.sigma
        for name, prior in model.extra_priors.items():
            self.alpha[own.part[name]], self.beta[own.part[name]] = prior.alpha, prior.beta

    @property
    def follows_mode(self) -> bool:
        return bool(self._wide)

    def revised(self, mode: Array) -> "Prior":
        """The prior that this mode of the posterior calls for."""
        own, found = self.coordinates, copy(self)
        values = own.values(mode[:, None])
        sizes = np.abs(values[:, 0])
        sizes[self.firth] *= max(self._pace(values).item(), 1.0)
        found.inverse_sd = self.inverse_sd.copy()
        for at, inverse_sd in self._wide:
            found.inverse_sd[at] = inverse_sd / max(2 * np.linalg.norm(sizes[at] * inverse_sd), 1)
        found.beta = self.beta.copy()
        for shape, time, power in self.by_tangent:
            found.beta[shape] = power * time * log_exprel_derivatives(-time * values[shape, 0])[0]
        if self.shares.any():
            # Where covariates spread the ages at failure, a share's log odds spread as much.
            shapes = own.centred(mode[:, None])["shape"][: len(own.units), 0] * own.units
            found.shares = np.zeros(own.size)
            found.shares[self.shares > 0] = 1 / np.maximum(shapes / _GUMBEL_SD, 1.0)
        if len(self.firth):
            found._gap = found._firth_slope(mode) - self.tilt
            # A gap that changes its direction shows that the last step went too far.
            found._stride = self._stride / (2 if found._gap @ self._gap < 0 else 1)
            found.tilt = self.tilt + found._stride * found._gap
        return found

    def _firth_slope(self, mode: Array) -> Array:
        own, family = self.coordinates, self.coordinates.model.family
        table, values = own.rows.records[:, None], own.values(mode[:, None])
        # The mode, and a step from it along the shape's value that keeps the effects as they are.
        theta, at = mode[:, None].repeat(1 + len(own.free), axis=1), own.part["shape"]
        theta[at, 1:] += np.where(own.positive[at], np.log1p(_STEP / abs(values[at])), _STEP)
        theta[self.firth] *= self._pace(values) / self._pace(own.values(theta))
        of_rows = own.of_rows(theta, own.rows.group, own.scores)
        with np.errstate(all="ignore"):
            found = expected_failures(table, family.law(of_rows)).T
            weights = by_predictor = found[0]
            if not (family.proportional and own.rows.exact):
                step = _STEP * own.effect_unit / self._pace(values)
                moved = family.law(family.shifted(of_rows, {"beta": step}))
                by_predictor = (expected_failures(table, moved)[:, 0] - weights) / _STEP
            scores = own.bases["beta"].scores[self.firth - own.part["beta"].start] / own.effect_unit
            precision = np.diag(self.inverse_sd[self.firth] ** 2)
            return firth_slope(
                scores, weights, by_predictor, (found[1:] - weights) / _STEP, precision
            )

    def _pace(self, values: Array) -> Array:
        """What turns a coordinate of "beta" into an effect on the law's standard variable."""
        own = self.coordinates
        if not own.model.family.accelerated:
            return np.ones(1)
        return values[own.part["shape"].start] if own.free else own.known[:1] * own.units[0]

    def _of_effects(self, values: Array) -> Array:
        """The log of the factor with the `tilt`.

        Effects on log life count in units of the law's scale. They have the wide normal law in
        those units too, or the tilt could outgrow it.
        """
        effects = values[self.firth] * self._pace(values)
        total = self.tilt @ np.concatenate([effects, values[self.coordinates.part["shape"]]])
        if self.coordinates.model.family.accelerated:
            total -= self.inverse_sd[self.firth] ** 2 @ effects**2 / 2
        return total

    def _squares(self, values: Array) -> Array:
        return ((values - self.mean[:, None]) * self.inverse_sd[:, None]) ** 2

    def log_density(self, theta: Array) -> Array:
        """All but the factor in `survival_power`."""
        values = self.coordinates.values(theta)
        total = self.alpha @ theta - self.beta @ values - self._squares(values).sum(axis=0) / 2
        total += self.powers @ log_exprel(-self.times @ values)
        if len(self.firth):
            total += self._of_effects(values)
        if self.rate_alpha.any():
            total += self._of_rates(self.coordinates.parameters(theta)).sum(axis=0)
        if self.recorded.any():
            total += self.recorded @ log_expit(theta)
        if self.shares.any():
            odds = self._log_odds(theta)
            total += (log_expit(odds) + log_expit(-odds)).sum(axis=0)
        return total

    def _log_odds(self, theta: Array) -> Array:
        return (self.shares[:, None] * theta)[self.shares > 0]

    def _of_rates(self, parameters: Parameters) -> Array:
        log_rate = parameters["log_rate"]
        return self.rate_alpha[:, None] * log_rate - exp(self.rate_log_beta[:, None] + log_rate)

    def by_name(self, theta: Array, informative: bool) -> dict[str, Array]:
        """The log density of each prior, on its parameter's own scale: `Likelihood.log_prior`."""
        own = self.coordinates
        terms, values = own.model.terms, own.values(theta)
        each = (self.alpha - own.positive)[:, None] * theta - self.beta[:, None] * values
        each += self.recorded[:, None] * log_expit(theta) - self._squares(values) / 2
        if len(self.firth):
            each[self.firth[0]] += self._of_effects(values)
        if informative:
            # A uniform prior has no power to vary. A normal one of its mean and sd stands in.
            each[self.shares > 0] = -6 * (expit(self._log_odds(theta)) - 0.5) ** 2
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
