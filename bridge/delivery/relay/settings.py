"""The ``relay`` settings."""

from pydantic import Field

from bridge.section import PositiveSeconds, Section


class RelaySettings(Section):
    """Vehicles that pass events on to each other, which decides ``actual_relay``."""

    range: float | None = Field(default=None, gt=0, le=5000)
    """Metres within which one vehicle hears another. Unset: no relay."""
    hops: int = Field(default=3, ge=1, le=100)
    """The most times that one copy of an event goes from a vehicle to another."""
    share: float = Field(default=1.0, ge=0, le=1)
    """The share of vehicles that pass events on. All of them listen."""
    interval: PositiveSeconds = 1.0
    """Seconds between a vehicle's beacons, at most one to a step. Each takes an event one hop."""
