"""Sizes past which input is refused, each well above real use."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bridge.errors import InputError

VEHICLES = 1_000_000
RSUS = 100_000
POIS = 1_000_000
"""In a file of RSUs, with those that are not RSUs."""
EVENTS = 10_000
SECONDS = 30 * 86_400
"""For times and durations among the settings."""
SWEEP_RUNS = 100_000
RADIO_STRETCHES = 100_000_000
"""Spans of time in which one link keeps one strength."""
TABLE_ROWS = 50_000_000
TABLE_COLUMNS = 16_384
LINE_BYTES = 16_000_000
DOCUMENT_BYTES = 200_000_000
"""For GeoJSON, a table of few rows, a workbook's texts, and one value in XML."""
YAML_BYTES = 1_000_000
YAML_DEPTH = 32
YAML_NODES = 200_000
"""Counted with every alias expanded."""
DECOMPRESSED_BYTES = 4_000_000_000


def check(count: float, limit: float, what: str) -> None:
    """Refuse ``count`` of ``what`` (such as ``"rsus.csv: RSUs"``) if it is over ``limit``."""
    if count > limit:
        raise InputError(f"{what}: {count:,.0f} is over the limit of {limit:,.0f}")


def check_memory(needed: float, source: Path | str) -> None:
    """Refuse to read ``source`` if it takes at least ``needed`` bytes, and there are fewer."""
    if needed > DOCUMENT_BYTES and needed > (room := _memory_left()):
        raise InputError(
            f"{source}: reading it takes more than the {room / 1e9:.1f} GB of memory that are "
            "left; use a part of it, or allow more memory"
        )


@contextmanager
def in_memory(source: Path | str) -> Iterator[None]:
    """Name ``source`` as the cause if memory runs out, which ``check_memory`` cannot rule out."""
    try:
        yield
    except MemoryError:
        raise InputError(
            f"{source}: there is not enough memory to read it; use a part of it, or allow more"
        ) from None


def _memory_left() -> int:
    """Return what the machine has, or what ``ulimit -v`` leaves if that is less."""
    import psutil

    room: int = psutil.virtual_memory().total + psutil.swap_memory().total
    if sys.platform == "linux":
        process = psutil.Process()
        cap, _ = process.rlimit(psutil.RLIMIT_AS)
        if cap != psutil.RLIM_INFINITY:
            room = min(room, cap - process.memory_info().vms)
    return room
