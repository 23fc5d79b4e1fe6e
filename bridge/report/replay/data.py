"""Gathers the replay, within limits that bound the page's size whatever the run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bridge.arrays import Floats, Ints
from bridge.city.network import Network
from bridge.report.comparison import Comparison
from bridge.report.fates import fates, traffic_of
from bridge.report.replay.tracks import Way, tracks, ways
from bridge.report.result import Result
from bridge.report.roadmap import MOST_RSUS, Roadmap, event_places
from bridge.runs.run import Run
from bridge.traffic.recording import Recording
from bridge.traffic.trips import RouteCoverage


@dataclass(frozen=True)
class Limits:
    """The most that a replay holds."""

    plans: int = 12
    vehicles: int = 1000
    tracks: int = 4000
    """Of vehicles, in the traffics of all plans together."""
    points: int = 150_000
    """Of all tracks together."""
    spells: int = 15_000
    """On air, for each plan."""
    ticks: int = 10_000
    """Of the clock. A tick is a whole number of seconds."""


LIMITS = Limits()
_PRECISION = 4
"""Places are whole numbers of this many to a unit of the map."""


@dataclass(frozen=True)
class Replay:
    """What the script plays, and what the page must say of it."""

    data: dict[str, Any]
    plans: list[Result]
    """Those on offer. It opens with the first two."""
    opening: int
    """The tick that it opens at: when half of the contacts have begun."""
    shown: int
    subscribers: int
    """How many vehicles had a subscription, of which some are ``shown``."""
    every_step: bool
    """Whether the run kept every position of them."""
    bridged: float
    """Pauses of an RSU up to so many seconds are not shown."""


@dataclass(frozen=True)
class _Clock:
    begin: float
    step: int
    last: int

    def ticks(self, seconds: ArrayLike) -> Ints:
        """Return the first tick that is not before each time, or the one after the last."""
        ticks = np.ceil((np.asarray(seconds, float) - self.begin) / self.step - 1e-9)
        return np.asarray(ticks.clip(0, self.last + 1).astype(np.int64))


def replay_of(
    run: Run,
    comparisons: Sequence[Comparison],
    network: Network | None,
    roadmap: Roadmap,
    limits: Limits = LIMITS,
) -> Replay:
    """Return the replay of a run that was driven. Without its network, it has no vehicles."""
    plans = [plan for one in comparisons for plan in one.focus]
    plans += [plan for one in comparisons for plan in (*one.roles, *one.featured)]
    plans = list(dict.fromkeys(plans))[: limits.plans]
    # Drivers who react give each plan a traffic of its own; otherwise all share the first's.
    judged = [traffic_of(run, plan) for plan in plans[: None if run.scenario.reaction.share else 1]]
    traffics = [recording for recording, _ in judged]
    begin = math.floor(min(one.trips["depart"].min() for one in traffics))
    seconds = max(max(one.health.end for one in traffics) - begin, 1)
    step = math.ceil(seconds / limits.ticks)
    clock = _Clock(begin, step, math.ceil(seconds / step))

    subscribers = run.trips["vehicle"][run.trips["vehicle"].isin(run.subscriptions["vehicle"])]
    most = min(limits.vehicles, limits.tracks // len(traffics)) if network else 0
    sample = _sample(subscribers, traffics, most)
    driven: list[list[Way]] = [[] for _ in traffics]
    if network:
        coverage = RouteCoverage(network, run.rsus)
        driven = [ways(run, one, network, coverage, sample) for one in traffics]
    drawn = [tracks(some, roadmap, limits.points // len(traffics)) for some in driven]

    busiest = run.rsus["rsu"].map(run.contacts["rsu"].value_counts()).fillna(0).nlargest(MOST_RSUS)
    rsus = roadmap.place(run.rsus.loc[busiest.index.sort_values()])
    rsus["radius"] /= roadmap.metres
    places = roadmap.place(event_places(run))
    valid = clock.ticks(places["issued"]), clock.ticks(places["expires"])
    spells = [_spells(plan.rows(run.broadcasts), rsus, clock, limits.spells) for plan in plans]
    data = {
        "begin": begin,
        "step": step,
        "last": clock.last,
        "width": roadmap.width * _PRECISION,
        "rsus": _whole(rsus[["left", "top", "radius"]].to_numpy(float)).tolist(),
        "places": np.column_stack([_whole(places[["left", "top"]].to_numpy()), *valid]).tolist(),
        "traffics": [[_encoded(track, clock) for track in some] for some in drawn],
        "plans": [
            {"air": air, **_outcomes(run, plan, *traffic, sample, clock)}
            for plan, traffic, (air, _) in zip(plans, cycle(judged), spells)
        ],
    }
    return Replay(
        data,
        plans,
        opening=int(clock.ticks(run.contacts["enter"].median() if len(run.contacts) else begin)),
        shown=len(sample),
        subscribers=len(subscribers),
        every_step=all(way.recorded for some in driven for way in some),
        bridged=step * max(pause for _, pause in spells),
    )


def _sample(vehicles: "pd.Series[str]", traffics: Sequence[Recording], most: int) -> list[str]:
    """Return vehicles that drove in every traffic, spread evenly over their order."""
    for traffic in traffics:
        vehicles = vehicles[vehicles.isin(traffic.trips["vehicle"])]
    places = np.linspace(0, len(vehicles) - 1, min(len(vehicles), most))
    return vehicles.iloc[places.round().astype(int)].tolist()


def _whole(units: Floats) -> Ints:
    return np.asarray(np.rint(units * _PRECISION).astype(np.int64))


def _steps(values: Ints) -> list[int]:
    """Return each row less the one before, in one list. Small numbers make a short page."""
    return list(np.diff(values, axis=0, prepend=np.zeros_like(values[:1])).ravel().tolist())


def _encoded(track: Floats, clock: _Clock) -> list[int]:
    return _steps(np.column_stack([clock.ticks(track[:, 0]), _whole(track[:, 1:])]))


def _spells(
    broadcasts: pd.DataFrame, rsus: pd.DataFrame, clock: _Clock, most: int
) -> tuple[list[list[int]], int]:
    """Return each RSU's ticks of going on and off air, and the longest pause that was dropped."""
    rsu = pd.Index(rsus["rsu"]).get_indexer(pd.Index(broadcasts["rsu"]))
    # One axis of ticks, on which each RSU's lie far beyond those of the one before.
    far = 3 * (clock.last + 1)
    starts, ends = (
        np.sort((clock.ticks(broadcasts[side]) + rsu * far)[rsu >= 0]) for side in ("start", "end")
    )
    pauses = starts[1:] - ends[:-1]
    longest = int(np.sort(pauses)[-most].clip(0, clock.last)) if len(pauses) >= most else 0
    opens = np.append(True, pauses > longest)[: len(starts)]
    switches = np.column_stack([starts[opens], ends[np.roll(opens, -1)]]).ravel()
    by_rsu = np.split(switches % far, np.searchsorted(switches, far * np.arange(1, len(rsus))))
    return [_steps(ticks) for ticks in by_rsu], longest


def _outcomes(
    run: Run,
    plan: Result,
    recording: Recording,
    valid: pd.DataFrame,
    sample: list[str],
    clock: _Clock,
) -> dict[str, list[int]]:
    """Return when a plan's subscriptions were served or missed, and when the sample's vehicles.

    A miss is dated to when the vehicle left the RSU that was meant to serve it or, without such a
    contact, to the end of its validity or its trip. A vehicle is missed with the first of its
    subscriptions that is, and otherwise served with the last.
    """
    table = fates(run, plan, valid, recording.contacts)
    missed = (table["cause"] != "").to_numpy()
    arrive = table["vehicle"].map(recording.trips.set_index("vehicle")["arrive"])
    over = np.fmin.reduce([table["leave"], table["end"], arrive])
    ticks = clock.ticks(np.where(table["served"].isna(), over, table["served"])).clip(
        max=clock.last
    )
    vehicle = pd.Index(sample, dtype=str).get_indexer(pd.Index(table["vehicle"]))
    # One more place takes the vehicles that are not in the sample.
    last_served, first_missed = np.zeros(len(sample) + 1, int), np.full(len(sample) + 1, np.inf)
    np.maximum.at(last_served, vehicle, ticks)
    np.minimum.at(first_missed, vehicle[missed], ticks[missed])

    def tally(ticks: Ints) -> list[int]:
        when, counts = np.unique(ticks, return_counts=True)
        return _steps(np.column_stack([when, counts.cumsum()]))

    return {
        "served": tally(ticks[~missed]),
        "missed": tally(ticks[missed]),
        "settled": np.fmin(first_missed, last_served)[:-1].astype(int).tolist(),
        "lost": np.isfinite(first_missed)[:-1].astype(int).tolist(),
    }
