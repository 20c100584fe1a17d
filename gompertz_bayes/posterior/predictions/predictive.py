"""Data that a posterior predicts."""

import numpy as np

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.model.repeats import repeated_samples
from gompertz_bayes.posterior.draws import Draws


def predicted_data(joint: Draws, count: int, rng: np.random.Generator) -> list[dict[str, Sample]]:
    """Repeats of every group's study, each under one of the draws."""
    model, total = joint.model, joint.size[0] * joint.size[1]

    def repeat(chain: int, draw: int) -> dict[str, Sample]:
        parameters = {key: each[:, chain, draw] for key, each in joint.parameters.items()}
        return repeated_samples(model, parameters, rng)

    chosen = np.unravel_index(rng.choice(total, count, replace=count > total), joint.size)
    return list(map(repeat, *chosen))
