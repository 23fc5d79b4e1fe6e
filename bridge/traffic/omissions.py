"""Sentences on what the user asked for and the traffic had no place for."""

from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from bridge.files.spelling import quoted
from bridge.traffic.incidents.places import places_of
from bridge.traffic.names import sumo_id
from bridge.traffic.recording import Recording
from bridge.traffic.subscriptions import matches

_MOST_NAMED = 5


def unissued(listed: pd.DataFrame, issued: pd.DataFrame, recording: Recording) -> Iterator[str]:
    """Account for every listed subscription that was not issued."""
    left = listed[~listed["subscription"].isin(issued["subscription"])]
    departed = left["vehicle"].isin(recording.trips["vehicle"])
    reasons = {
        f"issued after the traffic ends at {_seconds(recording.health.end)}": departed,
        "of vehicles that never departed": ~departed,
    }
    for reason, rows in reasons.items():
        if count := rows.sum():
            yield (
                f"The results leave out {count:,} of the {len(listed):,} listed subscriptions, "
                f"{reason}: {_some(left['subscription'][rows])}."
            )


def untimely(events: pd.DataFrame, recording: Recording) -> Iterator[str]:
    """Name the events that are never valid while there is traffic."""
    first, end = recording.trips["depart"].min(), recording.health.end
    reasons = {
        f"issued after the traffic ends at {_seconds(end)}": events["issued"] > end,
        f"over before the first departure at {_seconds(first)}": events["expires"] < first,
    }
    for reason, rows in reasons.items():
        if count := rows.sum():
            yield (
                f"{count:,} of the {len(events):,} events {'is' if count == 1 else 'are'} "
                f"{reason}, and can reach nobody: {_some(events['event'][rows])}."
            )


def unvisited(events: pd.DataFrame, recording: Recording) -> Iterator[str]:
    """Name the events that lie on a road which no vehicle's route leads to."""
    if places := places_of(events):
        driven = {edge for route in recording.trips["route"] for edge in route.split()[1:]}
        if idle := [event for event, edge in places.items() if edge not in driven]:
            yield (
                f"{len(idle):,} of the {len(events):,} events {'lies' if len(idle) == 1 else 'lie'}"
                f" on a road that no vehicle's route leads to: {_some(idle)}."
            )


def unmatched(setting: str, patterns: Sequence[str], seen: Sequence[str]) -> Iterator[str]:
    """Name the patterns of a setting that fit nothing of what was seen."""
    names = list(dict.fromkeys(map(sumo_id, seen)))
    idle = [pattern for pattern in patterns if not matches([*names, *seen], [pattern])]
    if idle and names:
        yield f"No vehicle fits {_some(idle)} in `{setting}`; the traffic has {_some(names)}."


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    more = f" and {len(listed) - _MOST_NAMED:,} more" if len(listed) > _MOST_NAMED else ""
    return ", ".join(map(quoted, listed[:_MOST_NAMED])) + more


def _seconds(time: float) -> str:
    return f"{time:,.10g} s"
