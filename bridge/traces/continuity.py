"""Tells from SUMO's FCD rows where vehicles drove, teleported, or were only left out."""

import numpy as np

from bridge.arrays import Flags, Floats
from bridge.city.network import Network
from bridge.traces.fixes import Fixes, moves
from bridge.traces.routes import Ways, bends, find_ways, legs_of
from bridge.traces.tracks import SEQUELS, Sequels, Tracks, named_trips
from bridge.traffic.messages import ARRIVED, OFF_ROAD, RUN_ENDED, TELEPORTED

_JUMP_METRES = 20.0
"""Metres by which a move may be longer than its speeds explain, as in a change of lanes."""
_ACCELERATION = 5.0
"""No vehicle gains more speed than this (m/s²)."""
_SPEEDING = 1.5
"""No vehicle is faster than so many times the highest limit, or the highest speed in the trace."""
_ANY_LIMIT = 50.0
"""The highest limit (m/s) where there is no network to tell it."""
_STANDING = 0.1
"""The speed (m/s) below which SUMO counts a vehicle as waiting."""
_FILTERED = 0.2
"""If over this share of the absences begin in motion, SUMO filtered its output, and no absence
is taken for a teleport."""
_SPARSE_SECONDS = 2.0
"""Rows that are further apart are joined along the roads, and not by a straight line."""


def follow(fixes: Fixes, network: Network | None) -> Tracks:
    """Return the tracks in sorted FCD rows. With a network, they must be placed on its edges."""
    assert fixes.steps is not None
    time, points, steps = fixes.time, fixes.points, fixes.steps
    reach = _reach(fixes, network.max_speed if network else _ANY_LIMIT)
    ways = find_ways(fixes, network, reach) if network else None
    departs, absent, teleported = _breaks(fixes, reach, ways)
    starts = np.append(np.flatnonzero(departs), len(time))
    lasts = starts[1:] - 1

    sequels: Sequels = np.zeros(len(time), np.int8)
    sequels[np.roll(absent, -1)] = SEQUELS.index(OFF_ROAD)
    sequels[np.roll(teleported, -1)] = SEQUELS.index(TELEPORTED)
    arrived = time[lasts] < steps[-1]
    sequels[lasts] = np.where(arrived, SEQUELS.index(ARRIVED), SEQUELS.index(RUN_ENDED))
    step = min(round(float(np.diff(steps).min()), 3), 1.0)
    arrivals = [last + step if last < steps[-1] else None for last in time[lasts].tolist()]
    trips = named_trips(fixes, starts[:-1], arrivals)
    if network and ways:
        legs, pos = legs_of(fixes, ways, departs), fixes.rows["pos"].to_numpy()
        for number, (first, last) in enumerate(zip(starts[:-1], lasts, strict=True)):
            edges = legs.edges[legs.of_row[first] : legs.of_row[last] + 1].tolist()
            route = tuple(network.edges[edge] for edge in edges)
            trips[number] = trips[number]._replace(route=route, position=float(pos[first]))
        sparse = np.diff(time, prepend=0) > _SPARSE_SECONDS
        wanted = sparse & ~(departs | absent | teleported) & np.isfinite(ways.metres)
        if wanted.any():
            rows, times, corners = bends(fixes, network, legs, wanted)
            time, points = np.insert(time, rows, times), np.insert(points, rows, corners, axis=0)
            sequels, starts = np.insert(sequels, rows, 0), starts + np.searchsorted(rows, starts)
    begin, end = steps[[0, -1]].tolist()
    return Tracks(trips, starts, time, points, sequels, begin, end, step, fixes.account())


def _reach(fixes: Fixes, limit: float) -> Floats:
    """Return the most metres that a vehicle can have driven to each row from the one before."""
    seconds = np.diff(fixes.time, prepend=0).clip(min=0)
    speed = np.broadcast_to(np.asarray(fixes.rows.get("speed", np.nan), float), seconds.shape)
    top = _SPEEDING * np.fmax(limit, np.fmax.reduce(speed))
    peak = np.maximum(speed, np.roll(speed, 1)) + _ACCELERATION * np.maximum(seconds, 1)
    return np.asarray(_JUMP_METRES + np.fmin(peak, top) * seconds)


def _breaks(fixes: Fixes, reach: Floats, ways: Ways | None) -> tuple[Flags, Flags, Flags]:
    """Return the rows that begin a trip, those that end an absence, and those teleported to.

    SUMO teleports a vehicle that has stood too long. It then jumps or, if there is no room ahead,
    is missing until there is. A vehicle that is missing for any other reason has not teleported.
    """
    rows, follows, straight = fixes.rows, fixes.follows(), moves(fixes.points)
    seconds = np.diff(fixes.time, prepend=0)
    absent = follows & _misses_steps(fixes)
    too_far = follows & (np.minimum(straight, ways.metres if ways else np.inf) > reach)
    speed = rows["speed"].to_numpy() if "speed" in rows else straight / seconds.clip(min=1e-3)
    stood = np.roll(speed < _STANDING, 1)

    filtered = (absent & ~stood).sum() > _FILTERED * absent.sum()
    held = absent & stood & ~filtered
    mesoscopic = "edge" in rows and "lane" not in rows  # Its vehicles hop from segment to segment.
    jumped = too_far & ~absent & (not mesoscopic)
    lost = too_far
    if ways:
        road = rows["road"].to_numpy()
        turned = follows & (road != np.roll(road, 1))
        for row in np.flatnonzero(held).tolist():
            # If it teleported past an edge that was full, the trace shows others on that edge.
            held[row] = row in ways.skipped and ways.skipped[row][0] in fixes.roads_seen
        if "speed" in rows and not mesoscopic:
            jumped |= turned & stood & ~absent & (speed > 2 * _ACCELERATION * seconds)
        lost = too_far | np.isinf(ways.metres)
    # A vehicle that comes back where it cannot have got to is another with the same id.
    departs = ~follows | (absent & lost & ~held)
    return departs, absent & ~departs, held | jumped


def _misses_steps(fixes: Fixes) -> Flags:
    """Return which rows come more than a step after the row before."""
    assert fixes.steps is not None
    missed = np.diff(np.searchsorted(fixes.steps, fixes.time), prepend=0) > 1
    apart = np.diff(fixes.steps).round(3)
    if (apart == apart.min()).mean() > 0.5:  # Then empty steps were skipped.
        missed |= np.diff(fixes.time, prepend=0) > 1.5 * apart.min()
    return np.asarray(missed)
