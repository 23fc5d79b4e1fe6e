"""Where every vehicle was at every step, kept on disk because it grows with the steps."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from bridge.arrays import Floats, Ints
from bridge.traffic.messages import Positions

PATHS_FILE = "paths.bin"
_CHUNK_ROWS = 500_000

Chunk = tuple[NDArray[np.int32], Floats, NDArray[np.float32], NDArray[np.float32]]
"""Vehicle (a place in ``Paths.vehicles``), time, x and y of whole steps, in time order."""


@dataclass(frozen=True)
class Paths:
    """The rows of SUMO's FCD output: one for each vehicle on the road at each step.

    The file is a series of ``.npy`` arrays, four to a chunk: the times of its steps, the number
    of rows in each step, the rows' vehicles, and their (x, y).
    """

    file: Path
    vehicles: tuple[str, ...]
    step: float

    def chunks(self) -> Iterator[Chunk]:
        """Read the rows about half a million at a time."""
        size = self.file.stat().st_size
        with self.file.open("rb") as stream:
            while stream.tell() < size:
                times, counts, vehicles, points = (np.load(stream) for _ in range(4))
                yield vehicles, np.repeat(times, counts), points[:, 0], points[:, 1]


def read_steps(file: Path) -> Iterator[Positions]:
    """Read a paths file one step at a time."""
    for vehicles, times, x, y in Paths(file, (), 1.0).chunks():
        numbers, points = vehicles.astype(np.int64), np.column_stack([x, y]).astype(float)
        starts = np.flatnonzero(np.diff(times, prepend=-np.inf))
        for start, stop in pairwise([*starts, len(times)]):
            yield Positions(times[start], numbers[start:stop], points[start:stop])


@contextmanager
def writing_paths(file: Path) -> Iterator["PathWriter"]:
    """Open a new paths file, and see that the last steps get into it."""
    with file.open("wb") as stream:
        writer = PathWriter(stream)
        try:
            yield writer
        finally:
            writer.flush()


class PathWriter:
    """Appends steps to a paths file."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._steps: list[tuple[float, Ints, Floats]] = []
        self._rows = 0

    def add(self, time: float, vehicles: Ints, points: Floats) -> None:
        """Add one step's vehicles and their (n, 2) positions."""
        self._steps.append((time, vehicles, points))
        self._rows += len(vehicles)
        if self._rows >= _CHUNK_ROWS:
            self.flush()

    def flush(self) -> None:
        """Write the steps added so far as one chunk."""
        if self._rows:
            times, vehicles, points = zip(*self._steps, strict=True)
            np.save(self._stream, np.array(times))
            np.save(self._stream, np.array([len(step) for step in vehicles]))
            np.save(self._stream, np.concatenate(vehicles, dtype=np.int32))
            np.save(self._stream, np.concatenate(points, dtype=np.float32))
        self._steps, self._rows = [], 0
