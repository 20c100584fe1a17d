"""Which notes are shown unasked: every warning, and a few remarks."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from gompertz_bayes.note import About, Note, as_note, merged

MOST_REMARKS = 3
# These say what became of the user's data, so each kind is one remark and none is cut.
_JOINED = About.LEFT_OUT, About.UNTESTED, About.READING


class Notices(NamedTuple):
    """`waiting` is how many notes are in neither list."""

    warnings: list[Note]
    remarks: list[Note]
    waiting: int


def by_urgency(notes: Iterable[str]) -> list[Note]:
    """The notes from the most pressing to the least, with those that are alike merged."""
    return sorted(merged([*map(as_note, notes)]), key=lambda note: note.kind.value)


def notices(notes: Iterable[str], answered: Collection[str], hints: bool) -> Notices:
    """What a terminal shows. Advice is given once, if it has a flag that is not yet `answered`.

    A remark whose advice was already followed waits. `hints` is whether to suggest what more could
    be asked.
    """
    ordered, said = by_urgency(notes), set(answered)

    def brief(alike: Sequence[Note]) -> Note:
        parts = []
        for note in alike:
            parts.append(note.fact)
            if note.advice is not None and note.advice.flag not in {"", *said}:
                said.add(note.advice.flag)
                parts.append(note.advice.text)
        return Note(" ".join(parts), alike[0].kind)

    warnings = [[note] for note in ordered if note.kind.is_warning]
    remarks = [[note for note in ordered if note.kind is kind] for kind in _JOINED]
    remarks += [
        [note]
        for note in ordered
        if note.kind in (About.REMARK, *[About.HINT] * hints)
        and (note.advice is None or note.advice.flag not in answered)
    ]
    remarks = [*filter(None, remarks)][:MOST_REMARKS]
    waiting = len(ordered) - sum(map(len, (*warnings, *remarks)))
    return Notices([*map(brief, warnings)], [*map(brief, remarks)], waiting)
