"""R against a stress from outside the model: a known distribution, or another fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from gompertz_bayes.data.axis import common_axis
from gompertz_bayes.distribution.known_stress import StressLaw
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.model.terms.groups import UNNAMED
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import About, Note, about
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws, logit_reliability
from gompertz_bayes.posterior.marginals.quantity import Derivation, Quantiles, Quantity
from gompertz_bayes.posterior.marginals.scales import PROBABILITY
from gompertz_bayes.posterior.notes.of_predictions import EXCESS, tails_of_strength
from gompertz_bayes.posterior.predictions.complement import LogOddsOfR
from gompertz_bayes.posterior.predictions.kinds import Reliability
from gompertz_bayes.posterior.predictions.scipy_stress import is_distribution, known_stress
from gompertz_bayes.posterior.predictions.source import DrawSource
from gompertz_bayes.reason import positive_moments_only

# A note gives a share to about two digits, for which these draws are enough.
_DRAWS_FOR_NOTES = 200


def is_outside(stress: object) -> bool:
    """Whether it is a distribution, a posterior, or a pair of a posterior and one of its groups."""
    first = stress[0] if isinstance(stress, tuple | list) and stress else stress
    return is_distribution(stress) or isinstance(first, DrawSource)


def against_known(
    post: DrawSource, strength: Member, given: object
) -> tuple[Quantity, Reliability]:
    """R as a quantity, and as a prediction that the exact engine can integrate."""
    name, stress = known_stress(given)
    asked = Reliability(0.0, stress)
    return _quantity(
        post,
        strength,
        name,
        lambda draws: asked.coordinate(draws.law(strength)),
        lambda draws: stress.distribution,
    ), asked


@dataclass(frozen=True)
class FittedStress:
    """One group, or row of covariates, of another posterior."""

    post: DrawSource
    group: Member

    @classmethod
    def of(cls, given: object) -> "FittedStress":
        match given:
            case (DrawSource() as post, group):
                return cls(post, post.model.terms.group(group))
            case DrawSource() as post if len(post.model.terms.samples) == 1:
                if not post.model.terms.data:
                    return cls(post, post.model.terms.group(None))
        raise GompertzError(
            "Say which group, or which row of covariates, of the other fit is the stress: pass "
            "stress=(other, group)."
        )

    @property
    def name(self) -> str:
        return "stress" if self.group == UNNAMED else str(self.group)

    def laws_beside(self, draws: Draws) -> Law:
        """An independent draw of the stress's law for each of the strength's `draws`.

        Those draws set the seed, so that every quantity pairs them with the same stresses.
        """
        first = np.array([each.flat[0] for each in draws.parameters.values()], dtype=float)
        rng = np.random.default_rng(first.view(np.uint64))
        return self.post._resampled(draws.size, rng).law(self.group)

    def warnings(self) -> list[Note]:
        """What is doubtful in the stress's own fit."""
        remarks = self.post.quantile(0.5, self.group).remarks
        notes = [*self.post.engine_notes, *about(remarks, About.PRIOR)]
        notes += self.post.model.terms.extrapolation(self.group)
        return [
            Note(f"In the fit of the stress: {x}", x.kind) for x in notes if isinstance(x, Note)
        ]


def against_fitted(post: DrawSource, strength: Member, stress: FittedStress) -> Quantity:
    """The two fits are independent, so their draws are paired at random."""
    axes = {"strength": post.model.terms.axis, "stress": stress.post.model.terms.axis}
    common_axis(axes)
    if len({axis.unit for axis in axes.values()} - {""}) > 1:
        raise DataError(
            f"The strength is in {axes['strength'].unit} and the stress in {axes['stress'].unit}. "
            "Convert one of them, and fit it again."
        )

    def log_odds(draws: Draws) -> Array:
        return logit_reliability(draws.law(strength), stress.laws_beside(draws))

    found = _quantity(post, strength, stress.name, log_odds, stress.laws_beside, stress.warnings)
    assert found.derivation is not None
    return replace(found, derivation=replace(found.derivation, other_fits=True))


def _quantity(
    post: DrawSource,
    strength: Member,
    stress_name: str,
    log_odds: Callable[[Draws], Array],
    stress_beside: Callable[[Draws], StressLaw],
    of_stress: Callable[[], list[Note]] = list,
) -> Quantity:
    def later_notes(_: Quantiles) -> tuple[str, ...]:
        draws = post._draws_for((strength,)).spread_out(_DRAWS_FOR_NOTES)
        laws = draws.law(strength), stress_beside(draws)
        failing = expit(-log_odds(draws))
        return *tails_of_strength(post.likelihood, strength, *laws, failing), *of_stress()

    terms, strength_name = post.model.terms, "strength" if strength == UNNAMED else strength
    coordinates = LogOddsOfR(log_odds, f"chance of failure[{stress_name} > {strength_name}]")
    return Quantity(
        f"R[{stress_name} < {strength_name}]",
        PROBABILITY,
        positive_moments_only,
        (*terms.extrapolation(strength), *[EXCESS] * terms.excess),
        Derivation(post, (strength,), coordinates),
        later_notes,
    )
