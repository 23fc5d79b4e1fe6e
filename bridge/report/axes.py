"""Axes for the run report's charts, which are laid out in percentages so as to fit any screen."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

_ROUND = (1, 2, 5, 10)
_ROUND_SECONDS = (1, 2, 5, 10, 15, 30)


def round_up(least: float) -> float:
    """Return the first of ..., 0.5, 1, 2, 5, 10, 20, ... that is at least ``least`` (over 0)."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in _ROUND if power * factor >= least * (1 - 1e-9))


@dataclass(frozen=True)
class Axis:
    """A range of values with round ticks."""

    title: str
    low: float
    high: float
    ticks: tuple[float, ...]
    logarithmic: bool = False
    labels: tuple[str, ...] = ()
    """Of the ticks, where they are not to be written as they are."""

    @classmethod
    def linear(cls, title: str, values: Iterable[float], *, steps: int = 6) -> Self:
        """Span the values in about so many steps or fewer."""
        values = list(values)
        low, high = min(values), max(values)
        step = round_up((high - low or 1) / steps)
        first = math.floor(low / step)
        last = max(math.ceil(high / step), first + 1)
        ticks = tuple(step * number for number in range(first, last + 1))
        return cls(title, ticks[0], ticks[-1], ticks)

    @classmethod
    def ratio(cls, title: str, low: float, high: float) -> Self:
        """Span positive values, with some room at both ends, so that equal ratios look equal."""
        low, high = low / 1.25, high * 1.25
        factors = (1, 2, 3, 5) if high / low < 15 else (1, 2, 5) if high / low < 200 else (1,)
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        ticks = (factor * 10.0**power for power in powers for factor in factors)
        inside = tuple(tick for tick in ticks if low <= tick <= high)
        return cls(f"{title} (logarithmic)", low, high, inside, logarithmic=True)

    @classmethod
    def clock(cls, title: str, low: float, high: float, *, zero: float, steps: int) -> Self:
        """Span just these seconds, with ticks in minutes and seconds since ``zero``."""
        least = (high - low) / steps
        step = next((s for s in _ROUND_SECONDS if s >= least), None) or 60 * round_up(least / 60)
        since = _multiples(step, max(low - zero, 0), high - zero)
        labels = tuple(f"{seconds // 60:.0f}:{seconds % 60:02.0f}" for seconds in since)
        return cls(title, low, high, tuple(zero + seconds for seconds in since), labels=labels)

    @classmethod
    def kilometres(cls, title: str, low: float, high: float, *, steps: int) -> Self:
        """Span just these metres, with ticks in kilometres."""
        ticks = _multiples(round_up((high - low) / steps), max(low, 0), high)
        return cls(title, low, high, ticks, labels=tuple(f"{t / 1000:,.10g}" for t in ticks))

    def across(self, value: float) -> float:
        """Return a value's place, in percent from the left."""
        scale = math.log if self.logarithmic else float
        low, high = scale(self.low), scale(self.high)
        return round(100 * (scale(value) - low) / (high - low), 2)

    def down(self, value: float) -> float:
        """Return a value's place, in percent from the top."""
        return round(100 - self.across(value), 2)


def _multiples(step: float, low: float, high: float) -> tuple[float, ...]:
    return tuple(step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1))


def points(x: Axis, y: Axis, pairs: Iterable[tuple[float, float]]) -> str:
    """Return the ``points`` of an SVG line or polygon, in a box of 100 by 100."""
    return " ".join(f"{x.across(across)},{y.down(up)}" for across, up in pairs)
