"""Checks every plan against what really happened, and makes the tables of results."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bridge.arrays import Flags, Floats
from bridge.delivery.air import OnAir, RsuEventPairs
from bridge.delivery.causes import Explainer
from bridge.delivery.meetings import Meetings
from bridge.delivery.radio.reception import Reception
from bridge.delivery.relay.relay import Relay
from bridge.delivery.rules import DeliveryRule, chosen_rule, delivery_rules
from bridge.delivery.warnings import Warnings
from bridge.pipeline.setup import Setup
from bridge.planning.labels import Timing
from bridge.planning.planner import Demand, Plan, Plans
from bridge.planning.registry import entry_of, knows
from bridge.runs.format import OPTIONAL_TABLES, PLAN_TABLES
from bridge.scenario.settings import rule_of
from bridge.timing.errors import timing_errors
from bridge.traffic.incidents.places import places_of
from bridge.traffic.incidents.progress import ProgressLogs
from bridge.traffic.obstacles import OUTSIDE_TRIP
from bridge.traffic.recording import Recording
from bridge.traffic.subscriptions import validity
from bridge.usage import Stopwatch

Tables = dict[str, pd.DataFrame]


class Evaluator:
    """Knows one traffic, and tells what any plan delivers in it.

    ``heard`` is the same traffic with its contacts by radio, if any plan is made for those.
    """

    def __init__(
        self,
        setup: Setup,
        recording: Recording,
        demand: Demand,
        radio: Reception | None,
        heard: Recording | None,
        relay: Relay | None,
        stopwatch: Stopwatch,
    ) -> None:
        self._scenario, self._rsus, subscriptions = setup.scenario, setup.rsus, demand.table
        self._radio, self._relay, self._stopwatch = radio, relay, stopwatch
        self._valid = validity(subscriptions, setup.events)
        self._pairs = RsuEventPairs(setup.rsus, setup.events)
        self._contacts = {False: recording.contacts} | ({True: heard.contacts} if heard else {})
        """The contacts and, below, their meetings, under whether they are by radio."""
        self._meetings = {
            by_radio: Meetings(self._valid, contacts, self._pairs)
            for by_radio, contacts in self._contacts.items()
        }
        self._trips = recording.trips.set_index("vehicle").reindex(subscriptions["vehicle"])
        self._obstacles = setup.obstacles(subscriptions, recording)
        self._explainer = partial(
            Explainer,
            pd.Index(subscriptions["subscription"]),
            self._trips["teleported"].to_numpy(float),
            pairs=self._pairs,
            obstacles=self._obstacles,
        )
        self._places, self._warnings = places_of(setup.events), None
        if self._places and setup.scenario.simulate:
            reached, logs = subscriptions["reached"].to_numpy(), ProgressLogs(recording.reports())
            self._warnings = Warnings(demand.subscriptions, reached, logs, setup.detours)

    def tables(self, made: Mapping[Timing, Plans]) -> Tables:
        """Return windows, broadcasts, outcomes, results and timing_errors."""
        parts: list[Tables] = []
        for label, plans in made.items():
            rule_name = label.rule or self._scenario.delivery.rule
            rule = rule_of(self._scenario, rule_name)
            parts.append({"windows": plans.windows.assign(timing=label.timing)})
            if plans.estimates is not None:
                named = plans.estimates.assign(rsu=self._rsus["rsu"].array[plans.estimates["rsu"]])
                errors = timing_errors(named, self._contacts[rule.by_radio])
                parts.append({"timing_errors": errors.assign(timing=label.timing)})
            for plan in plans.plans:
                if entry_of(label.model, plan.algorithm).uses_rsus:
                    outcomes = self._outcomes(plan, plans.windows, rule)
                else:
                    outcomes = self._told_at_once(plan)
                result = {**label._asdict(), **_result(plan, plans, outcomes, rule)}
                result |= {"knows": knows(label.model, plan.algorithm), "rule": rule_name}
                own = {"broadcasts": plan.broadcasts, "outcomes": outcomes}
                parts.append(named_for(label, plan, own | {"results": pd.DataFrame([result])}))
        return stacked(parts)

    def _outcomes(self, plan: Plan, windows: pd.DataFrame, rule: DeliveryRule) -> pd.DataFrame:
        air, planned = OnAir(plan.broadcasts, self._pairs), plan.predicted > 0.5
        table = self._valid[["subscription"]].assign(predicted=plan.predicted.round(4))
        if self._scenario.simulate:
            in_discs, delivery = self._meetings[False], self._scenario.delivery
            for judge in delivery_rules(delivery).values():
                table[judge.column] = in_discs.delivered(air, judge)
            served = in_discs.first_served(air, delivery.min_contact)
            table["contact_delay"] = (served - self._valid["start"]).round(3)
        meetings, start = self._meetings[rule.by_radio], self._valid["start"].to_numpy()
        delivered = meetings.delivered_at(air, rule)
        if self._radio is not None:
            with self._stopwatch.stage("radio"):
                first = np.asarray(self._radio.first(plan.broadcasts, self._valid), float)
            table["actual_radio"], table["radio_delay"] = ~np.isnan(first), (first - start).round(3)
            delivered = first if rule.by_radio else delivered
        if self._relay is not None:
            with self._stopwatch.stage("relay"):
                heard = self._radio if rule.by_radio and self._radio else self._contacts[False]
                relayed = self._relay.deliveries(plan.broadcasts, self._valid, heard)
            table = table.assign(**relayed.columns(start))
            delivered = relayed.time if rule.by_relay else delivered
        missed = ~table[rule.column].to_numpy(bool) if self._scenario.simulate else ~planned
        explainer = self._explainer(meetings=meetings, whole_contacts=rule.whole_contact)
        causes = explainer.causes(air, windows, planned, missed)
        if rule.by_radio:
            causes[missed & meetings.delivered(air, rule)] = "frames_lost"
        causes[missed & self._detoured()] = "detoured"
        return self._with_warnings(table.assign(cause=causes), delivered)

    def _told_at_once(self, plan: Plan) -> pd.DataFrame:
        """Return the outcomes when every subscription is delivered as it becomes valid."""
        told = np.asarray(self._obstacles != OUTSIDE_TRIP)
        table = self._valid[["subscription"]].assign(predicted=plan.predicted)
        by_radio = [chosen_rule(self._scenario.delivery, "radio")] * (self._radio is not None)
        by_relay = [rule_of(self._scenario, "contact")] * (self._relay is not None)
        for rule in (*delivery_rules(self._scenario.delivery).values(), *by_radio, *by_relay):
            table[rule.column], table[rule.delay_column] = told, np.where(told, 0.0, np.nan)
        table["cause"] = np.where(told, "", OUTSIDE_TRIP)
        start = np.maximum(self._valid["start"].to_numpy(), self._trips["depart"].to_numpy())
        return self._with_warnings(table, np.where(told, start, np.nan))

    def _with_warnings(self, outcomes: pd.DataFrame, delivered: Floats) -> pd.DataFrame:
        if self._warnings is None:
            return outcomes
        warnings = self._warnings.of(delivered).set_axis(outcomes.index)
        return outcomes.assign(reached=self._valid["reached"]).join(warnings)

    def _detoured(self) -> Flags:
        """Say which subscriptions' vehicles were rerouted round the event's place."""
        trips = self._trips
        rerouted = trips["rerouted"].notna() if "rerouted" in trips else [False] * len(trips)
        places = self._valid["event"].map(self._places.get)
        ways = zip(rerouted, places, trips["route"], strict=True)
        return np.array([turned and edge not in way.split() for turned, edge, way in ways], bool)


def _result(plan: Plan, plans: Plans, outcomes: pd.DataFrame, rule: DeliveryRule) -> dict[str, Any]:
    counts = outcomes.filter(regex="^(predicted|actual_|warned_in_time)").sum()
    medians = outcomes.filter(regex="(_delay|warned_ahead)$")
    return {
        "subscriptions": len(outcomes),
        "reachable": plans.windows["subscription"].nunique(),
        **{str(name): round(count) for name, count in counts.items()},
        "cost": round(plan.cost, 6),
        "cost_per_match": ratio(plan.cost, counts["predicted"]),
        "cost_per_delivery": ratio(plan.cost, counts.get(rule.column, 0)),
        "bound": plans.bound,
        "gap": plan.gap,
        **{str(name): round(column.dropna().median(), 3) for name, column in medians.items()},
    }


def ratio(cost: float, gain: float) -> float:
    """Return the cost of each unit gained, or NaN if nothing was."""
    return round(cost / gain, 4) if gain > 0 else np.nan


def named_for(label: Timing, plan: Plan, tables: Tables) -> Tables:
    """Return tables with the columns that say which plan they are of."""
    names = {"timing": label.timing, "algorithm": plan.algorithm}
    return {name: table.assign(**names) for name, table in tables.items()}


def stacked(parts: Iterable[Tables]) -> Tables:
    """Join the parts of each table, with its columns in the order of the file format."""
    pieces: dict[str, list[pd.DataFrame]] = {name: [] for name in PLAN_TABLES}
    for part in parts:
        for name, table in part.items():
            pieces.setdefault(name, []).append(table)
    tables = {}
    for name, some in pieces.items():
        filled = [table for table in some if len(table)] or some
        table = pd.concat(filled, ignore_index=True) if some else pd.DataFrame()
        columns = (PLAN_TABLES | OPTIONAL_TABLES)[name]
        tables[name] = table.reindex(
            columns=[c.name for c in columns if c.required or c.name in table]
        )
    return tables
