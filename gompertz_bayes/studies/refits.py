"""Repeats of a user's own study, from a truth at the centre of its posterior, each fitted anew."""

from dataclasses import dataclass

import numpy as np

from gompertz_bayes.checks.sensitivity import Question, answer_to
from gompertz_bayes.engines.table import engine_of
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import Numerical, likelihood_of
from gompertz_bayes.model import Model
from gompertz_bayes.model.parameters import THETA
from gompertz_bayes.model.repeats import repeated_samples, with_samples
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.studies.batches import Records

# A refit needs only the rank of the truth among its draws, so it takes fewer than a fit does.
REFIT_DRAWS = 500


def true_parameters(post: Posterior, count: int, rng: np.random.Generator) -> Draws:
    """The truth of each of `count` replicates, as one chain of draws.

    It is the centre of the posterior. Pooled groups are drawn anew from their normal law in each
    replicate, because their estimates are drawn together and would scatter too little.
    """
    draws, likelihood = post.joint_draws(None, None, rng), post.likelihood
    if not isinstance(likelihood, Numerical):
        # A mean keeps to the line along which the shape and a log rate trade off.
        means = {
            key: each.mean(axis=(1, 2), keepdims=True) for key, each in draws.parameters.items()
        }
        return Draws(likelihood, {key: each.repeat(count, axis=2) for key, each in means.items()})
    theta = np.median(draws.parameters[THETA], axis=(1, 2), keepdims=True).repeat(count, axis=2)
    if post.model.terms.spread is not None:
        part = likelihood.coordinates.part
        scores = rng.standard_normal(theta[part["level"]].shape)
        theta[part["level"]] = theta[part["typical"]] + np.exp(theta[part["spread"]]) * scores
    return Draws.at(likelihood, theta)


@dataclass(frozen=True)
class Refits:
    """A job for a `Runner`. Each replicate has its own random numbers, whichever worker runs it.

    Attributes:
        method: The engine.
        parameters: The true parameters, with a last axis for the replicates.
        truths: The true value of the quantity in each replicate.
    """

    model: Model
    method: str
    question: Question
    parameters: dict[str, Array]
    truths: Array
    seed: int

    def __call__(self, replicates: range) -> Records:
        """For each replicate: `below`, the posterior probability of a value below the truth.

        It is NaN if the refit was refused, and `refusal` says why. `drawn` is whether it comes from
        draws, and `rough` whether the engine doubted them.
        """
        columns = zip(*map(self._outcome, replicates), strict=True)
        return dict(
            zip(("below", "drawn", "rough", "refusal"), map(np.array, columns), strict=True)
        )

    def _outcome(self, replicate: int) -> tuple[float, bool, bool, str]:
        rng = np.random.default_rng([self.seed, replicate])
        parameters = {key: each[:, replicate] for key, each in self.parameters.items()}
        sizes = {"draws": REFIT_DRAWS} | ({} if self.method == "exact" else {"chains": 1})
        try:
            samples = repeated_samples(self.model, parameters, rng)
            likelihood = likelihood_of(with_samples(self.model, samples))
            likelihood.require_proper()
            post = engine_of(self.method)(likelihood, random_seed=rng, **sizes)
            answer = answer_to(self.question, post)
        except GompertzError as error:
            return np.nan, False, False, str(error)
        if np.isnan(below := float(answer.cdf(self.truths[replicate]))):
            return np.nan, False, False, answer.shortfall
        if drawn := isinstance(answer, DrawsMarginal):
            # The truth's rank among n draws is even over n + 1 places if the posterior is right.
            below = (below * answer.values.size + rng.random()) / (answer.values.size + 1)
        return below, drawn, bool(post.engine_notes), ""
