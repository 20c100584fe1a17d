"""Lengths of time that are held as such, and not as numbers in some unit."""

import datetime
import re

import numpy as np

DAY = np.timedelta64(1, "D")
# As pandas writes them. A bare 12:30 could be hours, minutes or a time of day.
_WRITTEN = re.compile(r"(-?\d{1,6}) days?,? \+?(\d\d?):([0-5]\d):([0-5]\d(?:\.\d+)?)")


def duration_text(span: datetime.timedelta) -> str:
    return f"{span.days} days {span - datetime.timedelta(span.days)}"


def read_duration(text: str) -> np.timedelta64 | None:
    if not (match := _WRITTEN.fullmatch(text)):
        return None
    days, hours, minutes, seconds = map(float, match.groups())
    return np.timedelta64(datetime.timedelta(days, seconds, hours=hours, minutes=minutes))
