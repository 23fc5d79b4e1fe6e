"""A run whose traffic has ended: it is saved first, and only then planned, judged and reported."""

import dataclasses
import logging
from collections.abc import Mapping
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import scheduler
from bridge.delivery.radio.coverage import RadioCoverage, least_frame_chance
from bridge.delivery.radio.reception import Reception
from bridge.errors import BridgeError
from bridge.files.cache import digest
from bridge.pipeline.driving import reception_of
from bridge.pipeline.evaluation import Evaluator, Tables
from bridge.pipeline.planning import Builder, Planning
from bridge.pipeline.reaction import Reaction
from bridge.pipeline.setup import Setup
from bridge.pipeline.sources.source import Traffic
from bridge.planning.by_radio import plan_by_radio
from bridge.planning.labels import Timing
from bridge.planning.planner import Plans
from bridge.progress import Bars
from bridge.report.html import write_report
from bridge.runs.contents import write_buildings
from bridge.runs.format import BUILDINGS_FILE, FORMAT, SUMO_FOLDER
from bridge.runs.run import Run
from bridge.runs.saving import save
from bridge.scenario.settings import uses_radio
from bridge.traffic.messages import Ending
from bridge.traffic.recording import Recording, warn_if_jammed
from bridge.usage import Stopwatch, peak_megabytes, usable_cores
from bridge.versions import versions

_log = logging.getLogger(__name__)


def describe(setup: Setup, traffic: Traffic, ending: Ending) -> dict[str, Any]:
    """Return what ``run.json`` says of the map and the traffic."""
    city, config = setup.city, traffic.config
    return {
        "map": {
            "label": city.label,
            "credit": city.credit,
            "schematic": city.schematic,
            "network": traffic.network_file,
            "sha256": city.network.digest,
        },
        "traffic": {
            "step": traffic.step,
            "sumo_version": ending.version,
            "sumo_peak_megabytes": ending.peak_megabytes,
            "warnings": list(ending.warnings),
        },
        "seeds": {"run": setup.scenario.seed, "sumo": config and int(config.options["seed"])},
        "inputs": {str(path): digest(path) for path in (*setup.inputs, *traffic.inputs)},
    }


class RunWriter:
    """Takes a run from the end of its traffic to a finished folder."""

    def __init__(
        self,
        setup: Setup,
        planning: Planning,
        recording: Recording,
        described: Mapping[str, Any],
        stopwatch: Stopwatch,
    ) -> None:
        self._setup, self._planning, self._recording = setup, planning, recording
        self._demand, self._stopwatch = planning.close(recording), stopwatch
        traffic = described["traffic"]
        self.warnings = planning.check_history(recording, traffic["step"])
        """Of the plans."""
        omitted = setup.omissions(self._demand.table, recording)
        for warning in (*omitted, *self.warnings):
            _log.warning("%s", warning)
        self.traffic_warnings = list(dict.fromkeys([*traffic.get("warnings", ()), *omitted]))
        """These stay with the traffic, when it is planned for again."""
        self._described = {**described, "traffic": {**traffic, "warnings": self.traffic_warnings}}

    def save_traffic(self, folder: Path) -> None:
        """Write all that ``replan`` needs."""
        setup, recording = self._setup, self._recording
        tables = {
            "rsus": setup.rsus,
            "events": setup.events,
            "subscriptions": self._demand.table,
            "trips": recording.trips,
            "contacts": recording.contacts,
        }
        if setup.has_places:
            tables["progress"] = recording.progress
        with self._stopwatch.stage("files"):
            if setup.buildings:
                write_buildings(setup.buildings, folder / SUMO_FOLDER / BUILDINGS_FILE)
            save(folder, tables, self._info(planned=False))

    def tables(self, sumo_folder: Path, bars: Bars, cores: int | None = None) -> Tables:
        """Finish the plans and judge them.

        ``sumo_folder`` holds the paths for the radio and, if drivers react, SUMO's configuration.
        Their plans are then driven on so many ``cores`` at once. Unset: on all.
        """
        setup, recording, stopwatch = self._setup, self._recording, self._stopwatch
        plans = self._planning.finish(self._demand, recording, bars)
        if setup.scenario.reaction.share:
            return self._react(plans, sumo_folder, bars, cores or usable_cores())
        with stopwatch.stage("radio") if uses_radio(setup.scenario) else nullcontext():
            radio = reception_of(setup, recording, sumo_folder, self._described["traffic"]["step"])
        heard = None
        if radio and self._planning.by_radio:
            with bars.bar("Planning for the radio"), stopwatch.stage("radio"):
                heard, more = self._plan_by_radio(radio)
            plans |= more
        with bars.bar("Checking delivery"), stopwatch.stage("delivery"):
            relay = self._planning.relay
            evaluator = Evaluator(setup, recording, self._demand, radio, heard, relay, stopwatch)
            return evaluator.tables({label: plans[label] for label in self._planning.labels})

    def _react(
        self, plans: Mapping[Timing, Plans], sumo_folder: Path, bars: Bars, cores: int
    ) -> Tables:
        planned: dict[Timing, Plans | Builder] = {**plans, **self._planning.in_own_traffic}
        planned = {label: planned[label] for label in self._planning.labels}
        with self._stopwatch.stage("reaction"):
            reaction = Reaction(self._setup, sumo_folder, self._recording, self._demand)
            reacted = reaction.drive_all(planned, bars, cores)
        self._described["plan_health"] = {
            timing: {name: dataclasses.asdict(health) for name, health in each.items()}
            for timing, each in reacted.health.items()
        }
        healths = [one for each in reacted.health.values() for one in each.values()]
        if left := max(one.unfinished for one in (self._recording.health, *healths)):
            self.warnings.append(
                f"Up to {left:,} vehicles had not arrived when a simulation ended, and hours_saved "
                "counts them only until then; a later sumo.end would give them time."
            )
            _log.warning("%s", self.warnings[-1])
        return reacted.tables

    def _plan_by_radio(self, radio: Reception) -> tuple[Recording, dict[Timing, Plans]]:
        """Return the traffic with its contacts by radio, and the plans that are made for those."""
        setup, scenario = self._setup, self._setup.scenario
        least = least_frame_chance(scenario.delivery, scenario.radio)
        contacts = radio.contacts(least, self._recording.health.end)
        heard = dataclasses.replace(self._recording, contacts=contacts)
        coverage = RadioCoverage(setup.city.network, setup.rsus, radio.budget, least)
        again = dataclasses.replace(setup, listed=self._demand.table)
        return heard, plan_by_radio(
            self._planning.by_radio,
            heard,
            partial(again.observe, coverage=coverage),
            rsus=setup.rsus,
            stopwatch=self._stopwatch,
        )

    def complete(self, folder: Path, bars: Bars) -> Run:
        """Add the plans, their results and the report to the folder that holds the traffic."""
        try:
            tables = self.tables(folder / SUMO_FOLDER, bars)
            with self._stopwatch.stage("files"):
                save(folder, tables, self._info(planned=True))
        except BaseException as error:
            kept = f"The simulation is kept: `rsu-bridge replan` can finish {folder}"
            if isinstance(error, scheduler.ProblemError):
                raise BridgeError(f"{error}\n{kept}") from error
            error.add_note(kept)
            raise
        with bars.bar("Writing the report"), self._stopwatch.stage("report"):
            write_report(Run(folder))
        save(folder, {}, self._info(planned=True))
        warn_if_jammed(self._recording.health)
        return Run(folder)

    def _info(self, *, planned: bool) -> dict[str, Any]:
        seconds = self._stopwatch.seconds
        return {
            "format": FORMAT,
            "planned": planned,
            "settings": self._setup.scenario.model_dump(mode="json"),
            **self._described,
            "warnings": self.warnings,
            "health": dataclasses.asdict(self._recording.health),
            "versions": versions(),
            "cpu_seconds": {stage: round(spent, 3) for stage, spent in seconds.items()},
            "peak_megabytes": peak_megabytes(),
        }
