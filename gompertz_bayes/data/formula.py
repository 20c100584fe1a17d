"""A formula such as "age + C(sex)", as a matrix of covariates.

formulaic expands the terms and codes the levels. It would also run each factor as Python, and a
formula may come from a saved file, so it is only given columns that `Factor` has computed.
A plain sum of columns is coded here, because formulaic takes longer to import than a fit takes.
"""

import re
import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gompertz_bayes.data.covariates import Covariates, Labels
from gompertz_bayes.data.factors import Factor
from gompertz_bayes.data.frames import _NOT_THE_CALLER
from gompertz_bayes.data.quoting import Quoting
from gompertz_bayes.data.unknown_codes import suspected_codes
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array

_LONGEST, _MOST_COLUMNS = 4000, 1000
# Products and powers multiply the number of terms.
_MOST_PRODUCTS = 12
_PLAIN = re.compile(r"(?!Intercept$)[A-Za-z]\w*|C\([A-Za-z]\w*\)", re.ASCII)
# R's ways to give each cluster an effect: frailty(x), cluster(x) and (1 | x).
_CLUSTERS = re.compile(r"\b(?:frailty(?:\.\w+)?|cluster)\s*\(\s*([\w.]+)|\(\s*1\s*\|\s*([\w.]+)")
_EXAMPLE = 'such as "age + C(sex)"'


class SavedFormula(str):
    """The formula of a saved result, which opens even with an x^2 that a new one may not have."""


class RowScaledFormula(SavedFormula):
    """One from a release in which `center` and `scale` counted rows, and not lives."""


class Formula:
    """A parsed formula. The first table that it is given fixes its `names`, levels and centres."""

    def __init__(self, text: Any) -> None:
        if not isinstance(text, str) or not text.strip() or len(text) > _LONGEST:
            raise GompertzError(f"A formula is text of up to {_LONGEST:,} characters, {_EXAMPLE}.")
        with _parsing(text):
            quoting = Quoting(text)
        _refuse_clusters(quoting)
        self.text, parts = text, [part.strip(" ") for part in text.split("+")]
        self._sum = all(_PLAIN.fullmatch(part) for part in parts)
        self._terms = [] if self._sum else _terms(text, quoting)
        # Whether each factor is a column as it stands.
        found = {part: "(" not in part for part in parts if self._sum}
        for factor in (factor for term in self._terms for factor in term.factors):
            found[factor.expr] = factor.eval_method.value == "lookup"
        self.factors = [Factor(expr, is_column, quoting) for expr, is_column in found.items()]
        # formulaic sees each factor under a number, so no name can clash with its own.
        self._keys = {expr: f"\0{number}\0" for number, expr in enumerate(found)}
        self.columns = list(dict.fromkeys(name for f in self.factors for name in f.columns))
        self.names: tuple[str, ...] = ()
        self._spec: Any = None

    def weigh(self, lives: Array) -> None:
        """Say how many lives each row of the first table counts for, in `center` and `scale`."""
        for factor in self.factors if not isinstance(self.text, RowScaledFormula) else ():
            factor.lives = lives

    def matrix(self, table: Covariates) -> Array:
        """A column for each of `names`. The intercept is left to the rate or the shape."""
        fitting = not self.names
        matrix = self._expanded(table) if self._terms else self._side_by_side(table)
        if fitting and not (table.is_copy or isinstance(self.text, SavedFormula)):
            self._warn_of_codes(table)
        return matrix

    def _warn_of_codes(self, table: Covariates) -> None:
        """A code for unknown does no harm where it is a level of its own, as in C(x)."""
        for name in dict.fromkeys(n for f in self.factors if not f.levels for n in f.columns):
            values = table[name]
            if not isinstance(values, Labels) and (suspected := suspected_codes(name, values)):
                warnings.warn(
                    f"{suspected[0]}: remove those rows.", skip_file_prefixes=_NOT_THE_CALLER
                )

    def _expanded(self, table: Covariates) -> Array:
        import pandas as pd

        by_key = dict(zip(self._keys.values(), self.factors, strict=True))
        values = {key: factor(table) for key, factor in by_key.items()}
        frame = pd.DataFrame(
            {
                name: pd.Categorical.from_codes(v.codes, v.levels) if isinstance(v, Labels) else v
                for name, v in values.items()
            }
        )
        coder = self._spec or self._of_columns()
        coded = coder.get_model_matrix(frame, output="numpy", na_action="ignore")
        self._spec = coded.model_spec
        self.names = tuple(
            re.sub("\0\\d+\0", lambda key: by_key[key[0]].text, name)
            for name in self._spec.column_names[1:]
        )
        if len(set(self.names)) < len(self.names):
            twice = next(name for name in self.names if self.names.count(name) > 1)
            raise GompertzError(f'Two terms would be called "{twice:.80}". Rename the column.')
        return np.asarray(coded, float)[:, 1:]

    def _side_by_side(self, table: Covariates) -> Array:
        columns: dict[str, Any] = {}
        for factor in self.factors:
            if isinstance(values := factor(table), Labels):
                levels = enumerate(values.levels[1:], 1)
                columns |= {f"{factor.text}[T.{level}]": values.codes == at for at, level in levels}
            else:
                columns[factor.text] = values
            _require_few(len(columns))
        self.names = tuple(columns)
        return np.array(list(columns.values()), float).reshape(len(columns), table.rows).T

    def _of_columns(self) -> Any:
        """The same terms, with each factor the name of a column."""
        from formulaic.formula import SimpleFormula
        from formulaic.parser import types

        levels = zip(self._keys, (factor.levels for factor in self.factors), strict=True)
        sizes = {expr: len(each) - 1 if each else 1 for expr, each in levels}
        _require_few(sum(np.prod([1.0 * sizes[f.expr] for f in t.factors]) for t in self._terms))
        terms = (
            types.Term(
                [types.Factor(self._keys[each.expr], eval_method="lookup") for each in term.factors]
            )
            for term in self._terms
        )
        return SimpleFormula([types.Term([types.Factor("1", eval_method="literal")]), *terms])


def _refuse_clusters(quoting: Quoting) -> None:
    if found := _CLUSTERS.search(quoting.hidden):
        column = quoting.column(found[1] or found[2])
        raise GompertzError(
            f'Clusters are not a term of the formula. Take the term for "{column}" out, leaving 1 '
            f"if there is no other. Then pass pool={column!r}, or on the command line "
            f"--pool --group {shlex.quote(column)}."
        )


def _require_few(columns: float) -> None:
    if columns > _MOST_COLUMNS:
        raise GompertzError(
            f"The formula makes {columns:,.0f} columns, and the limit is {_MOST_COLUMNS:,}. "
            "Use fewer interactions, or gb.Pooled for many groups."
        )


@contextmanager
def _parsing(text: str) -> Iterator[None]:
    try:
        yield
    except GompertzError:
        raise
    except Exception as error:  # formulaic's parser raises errors of many types.
        cause = str(error).partition("\n")[0].rstrip(".")
        raise GompertzError(f'The formula "{text:.80}" cannot be read: {cause:.200}.') from None


def _terms(text: str, quoting: Quoting) -> list[Any]:
    """The terms but for the intercept. Parsing evaluates nothing."""
    from formulaic import Formula as parse
    from formulaic.formula import SimpleFormula
    from formulaic.parser import DefaultFormulaParser

    outer = re.sub(r"\{[^}]*\}|(?<=\w)\([^()]*\)", "", quoting.hidden)
    powers = re.findall(r"(?:\*\*|\^)[\s(]*(\d{1,9})", outer)
    if any(part.count("*") > _MOST_PRODUCTS for part in outer.split("+")) or any(
        int(power) > 3 for power in powers
    ):
        raise GompertzError("The formula has too many interactions. For a power, write I(x**4).")
    with _parsing(text):
        if not isinstance(text, SavedFormula):
            _refuse_idle_arithmetic(DefaultFormulaParser().get_ast(quoting.hidden), quoting)
        parsed: Any = parse(quoting.hidden)
    if not isinstance(parsed, SimpleFormula):
        raise GompertzError(f"A formula lists only the covariates, {_EXAMPLE}, with no ~ or |.")
    terms = [term for term in parsed if str(term) != "1"]
    if len(terms) == len(parsed):
        raise GompertzError('The rate is the intercept, so it stays. Remove "0 +" or "- 1".')
    for factor in (factor for term in terms for factor in term.factors):
        if factor.eval_method.value == "literal" or factor.expr in ("1", "Intercept"):
            raise GompertzError(
                f'"{factor.expr:.40}" cannot be a term. Put arithmetic in I(), as in I(2 * x).'
            )
    return terms


def _refuse_idle_arithmetic(tree: Any, quoting: Quoting) -> None:
    """Between terms, x^2, x * x and x - y all mean x, which nobody who writes them intends."""
    nodes = [tree]
    while nodes:
        node = nodes.pop()
        nodes += (sides := list(getattr(node, "args", ())))
        if len(sides) != 2 or (symbol := node.operator.symbol) not in ("^", "**", "*", ":", "-"):
            continue
        left, right = (
            [" * ".join(factor.expr for factor in term.factors) for term in side.to_terms()]
            for side in sides
        )
        if symbol in ("^", "**") and len(left) == 1 and right != ["1"] and not left[0].isdigit():
            meant = f"({left[0]})**{right[0]}" if " * " in left[0] else f"{left[0]}**{right[0]}"
        elif symbol in "*:" and len(left) == 1 and left == right:
            meant = f"{left[0]}**2"
        elif symbol == "-" and _removes_nothing(*sides):
            meant = f"{left[-1]} - {right[0]}"
        else:
            continue
        raise GompertzError(
            f"Between the terms of a formula, {symbol} is not arithmetic, and here it would do "
            f"nothing. Write I({quoting.written(meant):.200}) in its place, or take it out."
        )


def _removes_nothing(left: Any, right: Any) -> bool:
    kept, removed = set(left.to_terms()), set(right.to_terms())
    return not kept & removed and all(set(map(str, each)) - {"0", "1"} for each in (kept, removed))
