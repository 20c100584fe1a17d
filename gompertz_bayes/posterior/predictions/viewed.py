"""What lies behind the predictions of a posterior or a view, for the plots that draw either."""

from typing import NamedTuple

from gompertz_bayes.distribution.law import Law
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.predictions.of_lives import LifePredictions
from gompertz_bayes.posterior.predictions.view import View


class Viewed(NamedTuple):
    """The parts of a view. A posterior is its own `fit`, and has neither of the other two.

    Attributes:
        fit: The posterior from which the view was taken.
        population: The different groups or rows over which it is standardised, if it is.
        background: Whether it allows for other causes of death.
    """

    fit: LifePredictions
    population: tuple[Member, ...] = ()
    background: bool = False

    @classmethod
    def of(cls, lives: LifePredictions) -> "Viewed":
        if not isinstance(lives, View):
            return cls(lives)
        population = () if lives._population is None else lives._population.members
        return cls(lives._post, population, lives._background is not None)


def law_under(draws: Draws, lives: LifePredictions, group: Member | None) -> Law:
    """The law of life that a posterior or a view gives the group, under each draw."""
    return lives._subject(group)._law(draws)
