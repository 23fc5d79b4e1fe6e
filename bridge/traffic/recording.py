"""What is known of the traffic once it has been driven: trips, contacts and health."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from bridge.errors import InputError
from bridge.traffic.jams import driving_seconds, is_jammed
from bridge.traffic.messages import (
    ENTERED,
    LEFT,
    Crossing,
    Departure,
    Ending,
    Progress,
    Rerouted,
    StepUpdate,
    Stop,
    Tally,
)

_STOPS = TypeAdapter(tuple[Stop, ...])


@dataclass(frozen=True)
class Health:
    """Whether the traffic flowed. Counts are vehicles, but for teleports and collisions."""

    departed: int
    arrived: int
    unfinished: int
    never_inserted: int
    """Those that found no room: still waiting at the end, or past ``max-depart-delay``."""
    teleports: int
    mean_depart_delay: float
    """Seconds that vehicles waited to get on to the road."""
    mean_speed_kmh: float | None
    """All metres driven over all time on the road, planned stops left out."""
    end: float
    jammed: bool
    collisions: int | None = None
    """None where it is not known, as in a trace."""
    discarded: int | None = None
    """Those that SUMO dropped as invalid, at a vaporizer, or to ``scale`` demand down."""

    def summary(self) -> str:
        """Return the figures in one line."""
        speed = f", {self.mean_speed_kmh:.0f} km/h" if self.mean_speed_kmh is not None else ""
        discarded = f"{self.discarded:,} discarded by SUMO, " if self.discarded else ""
        plural = "" if self.collisions == 1 else "s"
        collisions = f"{self.collisions:,} collision{plural}, " if self.collisions else ""
        return (
            f"{self.departed:,} departed, {self.never_inserted:,} never inserted, {discarded}"
            f"{self.unfinished:,} unfinished, {self.teleports:,} teleports, {collisions}"
            f"{self.mean_depart_delay:,.0f} s mean wait to depart{speed}"
        )


def warn_if_jammed(health: Health) -> None:
    """Log a warning if the traffic did not flow."""
    if health.jammed:
        logging.getLogger(__name__).warning("The traffic jammed: %s", health.summary())


def _progress_table(reports: Sequence[Progress] = ()) -> pd.DataFrame:
    types = {"vehicle": str, "time": float, "edge": str, "distance": float}
    return pd.DataFrame(reports, columns=Progress._fields).astype(types).reset_index(names="report")


@dataclass(frozen=True)
class Recording:
    """One simulation, whole.

    Attributes:
        trips: vehicle, type, depart, delay, arrive (blank if unfinished), teleported (when it
            first did, if ever), distance (metres driven), position (metres into the first edge),
            and as planned at departure: route, arrival_position and stops (as JSON). They are in
            order of departure. If drivers reacted, rerouted is when each first did, and route is
            the way that it took.
        contacts: vehicle, rsu, enter, leave, ended_by.
        health: Whether it flowed.
        progress: report (a running number), vehicle, time, edge and distance, of the vehicles
            whose route had an event's place on it.
    """

    trips: pd.DataFrame
    contacts: pd.DataFrame
    health: Health
    progress: pd.DataFrame = field(default_factory=_progress_table)

    def replay(self, rsus: pd.Index) -> StepUpdate:
        """Return the departures, crossings and progress again, as one update."""
        contacts = self.contacts
        who = contacts["vehicle"].tolist()
        where = rsus.get_indexer(pd.Index(contacts["rsu"])).tolist()
        crossings = [
            Crossing(vehicle, rsu, time, kind)
            for column, kind in (("enter", ENTERED), ("leave", LEFT))
            for vehicle, rsu, time in zip(who, where, contacts[column].tolist(), strict=True)
        ]
        trips = departures(self.trips)
        return StepUpdate(self.health.end, trips, crossings, progress=self.reports())

    def reports(self) -> list[Progress]:
        """Return the rows of ``progress``."""
        return list(map(Progress._make, self.progress[list(Progress._fields)].to_numpy().tolist()))


def departures(trips: pd.DataFrame) -> list[Departure]:
    """Return what was known of some recorded trips when they began."""
    routes = (tuple(route.split()) for route in trips["route"])
    columns = (trips[name].tolist() for name in ("vehicle", "depart", "delay", "type"))
    planned = trips.reindex(columns=["arrival_position", "stops"]).astype(object)
    ends, written = planned.where(planned.notna(), None).to_numpy().T.tolist()
    stops = map(_read_stops, written, trips["vehicle"], trips["route"])
    return list(map(Departure, *columns, routes, trips["position"].tolist(), ends, stops))


class Recorder:
    """Gathers updates into a recording."""

    def __init__(self, rsus: pd.Index) -> None:
        self._rsus = rsus
        self.departures: list[Departure] = []
        self.arrivals: dict[str, float] = {}
        self._teleports: list[tuple[str, float]] = []
        self._progress: list[Progress] = []
        self._reroutes: list[Rerouted] = []
        self._open: dict[tuple[str, int], float] = {}
        self._contacts: list[tuple[str, int, float, float, str]] = []

    def add(self, update: StepUpdate) -> None:
        """Take in the next update."""
        self.departures += update.departures
        self.arrivals.update(update.arrivals)
        self._teleports += update.teleports
        self._progress += update.progress
        self._reroutes += update.reroutes
        for vehicle, rsu, time, kind in update.crossings:
            if kind == ENTERED:
                self._open[vehicle, rsu] = time
            else:
                self._contacts.append((vehicle, rsu, self._open.pop((vehicle, rsu)), time, kind))

    def finish(self, ending: Ending, distances: Mapping[str, float]) -> Recording:
        """Return the recording, given the metres that each vehicle drove, where known."""
        trips = pd.DataFrame(self.departures, columns=Departure._fields)
        trips = trips.rename(columns={"time": "depart"}).assign(
            arrive=trips["vehicle"].map(self.arrivals),
            teleported=trips["vehicle"].map(dict(reversed(self._teleports))),
            distance=trips["vehicle"].map(distances),
            route=trips["route"].map(" ".join),
            stops=trips["stops"].map(_written_stops),
        )
        numbers = ["depart", "delay", "arrive", "teleported", "distance", "position"]
        trips = trips[["vehicle", "type", *numbers, "route", "arrival_position", "stops"]]
        trips = trips.astype(dict.fromkeys([*numbers, "arrival_position"], float))
        if self._reroutes:
            first = {one.vehicle: one.time for one in reversed(self._reroutes)}
            taken = {one.vehicle: " ".join(one.route) for one in self._reroutes}
            trips["route"] = trips["vehicle"].map(taken).fillna(trips["route"])
            trips["rerouted"] = trips["vehicle"].map(first)

        names = ["vehicle", "rsu", "enter", "leave", "ended_by"]
        contacts = pd.DataFrame(self._contacts, columns=names)
        contacts = contacts.astype({"rsu": int, "enter": float, "leave": float})
        contacts = contacts.sort_values(["enter", "vehicle", "rsu"], ignore_index=True)
        contacts["rsu"] = self._rsus[contacts["rsu"].to_numpy()]
        health = _health(trips, contacts, len(self._teleports), ending)
        return Recording(trips, contacts, health, _progress_table(self._progress))


def _written_stops(stops: Sequence[Stop]) -> str:
    usual = Stop._field_defaults.items()
    listed = [dict(item for item in stop._asdict().items() if item not in usual) for stop in stops]
    return json.dumps(listed) if listed else ""


def _read_stops(text: str | None, vehicle: str, route: str) -> tuple[Stop, ...]:
    if not text:
        return ()
    try:
        stops = _STOPS.validate_python([Stop(**stop) for stop in json.loads(text)])
        if all(0 <= stop.edge < len(route.split()) for stop in stops):
            return stops
    except (ValueError, TypeError):
        pass
    raise InputError(f"trips, vehicle {vehicle!r}: its `stops` are not stops on its route")


def _health(trips: pd.DataFrame, contacts: pd.DataFrame, teleports: int, ending: Ending) -> Health:
    departed, arrived = len(trips), int(trips["arrive"].count())
    tally = ending.tally or Tally(0, 0, teleports, int(trips["teleported"].count()), 0, False)
    seconds = driving_seconds(trips, ending)[trips["distance"].notna()].sum()
    speed = 3.6 * trips["distance"].sum() / seconds if seconds > 0 else None
    return Health(
        departed=departed,
        arrived=arrived,
        unfinished=departed - arrived,
        never_inserted=tally.never_inserted,
        teleports=tally.teleports,
        mean_depart_delay=round(float(trips["delay"].mean()), 1) if departed else 0.0,
        mean_speed_kmh=None if speed is None else float(np.round(speed, 1)),
        end=ending.end,
        jammed=is_jammed(trips, contacts, ending, tally),
        collisions=tally.collisions if ending.tally else None,
        discarded=tally.discarded if ending.tally else None,
    )
