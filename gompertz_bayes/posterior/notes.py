"""What a careful statistician would point out about a Gompertz posterior."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from gompertz_bayes.arguments import listed
from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.model import GompertzModel
from gompertz_bayes.priors import EmpiricalBayes, Gamma

if TYPE_CHECKING:
    from gompertz_bayes.posterior.marginals.marginal import Marginal
    from gompertz_bayes.posterior.posterior import Posterior

FEW_FAILURES = 5
# The chance of a falling hazard at which it starts to show in a 95% interval.
NOTABLE = 0.025
# Floats lose digits near e^−708.
_SMALLEST_LOG = -690.0
_MOST_OF_A_KIND = 5


def gompertz_notes(model: GompertzModel, blocks: Sequence[Block], post: "Posterior") -> list[str]:
    of_shapes = [note for block in blocks for note in _of_shape(block, post)]
    return [*abridged(of_shapes), *_of_rates(model, blocks, post)]


def abridged(notes: Sequence[str]) -> list[str]:
    """Notes that may come once for each of thousands of groups, cut to a readable number."""
    notes = list(dict.fromkeys(notes))
    if len(notes) <= _MOST_OF_A_KIND + 1:
        return notes
    more = len(notes) - _MOST_OF_A_KIND
    return [*notes[:_MOST_OF_A_KIND], f"There are {more:,} more notes like these for other groups."]


def _of_shape(block: Block, post: "Posterior") -> Iterator[str]:
    if block.plugged_in:
        yield (
            "The shape is plugged in at its maximum-likelihood estimate. Its uncertainty is "
            "ignored, so intervals are too short. Give it a prior to count that in."
        )
    elif block.prior is None:
        yield "The shape is taken as known, so intervals hold only if that value is right."
    elif isinstance(block.prior, Gamma) and block.prior.alpha < 1:
        yield (
            f"The prior {block.prior} gives the shape an infinite density at 0. Its HPD interval "
            "is the shortest single interval, which may leave that spike out."
        )
    elif not block.positive:
        yield from falling_note(post[block.label])


def falling_note(shape: "Marginal") -> Iterator[str]:
    if (falling := shape.cdf(0.0)) > NOTABLE:
        chance = f"{falling:.0%}" if falling < 0.995 else "over 99%"
        yield (
            f"The hazard may be falling: {shape.name} is negative with probability {chance}. "
            "Then some units never fail, and the mean life is infinite."
        )


def _of_rates(model: GompertzModel, blocks: Sequence[Block], post: "Posterior") -> Iterator[str]:
    none, few, heavy, tiny = [], [], [], []
    for block in blocks:
        shape = post[block.label].median
        for name, rate in block.rates.items():
            log_exposure = float(rate.group.exposure.log(shape))
            if rate.group.failures == 0:
                none.append(name)
            elif rate.group.failures < FEW_FAILURES:
                few.append(name)
            outweighs = rate.alpha > rate.group.failures or rate.log_beta > log_exposure
            if rate.group.failures and outweighs:
                heavy.append(name)
            if math.log(rate.a) - float(rate.log_b(shape)) < _SMALLEST_LOG / 2:
                tiny.append(name)

    def where(names: Sequence[str]) -> str:
        if len(model._samples) == 1:
            return "the sample"
        return f"group{'s' if len(names) > 1 else ''} {listed(names, _MOST_OF_A_KIND)}"

    if none:
        yield f"There is no failure in {where(none)}: how low the rate may be rests on its prior."
    if few:
        yield (
            f"There are fewer than {FEW_FAILURES} failures in {where(few)}, so the priors "
            "matter. Try others."
        )
    if heavy:
        yield (
            f"The prior on the rate outweighs the data in {where(heavy)}. Check that it is in "
            "the data's unit of time."
        )
    if tiny:
        yield (
            f"The rate at age 0 is so small in {where(tiny)} that its values may show as 0. Look "
            f'up "{model._label("log_rate", tiny[0])}" for its log. Other results are not affected.'
        )
    if any(isinstance(model._rate_of(name), EmpiricalBayes) for name in model._samples):
        yield "EmpiricalBayes() takes its prior from the data, so intervals are too short." + (
            " With a free shape they can be far too short: a prior on the rate at age 0 also "
            "holds the shape, the more so the older the units. Prefer Jeffreys()."
            if any(block.prior is not None for block in blocks)
            else ""
        )
