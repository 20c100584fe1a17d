"""A cache for a few large results, which belongs to one object and goes when that does."""

from collections.abc import Callable, Hashable


class Latest[Key: Hashable, Value]:
    """The values of the last `size` keys that were asked for. A pickled copy is empty."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: dict[Key, Value] = {}

    def get(self, key: Key, compute: Callable[[], Value]) -> Value:
        value = self._values.get(key)
        value = compute() if value is None else value
        others = [each for each in self._values.items() if each[0] != key]
        self._values = dict([*others, (key, value)][-self._size :])
        return value

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Latest, (self._size,)
