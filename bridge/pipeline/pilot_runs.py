"""Pilot runs: the scenario's flows on other days, which plain SUMO drives into the cache."""

import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bridge import sumo_tools
from bridge.files.atomic import scratch_folder
from bridge.files.cache import cached, digest, is_cached
from bridge.pipeline.setup import Setup
from bridge.pipeline.sources.generated import GeneratedTraffic
from bridge.pipeline.sources.simulated import with_settings
from bridge.scenario.settings import Scenario
from bridge.seeds import stream
from bridge.traffic import journeys
from bridge.traffic.config import CONFIG_FILE, INCIDENTS_FILE, SUMO_SEEDS
from bridge.traffic.sumocfg import import_sumocfg

_KIND = "pilot"
_MESO = {"mesosim": "true", "meso-junction-control": "true"}
_OPTIONS = ["-c", CONFIG_FILE, "--no-step-log", *journeys.OPTIONS]


class Pilot:
    """One day's pilot, laid out in a scratch folder. It and its SUMO last as long as ``stack``."""

    def __init__(self, setup: Setup, day: int, stack: ExitStack) -> None:
        self._stack, self._folder = stack, stack.enter_context(scratch_folder())
        self._key = _lay_out(setup, day, self._folder)
        self._driving: Callable[[], object] | None = None

    def start(self) -> None:
        """Have SUMO drive it in the background, unless it is cached."""
        if not is_cached(_KIND, self._key):
            self._driving = self._start()

    @property
    def is_started(self) -> bool:
        """Whether SUMO was started for it, so that ``journeys`` may have to wait."""
        return self._driving is not None

    def journeys(self) -> Path:
        """Return the file of its journeys, in the cache."""

        def fill(entry: Path) -> None:
            (self._driving or self._start())()
            shutil.move(self._folder / journeys.JOURNEYS_FILE, entry)

        return cached(_KIND, self._key, fill) / journeys.JOURNEYS_FILE

    def _start(self) -> Callable[[], object]:
        return self._stack.enter_context(sumo_tools.started("sumo", _OPTIONS, cwd=self._folder))


@contextmanager
def pilots_ahead(setup: Setup, count: int) -> Iterator[list[Pilot]]:
    """Drive the first ``count`` days' pilots during the block."""
    with ExitStack() as stack:
        pilots = []
        for day in range(1, count + 1):
            pilots.append(Pilot(setup, day, stack))
            pilots[-1].start()
        yield pilots


def _lay_out(setup: Setup, day: int, folder: Path) -> str:
    """Write a pilot's files, and return its key in the cache."""
    scenario = setup.scenario
    offset = int(stream(scenario.seed, "pilot", day).integers(1, SUMO_SEEDS))
    if setup.sumocfg is None:
        pilot = GeneratedTraffic(scenario, setup.conditions).pilot(setup.city, folder, day)
    else:
        pilot, _ = import_sumocfg(setup.sumocfg, folder)
        if setup.sumocfg != scenario.sumocfg:  # A run's copy has the run's seed added already.
            offset -= scenario.seed - Scenario().seed
            names = (file.name for file in pilot.files("additional-files"))
            ordinary = [name for name in names if not name.endswith(f"-{INCIDENTS_FILE}")]
            pilot = pilot.having({"additional-files": ",".join(ordinary)})
    pilot = with_settings(pilot, scenario).reseeded(offset)
    pilot.having(_MESO if scenario.learned.mode == "meso" else {}).write()
    files = {file.name: digest(file) for file in sorted(folder.iterdir()) if file.is_file()}
    return json.dumps([sumo_tools.version(), journeys.OPTIONS, files])
