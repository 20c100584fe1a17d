"""Simulation studies and test planning."""

from gompertz_bayes.studies.catalogue.builtin import builtin
from gompertz_bayes.studies.methods import Bayes, Classical
from gompertz_bayes.studies.planning import Plan, plan
from gompertz_bayes.studies.ranks import sbc
from gompertz_bayes.studies.scenario import Design, Scenario
from gompertz_bayes.studies.study import Study, run

__all__ = [
    "Bayes",
    "Classical",
    "Design",
    "Plan",
    "Scenario",
    "Study",
    "builtin",
    "plan",
    "run",
    "sbc",
]
