"""Plain words for a reader who has never run the program."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from gompertz_bayes.data.axis import Axis
from gompertz_bayes.data.covariates import label
from gompertz_bayes.display import percent
from gompertz_bayes.model import UNNAMED
from gompertz_bayes.model.terms.setting import Member, row_of
from gompertz_bayes.note import About, about

# By quantity: its words where the values are lives, and where they are not.
_PHRASES = {
    "survival": ("share surviving to {at}", "share above {at}"),
    "hazard": ("hazard at {at}",) * 2,
    "mean_life": ("mean life", "mean"),
    "restricted_mean": ("mean life up to {at}", "mean, capped at {at}"),
    "remaining_life": ("life expectancy at {at}", "mean excess over {at}"),
    "doubling_time": ("doubling time of the hazard", "rise that doubles the hazard"),
    "modal_age": ("modal age at failure", "most likely value"),
}
_UNITLESS = ("survival", "hazard", "hazard_ratio", "time_ratio", "R", "system")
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

    def row(self, question: Mapping[str, Any]) -> str:
        """The name of a prediction in a table."""
        measured = self.axis.unit and question.get("of", question["quantity"]) not in _UNITLESS
        phrase = self.phrase(question) + ", with background" * ("with_background" in question)
        return capital(phrase) + (f" ({self.axis.unit})" if measured else "")

    def phrase(self, question: Mapping[str, Any]) -> str:
        at = "" if question.get("at") is None else self.amount(f"{question['at']:g}")
        group, other = self._contrast(question.get("group") or "", question.get("reference", ""))
        strength, stress = (self.group(question.get(key, "")) for key in ("strength", "stress"))
        match question["quantity"]:
            case "R":
                return f"reliability R, {strength} against {stress}"
            case "system":
                system = f"{question['s']} out of {question['k']}"
                return f"reliability of {system}, {strength} against {stress}"
            case ratio if "coefficient" in question:
                term = _term(question["coefficient"][len("beta[") : -1])
                return f"{ratio.replace('_', ' ')} for {term}"
            case "hazard_ratio":
                return f"hazard ratio{at and f' at {at}'}, {group} against {other}"
            case "difference":
                return f"{self._life(question['of'], question['at'], at)}, {group} minus {other}"
        whose = "" if group in ("", UNNAMED) else f", {group}"
        return self._life(question["quantity"], question["at"], at) + whose

    def _contrast(self, group: Member, other: Member) -> tuple[str, str]:
        """The covariates that two rows share are said once."""
        first, second = row_of(group), row_of(other)
        shared = [name for name in second if first[name] == second[name]]
        if not shared:
            return self.group(group), self.group(other)

        def listing(row: Mapping[str, Any], same: bool) -> str:
            return ", ".join(f"{k}={label(v)}" for k, v in row.items() if (k in shared) == same)

        return listing(first, False), f"{listing(second, False)}, at {listing(first, True)}"

    def _life(self, quantity: str, value: Any, at: str) -> str:
        if quantity != "quantile":
            return _PHRASES[quantity][not self.axis.timed].format(at=at)
        if value == 0.5:
            return "median life" if self.axis.timed else "median"
        share = percent(value)
        return (
            f"B{share[:-1]} life, when {share} have failed" if self.axis.timed else f"{share} point"
        )


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _term(column: str) -> str:
    """A formula's "C(rx)[T.2]" is "rx = 2"."""
    return _LEVEL.sub(r"\1 = \2", column)


def for_readers(notes: Iterable[str], names: Mapping[str, str] | None = None) -> list[str]:
    """Notes without their hints about flags and functions, and with plain `names`."""
    coded = sorted((n for n in names or () if not n.isalpha()), key=len, reverse=True)
    pattern = re.compile("|".join(f'"?({re.escape(name)})"?' for name in coded))
    found = []
    for note in notes:
        masked = _THEIRS.sub(lambda match: "x" * len(match[0]), note)
        spans = [each.span() for each in re.finditer(r"\S.*?(?:\.(?= |$)|$)", masked, re.DOTALL)]
        # A warning's first sentence is the warning itself, whatever it mentions.
        warning = bool(about([note], About.MISFIT, About.ENGINE, About.UNTESTED, About.PRIOR))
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
