"""From the shared options to a model."""

import re
from dataclasses import dataclass, fields, replace
from typing import Any

from gompertz_bayes.arguments import listed, one_of, positive_number, whole_number
from gompertz_bayes.cli import parsing
from gompertz_bayes.cli.options import FileOptions, ModelOptions
from gompertz_bayes.cli.stress import OutsideStress, known_distribution, usage
from gompertz_bayes.data.covariates import Covariates, Labels, label
from gompertz_bayes.data.formula import Formula
from gompertz_bayes.data.reading import Reading, read
from gompertz_bayes.data.reading.layouts.samples import InstantFailures
from gompertz_bayes.data.reading.names import fold, split_unit
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.sample import SIDES, Sample
from gompertz_bayes.data.validation import RowError
from gompertz_bayes.data.whole_steps import in_their_steps
from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.model import UNNAMED, Lifetimes, Model, StressStrength
from gompertz_bayes.model.families import FAMILIES
from gompertz_bayes.model.presets import Pooled, Regression
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import About, Note, as_note


@dataclass(frozen=True)
class Loaded:
    """A model, and how it came from the file."""

    model: Model
    source: str
    layout: str  # what kind of table the file was read as
    columns: dict[str, list[str]]  # the file's columns, by role
    labels: dict[str, str]  # each group's label in the file, by its name in the model
    notes: list[str]
    pair: tuple[Member, Member] | None = None  # the strength and the stress
    stress: OutsideStress | None = None

    @property
    def sorted_notes(self) -> list[str]:
        """The notes, each with a kind. One that has none says how the file was read."""
        return [as_note(note, About.READING) for note in self.notes]

    @property
    def samples(self) -> dict[str, Sample]:
        """The model's, and that of a stress with a law of its own."""
        other = self.stress and self.stress.model
        return self.model.samples | (other.samples if other else {})


def load(options: ModelOptions) -> Loaded:
    """Read the file and build the model that the options describe."""
    given = {field.name: getattr(options, field.name) for field in fields(FileOptions)}
    source, law = given.pop("file"), one_of(options.law.lower(), "--law", FAMILIES)
    _refuse_clashes(options, law)
    known = known_distribution(options.stress)
    if known is not None and options.stress_law is not None:
        raise GompertzError("--stress-law fits the stress, and --stress gives it. Leave one out.")
    if options.formula is not None or options.shape_formula is not None:
        return _regression(source, given, options, law, known)
    wanted = options.strength, None if known else options.stress
    named = tuple(label for label in wanted if label is not None)
    reading = read(source, Request(**given, labels=named, command_line=True))
    notes: list[str] = list(reading.notes)
    if known is not None:
        return _against_known(reading, options, law, known)
    sides = _sides(list(reading.samples), options, notes)
    if options.stress_law is not None:
        return _under_two_laws(reading, options, law, sides, notes)
    pair = (sides["strength"], sides["stress"]) if sides else None
    if options.pool and sides:
        # Every group informs the pool, so none is left out.
        notes, sides = list(reading.notes), None
    elif sides:
        pair = SIDES
    labels = sides or {label: label for label in reading.samples}
    return replace(_groups(reading, options, law, labels, notes, bool(sides)), pair=pair)


def _groups(
    reading: Reading,
    options: ModelOptions,
    law: str,
    labels: dict[str, str],
    notes: list[str],
    sided: bool = False,
) -> Loaded:
    """The model of the groups that `labels` names. With `sided`, they are strength and stress."""
    samples = _designed({name: reading.samples[labels[name]] for name in labels}, labels, options)
    samples, notes = _allowed_by(law, samples, reading, labels, notes)
    if options.pool:
        model: Model = Pooled(samples, shape=_one_shape(options), law=law)
    else:
        model = _of_groups(samples, labels, options, law, sided)
    return Loaded(model, reading.source, reading.layout, reading.columns, labels, notes)


def _against_known(
    reading: Reading, options: ModelOptions, law: str, known: OutsideStress
) -> Loaded:
    """The strength is the group that is named so, or else each group in turn."""
    groups = list(reading.samples)
    notes: list[str] = list(reading.notes)
    named = options.strength or next((each for each in groups if each == "strength"), None)
    strengths = groups if named is None else [_label(named, "strength", groups)]
    kept = groups if options.pool else strengths
    if others := [group for group in groups if group not in kept]:
        notes.append(
            Note(f"Left out, since the stress is given: {listed(others)}.", About.LEFT_OUT)
        )
    loaded = _groups(reading, options, law, {label: label for label in kept}, notes)
    return replace(loaded, stress=known._replace(strengths=[*strengths]))


def _under_two_laws(
    reading: Reading,
    options: ModelOptions,
    law: str,
    sides: dict[str, str] | None,
    notes: list[str],
) -> Loaded:
    """Two models. The test design is of both, and priors are of the strength alone."""
    stress_law = one_of(str(options.stress_law).lower(), "--stress-law", FAMILIES)
    if sides is None:
        raise GompertzError(
            "--stress-law needs two groups. Name them with --strength and --stress."
        )
    samples = _designed({side: reading.samples[sides[side]] for side in SIDES}, sides, options)
    own, other = ({side: sides[side]} for side in SIDES)
    strength, notes = _allowed_by(law, {"strength": samples["strength"]}, reading, own, notes)
    stress, notes = _allowed_by(stress_law, {"stress": samples["stress"]}, reading, other, notes)
    model = _of_groups(strength, own, options, law, False)
    outside = OutsideStress("stress", ["strength"], model=Lifetimes(stress, law=stress_law))
    return Loaded(
        model, reading.source, reading.layout, reading.columns, sides, notes, stress=outside
    )


def _allowed_by(
    law: str, samples: dict[str, Sample], reading: Reading, labels: dict[str, str], notes: list[str]
) -> tuple[dict[str, Sample], list[str]]:
    """The samples and notes, with failures at time 0 as intervals if the law rules them out."""
    for group in labels.values():
        try:
            FAMILIES[law].check(reading.samples[group])
        except RowError as error:
            if (stepped := in_their_steps(samples)) is None:
                raise _in_file(error, reading, group) from None
            samples, note = stepped
            return samples, [*(n for n in notes if not isinstance(n, InstantFailures)), note]
    return samples, notes


def _in_file(error: RowError, reading: Reading, group: str) -> DataError:
    return DataError(error.at(f"{reading.source}, row {reading.rows[group][error.index]}"))


def _refuse_clashes(options: ModelOptions, law: str) -> None:
    for_groups = {
        "--rate": options.rate,
        "--separate-shapes": options.separate_shapes,
        "--on-test": options.on_test,
        "--stop-at-failure": options.stop_at_failure,
        "--stop-at-time": options.stop_at_time,
    }
    given = {
        "--formula": options.formula is not None or options.shape_formula is not None,
        f"--law {law}": not FAMILIES[law].conjugate,
        "--pool": options.pool,
        "--stress-law": options.stress_law,
        **for_groups,
    }
    clashes = {
        "--formula": [*for_groups, "--stress-law"],
        f"--law {law}": ["--rate"],
        "--pool": ["--rate", "--separate-shapes", "--stress-law"],
    }
    for option, others in clashes.items():
        if given[option] and (other := next(filter(given.get, others), None)):
            raise GompertzError(f"{option} does not go with {other}. Leave one out.")


def _one_shape(options: ModelOptions) -> Any:
    if options.shape and len(options.shape) > 1:
        raise GompertzError("This model has one shape. Give --shape once.")
    return parsing.shape(options.shape[0], "--shape") if options.shape else None


def _of_groups(
    samples: dict[str, Sample], labels: dict[str, str], options: ModelOptions, law: str, sided: bool
) -> Model:
    shapes = parsing.by_group(options.shape, "--shape", parsing.shape, labels)
    rates = parsing.by_group(options.rate, "--rate", parsing.rate, labels)
    if len(set(shapes.values())) > 1 and not options.separate_shapes:
        raise GompertzError("A --shape for one group needs --separate-shapes.")
    assumed = _collapsed(shapes), _collapsed(rates), not options.separate_shapes
    if sided:
        return StressStrength(samples["strength"], samples["stress"], *assumed, law=law)
    return Lifetimes(samples, *assumed, law=law)


def _regression(
    source: str, given: dict[str, Any], options: ModelOptions, law: str, known: OutsideStress | None
) -> Loaded:
    formula = "1" if options.formula is None else options.formula
    texts = [text for text in (formula, options.shape_formula) if text is not None]
    used = tuple(dict.fromkeys(name for text in texts for name in Formula(text).columns))
    pool = None
    if options.pool:
        if len(options.group or ()) != 1:
            raise GompertzError("With --formula, --pool needs one --group: the column of clusters.")
        (pool,) = given.pop("group")
        used = tuple(dict.fromkeys((*used, pool)))
    reading = read(source, Request(**given, covariates=used, command_line=True))
    labels = {UNNAMED: UNNAMED}
    samples, notes = _allowed_by(law, reading.samples, reading, labels, [*reading.notes])
    try:
        model = Regression(
            samples[UNNAMED],
            formula,
            # The reader has noted any codes for unknown, by the file's own rows.
            Covariates(reading.covariates, used, len(samples[UNNAMED].counts)),
            shape_formula=options.shape_formula,
            shape=_one_shape(options),
            law=law,
            pool=pool,
        )
    except RowError as error:
        raise _in_file(error, reading, UNNAMED) from None
    pair = None
    if known is not None:
        rows = [] if options.strength is None else [setting(model, options.strength, "--strength")]
        known = known._replace(strengths=rows)
    elif options.strength is not None and options.stress is not None:
        pair = (
            setting(model, options.strength, "--strength"),
            setting(model, options.stress, "--stress"),
        )
    elif options.strength is not None or options.stress is not None:
        raise GompertzError("With --formula, R needs a row for both --strength and --stress.")
    return Loaded(
        model, reading.source, reading.layout, reading.columns, labels, notes, pair, known
    )


def setting(model: Model, text: str, option: str) -> Member:
    """The row of covariates that is written as "age=60,sex=F"."""
    if (data := model.terms.data) is None:
        raise GompertzError(f"{option} gives covariates, so it needs --formula.")
    example = ",".join(f"{name}={label(value)}" for name, value in data.row(0).items())
    pairs = [part.partition("=") for part in re.split(r",(?=[^,=]*=)", text)]
    row: dict[str, Any] = {name.strip(): value.strip() for name, _, value in pairs}
    if row.keys() - {model.terms.pool} != data.keys() or len(row) < len(pairs):
        raise GompertzError(f'{option} must give each covariate once, as in "{example}".')
    for name, column in data.items():
        if not isinstance(column, Labels):
            row[name] = parsing.number(row[name], f"{option}: {name}")
    return model.terms.group(row)


def _collapsed(values: dict[str, Any]) -> Any:
    """The one value that all groups share, or else the values by group."""
    first, *others = set(values.values())
    return values if others else first


def _sides(groups: list[str], options: ModelOptions, notes: list[str]) -> dict[str, str] | None:
    """The labels of the strength and stress groups, where the user or the file names them."""
    given = {"strength": options.strength, "stress": options.stress}
    sides = {side: _label(text, side, groups) for side, text in given.items() if text is not None}
    if not sides and set(groups) == set(SIDES):
        return {side: side for side in SIDES}
    if not sides and not set(groups) >= set(SIDES):
        if len(groups) == 2:
            hint = "For R = P(stress < strength), name the strength group with --strength."
            notes.append(Note(hint, About.HINT))
        return None
    others = [group for group in groups if group not in sides.values()]
    if len(sides) == 1 and len(others) == 1:
        sides["stress" if "strength" in sides else "strength"] = others.pop()
    if len(set(sides.values())) < 2:
        raise GompertzError(
            f"R compares two different groups, and the file has {listed(groups)}. "
            "Name one with --strength and another with --stress."
        )
    if others:
        text = f"Left out, as neither strength nor stress: {listed(others)}."
        notes.append(Note(text, About.LEFT_OUT))
    return {side: sides[side] for side in SIDES}


def _label(text: str, side: str, groups: list[str]) -> str:
    # A wide file's header may have a unit that the user leaves off, or the other way round.
    name, unit = split_unit(text)
    found = (
        [group for group in groups if group == text]
        or [group for group in groups if fold(group) == fold(text)]
        or [group for group in groups if split_unit(group)[0] == name and not unit]
        or [group for group in groups if group == name and name in SIDES]
    )
    if len(found) == 1:
        return found[0]
    remedy = " Name the column of groups with --group." if len(groups) == 1 else ""
    if side == "stress" and ("(" in text or len(groups) == 1):
        remedy += f" A known stress is one of {usage()}."
    raise GompertzError(
        f'--{side}: there is no group "{text}". The file has {listed(groups)}.{remedy}'
    )


def _designed(
    samples: dict[str, Sample], labels: dict[str, str], options: ModelOptions
) -> dict[str, Sample]:
    """The samples under the test design that the options give."""
    units = parsing.by_group(options.on_test, "--on-test", _whole, labels)
    failure = parsing.by_group(options.stop_at_failure, "--stop-at-failure", _whole, labels)
    time = parsing.by_group(options.stop_at_time, "--stop-at-time", _positive, labels)
    designed = {}
    for group, sample in samples.items():
        try:
            if units[group] is not None:
                sample = _first_failures(sample, units[group])
            if failure[group] is not None or time[group] is not None:
                sample = sample.censor(failure[group], time[group])
        except DataError as error:
            # A row's position within its group would not be the file's row.
            cause = getattr(error, "problem", error)
            raise DataError(f'Group "{labels[group]}": {cause}') from None
        designed[group], sample.axis = sample, samples[group].axis
    return designed


def _first_failures(sample: Sample, units: int) -> Sample:
    sample.require_exact()
    if sample.failures < sample.units or sample.entry.any() or (sample.counts != 1).any():
        raise DataError(
            "--on-test needs a plain list of failures, with no censored rows, entry or counts. "
            "Leave it out, and list the units still running in the file."
        )
    return Sample.type2(sample.exact_times, units)


def _whole(text: str, option: str) -> int:
    return whole_number(parsing.number(text, option), option)


def _positive(text: str, option: str) -> float:
    return positive_number(parsing.number(text, option), option)
