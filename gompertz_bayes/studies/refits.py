"""Repeats of a user's own study, from a truth at the centre of its posterior, each fitted anew."""

from dataclasses import dataclass

import numpy as np

from gompertz_bayes.checks.sensitivity import Question, answer_to
from gompertz_bayes.engines.table import engine_of, methods_for
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import Numerical, likelihood_of
from gompertz_bayes.model import Model
from gompertz_bayes.model.parameters import THETA
from gompertz_bayes.model.repeats import repeated_samples, unit_by_unit, with_samples
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal, PointMarginal
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.studies.batches import Records, Runner

# A refit needs only the rank of the truth among its draws, so it takes fewer than a fit does.
REFIT_DRAWS = 500
# Replicates are handed out in batches this small, so that the bar moves even for slow fits.
_BATCH = 10


def repeat_study(
    post: Posterior,
    question: Question,
    replicates: int,
    workers: int | None,
    rng: np.random.Generator,
) -> tuple[Marginal, Records]:
    """The posterior's own answer to the question, and what `Refits` finds in each repeat."""
    runner = Runner(workers, batch=_BATCH)
    if not isinstance(question, str) and not callable(question):
        raise GompertzError(
            "of= takes one question: a variable's name, or a function of a posterior."
        )
    answer, truth = answer_to(question, post), true_parameters(post, replicates, rng)
    _require_a_fixed_meaning(answer, post)
    pooled = post.model.terms.spread is not None
    truths = answer.under(truth if pooled else truth.first(1, 1)).ravel()
    scale = answer.quantity.scale
    if not ((scale.lower < truths) & (truths < scale.upper)).any():
        raise GompertzError(
            f"At the centre of the posterior {answer.name} is {truths[0]:g}, an end of its range, "
            "so an interval cannot miss it on both sides. Check another quantity, such as survival "
            "at an age within the data."
        )
    model, parameters = unit_by_unit(post.model), {k: v[:, 0] for k, v in truth.parameters.items()}
    if model.terms.excess:
        raise GompertzError(
            "Coverage cannot be checked with a background hazard. The data give it only at each "
            "unit's last time, so deaths from other causes cannot be simulated."
        )
    # A design that cannot be simulated at all is refused here, and not counted as failed refits.
    repeated_samples(model, {key: each[:, 0] for key, each in parameters.items()}, rng)
    method, seed = methods_for(likelihood_of(model))[0], int(rng.integers(2**63))
    job = Refits(model, method, question, parameters, np.resize(truths, replicates), seed)
    return answer, runner([(job, replicates)])[0]


def _require_a_fixed_meaning(answer: Marginal, post: Posterior) -> None:
    """Refuse a quantity that has no interval, or that means something else in each repeat."""
    if answer.derivation.posterior is not post:
        raise GompertzError("The function in of= must ask the posterior that it is given.")
    if isinstance(answer, PointMarginal):
        raise GompertzError(f"{answer.name} has only one possible value, so it has no interval.")
    if answer.derivation.counted:
        raise GompertzError(
            "Each repeat of the study leaves other units running, so a count of further failures "
            "has no one truth. Check the survival that it rests on."
        )
    if answer.derivation.other_fits:
        raise GompertzError(
            f"{answer.name} also rests on the data of another fit, which the repeats would not "
            "draw anew. Fit both samples in one model, or give the stress as a known distribution."
        )
    model = post.model
    shapes_differ = "gamma" in model.terms.matrices and model.family.ratio_under(True) is None
    if shapes_differ and answer.name in post and not answer.name.startswith(("shape", "gamma")):
        raise GompertzError(
            f"Under this shape formula {answer.name} belongs to a typical age of failure, which "
            "differs from one repeat to the next. Check a prediction instead."
        )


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
