"""The joint posterior on a dense grid, from the definition: no conjugacy, no package code."""

import numpy as np
from scipy import optimize, special, stats

import gompertz_bayes as gb


def log_likelihood(sample, shape, log_rate):
    """Σ count·(event·log hazard − cumulative hazard); `log_rate` has a row for each shape."""
    c, t, entry = shape[:, None], sample.times, sample.entry
    with np.errstate(over="ignore"):
        log_growth = c * entry + np.log(t - entry) + log_exprel(c * (t - entry))
        log_total = special.logsumexp(log_growth + np.log(sample.counts), axis=1, keepdims=True)
        failing = sample.counts * sample.events
        return failing.sum() * log_rate + c * (failing @ t) - np.exp(
            log_rate + log_total
        ), log_total


def log_exprel(x):
    return np.maximum(x, 0) + np.log(special.exprel(-np.abs(x)))


def most_likely_shape(samples):
    def cost(x):
        shape, total = np.array([x / span]), 0.0
        for sample in samples:
            log_rate = np.log(sample.failures) - log_likelihood(sample, shape, 0.0)[1]
            total -= log_likelihood(sample, shape, log_rate)[0].item()
        return total

    span = max(np.ptp(sample.times) for sample in samples)
    return optimize.brentq(lambda x: cost(x + 1e-4) - cost(x - 1e-4), -200, 200) / span


def log_shape_prior(prior, samples, shape, log_shape):
    if isinstance(prior, gb.Normal):
        return stats.norm.logpdf(shape, prior.mu, prior.sigma)
    if isinstance(prior, gb.Gamma):
        return (prior.alpha - 1) * log_shape - prior.beta * shape
    if isinstance(prior, gb.Flat):
        return np.zeros(len(shape))
    lives = [np.repeat((s.times - s.entry), (s.counts * s.events).astype(int)) for s in samples]
    taus = [each.mean() for each in (np.concatenate(lives), *lives) if len(each)]
    return sum(log_exprel(-shape * tau) for tau in taus)


class BruteForce:
    """Groups with one shape. Rates are integrated by the trapezoid rule, like the shape."""

    def __init__(self, samples, shape=None, rate=None, nodes=601):
        self.samples, prior = list(samples), gb.Matching() if shape is None else shape
        self.rate = rate or gb.Jeffreys()
        span = max(s.times.max() - s.entry.min() for s in self.samples)
        x = np.linspace(-1, 1, nodes)
        if isinstance(prior, str | float):
            self.shape = np.array([most_likely_shape(self.samples) if prior == "mle" else prior])
            self.log_prior = np.zeros(1)
        elif isinstance(prior, gb.Gamma) or getattr(prior, "positive", False):
            x = 4 * x - 2
            log_shape = np.sinh(x) + np.log(2 / span)
            self.shape = np.exp(log_shape)
            jacobian = log_shape + np.log(np.cosh(x))
            self.log_prior = log_shape_prior(prior, self.samples, self.shape, log_shape) + jacobian
        else:
            self.shape = 2 * np.sinh(7 * x) / span
            jacobian = np.log(np.cosh(7 * x))
            self.log_prior = log_shape_prior(prior, self.samples, self.shape, None) + jacobian
        self.estimate = self.shape if len(self.shape) == 1 else None
        # Offsets from a rough centre of the log rate for each shape.
        self.log_rates = [self._centre(s) + np.arange(-22, 4, 0.1) for s in self.samples]
        logs = [self.log_joint(g, v) for g, v in enumerate(self.log_rates)]
        self.log_totals = [special.logsumexp(each, axis=1, keepdims=True) for each in logs]
        self.given_shape = [np.exp(a - b) for a, b in zip(logs, self.log_totals, strict=True)]
        self.weights = special.softmax(self.log_prior + sum(self.log_totals)[:, 0])

    def _gamma(self, sample):
        if isinstance(self.rate, gb.EmpiricalBayes):
            if self.estimate is None:
                self.estimate = np.array([most_likely_shape(self.samples)])
            return 1.0, np.exp(
                log_likelihood(sample, self.estimate, 0.0)[1].item()
            ) / sample.failures
        return (self.rate.alpha, self.rate.beta) if isinstance(self.rate, gb.Gamma) else (0.0, 0.0)

    def _centre(self, sample):
        alpha, beta = self._gamma(sample)
        log_total = log_likelihood(sample, self.shape, 0.0)[1]
        return np.log(sample.failures + alpha) - (
            np.logaddexp(log_total, np.log(beta)) if beta else log_total
        )

    def log_joint(self, group, log_rate):
        alpha, beta = self._gamma(self.samples[group])
        with np.errstate(over="ignore"):
            log_prior = alpha * log_rate - (beta * np.exp(log_rate) if beta else 0.0)
        return log_likelihood(self.samples[group], self.shape, log_rate)[0] + log_prior

    def mean(self, function, group=0):
        """E function(shape, log rate)."""
        some = self.weights > 1e-25
        values = function(self.shape[some, None], self.log_rates[group][some])
        return self.weights[some] @ (values * self.given_shape[group][some]).sum(axis=1)

    def logit_r_density(self, y):
        """The density of log(rate₂/rate₁) at one point."""
        second = np.exp(self.log_joint(1, self.log_rates[0] + y) - self.log_totals[1]) / 0.1
        return self.weights @ (self.given_shape[0] * second).sum(axis=1)

    def r_between(self, low, high):
        nodes, weights = special.roots_legendre(24)
        a, b = special.logit([low, high])
        return (
            (b - a) / 2 * weights @ [self.logit_r_density(a + (b - a) * (x + 1) / 2) for x in nodes]
        )

    def r_moment(self, k):
        steps = np.arange(self.log_rates[0].shape[1])
        lags = 0.1 * (np.arange(2 * len(steps) - 1) - steps[-1])
        total = 0.0
        for i in np.flatnonzero(self.weights > 1e-25):
            chances = np.correlate(self.given_shape[1][i], self.given_shape[0][i], "full")
            ratio = special.expit(lags + self.log_rates[1][i, 0] - self.log_rates[0][i, 0])
            total += self.weights[i] * chances @ ratio**k
        return total
