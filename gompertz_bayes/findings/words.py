"""Plain words for a reader who has never run the program."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from gompertz_bayes.data.axis import Axis
from gompertz_bayes.data.covariates import label
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.display import percent
from gompertz_bayes.model import UNNAMED
from gompertz_bayes.model.terms.setting import Member, row_of
from gompertz_bayes.note import About, about, as_note

# By quantity: its words where the values are lives, and where they are not.
_PHRASES = {
    "survival": ("share surviving to {at}", "share above {at}"),
    "hazard": ("hazard at {at}",) * 2,
    "mean_life": ("mean life", "mean"),
    "restricted_mean": ("mean life up to {at}", "mean, capped at {at}"),
    "remaining_life": ("life expectancy at {at}", "mean excess over {at}"),
    "doubling_time": ("doubling time of the hazard", "rise that doubles the hazard"),
    "modal_age": ("modal age at failure", "most likely value"),
    "characteristic_life": ("characteristic life", "characteristic value"),
    "further_failures": ("number of further failures within {at}",) * 2,
    "shape": ("shape",) * 2,
}
# The quantities that are measured in the data's own unit.
_LENGTHS = {"quantile", *_PHRASES} - {"survival", "hazard", "further_failures", "shape"}
_COEFFICIENTS = {"beta": "coefficient of", "gamma": "effect on the shape of"}
_LEVEL = re.compile(r"(?:C\(([^,()]+)(?:,.*?)?\))?\[(?:T\.)?(.*?)\](?=:|$)")
# The user's own text, a flag or a function, and advice that is given in code.
_THEIRS = re.compile(r'"[^"]*"|\[[^\]]*\]')
_CALL = re.compile(r"(?<!\w)--[a-z]|\b(?:gb|post|az)\.[a-z]")
_ADVICE = re.compile(r"Look up |(?:Use|Try|Pass|Prefer|Give) .*(?:\w[(=]|[a-z]_[a-z])")


@dataclass(frozen=True)
class Words:
    """Names for variables and predictions. `labels` gives the groups' names in their file."""

    axis: Axis
    labels: Mapping[str, str]

    def group(self, group: Member) -> str:
        return self.labels.get(str(group), str(group))

    def amount(self, text: str) -> str:
        return f"{text} {self.axis.unit}".rstrip()

    def variable(self, name: str) -> str:
        kind, bracket, within = name.removesuffix("]").partition("[")
        if kind in _COEFFICIENTS:
            return capital(f"{_COEFFICIENTS[kind]} {_term(within)}")
        if kind == "R":
            return "Reliability R"
        return capital(kind.replace("_", " ")) + (bracket and f", {self.group(within)}")

    def unit(self, question: Mapping[str, Any]) -> str:
        return self.axis.unit if question.get("of", question["quantity"]) in _LENGTHS else ""

    def row(self, question: Mapping[str, Any]) -> str:
        """The name of a prediction in a table."""
        what, whose = self._parts(question)
        unit = self.unit(question)
        return capital(what) + (whose and f", {whose}") + (unit and f" ({unit})")

    def name(self, question: Mapping[str, Any]) -> str:
        """The name of a prediction within a sentence."""
        what, whose = self._parts(question)
        sides = [self.group(question.get(side, "")) for side in SIDES]
        match question["quantity"]:
            case "R" if sides == list(SIDES):
                return "R = P(stress < strength)"
            case "R" if question.get("outside"):
                return f"R = P(stress < strength){self._whose(question['strength'])}"
            case "R":
                verb, kind = ("outlasts", "unit") if self.axis.timed else ("exceeds", "value")
                return f'R, the chance that a "{sides[0]}" {kind} {verb} a "{sides[1]}" {kind},'
            case "chance_of_failure":
                whose = self._whose(question["strength"]) if question.get("known_stress") else ""
                return f"the chance of failure{whose}, 1 - R,"
            case "difference":
                return f"the difference in {what}, {whose},"
        if "reference" in question or "strength" in question:
            return f"the {what}, {whose},"
        return f"the {what}{self._whose(question.get('group'))}"

    def _whose(self, group: Member | None) -> str:
        if group is None or group == UNNAMED:
            return ""
        return f" at {group}" if row_of(group) else f' for "{self.group(group)}"'

    def _parts(self, question: Mapping[str, Any]) -> tuple[str, str]:
        """What is asked, and about whom."""
        at = "" if question.get("at") is None else self.amount(f"{question['at']:g}")
        group, other = self._contrast(question.get("group") or "", question.get("reference", ""))
        strength, stress = (self.group(question.get(side, "")) for side in SIDES)
        against = f"{strength} against {stress}".removeprefix(f"{UNNAMED} ")
        match question["quantity"]:
            case "R":
                return "reliability R", against
            case "chance_of_failure":
                return "chance of failure", against
            case "system":
                return f"reliability of {question['s']} out of {question['k']}", against
            case ratio if "coefficient" in question:
                term = _term(question["coefficient"][len("beta[") : -1])
                return f"{ratio.replace('_', ' ')} for {term}", ""
            case "hazard_ratio" | "time_ratio" as ratio:
                return f"{ratio.replace('_', ' ')}{at and f' at {at}'}", f"{group} against {other}"
            case "difference":
                return self._life(question["of"], question, at), f"{group} minus {other}"
        return self._life(question["quantity"], question, at), "" if group == UNNAMED else group

    def _contrast(self, group: Member, other: Member) -> tuple[str, str]:
        """The covariates that two rows share are said once."""
        first, second = row_of(group), row_of(other)
        shared = [name for name in second if first[name] == second[name]]
        if not shared:
            return self.group(group), self.group(other)

        def listing(row: Mapping[str, Any], same: bool) -> str:
            return ", ".join(f"{k}={label(v)}" for k, v in row.items() if (k in shared) == same)

        return listing(first, False), f"{listing(second, False)}, at {listing(first, True)}"

    def _life(self, quantity: str, question: Mapping[str, Any], at: str) -> str:
        timed = self.axis.timed
        if quantity == "quantile":
            share = percent(question["at"])
            other = f"B{share[:-1]} life ({share} have failed)" if timed else f"{share} point"
            what = other if question["at"] != 0.5 else "median life" if timed else "median"
        elif "p" in question:
            what = f"median {'further life from' if timed else 'excess over'} {at}"
        else:
            what = _PHRASES[quantity][not timed].format(at=at)
        if question.get("age"):
            what += f" from {question['age']:g}"
        if "with_background" in question:
            what += " with other causes"
        if "discount" in question:
            what += f" (discounted at {percent(question['discount'])})"
        return what


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _term(column: str) -> str:
    """A formula's "C(rx)[T.2]" is "rx = 2"."""
    return _LEVEL.sub(r"\1 = \2", column)


def for_readers(notes: Iterable[str], names: Mapping[str, str] | None = None) -> list[str]:
    """Notes without their hints about flags and functions, and with plain `names`."""
    # A name in plain words, such as "chance of failure", reads well as it stands.
    coded = [name for name in names or () if not name.replace(" ", "").isalpha()]
    coded.sort(key=len, reverse=True)
    pattern = re.compile("|".join(f'"?({re.escape(name)})"?' for name in coded))
    found = []
    for given in notes:
        note = as_note(given).fact
        masked = _THEIRS.sub(lambda match: "x" * len(match[0]), note)
        spans = [each.span() for each in re.finditer(r"\S.*?(?:\.(?= |$)|$)", masked, re.DOTALL)]
        # A warning's first sentence is the warning itself, whatever it mentions.
        warning = bool(about([given], About.MISFIT, About.ENGINE, About.UNTESTED, About.PRIOR))
        text = " ".join(
            note[start:end]
            for start, end in spans
            if (start == 0 and (warning or len(spans) > 1))
            or not (_CALL.search(masked[start:end]) or _ADVICE.match(masked[start:end]))
        )
        if names and coded:
            text = pattern.sub(lambda match: f"“{names[match[match.lastindex or 0]]}”", text)
        found.append(text)
    return list(dict.fromkeys(filter(None, found)))
