"""Sizes past which input is refused, each well above real use."""

from bridge.errors import InputError

VEHICLES = 1_000_000
RSUS = 100_000
EVENTS = 10_000
SECONDS = 30 * 86_400
"""For times and durations among the settings."""
SWEEP_RUNS = 100_000
RADIO_STRETCHES = 100_000_000
"""Spans of time in which one link keeps one strength."""
TABLE_ROWS = 50_000_000
YAML_BYTES = 1_000_000
YAML_DEPTH = 32
YAML_NODES = 200_000
"""Counted with every alias expanded."""
DECOMPRESSED_BYTES = 4_000_000_000


def check(count: float, limit: float, what: str) -> None:
    """Refuse ``count`` of ``what`` (such as ``"rsus.csv: RSUs"``) if it is over ``limit``."""
    if count > limit:
        raise InputError(f"{what}: {count:,.0f} is over the limit of {limit:,.0f}")
