"""Follows subscribers from boundary to boundary, and learns from the time that each takes."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bridge.arrays import Flags, Floats, Growing, Ints, spans
from bridge.city.network import Network
from bridge.planning.learned.timetable import Timetable
from bridge.planning.live.drivers import DriverParticles
from bridge.planning.live.parameters import TravelTimeParameters
from bridge.planning.live.prediction import ArrivalTimes, Forecast, residual_sd, row_mean
from bridge.planning.live.routes import BoundaryKey, RouteTables
from bridge.planning.live.segments import NONE, Delays, Segments
from bridge.planning.live.trajectories import (
    Routes,
    Starts,
    common_random_numbers,
    sample_arrivals,
    weigh,
)
from bridge.seeds import stream
from bridge.traffic.observations import Detection
from bridge.traffic.trips import Trip


class _Crossing(NamedTuple):
    vehicle: int
    boundary: int
    time: float
    on_route: bool
    """Whether it came the way that it announced, as far as the RSUs can tell."""


class TrafficEstimator:
    """Estimates where subscribers are and how long the roads take, from detections alone."""

    def __init__(
        self,
        network: Network,
        timetable: Timetable,
        signal_delay: float,
        seed: int,
        parameters: TravelTimeParameters,
    ) -> None:
        rng = stream(seed, "live")
        self.parameters, self._random = parameters.as_record(), common_random_numbers(rng)
        self._drivers = DriverParticles(rng, parameters)
        self._segments = Segments(signal_delay, rng, parameters)
        self._routes = RouteTables(network, timetable, self._segments)
        self._numbers: dict[str, int] = {}
        self._undetected: list[dict[BoundaryKey, list[int]]] = []
        self._untracked: dict[str, list[Detection]] = {}
        """The detections of each vehicle that has not subscribed, in case it does in mid-trip."""
        self._backlog: list[Detection] = []
        self._vehicles = Growing(
            next_boundary=int, end_boundary=int, last_seen=float, off_route=int, untimed=bool
        )
        """``off_route`` counts the ranges that it has entered since the last on its route."""
        self._boundaries = Growing(detection_time=float, observation=int)
        self._whole_routes = Forecast(parameters.route_samples, self._draw)

    @property
    def next_boundary(self) -> Ints:
        """The first boundary that each vehicle has yet to pass."""
        return self._vehicles["next_boundary"]

    @property
    def has_strayed(self) -> Flags:
        """Whether each vehicle has left its route. One range that it should miss may be a graze."""
        return np.asarray(self._vehicles["off_route"] > 1)

    def stop_timing(self, vehicle: str) -> None:
        """Learn nothing more from a vehicle, as it may be on other roads than it announced."""
        self._vehicles["untimed"][self._numbers[vehicle]] = True

    def track(self, trip: Trip) -> tuple[int, Ints, Ints]:
        """Follow a vehicle. Return its number, and the first and last boundary of each pass."""
        metres, passes = np.concatenate([trip.enter_at, trip.leave_at]), len(trip.rsus)
        order = np.argsort(metres, kind="stable")
        if trip.vehicle not in self._numbers:
            rsus, entering = np.tile(trip.rsus, 2)[order].tolist(), (order < passes).tolist()
            self._add_vehicle(trip, list(zip(rsus, entering, strict=True)), metres[order])
        vehicle = self._numbers[trip.vehicle]
        boundaries = self._vehicles["end_boundary"][vehicle] - len(order) + np.argsort(order)
        return vehicle, boundaries[:passes], boundaries[passes:]

    def update(self, detections: Iterable[Detection]) -> None:
        """Take in what the RSUs detected since the last update. Call it after `track`."""
        rounds: dict[int, list[_Crossing]] = defaultdict(list)
        earlier: Counter[int] = Counter()
        for detection in (*self._backlog, *detections):
            if crossing := self._match(detection):
                rounds[earlier[crossing.vehicle]].append(crossing)
                earlier[crossing.vehicle] += 1
        self._backlog.clear()
        for crossings in rounds.values():
            self._advance(*map(np.array, zip(*crossings, strict=True)))

    def has_vanished(self, vehicles: Ints, now: float) -> Flags:
        """Say which vehicles have strayed, or are so long overdue that their trips have ended."""
        stops = self._routes.boundaries
        boundary = np.minimum(self.next_boundary[vehicles], stops.size - 1)
        due = self._vehicles["last_seen"][vehicles] + stops["dwell"][boundary]
        due = np.maximum(due, stops["release"][boundary])
        return np.asarray(self.has_strayed[vehicles] | (now > due + self.parameters.max_silence))

    def detection_probability(self, boundaries: Ints, prior: Floats) -> Floats:
        """Return how likely each boundary is to be crossed; the prior counts as one vehicle."""
        table, segment = self._segments.table, self._routes.boundaries["segment"][boundaries]
        return np.asarray((table["detected"][segment] + prior) / (table["completed"][segment] + 1))

    def predict(self, vehicles: Ints, boundaries: Ints, now: float, lead: float) -> ArrivalTimes:
        """Return the times of some boundaries, detected or ahead, of some distinct vehicles."""
        first, end = self.next_boundary[vehicles], self._vehicles["end_boundary"][vehicles]
        owner, rows = spans(first, end)
        sampled = self._whole_routes.update(vehicles, first, end, now).take(rows, axis=0)
        variance = self._segments.variances()[self._routes.boundaries["segment"][rows]]
        ahead = sampled, residual_sd(row_mean(sampled), variance, owner, lead)
        place = np.full(self._boundaries.size, NONE)
        place[rows] = np.arange(len(rows))
        times = ArrivalTimes(*(column.take(place[boundaries], axis=0) for column in ahead))
        passed = place[boundaries] == NONE
        times.samples[passed] = self._boundaries["detection_time"][boundaries[passed], None]
        times.residual_sd[passed] = 0.0
        return times

    def forecast(self, samples: int) -> Forecast:
        """Return a new store of so many sampled trajectories of each vehicle."""
        return Forecast(samples, self._draw)

    def _draw(self, vehicles: Ints, ends: Ints, now: float, times: Floats) -> None:
        starts = Starts(
            vehicles, self.next_boundary[vehicles], self._vehicles["last_seen"][vehicles]
        )
        sample_arrivals(starts, ends, now, *self._model(), times)

    def _model(self) -> tuple[Routes, Delays, Floats, Floats, TravelTimeParameters]:
        routes, delays = self._routes.routes, self._segments.delays
        return routes, delays, self._drivers.particles, self._random, self.parameters

    def _add_vehicle(self, trip: Trip, keys: list[BoundaryKey], metres: Floats) -> None:
        first = self._routes.add(trip, keys, metres)
        self._boundaries.add(len(keys), detection_time=np.nan, observation=NONE)
        self._drivers.add()
        self._numbers[trip.vehicle] = self._vehicles.add(
            next_boundary=first,
            end_boundary=self._boundaries.size,
            last_seen=trip.depart,
        )
        self._backlog += self._untracked.pop(trip.vehicle, ())
        self._undetected.append({})
        for boundary, key in enumerate(keys, first):
            self._undetected[-1].setdefault(key, []).append(boundary)

    def _match(self, detection: Detection) -> _Crossing | None:
        """Return the boundary that a detection stands for, if it is on a subscriber's route."""
        vehicle = self._numbers.get(detection.vehicle)
        if vehicle is None:
            self._untracked.setdefault(detection.vehicle, []).append(detection)
            return None
        matches = self._undetected[vehicle].get((detection.rsu, detection.entered))
        off_route = self._vehicles["off_route"]
        if not matches:
            off_route[vehicle] += detection.entered
            return None
        on_route, off_route[vehicle] = not off_route[vehicle], 0
        return _Crossing(vehicle, matches.pop(0), detection.time, on_route)

    def _advance(self, vehicles: Ints, boundaries: Ints, times: Floats, on_route: Flags) -> None:
        """Move distinct vehicles on. They may skip boundaries, by a near miss or a teleport."""
        table, segments = self._vehicles, self._segments.table
        segment, expected = self._routes.boundaries["segment"], self.next_boundary[vehicles]
        self._boundaries["detection_time"][boundaries] = times
        trusted = on_route & ~table["untimed"][vehicles]
        passed = spans(expected[trusted], boundaries[trusted] + 1)[1]
        np.add.at(segments["detected"], segment[boundaries[trusted]], 1)
        np.add.at(segments["completed"], segment[passed], 1)
        if (timed := trusted & (boundaries == expected)).any():
            starts = table["last_seen"][vehicles[timed]]
            self._assimilate(vehicles[timed], boundaries[timed], starts, times[timed])
        onward = boundaries >= expected  # Two that lie close together may come in the other order.
        table["next_boundary"][vehicles[onward]] = boundaries[onward] + 1
        table["last_seen"][vehicles[onward]] = times[onward]

    def _assimilate(self, vehicles: Ints, boundaries: Ints, starts: Floats, ends: Floats) -> None:
        """Update distinct drivers. The delay that a random particle implies is the segment's."""
        delays, likelihood = out = np.empty((2, len(vehicles), self.parameters.particles))
        weigh(Starts(vehicles, boundaries, starts), ends, *self._model(), out)
        drawn = self._drivers.resample(vehicles, likelihood)[:, 0]
        observation, segment = self._boundaries["observation"], self._routes.boundaries["segment"]
        previous = np.where(boundaries > 0, observation[boundaries - 1], NONE)
        seconds = delays[np.arange(len(drawn)), drawn]
        observation[boundaries] = self._segments.observe(segment[boundaries], seconds, previous)
