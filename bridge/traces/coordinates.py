"""Works out from a trace's own numbers what its coordinates are, and turns them into metres."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from bridge.arrays import Flags, Floats, Ints
from bridge.city.network import Network
from bridge.errors import InputError
from bridge.files.xml import iter_elements
from bridge.traces.fixes import Fixes, moves

REACH = 1_000_000.0
"""Metres from its centre within which the local projection keeps lengths to 0.6%."""

_DEGREES_A_SECOND = 0.01
"""Coordinates that change more slowly than this are degrees; in metres it would be no motion."""
_SAMPLE = 1000
_ON_ROAD = 20.0
"""Metres within which most fixes must lie of the middle of the edge that they name."""
_MARGIN = 1000.0
"""Metres beyond its bounds within which a fix is still on the map."""


class Location(NamedTuple):
    """Where a network lies on Earth, as SUMO's ``<location>`` says."""

    projection: str
    offset: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, network: Network) -> "Location":
        """Read it from a network's file."""
        for element in iter_elements(network.path, "location"):
            east, north = map(float, element.get("netOffset", "0,0").split(",")[:2])
            return cls(element.get("projParameter", "!"), (east, north))
        return cls("!")


def are_degrees(fixes: Fixes) -> bool:
    """Say whether sorted fixes are in degrees, by the table's header or their size and speed."""
    if fixes.degrees:
        return True
    points = fixes.points
    if np.median(np.abs(points).max(axis=1)) > 180:
        return False
    apart = moves(points)
    moving = fixes.follows() & (apart > 0)
    pace = apart[moving] / np.diff(fixes.time, prepend=0)[moving]
    return bool(len(pace) and np.quantile(pace, 0.9) < _DEGREES_A_SECOND)


def project_locally(fixes: Fixes) -> Location:
    """Turn degrees into metres on a stereographic projection about the middle of the fixes."""
    import pyproj

    _drop_impossible(fixes)
    lon, lat = fixes.points.T
    east = np.quantile(lon, 0.5, method="nearest")
    north = np.quantile(lat[np.abs(lon - east) < 1], 0.5, method="nearest")
    projection = f"+proj=sterea +lat_0={north:.2f} +lon_0={east:.2f} +datum=WGS84 +units=m"
    fixes.move_to(np.column_stack(pyproj.Proj(projection)(lon, lat)))
    fixes.drop(~(np.hypot(*fixes.points.T) < REACH), f"over {REACH / 1000:,.0f} km from the rest")
    return Location(projection)


def _drop_impossible(fixes: Fixes) -> None:
    lon, lat = fixes.points.T
    if np.median(np.abs(lat)) > 90:
        cause = "swapped" if np.median(np.abs(lon)) <= 90 else "not in degrees"
        raise InputError(f"{fixes.path}: its longitude and latitude are {cause}")
    nowhere = (np.abs(lon) > 360) | (np.abs(lat) > 90) | ((lon == 0) & (lat == 0))
    fixes.drop(nowhere, "with no position")


def fit_to_map(fixes: Fixes, network: Network, edges: Ints | None = None) -> None:
    """Put fixes in a network's coordinates, in whichever of SUMO's three ways fits it.

    They are the network's own, degrees (``--fcd-output.geo``), or projected metres without the
    network's offset (``--fcd-output.utm``). ``edges`` holds each row's edge, or -1.
    """
    points, degrees = fixes.points, are_degrees(fixes)
    if degrees and not network.projected:
        raise InputError(
            f"{fixes.path}: it is in lon and lat, and {network.path} has no projection; "
            "a trace in lon and lat needs no map"
        )
    readings = [] if degrees else [points, points + Location.of(network).offset]
    if network.projected and (degrees or np.median(np.abs(points)) <= 180):
        readings.append(np.column_stack(network.to_xy(*points.T)))
    if edges is not None:
        metres, best = _nearest(readings, partial(_from_own_edge, network=network, edges=edges))
        _refuse_distance(fixes, network, metres, "the edges that they name")
    elif not (readings := [reading for reading in readings if _on_map(reading, network).any()]):
        raise _off_the_map(fixes, network, degrees=degrees)
    elif degrees:
        (best,) = readings
    else:
        metres, best = _nearest(readings, partial(_from_any_road, network=network))
        if fixes.steps is not None:
            _refuse_distance(fixes, network, metres, "the roads")
        elif metres > _ON_ROAD:  # A map may well lack the streets that real vehicles took.
            fixes.notes.append(
                f"Half of the fixes lie over {metres:,.0f} m from any road; check that x and y "
                "are the map's."
            )
    fixes.move_to(best)
    _drop_remote(fixes, network)


def _nearest(readings: list[Floats], distance: Callable[[Floats], float]) -> tuple[float, Floats]:
    return min(((distance(reading), reading) for reading in readings), key=lambda pair: pair[0])


def _refuse_distance(fixes: Fixes, network: Network, metres: float, roads: str) -> None:
    if metres > _ON_ROAD:
        raise InputError(
            f"{fixes.path}: its vehicles lie some {metres:,.0f} m from {roads} in "
            f"{network.path}; is that the network on which it was recorded?"
        )


def _drop_remote(fixes: Fixes, network: Network) -> None:
    """Drop SUMO's rows that are off the map, but GPS fixes only if they are very far from it."""
    if fixes.steps is not None:
        fixes.drop(~_on_map(fixes.points, network), "off the map")
        return
    middle = np.reshape(network.bounds, (2, 2)).mean(axis=0)
    far = ~(np.hypot(*(fixes.points - middle).T) < REACH)
    fixes.drop(far, f"over {REACH / 1000:,.0f} km from the map")
    if off := int((~_on_map(fixes.points, network)).sum()):
        fixes.notes.append(f"Fixes over {_MARGIN / 1000:g} km beyond the map are kept: {off:,}.")


def _on_map(points: Floats, network: Network) -> Flags:
    low, high = np.reshape(network.bounds, (2, 2))
    return np.asarray(((points >= low - _MARGIN) & (points <= high + _MARGIN)).all(axis=1))


def _off_the_map(fixes: Fixes, network: Network, *, degrees: bool) -> InputError:
    x, y = np.median(fixes.points, axis=0)
    hint = "is it the map of this trace?"
    if degrees and _on_map(np.column_stack(network.to_xy([y], [x])), network).all():
        hint = "its longitude and latitude are swapped"
    return InputError(
        f"{fixes.path}: its fixes, around {x:.7g}, {y:.7g}, all lie off {network.path}; {hint}"
    )


def _sample(rows: Ints) -> Ints:
    return rows[:: len(rows) // _SAMPLE + 1]


def _from_own_edge(points: Floats, network: Network, edges: Ints) -> float:
    """Return the median metres from a fix to the edge that it names."""
    rows = _sample(np.flatnonzero(edges >= 0))
    roads = np.array([shapely.LineString(network.shape(edge)) for edge in edges[rows]])
    return float(np.median(shapely.distance(_as_shapes(points[rows]), roads)))


def _from_any_road(points: Floats, network: Network) -> float:
    """Return the median metres from a fix to the nearest road."""
    roads = [shapely.LineString(network.shape(edge)) for edge in range(len(network.edges))]
    places = _as_shapes(points[_sample(np.arange(len(points)))])
    _, metres = shapely.STRtree(roads).query_nearest(
        places, return_distance=True, all_matches=False
    )
    return float(np.median(metres))


def _as_shapes(points: Floats) -> NDArray[np.object_]:
    return np.asarray(shapely.points(np.nan_to_num(points, nan=REACH, posinf=REACH, neginf=-REACH)))
