"""Possible courses of the rest of a trip, from what the RSUs have seen so far.

A *mark* is a place where a route enters or leaves a range, and a *stretch* the road between two
marks that follow each other. The RSUs time every subscriber over every stretch, and a course
follows the vehicles that drove the stretches ahead most recently. So the model needs no pilot
run, and keeps up as a jam builds.
"""

import numpy as np

from bridge.arrays import Floats, Growing, Ints
from bridge.city.network import Network
from bridge.timing.courses import SPEED_SPREAD
from bridge.timing.foresight import Known, expect, sample
from bridge.timing.speed_limit import way_to
from bridge.traffic.feed import Sighting
from bridge.traffic.trips import Trip

_RECENT = 64
"""So many of each stretch's latest times are remembered."""
_SAME_LENGTH = 20.0
_QUEUE = 12
"""So many vehicles on a stretch at once tell how long it takes now."""
_FORGETTING = 0.1
"""The least weight that a stretch's mean gives to its newest time."""


class Live:
    """Follows vehicles from mark to mark. Marks are numbered across all vehicles."""

    def __init__(self, network: Network, signal_delay: float) -> None:
        self._network, self._signal_delay = network, signal_delay
        self._numbers: dict[str, int] = {}
        self._marks_of: list[dict[tuple[int, bool], list[int]]] = []
        self._stretch_numbers: dict[tuple[object, ...], int] = {}
        # ``since`` is when a vehicle passed its last mark, and ``record`` its time up to there.
        self._vehicles = Growing(next_mark=int, stop=int, since=float, record=int, pace=float)
        self._marks = Growing(stretch=int, seen=float)
        self._stretches = Growing(
            free_flow=float,
            signals=int,
            mean=float,
            variance=float,
            slowing=float,
            timed=int,
            recent=(int, _RECENT),
        )
        self._records = Growing(seconds=float, stretch=int, following=int, pace=float)

    def add(self, trip: Trip) -> tuple[int, Ints, Ints]:
        """Follow a vehicle. Return its number, and the marks at which its passes begin and end."""
        metres = np.concatenate([trip.enter_at, trip.leave_at])
        order = np.argsort(metres, kind="stable")
        if trip.vehicle not in self._numbers:
            inward = order < len(trip.rsus)
            keys = list(zip(np.tile(trip.rsus, 2)[order].tolist(), inward.tolist(), strict=True))
            self._follow(trip, keys, np.append(0.0, metres[order]))
        vehicle = self._numbers[trip.vehicle]
        marks = self._vehicles["stop"][vehicle] - len(order) + np.argsort(order)
        return vehicle, marks[: len(trip.rsus)], marks[len(trip.rsus) :]

    def _follow(self, trip: Trip, keys: list[tuple[int, bool]], metres: Floats) -> None:
        free_flow, signals = map(np.diff, way_to(metres, trip, self._network))
        lengths = np.rint(np.diff(metres) / _SAME_LENGTH).tolist()
        stretches = []
        for place, stretch in enumerate(zip([trip.edges[0], *keys], keys, lengths, strict=False)):
            if stretch not in self._stretch_numbers:
                self._stretch_numbers[stretch] = self._stretches.add(
                    free_flow=free_flow[place],
                    signals=signals[place],
                    slowing=1.0,
                    mean=free_flow[place] + signals[place] * self._signal_delay,
                    variance=(SPEED_SPREAD * free_flow[place]) ** 2
                    + signals[place] * 5 / 3 * self._signal_delay**2,
                )
            stretches.append(self._stretch_numbers[stretch])
        first = self._marks.add(len(keys), stretch=stretches, seen=np.nan)
        self._numbers[trip.vehicle] = self._vehicles.add(
            next_mark=first, stop=self._marks.size, since=trip.depart, record=-1, pace=1.0
        )
        self._marks_of.append({})
        for mark, key in enumerate(keys, first):
            self._marks_of[-1].setdefault(key, []).append(mark)

    def see(self, sighting: Sighting) -> None:
        """Move a vehicle on. It may skip marks, by grazing a range, rerouting or teleporting."""
        vehicle = self._numbers.get(sighting.vehicle)
        if vehicle is None:
            return
        marks = self._marks_of[vehicle].get((sighting.rsu, sighting.entered))
        if not marks:
            return
        vehicles, mark = self._vehicles, marks.pop(0)
        self._marks["seen"][mark] = sighting.time
        due = vehicles["next_mark"][vehicle]
        if mark < due:  # Two marks that lie close together came in the other order.
            return
        if mark == due:
            self._time(vehicle, mark, sighting.time - vehicles["since"][vehicle])
        else:
            vehicles["record"][vehicle] = -1
        vehicles["next_mark"][vehicle], vehicles["since"][vehicle] = mark + 1, sighting.time

    def _time(self, vehicle: int, mark: int, seconds: float) -> None:
        vehicles, stretches, stretch = self._vehicles, self._stretches, self._marks["stretch"][mark]
        free_flow, timed = stretches["free_flow"][stretch], stretches["timed"][stretch]
        record = self._records.add(
            seconds=seconds, stretch=stretch, following=-1, pace=vehicles["pace"][vehicle]
        )
        if vehicles["record"][vehicle] >= 0:
            self._records["following"][vehicles["record"][vehicle]] = record
        vehicles["record"][vehicle] = record
        stretches["recent"][stretch, timed % _RECENT] = record
        stretches["timed"][stretch] += 1
        weight = max(1 / (timed + 2), _FORGETTING)
        surprise = seconds - stretches["mean"][stretch]
        stretches["mean"][stretch] += weight * surprise
        stretches["variance"][stretch] += weight * (surprise**2 - stretches["variance"][stretch])
        if free_flow > 5 and 0.7 < free_flow / max(seconds, 1e-9) < 1.4:  # It was not held up.
            vehicles["pace"][vehicle] += 0.4 * (free_flow / seconds - vehicles["pace"][vehicle])

    @property
    def next_marks(self) -> Ints:
        """The first mark that each vehicle has yet to pass."""
        return self._vehicles["next_mark"]

    def expected(self, vehicles: Ints, now: float, notice: float) -> tuple[Floats, Floats]:
        """Return the time of every mark: as seen or, ahead of these vehicles, on average.

        Return too how uncertain each will still be ``notice`` seconds before, as a standard
        deviation: all that is known by then is when the vehicle passed an earlier mark.
        """
        times, spreads = self._marks["seen"].copy(), np.zeros(self._marks.size)
        expect(self._known(), vehicles, now, notice, times, spreads)
        return times, spreads

    def courses(self, vehicles: Ints, counts: Ints, now: float, samples: int, seed: int) -> Floats:
        """Return a row of possible times for each of the next ``counts`` marks of each vehicle."""
        return sample(self._known(), vehicles, counts, now, samples, self._signal_delay, seed)

    def notice_jams(self, now: float) -> None:
        """Slow the stretches on which vehicles are piling up, before any of them gets through.

        In steady traffic, those on a stretch are half-way along it on average.
        """
        vehicles, stretches = self._vehicles, self._stretches
        going = vehicles["next_mark"] < vehicles["stop"]
        stretch = self._marks["stretch"][vehicles["next_mark"][going]]
        count = np.bincount(stretch, minlength=stretches.size)
        spent = np.bincount(stretch, now - vehicles["since"][going], stretches.size)
        seconds = np.where(count >= _QUEUE, 2 * spent / np.maximum(count, 1), 0.0)
        stretches["slowing"][:] = np.maximum(seconds / np.maximum(stretches["mean"], 1.0), 1.0)

    def _known(self) -> Known:
        vehicles, stretches, records = self._vehicles, self._stretches, self._records
        return Known(
            next_mark=vehicles["next_mark"],
            stop=vehicles["stop"],
            since=vehicles["since"],
            pace=vehicles["pace"],
            stretch=self._marks["stretch"],
            free_flow=stretches["free_flow"],
            signals=stretches["signals"],
            mean=stretches["mean"],
            variance=stretches["variance"],
            recent=stretches["recent"],
            slowing=stretches["slowing"],
            timed=stretches["timed"],
            record_seconds=records["seconds"],
            record_stretch=records["stretch"],
            record_following=records["following"],
            record_pace=records["pace"],
        )
