"""Data that a posterior predicts."""

import numpy as np

from gompertz_bayes.data.repetition import repeated
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.model.families.family import SCATTER
from gompertz_bayes.model.parameters import values_at
from gompertz_bayes.posterior.draws import Draws


def predicted_data(joint: Draws, count: int, rng: np.random.Generator) -> list[dict[str, Sample]]:
    """Repeats of every group's study, each under one of the draws."""
    model, total = joint.model, joint.size[0] * joint.size[1]
    terms = model.terms

    def repeat(chain: int, draw: int) -> dict[str, Sample]:
        parameters = {key: each[:, chain, draw] for key, each in joint.parameters.items()}
        found = {}
        for group, sample in terms.samples.items():
            values = values_at(model, parameters, terms.positions(group), terms.matrices)
            found[group] = repeated(sample, model.family.law(values), rng, values.get(SCATTER.key))
        return found

    chosen = np.unravel_index(rng.choice(total, count, replace=count > total), joint.size)
    return list(map(repeat, *chosen))
