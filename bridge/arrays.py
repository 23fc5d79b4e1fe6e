"""Names for the array types that cross package borders."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def spans(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Concatenate ``range(start, stop)`` for every pair. Return each value's pair, and it."""
    counts = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(counts) + counts)[owner]
