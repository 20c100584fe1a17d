"""How much of the data a background hazard explains, or a cutoff hides."""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from gompertz_bayes.data.background import column_notes
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.notes.fitted import Fitted, usual_draws
from gompertz_bayes.posterior.notes.of_predictions import NOTABLE

_FEW_DRAWS, _FEW_ROWS = 200, 500
# The ratio of the ends of an interval at which a chance counts as unknown.
_UNSETTLED = 5.0


def record_notes(post: Fitted) -> Iterator[str]:
    """Notes on how much of the data a background hazard explains, or a cutoff hides."""
    terms = post.model.terms
    if terms.ordinary:
        return
    draws = usual_draws(post).spread_out(_FEW_DRAWS)
    # Each group's failures, and under each draw a mean over them.
    excess: list[tuple[int, Array]] = []
    seen: list[tuple[int, Array]] = []
    for group, sample in (each for each in terms.samples.items() if each[1].failures):
        rows = np.flatnonzero(sample.records.failures)
        rows = rows[:: len(rows) // _FEW_ROWS + 1]
        table, law = sample.records[rows, None, None], draws.row_laws(group, rows)
        if sample.background is not None:
            shares = expit(law.log_hazard(table.last) - np.log(table.background + 1e-300))
            excess.append((sample.failures, np.average(shares, 0, sample.counts[rows])))
        if sample.cutoff is not None:
            shares = law.remaining(table.entry).cdf(table.seen_until - table.entry)
            seen.append((sample.failures, np.average(shares, 0, sample.counts[rows])))
    if excess:
        yield from column_notes(terms.samples.values(), terms.axis)
        yield (
            f"The law is that of the excess hazard, which caused about {_mean(excess).mean():.0%} "
            "of the failures. The background hazard caused the rest."
        )
    if seen:
        low, high = np.quantile(_mean(seen), [NOTABLE, 1 - NOTABLE])
        if high > _UNSETTLED * low:
            yield Note(
                "Only failures before a cutoff were recorded, and the data hardly say how many "
                f"were missed: a unit's chance to fail in time may be {low:.1g} or {high:.1g}. So "
                "rates, survival and lengths of life rest on the law and its prior, more than the "
                "shape does.",
                About.PRIOR,
            )


def _mean(weighted: list[tuple[int, Array]]) -> Array:
    return np.average([values for _, values in weighted], 0, [count for count, _ in weighted])
