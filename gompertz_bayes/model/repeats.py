"""A model of a repeat of its own study: the same design, law and priors, with new lives."""

from collections.abc import Mapping
from copy import copy
from dataclasses import fields

import numpy as np

from gompertz_bayes.data.repetition import repeated
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.simulation import require_room
from gompertz_bayes.model.families.family import SCATTER
from gompertz_bayes.model.model import Model
from gompertz_bayes.model.parameters import Parameters, values_at
from gompertz_bayes.model.terms.groups import UNNAMED


def repeated_samples(
    model: Model, parameters: Parameters, rng: np.random.Generator
) -> dict[str, Sample]:
    """What each group's study might record, under one value of the parameters."""
    terms, found = model.terms, {}
    for group, sample in terms.samples.items():
        values = values_at(model, parameters, terms.positions(group), terms.matrices)
        law = model.family.law(values)
        if terms.data is not None and not law.batch:
            # Even with no coefficient, each new life must stay beside its row of the data.
            law = law.take(np.zeros(terms.data.rows, np.intp))
        found[group] = repeated(sample, law, rng, values.get(SCATTER.key))
        found[group].axis = sample.axis
    return found


def unit_by_unit(model: Model) -> Model:
    """The same model, in which a regression has a row for each unit, as its repeats have."""
    terms = model.terms
    if terms.data is None or (sample := terms.samples[UNNAMED]).known_units is None:
        return model
    if (sample.counts == 1).all():
        return model
    require_room(sample.units, "units")
    rows = np.repeat(np.arange(terms.data.rows), sample.counts.astype(int))
    units = sample.take(rows)
    units.given_counts, units.declared_design = None, sample.declared_design
    return model.changed(sample=units, data=model.data.take(rows))  # type: ignore[attr-defined]


def with_samples(model: Model, samples: Mapping[str, Sample]) -> Model:
    """The model for a repeat of its samples. A formula is not worked out again."""
    new = copy(model)
    vars(new)["terms"] = model.terms.with_samples(samples)
    for field in fields(model):
        given = getattr(model, field.name)
        if isinstance(given, Sample):
            # An argument is named for its group, such as `strength`, unless there is only one.
            vars(new)[field.name] = samples[field.name if field.name in samples else UNNAMED]
        elif isinstance(given, Mapping) and any(isinstance(x, Sample) for x in given.values()):
            vars(new)[field.name] = dict(samples)
    for sample in samples.values():
        model.family.check(sample)
    return new
