"""Puts together the planners that a scenario asks for, and feeds them."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pandas as pd

from bridge.delivery.relay.relay import Relay
from bridge.delivery.rules import chosen_rule
from bridge.errors import InputError
from bridge.pipeline.pilot_runs import Pilot, pilots_ahead
from bridge.pipeline.pilots import OtherDays
from bridge.pipeline.plugins import Plugins
from bridge.pipeline.setup import Setup
from bridge.planning.deadlines import Aimed
from bridge.planning.labels import Timing, parse_label
from bridge.planning.learned import History
from bridge.planning.oracle import Oracle
from bridge.planning.planner import Algorithms, Demand, Plans, Resources, Strategy
from bridge.planning.registry import Entry
from bridge.progress import Bars
from bridge.scenario.settings import trace_of
from bridge.traffic.messages import StepUpdate
from bridge.traffic.observations import Tick
from bridge.traffic.paths import read_steps
from bridge.traffic.recording import Recording
from bridge.usage import Stopwatch, usable_cores

Builder = Callable[[Relay | None], Strategy | Oracle]
"""Builds a planner, given the relay of the traffic that it is to plan for."""


@contextmanager
def pilots_beside(setup: Setup) -> Iterator[Sequence[Pilot]]:
    """Drive as many of the pilots that the planners need as there are cores beside the run's."""
    scenario = setup.scenario
    entries = [parse_label(label)[1] for label in scenario.timing]
    needed = any(entry.needs_history for entry in entries)
    if scenario.learned.sources or trace_of(scenario) or not needed:
        yield ()
        return
    with pilots_ahead(setup, min(scenario.learned.pilots, usable_cores() - 1)) as pilots:
        yield pilots


class Planning:
    """All planners of a run.

    A planner that fails while SUMO steps is silenced, and its error waits for ``finish``: the
    simulation is worth keeping. Those that learn from ``pilots`` which are being driven are
    built when the traffic has ended, and are then given the same ticks as the others were.
    """

    def __init__(
        self,
        setup: Setup,
        plugins: Plugins,
        stopwatch: Stopwatch,
        bars: Bars | None = None,
        pilots: Sequence[Pilot] = (),
        relay: Relay | None = None,
    ) -> None:
        self.relay = relay
        self._setup, self._stopwatch = setup, stopwatch
        self._other_days = OtherDays(setup, stopwatch, bars or Bars(), pilots)
        builders = _builders(setup, plugins, self._other_days.history)
        self.labels = list(builders)
        """In the order of the results."""
        self._planners: dict[Timing, Strategy | Oracle] = {}
        self._late: dict[Timing, Builder] = {}
        self._ticks: list[Tick] = []
        """Those that the late planners have missed."""
        self.by_radio: dict[Timing, Strategy | Oracle] = {}
        """Planners that take their contacts from the paths, and so are fed after the traffic."""
        self.in_own_traffic: dict[Timing, Builder] = {}
        """If drivers react: the closed loops, which are left for traffic of their own."""
        self._stream = setup.observe(self._tick)
        self._failure: Exception | None = None
        for label, (entry, build) in builders.items():
            if entry.closed_loop and setup.scenario.reaction.share:
                self.in_own_traffic[label] = build
            elif entry.needs_history and any(pilot.is_started for pilot in pilots):
                self._late[label] = build
            else:
                self._add(label, build(relay))

    def listen(self, update: StepUpdate) -> None:
        """Take in an update of the traffic."""
        if self.relay:
            with self._stopwatch.stage("relay"):
                self.relay.encounters.listen(update)
        with self._stopwatch.stage("subscriptions"):
            self._stream.add(update)

    def replay(self, recording: Recording, paths: Path | None = None) -> None:
        """Take in recorded traffic, slot by slot as if it were being driven. Relay needs paths."""
        update = recording.replay(pd.Index(self._setup.rsus["rsu"]))
        if self.relay:
            assert paths
            update.positions = read_steps(paths)
        self.listen(update)

    def close(self, recording: Recording) -> Demand:
        """End the traffic, and return the subscriptions that it had."""
        self._stream.finish(recording.health.end)
        self._catch_up()
        return Demand(self._stream.subscriptions, self._stream.table())

    def check_history(self, recording: Recording, step: float) -> list[str]:
        """Refuse to have learned from this very traffic, and return any warnings."""
        return self._other_days.check(recording, step)

    def finish(self, demand: Demand, recording: Recording, bars: Bars) -> dict[Timing, Plans]:
        """Make the plans that could wait, and return all of them."""
        if self._failure:
            raise self._failure
        plans: dict[Timing, Plans] = {}
        with bars.bar("Planning", len(self._planners)) as update:
            for label, planner in self._planners.items():
                update(len(plans), label.timing)
                with self._stopwatch.stage(f"planning {label.timing}"):
                    if isinstance(planner, Oracle):
                        plans[label] = planner.plan(demand, recording)
                    else:
                        plans[label] = planner.finish(demand)
        return plans

    def _add(self, label: Timing, planner: Strategy | Oracle) -> None:
        by_radio = chosen_rule(self._setup.scenario.delivery, label.rule).by_radio
        (self.by_radio if by_radio else self._planners)[label] = planner

    def _catch_up(self) -> None:
        try:
            for label, build in self._late.items():
                with self._stopwatch.stage(f"planning {label.timing}"):
                    self._add(label, build(self.relay))
        except Exception as error:
            self._failure = self._failure or error
        for tick in self._ticks:
            self._tell(tick, [label for label in self._late if label in self._planners])
        self._late, self._ticks = {}, []

    def _tick(self, tick: Tick) -> None:
        if self._late:
            self._ticks.append(tick)
        self._tell(tick, list(self._planners))

    def _tell(self, tick: Tick, labels: list[Timing]) -> None:
        if self._failure:
            return
        try:
            for label in labels:
                if not isinstance(planner := self._planners[label], Oracle):
                    with self._stopwatch.stage(f"planning {label.timing}"):
                        planner.tick(tick)
        except Exception as error:
            self._failure = error


def _builders(
    setup: Setup, plugins: Plugins, history: Callable[[], History]
) -> dict[Timing, tuple[Entry, Builder]]:
    scenario = setup.scenario
    algorithms: Algorithms = {**{name: name for name in scenario.algorithm}, **plugins.algorithms}
    entries = dict(parse_label(label, scenario.margin) for label in scenario.timing)
    for name, entry in plugins.planners.items():
        if entry.needs_contacts and not scenario.simulate:
            raise InputError(f"timing: {name} needs contacts, and simulate: false has none")
        entries[Timing(name, name, scenario.margin if entry.takes_margin else 0.0)] = entry
    for label, entry in list(entries.items()):
        if not entry.runs_with(algorithms):
            message = "%s is left out: it replans with %s alone, so add that to the algorithms"
            logging.getLogger(__name__).warning(message, label.timing, entry.only_algorithm)
            del entries[label]
    if not (entries and algorithms):
        raise InputError("settings: timing and algorithm must each name at least one")

    def build(label: Timing, entry: Entry, relay: Relay | None) -> Strategy | Oracle:
        context, network = setup.context.under(label.rule).with_relay(relay), setup.city.network
        planner = entry.build(
            Resources(
                context, algorithms, label.margin, network, scenario, history, setup.signal_files
            )
        )
        if setup.has_places and not (entry.closed_loop or isinstance(planner, Oracle)):
            return Aimed(planner, context.rule)
        return planner

    return {label: (entry, partial(build, label, entry)) for label, entry in entries.items()}
