"""Priors and numbers from the text of options."""

import ast
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.reading.names import fold
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.priors import RATE_PRIORS, SHAPE_PRIORS

# An "=" inside a prior's brackets belongs to a keyword, as in Matching(positive=True).
_FOR_GROUP = re.compile(r"(.+)=([^=()]+(?:\([^()]*\))?)\s*", re.DOTALL)
_CALL = re.compile(r"(?:gb\.)?([a-z_ -]+?)\s*(?:\(([^()]{0,200})\))?")


def number(text: str, option: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise GompertzError(f'{option} needs a number such as 18 or 0.5, not "{text}".')
    return value


def system(text: str, option: str) -> tuple[int, int]:
    """s and k, from "2/3"."""
    match = re.fullmatch(r"\s*([0-9]{1,4})\s*/\s*([0-9]{1,4})\s*", text)
    if match is None or not 1 <= int(match[1]) <= int(match[2]):
        raise GompertzError(f'{option} needs S/K with S from 1 to K, such as 2/3, not "{text}".')
    return int(match[1]), int(match[2])


def shape(text: str, option: str) -> Any:
    """A prior, a known number, or "mle"."""
    if fold(text).strip("\"'") == "mle":
        return "mle"
    if re.match(r"\s*[-+.\d]", text):
        return number(text, option)
    return _prior(text, option, SHAPE_PRIORS, ", a known number, or mle")


def rate(text: str, option: str) -> Any:
    return _prior(text, option, RATE_PRIORS, "")


def _prior(text: str, option: str, kinds: Sequence[type], others: str) -> Any:
    call = _CALL.fullmatch(text.strip().lower())
    by_name = {kind.__name__.lower(): kind for kind in kinds}
    kind = by_name.get(re.sub("[_ -]", "", call[1])) if call else None
    if call is None or kind is None:
        choices = ", ".join(map(_usage, kinds))
        raise GompertzError(f'{option} cannot be "{text}". Use one of {choices}{others}.')
    try:
        parsed: Any = ast.parse(f"prior({call[2] or ''})", mode="eval").body
        named = {keyword.arg: _literal(keyword.value) for keyword in parsed.keywords}
        return kind(*map(_literal, parsed.args), **named)
    except GompertzError as error:
        raise GompertzError(f"{option}: {error}") from None
    except (SyntaxError, TypeError, ValueError, AttributeError):
        raise GompertzError(f'{option} cannot be "{text}". Write "{_usage(kind)}".') from None


def _literal(node: ast.expr) -> Any:
    truths = {"true": True, "false": False}
    if isinstance(node, ast.Name) and node.id in truths:
        return truths[node.id]
    return ast.literal_eval(node)


def _usage(kind: type) -> str:
    optional = {"positive": "positive=False", "prob": "prob=0.95"}
    names = (optional.get(each.name, each.name) for each in fields(kind))
    return f"{kind.__name__}({', '.join(names)})"


def by_group(
    texts: Sequence[str] | None,
    option: str,
    parse: Callable[[str, str], Any],
    labels: Mapping[str, str],
    default: Any = None,
) -> dict[str, Any]:
    """A value for each group, from options that read VALUE or GROUP=VALUE.

    `labels` gives each group's label in the file, which serves as well as its name in the model.
    """
    known = {fold(label): group for group, label in labels.items()}
    known |= {fold(group): group for group in labels}
    given: dict[str | None, Any] = {}
    for text in texts or ():
        match = _FOR_GROUP.fullmatch(text)
        if match and fold(match[1]) not in known:
            raise GompertzError(
                f'{option}: there is no group "{match[1]}". The groups are {listed(labels)}.'
            )
        group = known[fold(match[1])] if match else None
        if group in given:
            raise GompertzError(f"{option} is given twice. For one group, write GROUP=VALUE.")
        given[group] = parse(match[2] if match else text, option)
    return {group: given.get(group, given.get(None, default)) for group in labels}
