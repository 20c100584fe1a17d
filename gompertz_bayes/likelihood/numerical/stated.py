"""The prior of a model with no closed form, as a report states it and as a user may vary it."""

from collections.abc import Mapping
from typing import Any

from gompertz_bayes.likelihood.numerical.prior import WIDE, Prior
from gompertz_bayes.priors import Flat, Gamma, Normal

_FLAT_IN_LOGS = "a prior that is flat on its log, and on each location in log time"
# The normal priors that are tried in place of the default on coefficients are a third of this
# `prior_scale`, and three times it.
_USUAL_SCALE = 2.5


def described(prior: Prior) -> dict[str, Any]:
    """What each prior is on, in words, and the prior, for a model that is not plain."""
    model = prior.coordinates.model
    given = {f"coefficient {k}": v for k, v in model.priors.items() if "[" in k}
    return _of_shapes(prior) | _of_levels(prior) | _of_effects(prior) | given | model.extra_priors


def _by_block(prior: Prior, priors: list[Any]) -> Any:
    blocks = [names[0] for names in prior.coordinates.model.terms.blocks]
    return priors[0] if len(priors) == 1 else dict(zip(blocks, priors, strict=True))


def _default_on_shape(prior: Prior, block: int) -> Normal:
    own = prior.coordinates
    at = own.part["shape"].start + own.free.index(block)
    return Normal(0, 1 / (prior.inverse_sd[at] or 1 / WIDE) / own.units[block])


def _of_shapes(prior: Prior) -> dict[str, Any]:
    own, family = prior.coordinates, prior.coordinates.model.family
    shapes: list[object] = list(own.shapes)
    for block in (block for block, given in enumerate(shapes) if given is None):
        shapes[block] = _FLAT_IN_LOGS if prior.matched else _default_on_shape(prior, block)
    cut = family.rising and shapes != [_FLAT_IN_LOGS] * len(shapes)
    found = {"shape, if above 0," if cut else "shape": _by_block(prior, shapes)}
    tangents = sum(power for *_, power in prior.by_tangent)
    if (power := prior.powers[prior.powers > 0].sum() + tangents) and not prior.matched:
        found["shape also"] = (
            f"the factor exprel(−shape × τ)^{power / len(own.free):.3g} of the right Haar prior, "
            f"where τ is the failures' mean {'log ' * family.clock.logarithmic}time at risk and "
            "exprel(x) = (eˣ − 1)/x"
        ) + ", with the factor's log linearised at the posterior mode" * bool(tangents)
    return found


def _of_levels(prior: Prior) -> dict[str, Any]:
    own, model, family = prior.coordinates, prior.coordinates.model, prior.coordinates.model.family
    ages = ", ".join(f"{family.clock.time_at(origin):.6g}" for origin in own.origins)
    name = f"{'typical ' * (model.terms.spread is not None)}{family.level_name} at age {ages}"
    found: dict[str, Any] = {name: Flat()}
    if level := _on_level(prior):
        each = [Normal(crude + level.mu, level.sigma) for crude in own.log_crude_rates]
        found[name] = _by_block(prior, each)
    if prior.recorded.any():
        found[f"{family.level_name} also"] = (
            "Jeffreys' factor for a small chance of being recorded, 1/√(1 + e⁻ˣ), where x is its "
            "excess over that mean"
        )
    if prior.survival_power < 1:
        found["model as a whole also"] = (
            f"a prior factor for censoring: each unit's survival to the power "
            f"{prior.survival_power - 1:.3g}, which offsets the fall in the hazard that fitted "
            "effects bring"
        )
    for name, key, default in family.extras:
        if default is None:
            share = f"{key.removeprefix('log_')}'s {name} of that hazard"
            given = model.priors.get(name)
            if (scale := 1 / (prior.shares[own.part[name]].min() or 1.0)) > 1:
                given = f"a logistic prior with mean 0 and scale {scale:.3g}"
            found[f"log odds of the {share}" if given else share] = given or Flat()
    return found


def _on_level(prior: Prior) -> Normal | None:
    at = prior.levels.start
    return Normal(prior.mean[at], 1 / prior.inverse_sd[at]) if prior.inverse_sd[at] else None


def _of_effects(prior: Prior) -> dict[str, Any]:
    own, scale = prior.coordinates, prior.coordinates.model.prior_scale
    found: dict[str, Any] = {}
    if own.bases and scale is not None:
        found["effect of one sd along any direction of the covariates"] = Normal(
            0, scale * own.effect_unit
        )
        if "gamma" in own.bases and not own.model.family.rising:
            found["effect on the shape"] = f"that prior for a unit of time of {own.units[0]:.6g}"
    if len(prior.firth):
        found["coefficients"] = (
            "Jeffreys' prior (Firth, 1993), linearised at the posterior mode, times a "
            f"normal law about 0 that gave the effect on the most extreme row of covariates an sd "
            f"of about {WIDE:g}, or twice the effect's own size if that was more"
        )
    if "gamma" in own.bases and scale is None:
        found["effects on the shape"] = "a normal prior about 0 of that width"
    return found


def alternatives(prior: Prior) -> Mapping[str, list[Any]]:
    """For each prior, a narrower one and a wider one."""
    own, model, found = prior.coordinates, prior.coordinates.model, {}

    def varied(given: Any) -> list[Any]:
        if isinstance(given, Gamma):
            return [Gamma(given.alpha, given.beta * k) for k in (3, 1 / 3)]
        return [Normal(given.mu, float(f"{given.sigma * k:.2g}")) for k in (1 / 3, 3)]

    if model.shape is None or isinstance(model.shape, Normal):
        found["shape"] = varied(model.shape or _default_on_shape(prior, int(own.units.argmin())))
    if own.bases:
        scale = model.prior_scale or _USUAL_SCALE
        found["prior_scale"] = [float(f"{scale * k:.2g}") for k in (1 / 3, 3)]
    priors: dict[str, Any] = {"level": level} if (level := _on_level(prior)) else {}
    priors |= {e.name: Normal(0, 1.8) for e in model.family.extras} | dict(model.priors)
    return found | {name: varied(each) for name, each in (priors | model.extra_priors).items()}
