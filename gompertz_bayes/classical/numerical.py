"""Maximum likelihood by Newton's method, for the models that have no one-dimensional profile."""

import math
from functools import partial
from itertools import compress

import numpy as np

from gompertz_bayes.arguments import listed
from gompertz_bayes.classical.results import Estimate, MaximumLikelihood
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.likelihood import Numerical
from gompertz_bayes.likelihood.conjugate.groups import NoMaximumError
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.surface import Surface
from gompertz_bayes.model import Model
from gompertz_bayes.model.parameters import law_of, variables_of
from gompertz_bayes.numerics.newton import Peak
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import logit_reliability
from gompertz_bayes.posterior.marginals.scales import POSITIVE, PROBABILITY, REAL, Scale
from gompertz_bayes.priors import Flat, Jeffreys

# The step of the central differences behind the standard errors, in standard errors.
_STEP = 1e-3
# Coordinates are of order 1, so a standard error above _SUSPECT may mean that one is heading for
# infinity. It is, if a move of one standard error, which should lower the log-likelihood by 0.5,
# lowers it by less than _FLAT.
_SUSPECT, _FLAT = 10.0, 0.05
# At the coordinate _ABSENT a constant, a variance or a spread is 0 to every digit. It is put there
# unless freeing it adds _NO_GAIN to the log-likelihood, which is 0.01 standard errors from 0.
_ABSENT, _NO_GAIN = -200.0, 5e-5
_AT_ZERO = {"log_spread": "the groups are alike", "log_scatter": "deaths are Poisson"}
_POOLED = (
    "The groups' rates are integrated out, so they and R have no estimates here: use gb.fit. "
    'law(group) has the group\'s most probable rate, and law("(new)") the typical one.'
)


def numerical_mle(model: Model) -> MaximumLikelihood:
    likelihood = Numerical(_without_priors(model))
    own = likelihood.coordinates
    if tied := own.collinear:
        raise _no_maximum(f"the covariates of {listed(tied)} are constant or collinear")
    pooled, failures = model.terms.spread is not None, own.rows.group_failures
    if not (failures.any() if pooled else failures.all()):
        raise NoMaximumError(
            "The likelihood has no single maximum: "
            f"{'a group' if own.rows.groups > 1 else 'the sample'} has no failure. With a known "
            "shape, gb.fit gives a lower bound on the survival of a Gompertz or Weibull group."
        )
    surface = likelihood.first_surface()
    peak, absent = _peak(surface)
    moves = _STEP * np.hstack([np.zeros((own.size, 1)), peak.root, -peak.root])
    near = own.parameters(peak.point[:, None] + moves)
    meanings = dict.fromkeys(filter(None, map(likelihood.meaning, variables_of(model))))
    estimates, notes = [], [*[_POOLED] * pooled, *meanings]
    for each in variables_of(model):
        if pooled and each.key in model.family.per_group:
            continue
        if (each.key.replace("typical_", ""), each.index * (not model.common_shape)) in absent:
            estimates.append(Estimate(each.name, -math.inf, {0: math.nan}, POSITIVE))
            where = _AT_ZERO.get(each.key, "the law is Gompertz")
            notes.append(
                f"{each.name} is 0, where {where}. At that edge it has no standard error, and the "
                "others take it as known."
            )
        else:
            link = POSITIVE if each.logged else REAL
            estimates.append(_estimate(each.name, near[each.key][each.index], link))
    if model.terms.has_r and not pooled:
        laws = (law_of(model, near, group) for group in SIDES)
        estimates.append(_estimate("R", logit_reliability(*laws).clip(-750, 750), PROBABILITY))
    best = {key: values[:, 0] for key, values in near.items()}
    if "gamma" not in best and (best["shape"] < 0).any():
        notes.append("A shape is negative: the hazard falls, and some units never fail.")
    count, fitted = own.size - len(surface.ignored), partial(law_of, model, best)
    return MaximumLikelihood(model, estimates, peak.value, count, fitted, notes)


def _without_priors(model: Model) -> Model:
    """A prior would limit the range of the shape. Known shapes are kept."""
    if not model.plain:
        return model
    given = {group: model.shape_of(group) for group in model.terms.samples}
    shapes = {group: each if isinstance(each, float) else Flat() for group, each in given.items()}
    shape = next(iter(shapes.values())) if model.common_shape else shapes
    return model.changed(shape=shape, rate=Jeffreys())


def _estimate(name: str, values: Array, link: Scale) -> Estimate:
    """From the value at the maximum, and then at a step each way along each axis."""
    ahead, behind = np.split(values[1:], 2)
    return Estimate(name, values[0], dict(enumerate((ahead - behind) / (2 * _STEP))), link)


def _peak(surface: Surface) -> tuple[Peak, list[tuple[str, int]]]:
    """The maximum, and the key and the block of each parameter that is 0 there."""
    own = surface.coordinates
    peak = surface.peak(False, own.start())
    held: list[int] = []
    for at in own.vanishing:
        start = own.start()
        start[[*held, at]] = _ABSENT
        plain = surface.peak(False, start, [*held, at])
        if plain.value > peak.value - _NO_GAIN:
            peak, held = plain, [*held, at]
    covariance = peak.root @ peak.root.T
    errors, endless = np.sqrt(np.diag(covariance)), []
    for at in np.flatnonzero(errors > _SUSPECT).tolist():
        probes = peak.point[:, None] + np.outer(covariance[at] / errors[at], [-1, 1])
        if surface.log_likelihood(probes).max() > peak.value - _FLAT:
            endless.append(int(at))
    if endless or not peak.converged:
        raise _no_maximum(
            _runaway(own, peak, endless or np.flatnonzero(errors > _SUSPECT).tolist())
        )
    return peak, [own.vanishing[at] for at in held]


def _runaway(own: Coordinates, peak: Peak, endless: list[int]) -> str:
    names: list[str] = []
    for key, basis in own.bases.items():
        at, sizes = own.part[key], np.linalg.norm(basis.axes, axis=1)
        errors = np.linalg.norm(basis.axes @ peak.root[at], axis=1) / sizes
        if set(endless) & set(range(at.start, at.stop)):
            names += compress(
                own.model.terms.coefficients(key), errors > max(errors.max() / 100, 1)
            )
    if names:
        return (
            f"it rises for ever along {listed(names)}, as it does where a level has no failures "
            "(separation)"
        )
    if not own.model.terms.ordinary:
        return (
            "it keeps rising towards an edge, as it does where a cutoff or a background hazard "
            "leaves room for a rate of 0"
        )
    return "it keeps rising towards an edge of the parameters' range"


def _no_maximum(cause: str) -> NoMaximumError:
    return NoMaximumError(
        f"The likelihood has no single maximum: {cause}. Simplify the model, or use gb.fit, "
        "whose priors settle it."
    )
