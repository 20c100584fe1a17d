"""From the options of `fit` to its predictions and hazard ratios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import methodcaller

import numpy as np

from gompertz_bayes.arguments import listed, positive_number, probability
from gompertz_bayes.cli import parsing
from gompertz_bayes.cli.loading import Loaded, setting
from gompertz_bayes.cli.options import PredictionOptions
from gompertz_bayes.cli.stress import OutsideStress
from gompertz_bayes.data.covariates import Labels, label
from gompertz_bayes.data.reading.hazards import HazardTable, read_hazards
from gompertz_bayes.data.reading.names import fold
from gompertz_bayes.engines.fit import fit
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.findings import answers
from gompertz_bayes.findings.analysis import Answers
from gompertz_bayes.findings.answers import Answer
from gompertz_bayes.model.terms.setting import Member, row_of
from gompertz_bayes.note import About, Note, as_note
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.posterior.predictions.discounting import checked_discount

_MOST_LEVELS = 30
_PREDICT = "pass --at, --quantile, --restricted-mean or another prediction"
_DISCOUNTED = "mean_life", "restricted_mean", "remaining_life"


@dataclass(frozen=True)
class Asked:
    """The predictions and comparisons that the options ask for.

    `points` holds each method of a posterior that is wanted, with its argument if it has one.
    """

    points: Sequence[tuple[str, float | None]]
    systems: Sequence[tuple[int, int]]
    differences: bool
    discount: float = 0.0
    # The further time within which to count failures.
    horizon: float | None = None
    groups: Sequence[Member] = ()
    # Only where the user chose it.
    reference: Member | None = None
    other_causes: HazardTable | None = None
    lives: answers.Viewer = answers.itself
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, given: PredictionOptions) -> "Asked":
        """From the options, with the checks that need no data."""
        for option, ages in (("--at", given.at), ("--remaining-life", given.remaining_life)):
            if not all(0 <= age < math.inf for age in ages or ()):
                raise GompertzError(f"{option} must be a finite age of at least 0.")
        wanted: dict[str, Sequence[float | None]] = {
            "survival": given.at or (),
            "hazard": given.at or (),
            "quantile": [probability(p, "--quantile") for p in given.quantile or ()],
            "mean_life": [None] * given.mean_life,
            "restricted_mean": [
                positive_number(t, "--restricted-mean") for t in given.restricted_mean or ()
            ],
            "remaining_life": given.remaining_life or (),
            "doubling_time": [None] * given.doubling_time,
            "modal_age": [None] * given.modal_age,
        }
        points = [(name, at) for name, each in wanted.items() for at in each]
        systems = [parsing.system(text, "--system") for text in given.system or ()]
        if given.discount is not None and not any(name in _DISCOUNTED for name, _ in points):
            raise GompertzError(
                "--discount needs a mean to discount: pass --mean-life, --restricted-mean or "
                "--remaining-life."
            )
        horizon = given.further_failures
        horizon = None if horizon is None else positive_number(horizon, "--further-failures")
        asked = cls(
            points, systems, given.difference, checked_discount(given.discount or 0), horizon
        )
        if given.with_background is None:
            if given.background_column is not None or given.age_at_start is not None:
                raise GompertzError(
                    "--background-column and --age-at-start need --with-background."
                )
            return asked
        if not any(name != "doubling_time" for name, _ in points):
            raise GompertzError(f"--with-background needs something to predict: {_PREDICT}.")
        table = read_hazards(given.with_background, given.background_column)
        return replace(asked, other_causes=table)

    def about(self, loaded: Loaded, given: PredictionOptions) -> "Asked":
        """A copy that has the groups or rows to predict for, once the file is read."""
        if self.systems and loaded.pair is None:
            raise GompertzError(
                "--system needs two groups. Name them with --strength and --stress."
            )
        terms = loaded.model.terms
        if self.differences and not self.points and len(terms.blocks) == 1:
            raise GompertzError(f"--difference needs something to compare: {_PREDICT}.")
        reference: Member | None = None
        groups = [setting(loaded.model, text, "--row") for text in given.row or ()]
        if groups and not (self.points or loaded.stress) and given.reference is None:
            raise GompertzError(f"--row needs something to predict: {_PREDICT}.")
        if given.reference is not None and terms.data is None:
            reference = _group(loaded, given.reference)
        elif given.reference is not None:
            reference, others = _row(loaded, given.reference)
            groups = groups or others
        groups = groups or terms.shown
        if reference is not None and reference not in groups:
            groups = [reference, *groups]
        if len(set(groups)) < 2 and (self.differences or reference is not None):
            remedy = "Name a column of groups with --group" if terms.data is None else "Pass --row"
            raise GompertzError(
                f"{'--difference' if self.differences else '--reference'} compares groups or rows, "
                f"and there is only one. {remedy}."
            )
        asked = replace(self, groups=groups, reference=reference)
        if (table := self.other_causes) is None:
            return asked
        unit, notes = table.unit_beside(terms.axis.time_unit)
        ages = table.ages - (given.age_at_start or 0.0)
        lives = methodcaller("with_background", ages, table.hazards, unit=unit)
        return replace(
            asked, lives=lives, notes=[as_note(x, About.READING) for x in (*table.notes, *notes)]
        )

    def answered(self, post: Posterior, loaded: Loaded, seed: int) -> tuple[Answers, list[str]]:
        """The answers, and a note if some ratios that were asked for cannot be given."""
        pair = loaded.pair
        reference = self.reference or (
            pair[1] if pair and pair[1] in self.groups else answers.usual_reference(self.groups)
        )
        found = self._of_lives(post, reference)
        if pair:
            found += self._between(post, *pair)
        groups, stress = self.groups, None
        if outside := loaded.stress:
            stress = (
                outside.known if outside.model is None else fit(outside.model, random_seed=seed)
            )
            found += self._against(post, outside, stress)
            groups = groups if self.points else outside.strengths or groups
        elif pair and post.model.terms.data is not None:
            groups = list(dict.fromkeys([*pair, *(groups if self.points else ())]))
        if self.differences and len(post.model.terms.blocks) > 1:
            shapes = [answers.shape_of(post, group) for group in self.groups]
            found += self._differences(shapes, reference)
        if self.horizon is not None:
            # A regression's running units are counted together, each with its own covariates.
            fleets = self.groups if post.model.terms.data is None else [None]
            found += [self._further_failures(post, group, seed) for group in fleets]
        ratios, notes = self._ratios(post)
        derived = answers.of_time_scales(post, groups, self.reference)
        return Answers(found, ratios, derived, groups, self.lives, stress), notes

    def _of_lives(self, post: Posterior, reference: Member) -> list[Answer]:
        terms, found = post.model.terms, []
        one_shape = len(terms.blocks) == 1 and "gamma" not in terms.matrices
        for name, at in self.points:
            if name == "doubling_time" and one_shape:
                found.append(answers.prediction(post, name, at, None))
                continue
            lives = answers.itself if name == "doubling_time" else self.lives
            options = {"discount": self.discount} if self.discount and name in _DISCOUNTED else {}
            each = [answers.prediction(post, name, at, g, lives, **options) for g in self.groups]
            found += [*each, *(self._differences(each, reference) if self.differences else ())]
        return found

    def _differences(self, by_group: Sequence[Answer], reference: Member) -> list[Answer]:
        base = by_group[self.groups.index(reference)]
        return [answers.difference(one, base) for one in by_group if one is not base]

    def _between(self, post: Posterior, strength: Member, stress: Member) -> list[Answer]:
        """R for two groups, unless the model has it as a variable, and that of each system."""
        sides = {"strength": strength, "stress": stress}
        ask = methodcaller("reliability", strength, stress)
        found = [] if "R" in post else [Answer.of(post, ask, "R", **sides)]
        for s, k in self.systems:
            ask = methodcaller("system_reliability", s, k, strength, stress)
            found.append(Answer.of(post, ask, "system", s=s, k=k, **sides))
        return found

    def _against(self, post: Posterior, stress: OutsideStress, given: object) -> list[Answer]:
        return [
            Answer.of(
                post,
                methodcaller("reliability", group, given),
                "R",
                strength=group,
                stress=stress.name,
                outside=True,
                known_stress=stress.model is None,
            ).named(post.model.terms.label("R", group))
            for group in stress.strengths or self.groups
        ]

    def _further_failures(self, post: Posterior, group: Member | None, seed: int) -> Answer:
        ask = methodcaller("further_failures", self.horizon, group, random_seed=seed)
        return Answer.of(post, ask, "further_failures", group=group, at=self.horizon)

    def _ratios(self, post: Posterior) -> tuple[list[Answer], list[str]]:
        found = answers.usual_ratios(post, of_groups=self.reference is None)
        if self.reference is None:
            return found, []
        ages = [at for name, at in self.points if name == "hazard" and at is not None]
        ages = [age for age in ages if post.model.family.has_hazard_at(age)]
        chosen = answers.group_ratios(post, self.groups, self.reference, ages)
        lacking = len(chosen) < len(set(self.groups)) - 1
        note = "The ratio of the hazards changes with age. For its value at an age, pass --at."
        return found + chosen, [Note(note)] * lacking


def _group(loaded: Loaded, text: str) -> str:
    for same in (str, fold):
        for names in loaded.labels.items():
            if same(text) in map(same, names):
                return names[0]
    raise GompertzError(
        f'--reference: there is no group "{text}". The groups are {listed(loaded.labels.values())}.'
    )


def _row(loaded: Loaded, text: str) -> tuple[Member, list[Member]]:
    """The reference row. Given one covariate of several, also a row for each of its levels."""
    terms, name = loaded.model.terms, text.partition("=")[0].strip()
    assert terms.data is not None
    if text.count("=") != 1 or name not in terms.data or len(terms.data) == 1:
        return setting(loaded.model, text, "--reference"), []
    usual = row_of(terms.shown[0])
    rest = [f"{other}={label(value)}" for other, value in usual.items() if other != name]
    reference = setting(loaded.model, ",".join([text, *rest]), "--reference")
    column = terms.data[name]
    levels = column.levels if isinstance(column, Labels) else np.unique(column).tolist()
    levels = levels if len(levels) <= _MOST_LEVELS else ()
    row = dict(row_of(reference))
    return reference, [terms.group(row | {name: level}) for level in levels] or [reference]
