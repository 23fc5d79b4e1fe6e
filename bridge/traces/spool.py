"""Regroups rows from the order of time to that of vehicles, on disk if there are many."""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from bridge.arrays import Ints

Records = NDArray[Any]
"""A structured array whose field ``id`` numbers the vehicles from 0."""


class Spool:
    """An external sort: each block is sorted as it is written, and a batch takes a part of each."""

    def __init__(self, file: IO[bytes], dtype: np.dtype[Any]) -> None:
        self._file, self._dtype = file, dtype
        self._blocks: list[tuple[Ints, Ints]] = []
        """Each block's vehicles, and the rows of the file at which they begin, and it ends."""
        self._rows = 0

    def add(self, block: Records) -> None:
        """Write rows that follow those written so far."""
        block = block[np.argsort(block["id"], kind="stable")]
        vehicles, starts = np.unique(block["id"], return_index=True)
        self._blocks.append((vehicles, self._rows + np.append(starts, len(block))))
        self._rows += len(block)
        self._file.write(block.tobytes())

    def batches(self, least_rows: float) -> Iterator[Records]:
        """Yield all rows of some vehicles at a time: ``least_rows`` or more, if there are."""
        vehicles = np.concatenate([vehicles for vehicles, _ in self._blocks])
        counts = np.concatenate([np.diff(starts) for _, starts in self._blocks])
        first, rows, left = 0, 0, self._rows
        for vehicle, count in enumerate(np.bincount(vehicles, counts).tolist()):
            rows, left = rows + count, left - count
            if not left or min(rows, left) >= least_rows:
                yield self._read(first, vehicle + 1)
                first, rows = vehicle + 1, 0

    def _read(self, first: int, stop: int) -> Records:
        parts = []
        for vehicles, starts in self._blocks:
            begin, end = starts[np.searchsorted(vehicles, [first, stop])] * self._dtype.itemsize
            self._file.seek(begin)
            parts.append(self._file.read(end - begin))
        return np.frombuffer(b"".join(parts), self._dtype)
