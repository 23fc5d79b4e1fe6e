"""Planning again on the traffic of a finished run."""

import shutil
from pathlib import Path
from typing import Any

from bridge.conditions.records import kept_conditions
from bridge.errors import InputError
from bridge.pipeline.planning import Planning
from bridge.pipeline.plugins import take_plugins
from bridge.pipeline.preparation import radio_buildings
from bridge.pipeline.setup import Setup
from bridge.pipeline.writer import RunWriter
from bridge.progress import Bars
from bridge.runs.contents import buildings_of, city_of, recording_of
from bridge.runs.format import SUMO_FOLDER
from bridge.runs.paths import in_order_of_paths
from bridge.runs.run import Run
from bridge.runs.saving import new_folder, run_folder, staged
from bridge.scenario.loading import load_scenario
from bridge.scenario.settings import RECORDED_SETTINGS, Scenario, needs_paths, uses_relay
from bridge.traffic.config import CONFIG_FILE
from bridge.traffic.paths import PATHS_FILE
from bridge.usage import Stopwatch


def replan(
    run: str | Path | Run,
    /,
    *,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: bool = False,
    **settings: Any,
) -> Run:
    """Try other timing models and algorithms on the traffic of a finished run.

    SUMO is not started, unless drivers react, which takes a simulation for each plan, or
    `learned` needs pilot runs that are not in the cache.

    Args:
        run: The finished run, or its folder.
        out: The folder for the results. Unset: a new one beside the run's.
        overwrite: Whether a run that is already in ``out`` may be replaced, even ``run`` itself.
        progress: Whether to show progress bars on standard error.
        **settings: Changes, as for ``bridge.run``, to anything but the traffic, the RSUs, the
            events and the subscriptions.
    """
    earlier = run if isinstance(run, Run) else Run(run)
    plugins = take_plugins(settings)
    bars, stopwatch = Bars(shown=progress), Stopwatch()
    with stopwatch.stage("files"):
        setup = _reopen(earlier, load_scenario(earlier.scenario, **settings))
        recording = in_order_of_paths(recording_of(earlier), earlier.folder, setup.city.network)
    beside = earlier.folder.resolve()
    folder = Path(out) if out else new_folder(beside.with_name(f"{beside.name}-replan"))
    with run_folder(folder, overwrite=overwrite):
        with staged(folder) as stage:
            shutil.copytree(earlier.folder / SUMO_FOLDER, stage / SUMO_FOLDER, dirs_exist_ok=True)
            relay = setup.relay(earlier.info["traffic"]["step"])
            planning = Planning(setup, plugins, stopwatch, bars, relay=relay)
            with bars.bar("Replaying the traffic"):
                planning.replay(recording, stage / SUMO_FOLDER / PATHS_FILE)
            described = {key: earlier.info[key] for key in ("map", "traffic", "seeds", "inputs")}
            writer = RunWriter(setup, planning, recording, described, stopwatch)
            writer.save_traffic(stage)
        return writer.complete(folder, bars)


def _reopen(earlier: Run, scenario: Scenario) -> Setup:
    for name in sorted(RECORDED_SETTINGS):
        if getattr(scenario, name) != getattr(earlier.scenario, name):
            raise InputError(f"replan keeps the run's `{name}`; changing it takes a new run")
    user = "relay" if uses_relay(scenario) else "the radio"
    if needs_paths(scenario) and not (earlier.folder / SUMO_FOLDER / PATHS_FILE).exists():
        raise InputError(
            f"{earlier.folder}: {user} needs the vehicles' paths, which only a run with "
            "radio.enabled or relay.range keeps"
        )
    city, buildings = city_of(earlier), None
    own = scenario.sumocfg and earlier.folder / SUMO_FOLDER / CONFIG_FILE
    if scenario.radio.buildings:
        buildings = buildings_of(earlier) or radio_buildings(scenario, city, own)
    tables = earlier.rsus, earlier.events, earlier.subscriptions
    return Setup(
        scenario, city, *tables, buildings, own, kept_conditions(earlier.folder / SUMO_FOLDER)
    )
