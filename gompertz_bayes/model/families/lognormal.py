"""The log-normal family."""

from gompertz_bayes.distribution.lognormal import LogNormal
from gompertz_bayes.model.families.log_time import AcceleratedFamily


class LogNormalFamily(AcceleratedFamily):
    name, title = "lognormal", "log-normal"
    description = "the log-normal law, under which log life has mean location and sd 1/shape"
    kind = LogNormal
