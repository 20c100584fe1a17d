"""What the exponential of a regression coefficient is, which differs from law to law."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    """The meaning of exp(beta).

    Attributes:
        name: Its name in a posterior, as in "hazard_ratio[age]".
        caveat: A note that goes with it. A ratio that needs one is shown only on request.
    """

    name: str
    caveat: str = ""


HAZARD_RATIO = Ratio("hazard_ratio")
TIME_RATIO = Ratio("time_ratio")
# For a law that has not said what its coefficients mean.
UNNAMED_RATIO = Ratio(
    "exp_beta",
    "This is exp(beta), which is not a ratio of hazards under this law. For that, use "
    "post.hazard_ratio(row, reference, t=age).",
)
