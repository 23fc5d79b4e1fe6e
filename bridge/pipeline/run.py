"""The whole co-simulation."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from bridge.pipeline.driving import drive, lay_out
from bridge.pipeline.planning import Planning, pilots_beside
from bridge.pipeline.plugins import take_plugins
from bridge.pipeline.preparation import prepare
from bridge.pipeline.writer import RunWriter, describe
from bridge.progress import Bars
from bridge.runs.format import SUMO_FOLDER
from bridge.runs.run import Run
from bridge.runs.saving import new_folder, run_folder, staged
from bridge.scenario.loading import DEFAULT_PRESET, load_scenario
from bridge.scenario.settings import Scenario, trace_of
from bridge.usage import Stopwatch


def run(
    scenario: str | Path | Scenario | None = None,
    /,
    *,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: bool = False,
    **settings: Any,
) -> Run:
    """Drive a scenario's traffic, plan its broadcasts, and check what they deliver.

    Args:
        scenario: A preset's name, a YAML file or a scenario, as for ``load_scenario``.
        out: The folder for the results. Unset: a new one under ``runs/``.
        overwrite: Whether a run that is already in ``out`` may be replaced.
        progress: Whether to show progress bars on standard error.
        **settings: Changes to the scenario, such as ``vehicles=500``. Beside names, ``timing``
            may list timing models of your own, and ``algorithm`` algorithms of your own.

    Raises:
        InputError: A setting or a file is wrong.
        ToolError: SUMO failed, or the map could not be downloaded.
    """
    plugins = take_plugins(settings)
    chosen = load_scenario(scenario, **settings)
    bars, stopwatch = Bars(shown=progress), Stopwatch()
    with bars.bar("Preparing the map"), stopwatch.stage("map"):
        setup = prepare(chosen)
    folder = Path(out) if out else new_folder(Path("runs", _name(scenario, chosen)))
    with run_folder(folder, overwrite=overwrite, inputs=setup.inputs):
        with staged(folder) as stage, ExitStack() as beside:
            with stopwatch.stage("pilots"):
                pilots = beside.enter_context(pilots_beside(setup))
            with bars.bar("Routing"), stopwatch.stage("routes"):
                traffic = lay_out(setup, stage / SUMO_FOLDER)
            planning = Planning(setup, plugins, stopwatch, bars, pilots, setup.relay(traffic.step))
            with stopwatch.stage("observer"):
                recording, ending = drive(setup, traffic, planning.listen, bars)
                stopwatch.add("sumo", ending.sumo_seconds or 0.0)
            writer = RunWriter(
                setup, planning, recording, describe(setup, traffic, ending), stopwatch
            )
            writer.save_traffic(stage)
        return writer.complete(folder, bars)


def _name(source: str | Path | Scenario | None, scenario: Scenario) -> str:
    if isinstance(source, str | Path):
        return Path(source).stem
    own = trace_of(scenario) or scenario.sumocfg or scenario.map.source
    if isinstance(own, Path):
        return own.name.partition(".")[0] or "run"
    return DEFAULT_PRESET if source is None and own == "schematic" else "run"
