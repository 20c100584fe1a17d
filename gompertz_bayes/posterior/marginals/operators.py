"""The arithmetic operators of marginals and bands, which all call one method, `_combined`."""

from abc import ABC, abstractmethod
from typing import Any


class Operators[T](ABC):
    # NumPy then leaves `np.float64(2) * marginal` to the methods here.
    __array_ufunc__ = None

    @abstractmethod
    def _combined(self, left: Any, sign: str, right: Any) -> T:
        """One of `left` and `right` is this object."""

    def __add__(self, other: Any) -> T:
        return self._combined(self, "+", other)

    def __radd__(self, other: Any) -> T:
        return self._combined(other, "+", self)

    def __sub__(self, other: Any) -> T:
        return self._combined(self, "-", other)

    def __rsub__(self, other: Any) -> T:
        return self._combined(other, "-", self)

    def __mul__(self, other: Any) -> T:
        return self._combined(self, "*", other)

    def __rmul__(self, other: Any) -> T:
        return self._combined(other, "*", self)

    def __truediv__(self, other: Any) -> T:
        return self._combined(self, "/", other)

    def __rtruediv__(self, other: Any) -> T:
        return self._combined(other, "/", self)

    def __neg__(self) -> T:
        return self._combined(-1, "*", self)
