"""Notes: sentences for the user, each of a kind that a program can act on.

A *warning* says that an answer may be wrong. Any other note is a *remark*, which explains or
suggests.
"""

from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple, Self

_MOST_OF_A_KIND = 5


class About(Enum):
    """The kinds of note, from the most pressing to the least."""

    # Warnings.
    CAUSE = auto()  # a likely fault in the data or in how they were read, to be mended first
    MISFIT = auto()  # the data contradict the model
    ENGINE = auto()  # the computation may be unreliable
    NO_VALUE = auto()  # an answer does not exist
    PRIOR = auto()  # an answer rests on a prior
    EXTRAPOLATION = auto()  # an answer lies beyond the data
    # Remarks.
    LEFT_OUT = auto()  # some of the data were not used
    UNTESTED = auto()  # the fit could not be tested, or only on part of the data
    READING = auto()  # how a file was understood
    REMARK = auto()  # what a result means
    MOMENTS = auto()  # why a mean or an sd is not given
    # Remarks that wait until they are asked for.
    HINT = auto()  # something more that could be asked
    COMPUTATION = auto()  # how a result was computed
    CHOSEN = auto()  # it restates what the user chose
    NEGLIGIBLE = auto()  # it concerns a chance under 1e-9

    @property
    def is_warning(self) -> bool:
        return self.value <= About.EXTRAPOLATION.value

    @property
    def can_wait(self) -> bool:
        return self.value >= About.HINT.value


class Advice(NamedTuple):
    """What to do next. `flag` is the command line's way to do it, where it has one."""

    text: str
    flag: str = ""


class Listing(NamedTuple):
    """A sentence around a list. Notes that differ only in their `items` can be said as one."""

    before: str
    items: tuple[str, ...]
    after: str

    def __str__(self) -> str:
        *others, last = self.items[:_MOST_OF_A_KIND]
        if (rest := len(self.items) - _MOST_OF_A_KIND) > 0:
            others, last = [*others, last], f"{rest:,} more"
        return f"{self.before}{', '.join(others)}{' and ' * bool(others)}{last}{self.after}"


class Note(str):
    """Text that knows what it is about. To a user it is plain text.

    Attributes:
        fact: The text without its last part, the `advice`.
        listing: The parts of the fact, if it is a sentence around a list.
    """

    kind: About
    fact: str
    advice: Advice | None
    listing: Listing | None

    def __new__(
        cls, text: str | Listing, kind: About = About.REMARK, advice: Advice | None = None
    ) -> Self:
        note = super().__new__(cls, str(text) if advice is None else f"{text} {advice.text}")
        note.kind, note.fact, note.advice = kind, str(text), advice
        note.listing = text if isinstance(text, Listing) else None
        return note


def as_note(text: str, kind: About = About.REMARK) -> Note:
    """The note itself; or of plain text, a note of this kind."""
    return text if isinstance(text, Note) else Note(text, kind)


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


def merged(notes: Sequence[Note]) -> list[Note]:
    """The notes in their order, with those that differ only in what they list joined into one."""
    alike: dict[object, list[Note]] = {}
    for note in notes:
        key = note.fact if note.listing is None else note.listing._replace(items=())
        alike.setdefault(key, []).append(note)
    found = []
    for first, *others in alike.values():
        if first.listing is None:
            found.append(first)
            continue
        items = (item for each in (first, *others) if each.listing for item in each.listing.items)
        listing = first.listing._replace(items=tuple(dict.fromkeys(items)))
        found.append(Note(listing, first.kind, first.advice))
    return found


def abridged(notes: Iterable[str]) -> list[str]:
    """Notes that may come once for each of thousands of groups, cut to a readable number."""
    found = list(dict.fromkeys(notes))
    if len(found) <= _MOST_OF_A_KIND + 1:
        return found
    rest = found[_MOST_OF_A_KIND:]
    kind = min((as_note(each).kind for each in rest), key=lambda kind: kind.value)
    more = Note(f"There are {len(rest):,} more notes like these for other groups.", kind)
    return [*found[:_MOST_OF_A_KIND], more]
