"""Numbers such as 999 that stand for "unknown" in a covariate, and would be fitted as values."""

import re

import numpy as np

from gompertz_bayes.numerics.types import Array, Index

# 9, 99, 999.9 and -99; 88, 777, 998 and the like, which tell apart the reasons; and -1.
_CODE = re.compile(r"-?(9+(\.9+)?|9+[78]|88+|77+)|-1")
_MOST_CODES = 4


def suspected_codes(name: str, values: Array) -> tuple[str, Index] | None:
    """A sentence on the values that look like codes and lie far from the rest, and their rows."""
    distinct, repeats = np.unique(values[np.isfinite(values)], return_counts=True)
    low, high = 0, len(distinct)
    while high - low > 2 and len(distinct) - high < _MOST_CODES and _is_code(distinct[high - 1]):
        high -= 1
    while high - low > 2 and low < _MOST_CODES and distinct[low] < 0 and _is_code(distinct[low]):
        low += 1
    if (low, high) == (0, len(distinct)):
        return None
    rest = distinct[low:high]
    gaps = np.maximum(distinct - rest[-1], rest[0] - distinct)
    far = gaps > np.ptp(rest)
    # A nearer code shows by coming several times, or by being the only kind of value below 0.
    far |= (repeats > 2) & (gaps > max(np.ptp(rest) / 4, 3 * np.diff(rest).max()))
    far |= (distinct < 0) & (rest[0] >= 0) & (len(rest) > 3)
    if not far.any():
        return None
    codes, others = " or ".join(f"{code:g}" for code in distinct[far]), distinct[~far]
    rows = np.flatnonzero(np.isin(values, distinct[far]))
    doubt = (
        f'"{name}" is {codes} in {len(rows):,} of {len(values):,} rows, and otherwise from '
        f"{others[0]:g} to {others[-1]:g}. If that is a code for unknown, the fit is wrong"
    )
    return doubt, rows


def _is_code(value: float) -> bool:
    return _CODE.fullmatch(f"{value:.7g}") is not None
