"""The cells of a workbook that calamine does not give as they are.

It gives errors such as #DIV/0!, and formulas whose values were never stored, as empty cells, and
the durations of ODS as text or as times of day. Each format's module finds them with these helpers.
"""

import datetime
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

from gompertz_bayes.data.reading.names import MISSING_LABELS, fold

# What the cells hold, by row and column from 0.
type Lost = dict[tuple[int, int], str | datetime.timedelta]


def error_text(text: str | None) -> str:
    """An error as the reader knows it, whatever language the workbook is in."""
    return text if text and text.startswith("#") and fold(text) in MISSING_LABELS else "#VALUE!"


def attributes(element: ElementTree.Element) -> dict[str, str]:
    """An element's attributes, without their namespaces."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def elements(part: IO[bytes], tags: tuple[str, ...]) -> Iterator[ElementTree.Element]:
    """The elements with these tags, each freed once it has been seen. The part is then closed."""
    with part:
        for _, element in ElementTree.iterparse(part):
            if element.tag.rpartition("}")[2] in tags:
                yield element
                element.clear()
