"""The array types and tools that several packages share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def spans(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Concatenate ``range(start, stop)`` for every pair. Return each value's pair, and it."""
    counts = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(counts) + counts)[owner]


class Growing:
    """Columns that rows are added to as they become known, without copying them every time."""

    def __init__(self, **types: DTypeLike) -> None:
        self._columns = {name: np.zeros(64, kind) for name, kind in types.items()}
        self.size = 0

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name][: self.size]

    def add(self, count: int = 1, /, **values: ArrayLike) -> int:
        """Add rows, with zeros in the columns that are not given. Return the first's number."""
        first, self.size = self.size, self.size + count
        for name, column in self._columns.items():
            if self.size > len(column):
                more = np.zeros((self.size, *column.shape[1:]), column.dtype)
                self._columns[name] = np.concatenate([column, more])
        for name, value in values.items():
            self._columns[name][first : self.size] = value
        return first
