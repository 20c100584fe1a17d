"""From a yearly discount rate to a force of interest in the data's own unit of time."""

import math

from gompertz_bayes.arguments import finite_number
from gompertz_bayes.data.axis import length_of
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model.terms.groups import Groups
from gompertz_bayes.note import About, Note

# No person is known to have lived to this age, so longer times are not taken for years unasked.
_MOST_YEARS = 125.0
_GIVE_UNIT = "unit= in gb.Sample or gb.read_samples (--unit)"
_TAKEN_AS_YEARS = Note(
    "The discount rate is yearly, and the times were taken to be in years. If they are not, the "
    f"answer is wrong: give their unit with {_GIVE_UNIT}.",
    About.READING,
)


def checked_discount(discount: float) -> float:
    if not 0 <= finite_number(discount, "discount") < 1:
        raise GompertzError(
            f"discount is a yearly rate of at least 0 and below 1, not {discount}. For 3.5%, "
            "write 0.035."
        )
    return float(discount)


def force_of_interest(discount: float, terms: Groups) -> tuple[float, tuple[Note, ...]]:
    """log(1 + discount) per unit of the data's time, and a note if that unit had to be assumed."""
    axis, yearly = terms.axis, math.log1p(discount)
    if axis.time_unit is not None:
        return yearly * length_of(axis.time_unit, "years"), ()
    if axis.unit or not axis.timed:
        raise GompertzError(
            f'The discount rate is yearly, but the data measure "{axis.title}", which is not a '
            f"time. Leave out the discount, or if they are times, give {_GIVE_UNIT}."
        )
    if (last := max(sample.age_range[1] for sample in terms.samples.values())) > _MOST_YEARS:
        raise GompertzError(
            f"The discount rate is yearly, but the times reach {last:g} and their unit is not "
            f"known. Give it with {_GIVE_UNIT}, and fit again."
        )
    return yearly, (_TAKEN_AS_YEARS,)
