"""Notes: sentences for the user, each of a kind that a program can act on."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import Self

_MOST_OF_A_KIND = 5


class About(Enum):
    """The kinds of note."""

    CAUSE = auto()  # what makes the data contradict the model, and so is to be mended first
    MISFIT = auto()  # the data contradict the model
    UNTESTED = auto()  # the fit could not be tested
    ENGINE = auto()  # the computation may be unreliable
    PRIOR = auto()  # an answer rests on a prior
    EXTRAPOLATION = auto()  # an answer lies beyond the data
    MOMENTS = auto()  # it concerns only a mean or an sd
    REMARK = auto()


class Note(str):
    """Text that knows what it is about. To a user it is plain text."""

    kind: About

    def __new__(cls, text: str, kind: About = About.REMARK) -> Self:
        note = super().__new__(cls, text)
        note.kind = kind
        return note


def about(notes: Iterable[str], *kinds: About) -> list[str]:
    """The notes of these kinds."""
    return [note for note in notes if isinstance(note, Note) and note.kind in kinds]


def after_check(checked: Iterable[str], notes: Iterable[str]) -> list[str]:
    """The notes of a test of fit, merged with a posterior's.

    Known causes of misfit come first. If the test found a misfit, the posterior's own notes of
    misfit are dropped, since they would repeat it.
    """
    checked, notes = list(checked), list(notes)
    repeated = about(notes, About.MISFIT) if about(checked, About.MISFIT) else []
    causes = about(notes, About.CAUSE)
    return [*causes, *checked, *(note for note in notes if note not in causes + repeated)]


def abridged(notes: Iterable[str]) -> list[str]:
    """Notes that may come once for each of thousands of groups, cut to a readable number."""
    found = list(dict.fromkeys(notes))
    if len(found) <= _MOST_OF_A_KIND + 1:
        return found
    more = len(found) - _MOST_OF_A_KIND
    return [*found[:_MOST_OF_A_KIND], f"There are {more:,} more notes like these for other groups."]
