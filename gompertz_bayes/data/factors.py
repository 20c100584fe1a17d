"""The factors of a formula, such as `log(dose)`, read as arithmetic and never run as code."""

import ast
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.covariates import Column, Labels, as_labels, finite, label
from gompertz_bayes.data.quoting import Quoting
from gompertz_bayes.data.validation import RowError, numbers
from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.numerics.types import Array

type _Columns = Mapping[str, Column]
type _Step = Callable[[_Columns], Any]

_FUNCTIONS: dict[str, Any] = {
    name: getattr(np, name) for name in ("log", "log2", "log10", "log1p", "exp", "sqrt", "abs")
}
_OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_MOST_LEVELS = 500


class Factor:
    """One factor of a formula. The first table that it is given fixes its levels and scaling."""

    def __init__(self, hidden: str, is_column: bool, quoting: Quoting) -> None:
        self._hidden, self._is_column, self._quoting = hidden, is_column, quoting
        self.text = quoting.column(hidden) if is_column else quoting.written(hidden)
        self.columns: list[str] = []
        self.levels: tuple[str, ...] | None = None
        self._fitted = self._forced = False
        self._reference: str | None = None
        self.lives: Array | None = None
        self._moments: dict[str, tuple[float, float]] = {}
        self._tree = self._parsed()
        self._step(self._tree)

    def _parsed(self) -> ast.expr:
        if self._is_column:
            return ast.Name(self._hidden)
        try:
            tree = ast.parse(self._hidden.strip(), mode="eval").body
        except (SyntaxError, ValueError, RecursionError):
            raise self._refusal() from None
        match tree:
            case ast.Call(ast.Name("C"), [inner], []):
                pass
            case ast.Call(
                ast.Name("C"),
                [inner, ast.Call(ast.Name("Treatment"), [ast.Constant(base)], [])],
                [],
            ):
                self._reference = label(base)
            case _:
                return tree
        self._forced = True
        return inner

    def _step(self, node: ast.expr) -> _Step:
        """The function that a node stands for. Any other node is refused."""
        match node:
            case ast.Name(name):
                name = self._quoting.column(name)
                if name not in self.columns:
                    self.columns.append(name)
                return lambda columns: columns[name]
            case ast.Constant(int() | float() as value) if abs(value) < 1e100:
                return lambda _: float(value)
            case ast.UnaryOp(ast.USub(), inner):
                return self._applied(np.negative, inner)
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if (
                type(op) in _OPERATORS
            ):
                return self._applied(_OPERATORS[type(op)], left, right)
            case ast.BinOp(op=ast.BitXor()):
                raise GompertzError(
                    f'"{self.text:.80}": a power is written **, not ^. Write '
                    f"{self._quoting.written(self._hidden.replace(' ^ ', '**')):.80}."
                )
            case ast.Call(ast.Name(name) | ast.Attribute(ast.Name("np"), name), [inner], []):
                if name in _FUNCTIONS or name == "I":
                    return self._applied(_FUNCTIONS.get(name, np.positive), inner)
                if name in ("center", "scale"):
                    return self._applied(lambda x: self._centred(x, inner, name), inner)
        raise self._refusal()

    def _applied(self, function: Any, *nodes: ast.expr) -> _Step:
        steps = [self._step(node) for node in nodes]
        return lambda columns: 1.0 * function(*(self._numbers(step(columns)) for step in steps))

    def _centred(self, values: Array, node: ast.expr, how: str) -> Array:
        if (key := ast.dump(node)) not in self._moments:
            lives = np.ones(np.size(values)) if self.lives is None else self.lives
            mean = float((lives * values).sum() / lives.sum())
            squares = (lives * (values - mean) ** 2).sum()
            self._moments[key] = mean, float(np.sqrt(squares / max(lives.sum() - 1, 1.0)))
        mean, sd = self._moments[key]
        return np.divide(values - mean, sd if how == "scale" else 1.0)

    def _numbers(self, value: Any) -> Any:
        if not isinstance(value, Labels):
            return value
        return numbers(np.array(value.levels, object)[value.codes], f"a value in {self.text}")

    def _refusal(self) -> GompertzError:
        return GompertzError(
            f'"{self.text:.80}" is not allowed in a formula. Use columns, numbers, C(), I(), '
            f"+ - * / ** < >, and {', '.join(_FUNCTIONS)}, center and scale. "
            "Compute anything else as a column first."
        )

    def __call__(self, columns: _Columns) -> Column:
        if not self.columns:
            raise self._refusal()
        with np.errstate(all="ignore"):
            value = self._step(self._tree)(columns)
        if not isinstance(value, Labels):
            value = finite(value, self.text)
        if not self._fitted:
            self._fitted = True
            if self._forced or isinstance(value, Labels):
                self.levels = self._levels(as_labels(value))
        if self.levels is None:
            return finite(self._numbers(value), self.text)
        return self._coded(as_labels(value), self.levels)

    def _levels(self, found: Labels) -> tuple[str, ...]:
        levels = found.levels
        if not self._forced and 2 * sum(map(_is_number, levels)) > len(levels):
            odd = np.array([not _is_number(level) for level in levels])[found.codes]
            at = int(odd.argmax())
            raise RowError(
                at,
                f'{self.text} is the text "{levels[found.codes[at]]:.40}", in a column that looks '
                f"like numbers. Make them all numbers, or write C({self.text}) for labels.",
            )
        if not 1 < len(levels) <= _MOST_LEVELS:
            raise DataError(
                f"{self.text} needs 2 to {_MOST_LEVELS} levels, and has {len(levels):,}. Leave it "
                "out, or for many groups use gb.Pooled."
            )
        if self._reference is not None and self._reference not in levels:
            raise DataError(f"{self.text}: the levels are {listed(levels)}. Choose one of them.")
        return tuple(sorted(levels, key=lambda level: level != self._reference))

    def _coded(self, found: Labels, levels: tuple[str, ...]) -> Labels:
        position = {level: index for index, level in enumerate(levels)}
        codes = np.array([position.get(level, -1) for level in found.levels], np.intp)[found.codes]
        if (unseen := codes < 0).any():
            at = int(unseen.argmax())
            raise RowError(
                at,
                f'{self.text} is "{found.levels[found.codes[at]]:.40}", a level that the fitted '
                f"data do not have. Use one of {listed(levels)}.",
                int(unseen.sum()) - 1,
            )
        return Labels(levels, codes)


def _is_number(text: str) -> bool:
    return re.fullmatch(r"\s*[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\s*", text) is not None
