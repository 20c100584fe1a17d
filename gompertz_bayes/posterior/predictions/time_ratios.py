"""Which posterior moments a ratio of lives has, under a law of log time."""

from collections.abc import Sequence

from gompertz_bayes.likelihood import Likelihood
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.reason import Reason


def missing_time_ratio(likelihood: Likelihood, groups: Sequence[Member], k: int) -> Reason | None:
    """Why the ratio of these groups' lives has no moment of order k, or None.

    The log of the ratio is a difference divided by the shape, so as the shape nears 0 it grows
    without bound, as the log of a life does. The ratio is given the moments that both lives have.
    """
    reasons = (likelihood.existence.missing_life(group, 0.0, abs(k)) for group in groups)
    return next(filter(None, reasons), None)
