"""What each day's subscriptions would meet at the candidate sites, and what a layout delivers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import scheduler
from bridge.arrays import Flags, Floats
from bridge.city.network import Network
from bridge.delivery.rules import DeliveryRule, chosen_rule
from bridge.errors import InputError
from bridge.placement.days import Day
from bridge.placement.reach import Discs, Radios, Reach
from bridge.scenario.settings import Scenario
from scheduler.siting.problem import Passes, SitingProblem

_EFFORT = 0.2
"""The share of the usual effort with which layouts are scheduled. The rest mostly lowers cost."""


class Survey:
    """Lays days of traffic over some sites. Each day is laid over them once.

    Args:
        sites: x, y, radius, capacity and cost; for ``problem``, price and kept too.
        network: The map that those x and y are on.
        scenario: Gives the delivery rule, the slot and the budget for air time.
        buildings: What shadows the radio.
        rule: Another delivery rule than the scenario's.
    """

    def __init__(
        self,
        sites: pd.DataFrame,
        network: Network,
        scenario: Scenario,
        buildings: Sequence[Floats] | None = None,
        rule: DeliveryRule | None = None,
    ) -> None:
        self.sites, self.scenario = sites, scenario
        self.rule = rule or chosen_rule(scenario.delivery)
        self._network, self._buildings = network, buildings or ()
        self._reaches: dict[str, Reach] = {}
        self._meetings: dict[Day, pd.DataFrame] = {}
        self._delivered: dict[tuple[Day, bytes], int] = {}

    def meetings(self, day: Day) -> pd.DataFrame:
        """Return subscription (its row), event (a number), rsu (its row), enter and leave.

        These are the valid parts of the contacts in which the rule lets a broadcast deliver.
        """
        if day not in self._meetings:
            wanted = day.subscriptions
            contacts = day.drives.contacts(self._reach(day), set(wanted["vehicle"]))
            numbered = wanted[["vehicle", "start", "end"]].assign(
                subscription=range(len(wanted)), event=wanted["event"].factorize()[0]
            )
            met = numbered.merge(contacts, on="vehicle").drop(columns="vehicle")
            enter, leave, start, end = met[["enter", "leave", "start", "end"]].to_numpy(float).T
            met = met.assign(enter=np.maximum(enter, start), leave=np.minimum(leave, end))
            usable = self.rule.usable(enter, leave, start, end)
            self._meetings[day] = met[usable].drop(columns=["start", "end"])
        return self._meetings[day]

    def problem(self, days: Sequence[Day], price: Floats) -> SitingProblem:
        """Return the problem of choosing sites for some days."""
        capacity, kept = self.sites["capacity"].to_numpy(np.int64), self.sites["kept"].to_numpy()
        passes = [
            Passes.of(self.meetings(day), self.rule.seconds, self.scenario.slot) for day in days
        ]
        return SitingProblem.of(passes, capacity, price, kept)

    def delivered(self, days: Sequence[Day], layout: Flags) -> int:
        """Return how many subscriptions a layout serves, with the algorithm `best` on each day."""
        scenario, total = self.scenario, 0
        for day in days if layout.any() else ():
            if (key := (day, layout.tobytes())) not in self._delivered:
                problem = self._scheduling(day, layout)
                effort, budget = _EFFORT * scenario.effort, scenario.budget
                schedule = scheduler.solve(problem, effort=effort, budget=budget)
                self._delivered[key] = schedule.matched
            total += self._delivered[key]
        return total

    def _scheduling(self, day: Day, layout: Flags) -> scheduler.Problem:
        """Return the problem that the timing model `actual` has with a layout."""
        meetings, slot = self.meetings(day), self.scenario.slot
        met = meetings[layout[meetings["rsu"]]]
        enter, leave = met[["enter", "leave"]].to_numpy().T
        row, enter, leave = self.rule.alternatives(enter, leave, slot)
        windows = met.iloc[row].assign(enter=enter, leave=leave).reset_index(drop=True)
        rsus = self.sites[["capacity", "cost"]].assign(rsu=range(len(layout)))[layout]
        return scheduler.Problem(rsus, windows, slot=slot)

    def _reach(self, day: Day) -> Reach:
        network = day.network
        if network.digest not in self._reaches:
            sites = self._sites_on(day)
            self._reaches[network.digest] = (
                Radios(network, sites, self.scenario, self._buildings)
                if self.rule.by_radio
                else Discs(network, sites)
            )
        return self._reaches[network.digest]

    def _sites_on(self, day: Day) -> pd.DataFrame:
        """Return the sites in a day's own coordinates: each trace without a map has others."""
        ours, theirs = self._network, day.network
        if ours.digest == theirs.digest:
            return self.sites
        if ours.projected and theirs.projected and not self._buildings:
            x, y = theirs.to_xy(*ours.to_lonlat(self.sites["x"], self.sites["y"]))
            return self.sites.assign(x=x, y=y)
        if ours.bounds != theirs.bounds:
            raise InputError(f"{day.name}: it is on another map than the first run")
        return self.sites
