"""The log-logistic family."""

from gompertz_bayes.distribution.loglogistic import LogLogistic
from gompertz_bayes.model.families.log_time import AcceleratedFamily


class LogLogisticFamily(AcceleratedFamily):
    name, title = "loglogistic", "log-logistic"
    description = "the log-logistic law, with log odds of failure shape × (log t − location)"
    kind = LogLogistic
