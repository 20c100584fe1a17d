"""The laws that a model can take, by the value of `law=`."""

from gompertz_bayes.model.families.family import Family
from gompertz_bayes.model.families.frailty import FrailtyFamily
from gompertz_bayes.model.families.gompertz import GOMPERTZ
from gompertz_bayes.model.families.makeham import MakehamFamily

FAMILIES: dict[str, Family] = {
    family.name: family for family in (GOMPERTZ, MakehamFamily(), FrailtyFamily())
}
