"""Gathers a case from a run's folder."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bridge.city.network import Network
from bridge.delivery.rules import DeliveryRule
from bridge.errors import InputError
from bridge.report.explanation.case import Case, EventPlace, Focus
from bridge.report.explanation.hearing import contacts_by_radio
from bridge.report.explanation.passes import Span, Visit, estimate_of, place_contacts, place_windows
from bridge.report.fates import fates, traffic_of
from bridge.report.result import Result
from bridge.report.trajectories import Trajectory, drives, recorded_positions
from bridge.runs.format import SUMO_FOLDER
from bridge.runs.run import Run
from bridge.scenario.settings import rule_of
from bridge.traffic.incidents.places import places_of
from bridge.traffic.paths import PATHS_FILE
from bridge.traffic.recording import departures
from bridge.traffic.trips import RouteCoverage, Trip


def case_of(run: Run, plan: Result, subscription: str, network: Network) -> Case:
    """Gather the case of a subscription that the run has."""
    rule, (recording, valid) = rule_of(run.scenario, plan.rule), traffic_of(run, plan)
    valid = _where(valid, subscription=subscription)
    vehicle, coverage = valid["vehicle"].item(), RouteCoverage(network, run.rsus)
    if (driven := _where(recording.trips, vehicle=vehicle)).empty:
        raise InputError(f"{run.folder}: under {plan.name}, {vehicle!r} never entered the road")
    positions = recorded_positions(run, recording, network, [vehicle])
    (drive,) = drives(run, recording, coverage, [vehicle], positions)
    contacts = _where(recording.contacts, vehicle=vehicle)
    if rule.by_radio and plan.entry.uses_rsus:
        if not positions:
            file = run.folder / SUMO_FOLDER / PATHS_FILE
            raise InputError(f"{file}: a plan for the radio cannot be drawn without it")
        coverage, contacts = contacts_by_radio(run, network, vehicle, positions[vehicle])
    (fate,) = fates(run, plan, valid, contacts).to_dict("records")

    (intended,) = departures(_where(run.trips, vehicle=vehicle))
    planned, trip = coverage.trip(intended), coverage.trip(drive.departure)
    real = drive.trajectory
    place = _place(run, network, fate, [trip, planned], real)
    if place and place.reached is not None and not positions:
        real = real.through(np.array([place.reached]), np.array([place.metres]))
    names = pd.Index(run.rsus["rsu"])
    met = place_contacts(contacts, names, trip, real, place.reached if place else None)
    # A closed loop's windows are the contacts that it saw, unless it estimated one that it missed.
    estimated = not plan.entry.closed_loop or (plan.has_algorithm and fate["cause"])
    seen = met if plan.entry.hindsight or not estimated else None
    table = _where(run.windows, timing=plan.timing, subscription=subscription)
    windows = place_windows(table, names, planned, real, seen)
    passes = zip(names[trip.rsus], map(Span, trip.enter_at, trip.leave_at), strict=True)
    ranges = list(dict.fromkeys([*passes, *((one.rsu, one.metres) for one in (*windows, *met))]))
    broadcasts, validity = plan.rows(run.broadcasts), Span(fate["start"], fate["end"])
    outcome = _where(plan.rows(run.outcomes), subscription=subscription)
    uncut = _uncut(windows, place, rule) if place else windows
    estimate = estimate_of(uncut, intended.time, validity, whole_contacts=rule.whole_contact)
    case = Case(
        subscription=subscription,
        event=fate["event"],
        plan=plan,
        rule=rule,
        cause=fate["cause"],
        served=_known(fate["served"]),
        valid=validity,
        trip=trip,
        real=real if run.scenario.simulate else None,
        estimate=estimate if seen is None else None,
        ranges=ranges,
        windows=windows,
        contacts=met,
        broadcasts=broadcasts[broadcasts["rsu"].isin([rsu for rsu, _ in ranges])],
        focus=None,
        teleported=_known(driven["teleported"].item()),
        turned_off=_turn_off(planned, trip),
        place=place,
        every_step=bool(positions),
        outcome=outcome.iloc[0].dropna().to_dict(),
    )
    rsu = None if fate["rsu"] < 0 or case.relayed else names[fate["rsu"]]
    return replace(case, focus=_focus(case, rsu, fate["enter"], fate["due"]))


def _where(table: pd.DataFrame, **values: str) -> pd.DataFrame:
    for column, value in values.items():
        table = table[table[column] == value]
    return table


def _known(seconds: float) -> float | None:
    return None if np.isnan(seconds) else seconds


def _place(
    run: Run, network: Network, fate: Mapping[Any, Any], trips: list[Trip], real: Trajectory
) -> EventPlace | None:
    """Return where the first of some trips next turns into the event's road, or else last did."""
    edge = network.index.get(places_of(run.events).get(fate["event"], ""), -1)
    starts = np.concatenate([trip.edge_ends[trip.edges == edge] for trip in trips])
    if not len(starts):
        return None
    starts = np.maximum(starts - network.length[edge], 0.0)
    ahead = starts[starts > real.at(fate["start"])]
    metres = ahead[0] if len(ahead) else starts.max()
    return EventPlace(float(metres), _known(fate.get("reached", np.nan)))


def _uncut(windows: list[Visit], place: EventPlace, rule: DeliveryRule) -> list[Visit]:
    """Return the windows that no deadline can have cut short, as the run does not keep those."""
    last_begun = max((one.metres.low for one in windows), default=0.0)
    limit = place.metres if rule.whole_contact else min(last_begun, place.metres)
    return [one for one in windows if one.metres.high <= limit]


def _focus(case: Case, rsu: str | None, enter: float, due: float) -> Focus | None:
    """Return the pass that ``fates`` names or, if none, the window with most air time."""
    window = None
    if rsu is None:
        if not (case.cause and case.windows):
            return None
        window = max(case.windows, key=lambda one: case.seconds_heard(one.rsu, one.seconds))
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
    aired = case.on_air(rsu)
    if contact and case.cause not in ("", "came_early"):  # One that it came into counts first.
        aired = [span for span in aired if not span.distance(contact.seconds.low)] or aired
    broadcast = min(aired, key=lambda span: span.distance(moment), default=None)
    return Focus(
        rsu, visit.metres, window and window.seconds, contact and contact.seconds, broadcast
    )


def _turn_off(planned: Trip, driven: Trip) -> float | None:
    shared = min(len(planned.edges), len(driven.edges))
    (differing,) = np.nonzero(planned.edges[:shared] != driven.edges[:shared])
    return float(np.append(0.0, driven.edge_ends)[differing[0]]) if len(differing) else None
