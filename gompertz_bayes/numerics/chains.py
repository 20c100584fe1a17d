"""The effective size of correlated draws. ArviZ has it too, but is slow to import."""

import numpy as np

from gompertz_bayes.numerics.types import Array


def effective_size(values: Array) -> float:
    """For the mean of (chain, draw) values, by Geyer's monotone sequence over split chains."""
    half = values.shape[1] // 2
    halves = np.vstack([values[:, :half], values[:, -half:]])
    means = halves.mean(axis=1, keepdims=True)
    spectra = np.fft.rfft(halves - means, 2 * half)
    power = (spectra.real**2 + spectra.imag**2).mean(axis=0)
    covariances = np.fft.irfft(power)[: half - half % 2] / half
    total = covariances[0] + means.var(ddof=1)
    if not total > 0:
        return float(values.size)
    correlations = 1 - (covariances[0] * half / (half - 1) - covariances) / total
    correlations[0] = 1.0
    pairs = np.minimum.accumulate(correlations.reshape(-1, 2).sum(axis=1))
    return halves.size / max(2 * pairs[pairs > 0].sum() - 1, 1 / np.log10(halves.size))
