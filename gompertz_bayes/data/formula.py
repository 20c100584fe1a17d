"""A formula such as "age + C(sex)", as a matrix of covariates.

formulaic expands the terms and codes the levels. It would also run each factor as Python, and a
formula may come from a saved file, so it is only given columns that `Factor` has computed.
"""

import re
from typing import Any

import numpy as np

from gompertz_bayes.data.covariates import Covariates, Labels
from gompertz_bayes.data.factors import Factor
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array

_LONGEST, _MOST_COLUMNS = 4000, 1000
# Products and powers multiply the number of terms.
_MOST_PRODUCTS = 12


class Formula:
    """The first table that it is given fixes its `names`, levels and centres."""

    def __init__(self, text: Any) -> None:
        self.text, self._terms = text, _terms(text)
        found = {factor.expr: factor for term in self._terms for factor in term.factors}
        self.factors = [
            Factor(expr, factor.eval_method.value == "lookup") for expr, factor in found.items()
        ]
        self.columns = list(dict.fromkeys(name for f in self.factors for name in f.columns))
        self.names: tuple[str, ...] = ()
        self._spec: Any = None

    def matrix(self, table: Covariates) -> Array:
        """A column for each of `names`. The intercept is left to the rate or the shape."""
        import pandas as pd

        if not self._terms:
            return np.empty((table.rows, 0))
        values = {factor.text: factor(table) for factor in self.factors}
        frame = pd.DataFrame(
            {
                name: pd.Categorical.from_codes(v.codes, v.levels) if isinstance(v, Labels) else v
                for name, v in values.items()
            }
        )
        coder = self._spec or self._of_columns()
        coded = coder.get_model_matrix(frame, output="numpy", na_action="ignore")
        self._spec, self.names = coded.model_spec, tuple(coded.model_spec.column_names[1:])
        return np.asarray(coded, float)[:, 1:]

    def _of_columns(self) -> Any:
        """The same terms, with each factor the name of a column."""
        from formulaic.formula import SimpleFormula
        from formulaic.parser import types

        sizes = {f.text: len(f.levels) - 1 if f.levels else 1 for f in self.factors}
        columns = sum(np.prod([1.0 * sizes[f.expr] for f in term.factors]) for term in self._terms)
        if columns > _MOST_COLUMNS:
            raise GompertzError(
                f"The formula makes {columns:,.0f} columns, and the limit is {_MOST_COLUMNS:,}. "
                "Use fewer interactions, or gb.Pooled for many groups."
            )
        terms = (
            types.Term([types.Factor(each.expr, eval_method="lookup") for each in term.factors])
            for term in self._terms
        )
        return SimpleFormula([types.Term([types.Factor("1", eval_method="literal")]), *terms])


def _terms(text: Any) -> list[Any]:
    """The terms but for the intercept. Parsing evaluates nothing."""
    from formulaic import Formula as parse
    from formulaic.formula import SimpleFormula

    example = 'such as "age + C(sex)"'
    if not isinstance(text, str) or not text.strip() or len(text) > _LONGEST:
        raise GompertzError(f"A formula is text of up to {_LONGEST:,} characters, {example}.")
    outer = re.sub(r"`[^`]*`|\{[^}]*\}|(?<=\w)\([^()]*\)", "", text)
    powers = re.findall(r"(?:\*\*|\^)[\s(]*(\d{1,9})", outer)
    if any(part.count("*") > _MOST_PRODUCTS for part in outer.split("+")) or any(
        int(power) > 3 for power in powers
    ):
        raise GompertzError("The formula has too many interactions. For a power, write I(x**4).")
    try:
        parsed: Any = parse(text)
    except Exception as error:  # formulaic's parser raises errors of many types.
        cause = str(error).partition("\n")[0].rstrip(".")
        raise GompertzError(f'The formula "{text:.80}" cannot be read: {cause:.200}.') from None
    if not isinstance(parsed, SimpleFormula):
        raise GompertzError(f"A formula lists only the covariates, {example}, with no ~ or |.")
    terms = [term for term in parsed if str(term) != "1"]
    if len(terms) == len(parsed):
        raise GompertzError('The rate is the intercept, so it stays. Remove "0 +" or "- 1".')
    for factor in (factor for term in terms for factor in term.factors):
        if factor.eval_method.value == "literal" or factor.expr in ("1", "Intercept"):
            raise GompertzError(
                f'"{factor.expr:.40}" cannot be a term. Put arithmetic in I(), as in I(2 * x).'
            )
    return terms
