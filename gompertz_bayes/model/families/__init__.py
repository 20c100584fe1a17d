"""The laws that a model can take, by the value of `law=`."""

from gompertz_bayes.model.families.family import Family
from gompertz_bayes.model.families.frailty import FrailtyFamily
from gompertz_bayes.model.families.gompertz import GOMPERTZ
from gompertz_bayes.model.families.loglogistic import LogLogisticFamily
from gompertz_bayes.model.families.lognormal import LogNormalFamily
from gompertz_bayes.model.families.makeham import MakehamFamily
from gompertz_bayes.model.families.weibull import WeibullFamily

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        GOMPERTZ,
        MakehamFamily(),
        FrailtyFamily(),
        WeibullFamily(),
        LogNormalFamily(),
        LogLogisticFamily(),
    )
}
