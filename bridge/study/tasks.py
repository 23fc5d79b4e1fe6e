"""The two things that a worker does: record a traffic, and plan one run on a recording.

A task reads entries of a store and fills one folder, and knows nothing of where it runs.
"""

import contextlib
import json
import shutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from bridge.delivery.causes import CAUSES
from bridge.errors import ToolError
from bridge.files.atomic import scratch_folder, watching_space, write_text
from bridge.pipeline.driving import drive, lay_out
from bridge.pipeline.planning import Planning
from bridge.pipeline.plugins import Plugins
from bridge.pipeline.preparation import prepare
from bridge.pipeline.writer import RunWriter, describe
from bridge.progress import Bars
from bridge.runs.format import SUMO_FOLDER
from bridge.study.catalogue import label_entry
from bridge.study.design import PLAN
from bridge.study.recipes import Recipe, toolchain
from bridge.study.recordings import load_recording, recording_info, save_recording, watching_all
from bridge.study.revisions import changed, planning_revisions, traffic_revisions
from bridge.study.store import RECORDINGS, RESULT_FILE, key_of
from bridge.traffic.paths import PATHS_FILE
from bridge.usage import Stopwatch, peak_megabytes

Pulse = Callable[[], None]
"""Is called often while SUMO runs, and raises if the task is no longer wanted."""


class Task(Protocol):
    """A piece of work that can be sent to another process or machine."""

    @property
    def inputs(self) -> frozenset[str]:
        """The entries that it reads."""

    @property
    def entry(self) -> str:
        """The entry that it makes."""

    def perform(self, store: Path, out: Path, pulse: Pulse) -> None:
        """Fill ``out``, given a folder that holds the inputs."""


@dataclass(frozen=True)
class Record:
    """Drives one traffic past the RSUs of all the runs that share it."""

    recipes: tuple[Recipe, ...]

    @property
    def inputs(self) -> frozenset[str]:
        """The entries that it reads."""
        return frozenset().union(*(recipe.inputs for recipe in self.recipes))

    @property
    def entry(self) -> str:
        """The entry that it makes."""
        name = key_of([recipe.entry for recipe in self.recipes])
        return f"{RECORDINGS}/{self.recipes[0].traffic}/{name}"

    def perform(self, store: Path, out: Path, pulse: Pulse) -> None:
        """Write trips, contacts with every distinct range and, for the radio, paths."""
        distinct = list({recipe.needs: recipe for recipe in self.recipes}.values())
        with _making(out, distinct, store):
            self._record(distinct, store, out, pulse)

    @staticmethod
    def _record(distinct: Sequence[Recipe], store: Path, out: Path, pulse: Pulse) -> None:
        stopwatch, folder = Stopwatch(), out / SUMO_FOLDER
        with stopwatch.stage("map"):
            setups = [prepare(recipe.scenario(store)) for recipe in distinct]
            setup = watching_all(setups)
        with stopwatch.stage("routes"):
            traffic = lay_out(setup, folder)
        with stopwatch.stage("observer"):
            recording, ending = drive(setup, traffic, lambda update: pulse(), Bars())
            stopwatch.add("sumo", ending.sumo_seconds or 0.0)
        if (folder / PATHS_FILE).exists():
            (folder / PATHS_FILE).rename(out / PATHS_FILE)
        shutil.rmtree(folder)
        info = {
            "traffic": describe(setup, traffic, ending)["traffic"],
            "cpu_seconds": stopwatch.seconds,
        }
        save_recording(out, recording, setup.rsus, info)


@dataclass(frozen=True)
class Evaluate:
    """Plans one run on a recording, and checks what the plans deliver."""

    recipe: Recipe
    recording: str

    @property
    def inputs(self) -> frozenset[str]:
        """The entries that it reads."""
        return self.recipe.inputs | {self.recording}

    @property
    def entry(self) -> str:
        """The entry that it makes."""
        return self.recipe.entry

    def perform(self, store: Path, out: Path, pulse: Pulse) -> None:
        """Write the run's results, its traffic's health and what it took."""
        with _making(out, [self.recipe], store):
            write_text(out / RESULT_FILE, json.dumps(self._result(store)))

    def _result(self, store: Path) -> dict[str, Any]:
        stopwatch, folder = Stopwatch(), store / self.recording
        info = recording_info(folder)
        with stopwatch.stage("other"), contextlib.ExitStack() as stack:
            setup = prepare(self.recipe.scenario(store))
            recording = load_recording(folder, setup.rsus)
            relay = setup.relay(info["traffic"]["step"])
            planning = Planning(setup, Plugins(), stopwatch, relay=relay)
            planning.replay(recording, folder / PATHS_FILE)
            writer = RunWriter(setup, planning, recording, info, stopwatch)
            if setup.scenario.reaction.share:  # The recording serves only to compare with.
                folder = lay_out(setup, stack.enter_context(scratch_folder())).folder
            tables = writer.tables(folder, Bars(), cores=1)  # The other cores have workers too.
        return {
            "plans": _plans(tables["results"], tables["outcomes"]),
            "health": info["health"] if setup.scenario.simulate else {},
            "warnings": [*writer.traffic_warnings, *writer.warnings],
            "usage": {"simulation": key_of(self.recording)[:8], **_usage(info, stopwatch)},
        }


@contextlib.contextmanager
def _making(out: Path, recipes: Sequence[Recipe], store: Path) -> Iterator[None]:
    """Surround the making of an entry, which in the end says what it was made for."""
    _check_toolchain(recipes[0])
    _check_revisions(recipes[0], store)
    with watching_space(out):
        yield
        label_entry(out, recipes)


def _check_toolchain(recipe: Recipe) -> None:
    for name, version in toolchain().items():
        if version != recipe.toolchain.get(name):
            raise ToolError(
                f"a worker has {name} {version}, and the sweep {recipe.toolchain.get(name)}: "
                "install the same versions on every machine"
            )


def _check_revisions(recipe: Recipe, store: Path) -> None:
    scenario = recipe.scenario(store)
    here = traffic_revisions(scenario) | planning_revisions(scenario)
    if parts := changed(recipe.traffic_revisions | recipe.planning_revisions, here):
        raise ToolError(f"a worker differs from the sweep as it began, in: {', '.join(parts)}")


def _plans(results: pd.DataFrame, outcomes: pd.DataFrame) -> list[dict[Any, Any]]:
    """Return the rows of a run's results, each with its count of misses by cause."""
    misses = outcomes.value_counts([*PLAN, "cause"]).to_dict()
    rows = results.astype(object).where(results.notna(), None).to_dict("records")
    return [
        row | {cause: misses.get((row["timing"], row["algorithm"], cause), 0) for cause in CAUSES}
        for row in rows
    ]


def _usage(info: dict[str, Any], stopwatch: Stopwatch) -> dict[str, Any]:
    traffic = info["cpu_seconds"]
    used = {
        "sumo_seconds": traffic["sumo"],
        "recording_seconds": sum(traffic.values()) - traffic["sumo"],
        "planning_seconds": sum(stopwatch.seconds.values()),
        "sumo_megabytes": info["traffic"]["sumo_peak_megabytes"],
        "worker_megabytes": peak_megabytes(),
    }
    return {name: amount and round(amount, 2) for name, amount in used.items()}
