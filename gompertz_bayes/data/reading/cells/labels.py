"""Columns of labels: groups, and the levels of a covariate."""

import unicodedata
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.formats.limits import within_limit
from gompertz_bayes.data.reading.names import MISSING_LABELS, fold
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.note import About

# Past the limit on groups, whatever share of the labels are other spellings of the same.
_MOST_SPELLINGS = 100_000

# Labels in order of appearance, and each row's position among them: NaN if it has none.
type Labelled = tuple[list[str], NDArray[Any]]


def read_labels(table: Table, column: Column) -> Labelled:
    texts, codes = column.distinct(_MOST_SPELLINGS)
    keys = [fold(text) for text in texts]
    known = [key for key in dict.fromkeys(keys) if key not in MISSING_LABELS]
    within_limit(table.source, len(texts if len(texts) > _MOST_SPELLINGS else known), "groups")
    if known == keys:
        return [spelled(key, text) for key, text in zip(keys, texts, strict=True)], codes
    spellings: dict[str, Counter[str]] = {key: Counter() for key in known}
    for key, text, rows in zip(keys, texts, np.bincount(codes), strict=True):
        if key in spellings:
            spellings[key][text] += int(rows)
    if merged := [each for each in spellings.values() if len(each) > 1]:
        likewise = f", and likewise for {len(merged) - 1:,} more" if merged[1:] else ""
        table.note(About.READING, f"{listed(merged[0])} were read as one group{likewise}.")
    positions = {key: float(position) for position, key in enumerate(known)}
    labels = [spelled(key, spellings[key].most_common(1)[0][0]) for key in known]
    return labels, np.array([positions.get(key, np.nan) for key in keys])[codes]


def crossed(table: Table, columns: list[Column], parts: list[Labelled]) -> Labelled:
    """A label such as "female, 2012" for each combination that occurs. None may be missing."""
    (labels, codes), *others = parts
    for more, positions in others:
        pairs = codes.astype(np.intp) * len(more) + positions.astype(np.intp)
        found, firsts, codes = np.unique(pairs, return_index=True, return_inverse=True)
        within_limit(table.source, len(found), "groups")
        order = np.argsort(firsts)
        labels = [f"{labels[pair // len(more)]}, {more[pair % len(more)]}" for pair in found[order]]
        codes = np.argsort(order)[codes]
    if len(set(labels)) < len(labels):
        raise table.error(f"two groups of {titles(columns)} have one name. Take the commas out.")
    return labels, codes


def spelled(key: str, written: str) -> str:
    """A group's name: as it was written, except that strength and stress are in lower case."""
    return key if key in SIDES else unicodedata.normalize("NFC", written)
