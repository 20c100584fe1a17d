"""The hazards of the laws of log time, on symbolic tensors."""

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.dist_math import normal_lccdf
from scipy.special import logit, ndtri

from gompertz_bayes.ppl.formulas import PANEL_QUANTILES, Formulas, Tensor


class WeibullHazards(Formulas):
    """z = c·log t + log_lam follows a standard law, which has the quantiles `marks`."""

    marks = np.log(-np.log1p(-PANEL_QUANTILES))

    def __init__(self, c: Tensor, log_lam: Tensor) -> None:
        self.c, self.log_lam = c, log_lam

    def standard(self, z: Tensor) -> tuple[Tensor, Tensor]:
        """The log hazard and the log cumulative hazard of z."""
        return z, z

    def log_terms(self, log_t: Tensor) -> tuple[Tensor, Tensor]:
        """The log hazard and the log cumulative hazard, per unit of log time."""
        log_hazard, log_total = self.standard(self.c * log_t + self.log_lam)
        return log_hazard + pt.log(self.c), log_total

    def panel_ends(self) -> Tensor:
        return pt.sort(((self.marks - self.log_lam) / self.c).ravel())

    def log_hazard(self, t: Tensor) -> Tensor:
        return self.log_terms(pt.log(t))[0] - pt.log(t)

    def log_cumulative(self, start: Tensor, length: Tensor) -> Tensor:
        """Log of the hazard gathered from age `start` over a `length` above 0."""
        late, end = start > 0, start + length
        before, after = (self.log_terms(pt.log(t))[1] for t in (pt.switch(late, start, end), end))
        return after + late * pt.log1mexp(pt.minimum(before - after, -1e-300) - (1 - late))


class _Accelerated(WeibullHazards):
    keys = ("shape", "location")

    def __init__(self, c: Tensor, location: Tensor) -> None:
        super().__init__(c, -c * location)


class LogNormalHazards(_Accelerated):
    marks = ndtri(PANEL_QUANTILES)

    def standard(self, z: Tensor) -> tuple[Tensor, Tensor]:
        # Below −9 the cumulative hazard is the share failed, whose log does not underflow.
        log_survival = normal_lccdf(0.0, 1.0, pt.maximum(z, -9.0))
        log_total = pt.switch(z < -9, normal_lccdf(0.0, 1.0, -z), pt.log(-log_survival))
        return -(z**2 + np.log(2 * np.pi)) / 2 - log_survival, log_total


class LogLogisticHazards(_Accelerated):
    marks = logit(PANEL_QUANTILES)

    def standard(self, z: Tensor) -> tuple[Tensor, Tensor]:
        held = pt.maximum(z, -40.0)
        return -pt.softplus(-z), pt.log(pt.softplus(held)) + z - held
