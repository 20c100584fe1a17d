"""B(c), the integral of e^{ct} over all the time that a group's units spent at risk."""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import DataError
from gompertz_bayes.numerics.special import log, log_exprel_derivatives
from gompertz_bayes.numerics.types import Array

# Temporary arrays of this many values stay in the processor's cache.
_CHUNK = 1 << 15
# A bin's time at risk is replaced by weights on 8 points that match its first 8 moments. While
# |c| times the bin's width is under 0.3, that changes B(c) by less than 1e-13 of itself.
_POINTS = leggauss(8)[0]
_POWERS = np.arange(1, len(_POINTS) + 1)
_WEIGHTS_FROM_MOMENTS = np.linalg.inv(np.vander(_POINTS, increasing=True))
_WIDEST_BIN = 0.3
_FEWEST_BINS = 256
_LARGEST_EXPONENT = 300.0
_MOST_REMEMBERED = 512


class Exposure:
    """The time at risk of one sample, which runs from age `first` to age `last`."""

    def __init__(self, sample: Sample, name: str) -> None:
        exits, entry, counts = sample.exact_times, sample.late_entry, sample.given_counts
        # Rows with no units or no time at risk add nothing, and must not set the range.
        if exits.min() == 0 or (counts is not None and counts.min() == 0):
            keep = (exits > 0) & (sample.counts > 0)
            exits = exits[keep]
            entry = None if entry is None else entry[keep]
            counts = None if counts is None else counts[keep]
        if len(exits) == 0:
            raise DataError(
                f"Every time in {name} is 0, so no unit was ever at risk. Check the time column."
            )
        self._exits, self._entry, self._counts = exits, entry, counts
        self.first = 0.0 if entry is None else float(entry.min())
        self.last = float(exits.max())
        self.span = self.last - self.first
        self._binned: dict[int, tuple[Array, Array]] = {}
        self._latest: tuple[bytes, Array | float, Array] = b"", 0.0, np.empty(0)

    def log(self, shape: Array | float, origin: float = 0.0) -> Array:
        """log B(c) − c·origin. An origin among the data keeps the digits of clustered times."""
        shapes = np.asarray(shape, dtype=float).ravel()
        # A posterior's marginals ask again for the nodes on which it was just computed.
        key, latest = shapes.tobytes() if len(shapes) <= _MOST_REMEMBERED else None, self._latest
        anchor, log_total = latest[1:] if key and key == latest[0] else self._log_anchored(shapes)
        if key:
            self._latest = key, anchor, log_total
        return (shapes * (anchor - origin) + log_total).reshape(np.shape(shape))

    def _log_anchored(self, shapes: Array) -> tuple[Array | float, Array]:
        """An age s for each shape, and log B(c) − c·s."""
        small = 0 < len(shapes) * len(self._exits) <= _CHUNK
        if small and shapes.max() * self.span < _LARGEST_EXPONENT:
            # Nothing can overflow, so the form for falling hazards serves both signs.
            return self.first, np.log(self._total(shapes, False, slice(None)))
        rising = shapes > 0
        total = np.empty(len(shapes))
        for side, is_rising in ((rising, True), (~rising, False)):
            if side.any():
                total[side] = self._anchored(shapes[side], is_rising)
        return np.where(rising, self.last, self.first), np.log(total)

    def mean_age(self, shape: float) -> float:
        """The mean age at risk under the weights e^{ct}, which is the derivative of `log`."""
        return self.cumulants(shape)[0]

    def cumulants(self, shape: float, origin: float = 0.0) -> tuple[float, float, float]:
        """The first three derivatives of `log`: cumulants of age under the weights e^{ct}."""
        rising = shape > 0
        if bins := self._bins_for(abs(shape)):
            offsets, weights = self._points(bins)
            weights = weights * np.exp(shape * (offsets - rising * self.span))
            means, variances, thirds = offsets + (self.first - origin), np.zeros(1), np.zeros(1)
        else:
            terms = self._terms(self._slopes(np.array([shape]), rising), rising, slice(None))[0]
            weights = terms if self._counts is None else terms * self._counts
            starts = 0.0 if self._entry is None else self._entry
            lengths = self._exits - starts
            first, second, third = log_exprel_derivatives(shape * lengths)
            means = (starts - origin) + lengths * first
            variances, thirds = lengths**2 * second, lengths**3 * third
        weights = weights / weights.sum()
        mean = weights @ means
        gaps = means - mean
        return (
            float(mean),
            float(weights @ (variances + gaps**2)),
            float(weights @ (thirds + 3 * variances * gaps + gaps**3)),
        )

    def _anchored(self, shapes: Array, rising: bool) -> Array:
        """B(c) over the largest e^{ct}, for shapes of one sign, so that no exponent is above 0."""
        bins = self._bins_for(float(np.abs(shapes).max()))
        if not bins and self._bins_for(float(np.abs(shapes).min())):
            # A few extreme shapes must not force a pass over the rows for all the others.
            return np.concatenate([self._anchored(shape, rising) for shape in shapes[:, None]])
        columns = bins * len(_POINTS) or len(self._exits)
        step = max(1, _CHUNK // columns)
        total = np.zeros(len(shapes))
        for start in range(0, len(shapes), step):
            some = slice(start, start + step)
            if bins:
                offsets, weights = self._points(bins)
                total[some] = np.exp(shapes[some, None] * (offsets - rising * self.span)) @ weights
            else:
                for row in range(0, columns, _CHUNK):
                    total[some] += self._total(shapes[some], rising, slice(row, row + _CHUNK))
        return total

    def _total(self, shapes: Array, rising: bool, rows: slice) -> Array:
        """These rows' share of `_anchored`."""
        slopes = self._slopes(shapes, rising)
        terms = self._terms(slopes, rising, rows)
        return (
            terms
            @ (np.ones(terms.shape[1]) if self._counts is None else self._counts[rows])
            / slopes
        )

    def _slopes(self, shapes: Array, rising: bool) -> Array:
        """The shapes, negated if positive, and moved just off 0, where B's formula is 0/0."""
        slopes = -shapes if rising else shapes
        return slopes + np.copysign(1e-50 / self.span, slopes)

    def _terms(self, slopes: Array, rising: bool, rows: slice) -> Array:
        """Each row's term of `_anchored` for one unit, before it is divided by the slope.

        The term is (e^{c·exit} − e^{c·entry}) over the largest e^{ct}. The result has an axis for
        the slopes and one for the rows.
        """
        slopes, exits = slopes[:, None], self._exits[rows]
        terms = np.expm1(slopes * (exits if self._entry is None else exits - self._entry[rows]))
        if rising:
            terms *= np.exp(slopes * (self.last - exits))
        elif self._entry is not None:
            terms *= np.exp(slopes * (self._entry[rows] - self.first))
        return terms

    def _bins_for(self, size: float) -> int:
        """How many bins serve shapes up to `size`; 0 where the rows themselves are cheaper."""
        needed = max(size * self.span / (_WIDEST_BIN * _FEWEST_BINS), 1.0)
        bins = _FEWEST_BINS * 4 ** math.ceil(math.log(min(needed, 1e9), 4))
        return bins if bins * len(_POINTS) < len(self._exits) else 0

    def _points(self, bins: int) -> tuple[Array, Array]:
        """A quadrature rule over the time at risk: ages after `first`, and weights."""
        if bins not in self._binned:
            width = self.span / bins
            moments = self._moments_before(self._exits, bins)
            if self._entry is not None:
                moments -= self._moments_before(self._entry, bins)
            offsets = width * (np.arange(bins)[:, None] + (_POINTS + 1) / 2)
            weights = width / 2 * moments @ _WEIGHTS_FROM_MOMENTS
            self._binned[bins] = offsets.ravel(), weights.ravel()
        return self._binned[bins]

    def _moments_before(self, ages: Array, bins: int) -> Array:
        """Σ count · ∫ s^j ds over the part of each bin before each age, for s in (−1, 1)."""
        sums = np.zeros((len(_POINTS) + 1, bins))
        for start in range(0, len(ages), _CHUNK):
            rows = slice(start, start + _CHUNK)
            position = (ages[rows] - self.first) * (bins / self.span)
            index = np.minimum(position.astype(np.intp), bins - 1)
            local = 2 * (position - index) - 1
            power = np.ones(len(local)) if self._counts is None else self._counts[rows].copy()
            for row in sums:
                row += np.bincount(index, power, bins)
                power *= local
        inside = sums[0][:, None]
        later = inside.sum() - np.cumsum(inside, axis=0)
        at_left = (-1.0) ** _POWERS
        return (sums[1:].T - inside * at_left + later * (1 - at_left)) / _POWERS


class PowerExposure:
    """B(c) = Σ t^c − entry^c. Ages are log times.

    That is c times the integral of e^{cu} from a floor just under all of them, plus e^{c·floor}
    for each unit that was watched from time 0.
    """

    def __init__(self, sample: Sample, name: str) -> None:
        keep = (sample.exact_times > 0) & (sample.counts > 0)
        exits, entry = np.log(sample.exact_times[keep]), log(sample.entry[keep])
        late, counts = np.isfinite(entry), sample.counts[keep]
        ages = np.append(exits, entry[late]) if keep.any() else np.zeros(1)
        self._floor = ages.min() - (np.ptp(ages) or 100.0) / 100
        entry = np.maximum(entry - self._floor, 0.0)
        # A time just after its entry may have the same log.
        exits = np.maximum(exits - self._floor, np.nextafter(entry, np.inf))
        self._since = Exposure(Sample(exits, None, entry, counts) if keep.any() else sample, name)
        self._log_from_birth = log(counts[~late].sum())
        self.first, self.last = self._floor + self._since.first, self._floor + self._since.last
        self.span = self._since.span

    def log(self, shape: Array | float, origin: float = 0.0) -> Array:
        since = np.log(np.maximum(shape, 1e-300)) + self._since.log(shape, origin - self._floor)
        return np.logaddexp(since, self._log_from_birth + shape * (self._floor - origin))

    def mean_age(self, shape: float) -> float:
        behind, ahead = self.log(shape * np.array([0.999, 1.001]))
        return float(ahead - behind) / (0.002 * shape)
