"""All that a run knows of one subscription under one plan, laid out along the vehicle's route."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bridge.arrays import Floats
from bridge.city.network import Network
from bridge.delivery.radio.coverage import RadioCoverage, least_frame_chance
from bridge.delivery.radio.reception import Reception
from bridge.delivery.rules import DeliveryRule, chosen_rule
from bridge.report.explanation.passes import Span, Visit, estimate_of, place_contacts, place_windows
from bridge.report.fates import fates, traffic_of
from bridge.report.result import Result
from bridge.report.trajectories import Trajectory, drives, recorded_positions
from bridge.runs.contents import buildings_of
from bridge.runs.run import Run
from bridge.traffic.paths import Chunk, Paths
from bridge.traffic.recording import departures
from bridge.traffic.trips import RouteCoverage, Trip


class Focus(NamedTuple):
    """The pass of an RSU that decided the outcome."""

    rsu: str
    metres: Span
    window: Span | None
    contact: Span | None
    broadcast: Span | None
    """The one that the window or the contact was counted against."""

    @property
    def title(self) -> str:
        """What sentences call the RSU."""
        return self.rsu if self.rsu.lower().startswith("rsu") else f"RSU {self.rsu}"


@dataclass(frozen=True)
class Case:
    """One subscription under one plan. Times are the run's seconds."""

    subscription: str
    vehicle: str
    event: str
    plan: Result
    rule: DeliveryRule
    cause: str
    """As the run's outcomes have it; "" if the subscription was delivered."""
    served: float | None
    valid: Span
    """When both the subscription and its event were."""
    trip: Trip
    real: Trajectory | None
    """None if the traffic was not driven."""
    estimate: Trajectory | None
    """None if the plan's windows are contacts that it saw, or if it has none."""
    ranges: list[tuple[str, Span]]
    """Each RSU that was passed or was to be passed, and between which metres."""
    windows: list[Visit]
    contacts: list[Visit]
    broadcasts: pd.DataFrame
    """rsu, event, start and end of all that those RSUs had on air."""
    focus: Focus | None
    teleported: float | None
    turned_off: float | None
    """The metres after which it left the route that it had departed on."""

    def on_air(self, rsu: str, *, others: bool = False) -> list[Span]:
        """Return when an RSU had the event on air, or else any of the ``others``."""
        table = self.broadcasts
        rows = table[(table["rsu"] == rsu) & ((table["event"] == self.event) != others)]
        return list(map(Span, rows["start"], rows["end"]))

    def heard(self, rsu: str, contact: Span) -> list[Span]:
        """Return the parts of a contact in which the event was both valid and on air."""
        parts = (span.within(contact).within(self.valid) for span in self.on_air(rsu))
        return [part for part in parts if part.length > 0]


def case_of(run: Run, plan: Result, subscription: str, network: Network) -> Case:
    """Gather the case of a subscription that the run has."""
    rule, (recording, valid) = chosen_rule(run.scenario.delivery, plan.rule), traffic_of(run, plan)
    valid = valid[valid["subscription"] == subscription]
    vehicle = valid["vehicle"].item()
    positions = recorded_positions(run, recording, network, [vehicle])
    (drive,) = drives(run, recording, network, [vehicle], positions)
    if rule.by_radio and positions:
        coverage, contacts = _by_radio(run, network, vehicle, positions[vehicle])
    else:
        coverage = RouteCoverage(network, run.rsus)
        contacts = recording.contacts[recording.contacts["vehicle"] == vehicle]
    (fate,) = fates(run, plan, valid, contacts).to_dict("records")

    names, trip = pd.Index(run.rsus["rsu"]), coverage.trip(drive.departure)
    intended = departures(run.trips[run.trips["vehicle"] == vehicle]) or [drive.departure]
    planned = coverage.trip(intended[0])
    # A closed loop's windows are the contacts that it saw, but for `live`'s of what it missed.
    seen = plan.entry.hindsight or (
        plan.entry.closed_loop and not (plan.has_algorithm and fate["cause"])
    )
    table = run.windows
    table = table[(table["timing"] == plan.timing) & (table["subscription"] == subscription)]
    met = place_contacts(contacts, names, trip, drive.trajectory)
    windows = place_windows(table, names, planned, drive.trajectory, met if seen else None)
    passes = zip(names[trip.rsus], map(Span, trip.enter_at, trip.leave_at), strict=True)
    ranges = list(dict.fromkeys([*passes, *((one.rsu, one.metres) for one in (*windows, *met))]))
    broadcasts, validity = plan.rows(run.broadcasts), Span(fate["start"], fate["end"])
    teleported = recording.trips.loc[recording.trips["vehicle"] == vehicle, "teleported"].item()
    case = Case(
        subscription=subscription,
        vehicle=vehicle,
        event=fate["event"],
        plan=plan,
        rule=rule,
        cause=fate["cause"],
        served=None if np.isnan(fate["served"]) else fate["served"],
        valid=validity,
        trip=trip,
        real=drive.trajectory if run.scenario.simulate else None,
        estimate=None if seen else estimate_of(windows, trip.depart, validity),
        ranges=ranges,
        windows=windows,
        contacts=met,
        broadcasts=broadcasts[broadcasts["rsu"].isin([rsu for rsu, _ in ranges])],
        focus=None,
        teleported=None if pd.isna(teleported) else teleported,
        turned_off=_turn_off(planned, trip),
    )
    rsu = None if np.isnan(fate["rsu"]) else names[int(fate["rsu"])]
    return replace(case, focus=_focus(case, rsu, fate["enter"], fate["due"]))


def _focus(case: Case, rsu: str | None, enter: float, due: float) -> Focus | None:
    """Return the pass that ``fates`` names or, for what a plan left out, its first window's."""
    window = None
    if rsu is None:
        if not (case.cause and case.windows):
            return None
        window = case.windows[0]
        rsu = window.rsu
    windows, contacts = (
        [v for v in some if v.rsu == rsu] for some in (case.windows, case.contacts)
    )
    contact = next((one for one in contacts if one.seconds.low == enter), None)
    if window:
        contact = next((one for one in contacts if one.metres == window.metres), None)
    elif not np.isnan(due):
        window = min(windows, key=lambda one: one.seconds.distance(due))
    elif contact:
        window = next((one for one in windows if one.metres == contact.metres), None)
    visit = contact or window
    assert visit
    moment = case.served or (visit.seconds.middle if np.isnan(due) else due)
    broadcast = min(case.on_air(rsu), key=lambda span: span.distance(moment), default=None)
    return Focus(
        rsu, visit.metres, window and window.seconds, contact and contact.seconds, broadcast
    )


def _turn_off(planned: Trip, driven: Trip) -> float | None:
    shared = min(len(planned.edges), len(driven.edges))
    (differing,) = np.nonzero(planned.edges[:shared] != driven.edges[:shared])
    return float(np.append(0.0, driven.edge_ends)[differing[0]]) if len(differing) else None


@dataclass(frozen=True)
class _OnePath(Paths):
    """One vehicle's rows of a run's paths."""

    rows: Chunk

    def chunks(self) -> Iterator[Chunk]:
        yield self.rows


def _by_radio(
    run: Run, network: Network, vehicle: str, steps: Floats
) -> tuple[RouteCoverage, pd.DataFrame]:
    """Measure again where one vehicle could hear each RSU, as a run keeps only the discs'."""
    scenario, (time, x, y) = run.scenario, steps.T
    rows = np.zeros(len(time), np.int32), time, x.astype(np.float32), y.astype(np.float32)
    path = _OnePath(run.folder, (vehicle,), run.info["traffic"]["step"], rows)
    radio = Reception(
        path, run.rsus, scenario.radio, buildings=buildings_of(run), seed=scenario.seed
    )
    least = least_frame_chance(scenario.delivery, scenario.radio)
    coverage = RadioCoverage(network, run.rsus, radio.budget, least)
    return coverage, radio.contacts(least, run.health.end)
