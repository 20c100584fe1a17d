"""What a careful statistician would point out about a model beyond conjugacy."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtrc

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.life_table import LifeTable
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates, collinear
from gompertz_bayes.model.extended import Pooled
from gompertz_bayes.model.parameters import variables_of
from gompertz_bayes.posterior.marginals.marginal import PointMarginal
from gompertz_bayes.posterior.notes import FEW_FAILURES, abridged, falling_note

if TYPE_CHECKING:
    from gompertz_bayes.posterior.general import GeneralStructure
    from gompertz_bayes.posterior.posterior import Posterior

# A prior matters to a coefficient whose sd it leaves above this share of its own, or whose mean it
# moves by this share of the sd.
_NOTABLE_WIDTH, _NOTABLE_PULL = 0.45, 0.5
_FEW_GROUPS = 5
# Where the top of the 95% interval is this many medians, a few draws decide the mean.
_SKEWED = 30.0
_TINY_RATE = 1e-150
# Pearson's test needs bands with this many expected deaths.
_ENOUGH_DEATHS, _LEVEL = 5.0, 1e-3


def general_notes(structure: "GeneralStructure", post: "Posterior") -> list[str]:
    of_shapes = []
    for shape in (post[each.name] for each in variables_of(post.model) if each.key == "shape"):
        if isinstance(shape, PointMarginal):
            of_shapes.append("The shape is taken as known, so intervals hold only if it is right.")
        elif structure.one_shape_each:
            of_shapes += falling_note(shape)
    return [
        *_of_life_tables(structure.coordinates, post),
        *abridged(of_shapes),
        *_of_coefficients(structure.coordinates, post),
        *_of_rates(structure, post),
    ]


def _of_life_tables(own: Coordinates, post: "Posterior") -> Iterator[str]:
    draws = post._draw(None, None, np.random.default_rng(0))
    draws, scores = draws.first(1, 100), []
    for group, sample in post.model._samples.items():
        if isinstance(sample, LifeTable):
            bands = sample.records
            law = draws.row_laws(group, np.arange(len(bands)))
            expected = bands.exposure * np.median(
                law.hazard(bands.last[:, None, None]), axis=(1, 2)
            )
            used = expected >= _ENOUGH_DEATHS
            scores += ((bands.events - expected)[used] ** 2 / expected[used]).tolist()
    # No degrees of freedom are taken off, so the test errs towards silence.
    if len(scores) > own.size and chdtrc(len(scores), sum(scores)) < _LEVEL:
        yield (
            f"The deaths stray from the fit by more than chance allows (chi-squared "
            f"{sum(scores):,.0f} in {len(scores):,} bands), so intervals are too short. Try "
            "another law, or a narrower range of ages."
        )


def _of_coefficients(own: Coordinates, post: "Posterior") -> Iterator[str]:
    tied, loose = collinear(own), []
    if tied:
        yield (
            f"The covariates of {listed(tied)} are constant or collinear, so only the prior "
            "tells their effects apart. Predictions for rows like the data's are sound."
        )
    for name, key, index, _ in variables_of(own.model):
        if key in own.scales and name not in tied:
            at, scale = own.part[key].start + index, own.scales[key][index]
            width = post[name].sd * scale * own.inverse_sd[at]
            distance = abs(post[name].mean * scale - own.mean[at]) * own.inverse_sd[at]
            if width > _NOTABLE_WIDTH or width * distance > _NOTABLE_PULL:
                loose.append(name)
    if loose:
        yield (
            f"The prior matters to {listed(loose)}, as it does where a level has no failures "
            "(separation) or covariates are nearly collinear. Try another prior_scale."
        )


def _of_rates(structure: "GeneralStructure", post: "Posterior") -> Iterator[str]:
    failures, pooled = structure.bounds.failures, isinstance(post.model, Pooled)
    if pooled and len(post.model._samples) < _FEW_GROUPS:
        yield f"With under {_FEW_GROUPS} groups, the spread rests much on its prior."
    if (failures.sum() if pooled else failures.min()) < FEW_FAILURES:
        yield f"A rate rests on fewer than {FEW_FAILURES} failures, so the priors matter."
    rates = [post[each.name] for each in variables_of(post.model) if each.key == "log_rate"]
    if tiny := [rate.name for rate in rates if rate.median < _TINY_RATE]:
        yield f'The rate at age 0 is so small that it may show as 0. Look up "log_{tiny[0]}".'
    elif skewed := [rate.name for rate in rates if rate.ppf(0.975) > _SKEWED * rate.median]:
        yield (
            f"The posterior of {listed(skewed, 5)} is so skewed that draws give only a rough mean "
            "and sd. Use the median."
        )
