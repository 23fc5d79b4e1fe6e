"""A particle filter for each driver's pace, acceleration and speed.

A new driver's particles are drawn from those of the drivers timed so far. So the prior is learned
from the traffic (empirical Bayes), and only the first drivers of a day are assumed to be anything.
"""

import numpy as np

from bridge.arrays import Floats, Growing, Ints
from bridge.planning.live.motion import SPEED
from bridge.planning.live.parameters import TravelTimeParameters


class DriverParticles:
    """Equally likely particles for each vehicle, with the columns that `motion` names."""

    def __init__(self, rng: np.random.Generator, parameters: TravelTimeParameters) -> None:
        self._rng, self._parameters = rng, parameters
        count = parameters.particles
        self._drivers = Growing(particles=(float, (count, SPEED + 1)), rolling=(bool, count))
        """``rolling`` says whether a particle entered the road at speed, or from rest."""
        self._timed = Growing(vehicle=int)
        self._is_timed: set[int] = set()
        self._strata = rng.permutation(count)

    @property
    def particles(self) -> Floats:
        """By vehicle, particle and column."""
        return self._drivers["particles"]

    def add(self) -> None:
        """Add the next vehicle, which is entering the road."""
        rng, parameters, count = self._rng, self._parameters, self._parameters.particles
        pace = rng.lognormal(0.0, parameters.pace_log_sd, count)
        low, high = np.log(parameters.acceleration)
        acceleration = np.exp(rng.uniform(low, high, count))
        particles, rolling = np.column_stack([pace, acceleration, pace]), rng.random(count) < 0.5

        choice = rng.integers(self._timed.size + 1, size=count)  # The prior counts as one driver.
        learned = np.flatnonzero(choice < self._timed.size)
        earlier = self._timed["vehicle"][choice[learned]], learned
        particles[learned] = self.particles[earlier]
        rolling[learned] = self._drivers["rolling"][earlier]
        particles[:, SPEED] = np.where(rolling, np.inf, 0.0)
        self._drivers.add(particles=particles, rolling=rolling)

    def resample(self, vehicles: Ints, likelihood: Floats) -> Ints:
        """Weigh the particles of distinct vehicles, and return the ancestor of each new one.

        The resampling is systematic. Copies are then moved apart by a kernel that keeps their mean
        and variance.
        """
        rng, parameters, rows = self._rng, self._parameters, vehicles[:, None]
        cumulative = likelihood.cumsum(axis=1)
        quantiles = (self._strata + rng.random(rows.shape)) / parameters.particles
        place = np.arange(len(rows))[:, None]  # It puts all the vehicles on one ascending axis.
        found = np.searchsorted(
            (place + cumulative / cumulative[:, -1:]).ravel(), place + quantiles
        )
        ancestors = np.maximum(found - place * parameters.particles, 0)
        particles = self.particles[rows, ancestors]

        traits, width = np.log(particles[..., :SPEED]), parameters.kernel_width
        mean = traits.mean(axis=1, keepdims=True)
        sd = width * traits.std(axis=1, keepdims=True)
        traits = mean + np.sqrt(1 - width**2) * (traits - mean)
        particles[..., :SPEED] = np.exp(traits + sd * rng.standard_normal(traits.shape))
        self.particles[vehicles] = particles
        self._drivers["rolling"][vehicles] = self._drivers["rolling"][rows, ancestors]

        new = [vehicle for vehicle in vehicles.tolist() if vehicle not in self._is_timed]
        self._is_timed.update(new)
        self._timed.add(len(new), vehicle=new)
        return np.asarray(ancestors)
