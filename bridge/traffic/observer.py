"""The controller that steps SUMO and sees vehicles enter and leave the RSUs' ranges.

Reading a position costs a tenth of what it costs SUMO to move the vehicle, so a vehicle is read
only at the last step before it could have reached the edge of a range.
"""

import math
from collections.abc import Iterable

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.traffic.census import Census
from bridge.traffic.connection import SENTINEL, Changes, Libsumo
from bridge.traffic.fleet import Fleet
from bridge.traffic.incidents.following import Follower
from bridge.traffic.messages import (
    ARRIVED,
    OFF_ROAD,
    RUN_ENDED,
    TELEPORTED,
    Ending,
    Job,
    Positions,
    Reroute,
    StepUpdate,
)
from bridge.traffic.paths import PathWriter
from bridge.traffic.tracker import Tracker

SLACK = 12.0
"""Metres that a vehicle may gain on its speed, by changing lanes or on a very short road."""
_NEVER = np.iinfo(np.int64).max


class Observer:
    """Steps one simulation and collects what happens."""

    def __init__(self, sumo: Libsumo, job: Job, paths: PathWriter | None) -> None:
        self._sumo, self._job, self._paths = sumo, job, paths
        simulation = sumo.api.simulation
        self._begin: float = simulation.getTime()
        self._step: float = simulation.getDeltaT()
        end = simulation.getEndTime()
        self._last_step = math.ceil(round((end - self._begin) / self._step, 6))
        self._has_end = end >= 0
        self._steps = 0
        self._tracker = Tracker(job.discs, self._step)
        self._fleet, self._census = Fleet(sumo.api, job), Census(sumo.api)
        self._follower = Follower(sumo.api, job.places)
        self._due = np.zeros(0, np.int64)  # The step at which each vehicle is read next.
        self._read_at = np.zeros(0, np.int64)  # The step at which it was read last.
        self._stride = np.zeros(0)  # The most metres that each covers in a step.
        self._hidden: set[int] = set()  # Running, but not on the road.
        self._update = StepUpdate()
        self._positions_read: list[Positions] = []
        self._warnings: list[str] = []
        self._is_outrun = False

    @property
    def time(self) -> float:
        """The label of the last step."""
        return self._label(self._steps - 1)

    def _label(self, step: int) -> float:
        return round(self._begin + step * self._step, 3)

    def step(self) -> bool:
        """Advance SUMO by one step. Return whether plain SUMO would take another."""
        changes = self._sumo.step()
        self._steps += 1
        self._note(changes)
        if self._fleet.running:
            self._read()
            self._update.progress += self._follower.read(self.time)
        self._census.note(changes, len(self._fleet.running))
        if self._census.too_many_teleports():
            self._warnings.append(f"SUMO stopped at {self.time:,.10g} s, by max-num-teleports")
            return False
        if self._has_end and self._steps >= self._last_step:
            return False
        return changes.expected > 0 or (self._has_end and not self._job.until_empty)

    def reroute(self, orders: Iterable[Reroute]) -> None:
        """Send vehicles other ways, from the next step on."""
        for order in orders:
            if done := self._follower.reroute(order, self.time, self._sumo.refusal):
                self._update.reroutes.append(done)

    def take(self) -> StepUpdate:
        """Hand over what happened since the last call."""
        update, self._update = self._update, StepUpdate()
        update.crossings = self._tracker.take()
        update.positions, self._positions_read = self._positions_read, []
        # The next step may show that a vehicle was on the road for the last time in this one.
        update.time = self._label(self._steps - 2)
        return update

    def finish(self) -> StepUpdate:
        """End the open contacts, and hand over the last update."""
        self._tracker.vanish_all(self.time, RUN_ENDED)
        return self.take()

    def ending(self) -> Ending:
        """Say how the simulation ended."""
        tally = self._census.tally(self._fleet.running)
        return Ending(self.time, tally, undriven=self._fleet.undriven, warnings=self._warnings)

    def _note(self, changes: Changes) -> None:
        fleet, running = self._fleet, self._fleet.running
        for vehicle in fleet.newcomers(changes):
            self._depart(vehicle)
        for vehicle in changes.teleporting:
            if vehicle in running and vehicle in changes.resuming and fleet.jumps(vehicle):
                self._hide(running[vehicle], OFF_ROAD)
            elif vehicle in running:
                self._update.teleports.append((self._tracker.names[running[vehicle]], self.time))
                self._hide(running[vehicle], TELEPORTED)
        # A parking space may lie well off the road, and the way there and back takes no time.
        for vehicle in (*changes.parking, *changes.unparking, *changes.resuming):
            if vehicle in running and self._tracker.is_on_road(number := running[vehicle]):
                self._due[number], self._read_at[number] = self._steps, self._steps - 1
        for vehicle in changes.arrived:
            if vehicle in running:
                number = running.pop(vehicle)
                self._update.arrivals.append((self._tracker.names[number], self.time))
                self._hide(number, ARRIVED)
                self._hidden.remove(number)
                self._follower.remove(vehicle)

    def _depart(self, vehicle: str) -> None:
        departure = self._fleet.add(vehicle, self.time)
        number = self._tracker.add(departure.vehicle)
        if number >= len(self._due):
            self._due = np.append(self._due, np.full(number + 1, _NEVER))
            self._read_at = np.resize(self._read_at, len(self._due))
            self._stride = np.resize(self._stride, len(self._due))
        self._stride[number] = self._fleet.top_speed(vehicle) * self._step
        self._hidden.add(number)
        self._sumo.follow(vehicle)
        self._follower.add(vehicle, departure)
        self._update.departures.append(departure)

    def _hide(self, vehicle: int, how: str) -> None:
        """End a vehicle's contacts, so that nothing is interpolated across its jump."""
        self._tracker.vanish(vehicle, self._label(self._steps - 2), how)
        self._hidden.add(vehicle)
        self._due[vehicle] = _NEVER

    def _positions(self, vehicles: Ints) -> Floats:
        return self._sumo.positions(map(self._fleet.ids.__getitem__, vehicles.tolist()))

    def _read(self) -> None:
        due = np.flatnonzero(self._due <= self._steps)
        if len(due):
            self._move(due, self._positions(due))
        if self._hidden:
            self._find(np.array(sorted(self._hidden)))
        if self._paths is not None:
            on_road = np.flatnonzero(self._due != _NEVER)
            points = self._positions(on_road)
            real = points[:, 0] > SENTINEL
            positions = Positions(self.time, on_road[real], points[real])
            self._paths.add(*positions)
            if self._job.positions:
                self._positions_read.append(positions)

    def _move(self, vehicles: Ints, points: Floats) -> None:
        real = points[:, 0] > SENTINEL
        if not real.all():
            for vehicle in vehicles[~real].tolist():
                self._hide(vehicle, OFF_ROAD)
            vehicles, points = vehicles[real], points[real]
        clearance = self._tracker.move(vehicles, points, self.time)
        for vehicle in self._tracker.crossed:
            if self._read_at[vehicle] < self._steps - 1:
                self._outrun_by(vehicle)
        safe_steps = ((clearance - SLACK) / self._stride[vehicles]).astype(np.int64)
        self._due[vehicles] = self._steps + (1 if self._is_outrun else np.maximum(safe_steps, 1))
        self._read_at[vehicles] = self._steps

    def _outrun_by(self, vehicle: int) -> None:
        """Own up to a crossing that was seen late, and read all vehicles at every step from now."""
        late = (self._steps - 1 - self._read_at[vehicle]) * self._step
        self._warnings.append(
            f"Vehicle {self._tracker.names[vehicle]!r} moved faster than the scenario seems to "
            f"allow, so its contact at {self.time:,.10g} s may be up to {late:g} s late"
        )
        self._is_outrun = True
        self._due[self._due != _NEVER] = self._steps + 1

    def _find(self, vehicles: Ints) -> None:
        for vehicle, point in zip(vehicles.tolist(), self._positions(vehicles), strict=True):
            if point[0] > SENTINEL:
                self._hidden.remove(vehicle)
                self._tracker.appear(vehicle, point, self.time)
                self._due[vehicle], self._read_at[vehicle] = self._steps + 1, self._steps
