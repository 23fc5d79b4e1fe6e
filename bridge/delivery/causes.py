"""One cause for each subscription that a plan did not deliver."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bridge.arrays import Flags, Floats, Ints
from bridge.delivery.air import OnAir, RsuEventPairs, times
from bridge.delivery.intervals import EPSILON
from bridge.delivery.meetings import Meetings

CAUSES = {
    "no_rsu_in_validity": "No RSU on the route while both subscription and event were valid",
    "no_capacity": "Other events filled the RSU in every one of its windows",
    "not_scheduled": "A window had room, but the algorithm or the budget left it out",
    "came_early": "The vehicle was in range before the broadcast began",
    "came_late": "The vehicle came into range too late",
    "stayed_longer": "The vehicle came in time, but was still in range when the broadcast ended",
    "expired": "The subscription or the event had expired by the time the vehicle passed",
    "teleported": "SUMO teleported the vehicle, out of a jam or a collision, before it had passed",
    "never_reached": "The vehicle never came in range: it passed just outside, took another road, "
    "or was removed",
    "detoured": "The vehicle went round the event's place, on a detour for another event",
    "frames_lost": "The event was on air where the RSU is heard, but every frame was lost",
    "run_ended": "The run ended while the vehicle was still on its way to the RSU",
    "outside_trip": "The subscription and its event were never both valid while the vehicle was "
    "on the road",
}
"""Each cause, and what it means. They lie in the plan, the road, the radio or the times."""

_Words = NDArray[np.object_]


@dataclass(frozen=True)
class Explainer:
    """Explains the misses of any plan for one traffic."""

    subscriptions: pd.Index
    teleported: NDArray[np.float64]
    """When each subscription's vehicle first teleported; NaN if it never did."""
    meetings: Meetings
    pairs: RsuEventPairs
    whole_contacts: bool
    """Whether delivery takes a whole contact, so that staying longer can be a cause."""
    obstacles: _Words | None = None
    """The truer cause, if there is one, should a subscription's vehicle meet no RSU."""

    def causes(self, air: OnAir, windows: pd.DataFrame, planned: Flags, missed: Flags) -> _Words:
        """Return the cause of each ``missed`` subscription, and "" for the others.

        Args:
            air: The plan's broadcasts.
            windows: subscription, event, rsu, enter and leave, as the planner expected them.
            planned: Which subscriptions the plan set out to deliver.
            missed: Which were not delivered.
        """
        number = self.subscriptions.get_indexer(pd.Index(windows["subscription"]))
        windows, number = windows[missed[number]], number[missed[number]]
        pair, (enter, leave) = self.pairs.of(windows), times(windows, "enter", "leave")

        causes = np.where(missed, "no_rsu_in_validity", "").astype(object)
        causes[number] = "no_capacity"
        causes[number[~air.is_blocked(pair, enter, leave)]] = "not_scheduled"

        promised = promises(air, number, pair, enter, leave)
        self._blame_the_road(causes, air, promised[planned[promised["number"]]])
        if self.obstacles is not None:
            unmet = (causes == "no_rsu_in_validity") | (causes == "never_reached")
            return np.where(unmet & (self.obstacles != ""), self.obstacles, causes)
        return causes

    def _blame_the_road(self, causes: _Words, air: OnAir, promised: pd.DataFrame) -> None:
        """Set the promised window against the real contact, for the nearest miss."""
        number = promised["number"].to_numpy()
        causes[number] = np.where(np.isnan(self.teleported[number]), "never_reached", "teleported")

        meetings, nearest = self.meetings, nearest_misses(promised, self.meetings)
        number, meeting = nearest["number"].to_numpy(), nearest["meeting"].to_numpy()
        late, longer = times(nearest, "late", "longer")
        enter, leave = meetings.enter[meeting], meetings.leave[meeting]
        # One that comes early into another broadcast of its event has not come in time for its own.
        in_time = air.cover(meetings.pair[meeting], enter, np.maximum(enter, enter - late))
        in_time &= (enter >= meetings.start[meeting] - EPSILON) & self.whole_contacts
        reasons = {
            "teleported": self.teleported[number] <= leave + EPSILON,
            "came_early": (late < 0) & ~in_time,
            "expired": leave > meetings.end[meeting] + EPSILON,
            "stayed_longer": in_time & (longer > late),
        }
        causes[number] = np.select(list(reasons.values()), list(reasons), "came_late")


def promises(air: OnAir, number: Ints, pair: Ints, enter: Floats, leave: Floats) -> pd.DataFrame:
    """Return what a plan promises: each subscription's windows that are most nearly on air.

    The columns are number (the subscription's) and pair, as given for each window, and due and
    until, between which the window is on air.
    """
    span, due, until = air.clip(pair, enter, leave + EPSILON)
    pieces = pd.DataFrame({"number": number[span], "pair": pair[span], "due": due, "until": until})
    on_air = pd.Series((until - due + EPSILON) / (leave - enter + EPSILON)[span])
    return pieces[on_air >= on_air.groupby(number[span]).transform("max") - 1e-3]


def nearest_misses(promised: pd.DataFrame, meetings: Meetings) -> pd.DataFrame:
    """Return, for each subscription, the one of its ``promises`` that a contact came nearest to.

    The columns added are meeting, and the seconds by which that was late and lasted longer.
    """
    real = {"number": meetings.subscription, "pair": meetings.pair}
    met = promised.merge(pd.DataFrame(real).reset_index(names="meeting"))
    meeting, (due, until) = met["meeting"].to_numpy(), times(met, "due", "until")
    met["late"] = meetings.enter[meeting] - due
    met["longer"] = meetings.leave[meeting] - until - met["late"]
    met["error"] = met["late"].abs() + (met["late"] + met["longer"]).abs()
    return met.sort_values("error", kind="stable").drop_duplicates("number")
