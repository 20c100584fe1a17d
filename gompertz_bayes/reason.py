"""Why a posterior moment is not reported. Programs act on the kind, and people read the text."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

_MOMENTS = {1: "mean", 2: "second moment", -1: "inverse moment", -2: "second inverse moment"}


class Kind(Enum):
    MAY_NEVER_FAIL = auto()  # a falling hazard may make the quantity itself infinite
    INFINITE = auto()  # a tail of the posterior is too heavy
    NOT_ESTABLISHED = auto()  # the moment may exist, but that has not been shown
    UNDEFINED = auto()  # the quantity has no value under some draws


@dataclass(frozen=True)
class Reason:
    """The reason why a moment is missing.

    Attributes:
        text: A clause that can follow "No mean is given for R:".
        remedies: What to ask for in its place. Each is a phrase that can follow "Use".
        advice: A further sentence, where another model would serve better.
    """

    kind: Kind
    text: str
    remedies: tuple[str, ...] = ()
    advice: str = ""

    def __str__(self) -> str:
        return self.text

    def way_out(self, first: str = "") -> str:
        """The remedies in sentences, led by the phrase `first` if there is one."""
        phrases = " or ".join(filter(None, (first, ", or ".join(self.remedies))))
        return " ".join(filter(None, (phrases and f"Use {phrases}.", self.advice)))


# For an order k, the reason why E[θ^k] is not reported, or None if it exists.
type Missing = Callable[[int], Reason | None]


def infinite(k: int, cause: str, kind: Kind = Kind.INFINITE) -> Reason:
    return Reason(
        kind, f"its {_MOMENTS.get(k, f'moment of order {k}')} is infinite, because {cause}"
    )


def not_established(text: str) -> Reason:
    return Reason(Kind.NOT_ESTABLISHED, text)


def may_never_fail(k: int) -> Reason:
    cause = "a falling hazard, under which some units never fail, is possible"
    return infinite(k, cause, Kind.MAY_NEVER_FAIL)


def shape_reaches_zero(k: int) -> Reason:
    return infinite(k, "the posterior of the shape reaches 0")


NO_INVERSE_MOMENTS = not_established("it is not known to have inverse moments")


def none_missing(k: int) -> None:
    """The `Missing` of a quantity that has every moment."""


def positive_moments_only(k: int) -> Reason | None:
    """The `Missing` of a quantity that has a mean and an sd, but may come close to 0."""
    return None if k > 0 else NO_INVERSE_MOMENTS
