"""Other days of generated traffic, which are drawn and routed as ever, but not driven."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from bridge.files.atomic import scratch_folder
from bridge.files.cache import cached, digest
from bridge.pipeline.setup import Setup
from bridge.pipeline.sources.generated import GeneratedTraffic
from bridge.placement.days import Day
from bridge.placement.drives import Drive
from bridge.placement.travel_times import TravelTimes
from bridge.scenario.settings import is_generated
from bridge.traffic.messages import Departure
from bridge.traffic.subscriptions import Subscribers, subscriptions_table, validity
from bridge.versions import REVISIONS, version_of

DRAWN = "a drawn day"
"""The name of each."""
_FIRST_DAY = 1_000_001
"""Beyond what ``demand.day`` may be, so no run that judges a layout is a day that chose it."""
_ENOUGH = 12_000
"""Subscriptions beyond which more days do little against overfitting."""
_MOST_DAYS = 5
_FILE = "departures.json"


def days_to_draw(subscriptions: int) -> int:
    """Return how many days to add to each that there is, given the subscriptions of all those."""
    return min(math.ceil(_ENOUGH / max(subscriptions, 1)) - 1, _MOST_DAYS)


def why_not_drawn(setup: Setup) -> str | None:
    """Say why a setup has no other days to draw, if it has none."""
    scenario = setup.scenario
    if not is_generated(scenario):
        return "the traffic is your own"
    if scenario.subscriptions.file:
        return "subscriptions.file is for the vehicles of one day"
    if setup.has_places:
        return "only SUMO can tell how events with a place change the traffic"
    if scenario.demand.places and not scenario.demand.places.is_file():
        return f"{scenario.demand.places} is no longer there"
    return None


class DrawnDays:
    """Other trips of a setup's flows, which take the travel times of some ``recorded`` drives."""

    def __init__(self, setup: Setup, recorded: Sequence[Drive] = ()) -> None:
        self._setup = setup
        self._times = TravelTimes(setup.city.network, recorded, setup.conditions.measured.kmh)

    def day(self, number: int) -> Day:
        """Return the day of a number from 0 up."""
        return self.with_trips_of(_FIRST_DAY + number)

    def with_trips_of(self, day: int) -> Day:
        """Return a day that has the trips of a ``demand.day``."""
        setup, last = self._setup, self._setup.scenario.sumo.end or math.inf
        departures = [one for one in self._departures(day) if one.time < last]
        issued = [one for departure in departures for one in self._subscribers.issue(departure)]
        valid = validity(subscriptions_table(issued), setup.events)
        return Day(
            DRAWN,
            setup.city.network,
            self._times.drive(departures),
            valid.assign(end=valid["end"].clip(upper=last)),
            pd.Series({one.vehicle: one.time for one in departures}),
        )

    @cached_property
    def _subscribers(self) -> Subscribers:
        return self._setup.subscribers()

    def _departures(self, day: int) -> list[Departure]:
        setup, demand = self._setup, self._setup.scenario.demand.model_copy(update={"day": day})
        scenario = setup.scenario.model_copy(update={"demand": demand, "simulate": False})

        def route(entry: Path) -> None:
            with scratch_folder() as folder:
                source = GeneratedTraffic(scenario, setup.conditions)
                trips = source.lay_out(replace(setup, scenario=scenario), folder).trips
            assert trips is not None
            rows = trips[["vehicle", "depart", "type", "route"]].to_numpy().tolist()
            (entry / _FILE).write_text(json.dumps(rows))

        key = [
            version_of("rsu-bridge"),
            REVISIONS.get("generated"),
            setup.city.network.digest,
            repr(setup.conditions.drivers),
            demand.places and digest(demand.places),
            scenario.model_dump_json(include={"seed", "traffic", "vehicles", "zones", "demand"}),
        ]
        rows = json.loads((cached("trips", json.dumps(key), route) / _FILE).read_bytes())
        return [Departure(name, at, 0.0, kind, tuple(way), 0.0) for name, at, kind, way in rows]
