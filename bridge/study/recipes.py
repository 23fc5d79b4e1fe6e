"""Scenarios that name their files by content, and so mean the same on any machine."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from bridge import sumo_tools
from bridge.city.build import City
from bridge.files.atomic import writing
from bridge.files.streams import open_plain
from bridge.pipeline.placing.by_setting import PLACED_BY
from bridge.runs.format import REPORT_FILE
from bridge.scenario.settings import TRAFFIC_SETTINGS, Scenario
from bridge.section import Section
from bridge.study.keys import STORED, Settings, telling
from bridge.study.revisions import PLACES, Revisions, planning_revisions, traffic_revisions
from bridge.study.store import RUNS, Store, key_of
from bridge.traffic.config import CONFIG_FILE
from bridge.traffic.sumocfg import import_sumocfg
from bridge.versions import versions


def toolchain() -> dict[str, str | None]:
    """Return the versions that a run is labelled with."""
    used = {name: version for name, version in versions().items() if name != "python"}
    return {**used, "sumo": sumo_tools.version()}


@dataclass(frozen=True)
class Recipe:
    """Everything that decides one run."""

    settings: Settings
    """As in ``run.json``, but each path is ``{"stored file": its place in the store}``."""
    toolchain: dict[str, str | None]
    traffic_revisions: Revisions
    planning_revisions: Revisions

    def seeded(self, seed: int) -> "Recipe":
        """Return the same recipe with another seed."""
        return replace(self, settings={**self.settings, "seed": seed})

    def scenario(self, store: Path) -> Scenario:
        """Return the scenario, given a folder that holds the inputs."""

        def local(value: Any) -> Any:
            if isinstance(value, dict):
                stored = value.get(STORED)
                return store / stored if stored else {k: local(v) for k, v in value.items()}
            return [local(part) for part in value] if isinstance(value, list) else value

        return Scenario.model_validate(local(self.settings))

    @property
    def inputs(self) -> frozenset[str]:
        """The store's entries that hold its files."""
        return frozenset(file.rpartition("/")[0] for file in _files(self.settings))

    @cached_property
    def entry(self) -> str:
        """The name for its results. They are looked up by ``key``, whatever their name."""
        made_by = self.toolchain, self.traffic_revisions, self.planning_revisions
        return f"{RUNS}/{key_of([self.settings, *made_by])}"

    @cached_property
    def key(self) -> str:
        """What recipes of any release have in common if they ask for the same run."""
        return key_of(telling(self.settings))

    @cached_property
    def traffic(self) -> str:
        """The same for their traffic."""
        if PLACES in self.traffic_revisions:  # These events change how vehicles drive.
            return key_of([PLACES, telling(self.settings, TRAFFIC_SETTINGS | {"events"})])
        # Traffic that is not simulated goes on until the last event is issued.
        also = set() if self.settings["simulate"] else {"events"}
        return key_of(telling(self.settings, TRAFFIC_SETTINGS | also))

    @cached_property
    def needs(self) -> frozenset[str]:
        """What a recording must have been made for, to serve this run."""
        relay_range = self.settings.get("relay", {}).get("range")  # Earlier releases had no relay.
        needs = {"paths"} if self.settings["radio"]["enabled"] or relay_range else set()
        if self.settings["simulate"]:
            by_traffic = "layout.method" in telling(self.settings, {"layout"})
            layout = telling(self.settings, PLACED_BY if by_traffic else {"rsus", "layout"})
            needs.add(key_of(layout))
        return frozenset(needs)


def _files(value: Any) -> Iterator[str]:
    if isinstance(value, dict) and STORED in value:
        yield value[STORED]
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _files(part)


class RecipeWriter:
    """Makes recipes, and copies the files that they name into the store.

    Runs read the copies, so a file that is edited during a sweep cannot change half of it.
    """

    def __init__(self, store: Store) -> None:
        self._store, self._toolchain = store, toolchain()
        self._stored: dict[Path, str] = {}

    def recipe(self, scenario: Scenario, city: City) -> Recipe:
        """Return the recipe of a scenario, whose map has given ``city``."""

        def portable(value: Any) -> Any:
            if isinstance(value, Path):
                if value not in self._stored:
                    copy = _copy_scenario if value == scenario.sumocfg else _copy
                    self._stored[value] = self._add(value, copy)
                return {STORED: self._stored[value]}
            if isinstance(value, dict):
                return {name: portable(part) for name, part in value.items()}
            return [portable(part) for part in value] if isinstance(value, tuple) else value

        settings = {name: _fields(value) for name, value in scenario}
        if scenario.sumocfg:
            settings["map"] = _fields(Scenario().map)
        elif not (scenario.radio.enabled and scenario.radio.buildings):
            # Workers get the imported network, and so never download or import a map.
            settings["map"]["source"] = city.network.path
        traffic = traffic_revisions(scenario)
        if not scenario.sumocfg and settings["map"]["source"] != city.network.path:
            traffic["the map's import"] = city.network.digest
        return Recipe(portable(settings), self._toolchain, traffic, planning_revisions(scenario))

    def _add(self, path: Path, copy: Callable[[Path, Path], str]) -> str:
        draft = self._store.draft()
        with writing(draft):
            name = copy(path, draft)
        return f"{self._store.keep_input(draft)}/{name}"


def _fields(value: Any) -> Any:
    """Return a group of settings as a dict that still holds paths as paths."""
    return {k: _fields(v) for k, v in value} if isinstance(value, Section) else value


def _copy(path: Path, folder: Path) -> str:
    if path.is_dir():  # A run to learn from. Its report may be written again without harm.
        reports = shutil.ignore_patterns(REPORT_FILE, "rsus.geojson")
        shutil.copytree(path, folder / path.name, ignore=reports)
    else:
        with open_plain(path) as source, (folder / path.name).open("wb") as target:
            shutil.copyfileobj(source, target)
    return path.name


def _copy_scenario(sumocfg: Path, folder: Path) -> str:
    """Copy a SUMO configuration with every file that it names."""
    config, _ = import_sumocfg(sumocfg, folder)
    config.write()
    return CONFIG_FILE
