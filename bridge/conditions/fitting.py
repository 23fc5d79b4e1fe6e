"""Fits conditions to their measured figures, by regularised nonlinear least squares.

With x the logarithms of the fitted parameters over their starting values, it minimises

    sum over figures of (relative error / tolerance)²  +  |x / prior spread|².

The second term settles what the measurements leave open: a mean speed alone moves every parameter
a little. Each evaluation is a simulation, and so is noisy. Derivatives are therefore taken over
wide steps, and reused until x has moved far from where they were taken (the chord method).
"""

from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from bridge.arrays import Floats
from bridge.conditions.model import Conditions
from bridge.conditions.statistics import MEAN_SPEED, DrivingFigures
from bridge.files.settings import expand_dotted, merge
from bridge.usage import usable_cores

Simulate = Callable[[Conditions], DrivingFigures]
"""Drives the same trips under any conditions. Several threads may call it at once."""

_SPEED_TOLERANCE = 0.02
_TOLERANCE = 0.08
"""The relative error that adds 1 to the sum: for the mean speed, and for any other figure."""
_PRIOR_SPREAD = 0.7
"""Halving or doubling a parameter weighs as much as one tolerance."""
_STEP, _REACH = 0.2, 0.35
"""In x: the step of a finite difference, and how far from its place it is trusted."""
_SETTLED = 0.02
"""A relative change of the sum, or of x, that is smaller than this is lost in the noise."""
_MOST_ITERATIONS = 7


@dataclass(frozen=True)
class _Parameter:
    name: str
    start: float
    low: float
    high: float


def fit(start: Conditions, simulate: Simulate, *, held: Collection[str] = ()) -> Conditions:
    """Return ``start`` with the drivers' speed and acceleration, and the red shares, fitted.

    Parameters whose dotted names begin with one of ``held`` keep their values.
    """
    parameters = [p for p in _parameters(start) if not p.name.startswith(tuple(held))]
    if not parameters:
        return start
    first, low, high = np.log([(p.start, p.low, p.high) for p in parameters]).T
    first = first.clip(low, high)
    low, high = low - first, high - first

    def conditions_at(x: Floats) -> Conditions:
        values = np.exp(first + x).round(3).tolist()
        changes = {p.name: value for p, value in zip(parameters, values, strict=True)}
        return Conditions.model_validate(merge(start.model_dump(), expand_dotted(changes)))

    @cache
    def errors_at(*x: float) -> Floats:
        return _weighted_errors(simulate(conditions_at(np.array(x))), start.measured)

    def residuals(x: Floats) -> Floats:
        return np.append(errors_at(*x), x / _PRIOR_SPREAD)

    taken: list[tuple[Floats, Floats]] = []

    def jacobian(x: Floats) -> Floats:
        if not taken or abs(x - taken[-1][0]).max() > _REACH:
            steps = np.where(x - _STEP >= low, -_STEP, _STEP)
            with ThreadPoolExecutor(usable_cores()) as pool:
                moved = np.array(list(pool.map(residuals, x + np.diag(steps))))
            taken.append((x.copy(), (moved - residuals(x)).T / steps))
        return taken[-1][1].copy()

    found = least_squares(
        residuals,
        np.zeros(len(first)),
        jacobian,
        bounds=(low, high),
        method="dogbox",
        ftol=_SETTLED,
        xtol=_SETTLED,
        max_nfev=_MOST_ITERATIONS,
    )
    return conditions_at(found.x)


def corrected(
    figures: DrivingFigures, light: DrivingFigures, heavy: Sequence[DrivingFigures]
) -> DrivingFigures:
    """Estimate heavy traffic's figures under conditions in which light traffic has ``figures``.

    ``light`` and the mean of ``heavy`` are what the two did under one set of conditions, and each
    figure is taken to keep that ratio (defect correction). One that either lacks stays as it is.
    """

    def scaled(value: Any, base: Any, others: list[Any]) -> Any:
        if isinstance(value, dict):
            return {
                key: scaled(part, base.get(key), [other.get(key) for other in others])
                for key, part in value.items()
            }
        known = [other for other in others if other is not None]
        if value is None or not (base and known):
            return value
        return (np.multiply(value, np.mean(known, axis=0)) / base).round(3).tolist()

    others = [one.model_dump() for one in heavy]
    return DrivingFigures(**scaled(figures.model_dump(), light.model_dump(), others))


def _parameters(start: Conditions) -> list[_Parameter]:
    """List what is fitted. A class of road with a measured speed gets a red share of its own."""
    drivers, signals = start.drivers, start.signals
    assert drivers
    assert signals
    own = {str(name): share for name, share in signals.red_by_class.items()}
    reds = {
        f"signals.red_by_class.{name}": own.get(name, signals.red)
        for name in start.measured.kmh_by_class
    }
    return [
        _Parameter("drivers.speed_factor", drivers.speed_factor, 0.4, 1.3),
        _Parameter("drivers.accel", drivers.accel, 0.25, 2.6),
        *(
            _Parameter(name, share, 0.05, 0.7)
            for name, share in (reds or {"signals.red": signals.red}).items()
        ),
    ]


def _weighted_errors(simulated: DrivingFigures, measured: DrivingFigures) -> Floats:
    """Errors are relative to the mean of the two values, so that a zero does no harm."""
    ours, errors = simulated.by_name(), []
    for name, real in measured.by_name().items():
        value = ours.get(name, real)
        tolerance = _SPEED_TOLERANCE if name == MEAN_SPEED else _TOLERANCE
        errors.append(2 * (value - real) / (value + real or 1) / tolerance)
    return np.array(errors)
