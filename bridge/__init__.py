"""Test and improve roadside-unit broadcast schedules in SUMO and Veins.

The names here are the public interface; the modules below them may change. They load on first
use, which keeps the command line and SUMO's worker process quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from bridge.errors import BridgeError, InputError, ToolError

if TYPE_CHECKING:
    from bridge.city.commands import import_map, place_rsus
    from bridge.delivery.radio.channel import delivery_curve
    from bridge.pipeline.observe import observe
    from bridge.pipeline.replan import replan
    from bridge.pipeline.run import run
    from bridge.pipeline.schedule import schedule
    from bridge.report.html import write_report
    from bridge.runs.run import Run
    from bridge.scenario.loading import load_scenario
    from bridge.scenario.settings import Scenario
    from bridge.study.sweep import sweep
    from bridge.study.tables import Sweep
    from bridge.timing.model import TimingModel
    from bridge.traffic.trips import Trip
    from bridge.veins.commands import export_veins, import_veins, run_veins

__all__ = [
    "BridgeError",
    "InputError",
    "Run",
    "Scenario",
    "Sweep",
    "TimingModel",
    "ToolError",
    "Trip",
    "delivery_curve",
    "export_veins",
    "import_map",
    "import_veins",
    "load_scenario",
    "observe",
    "place_rsus",
    "replan",
    "run",
    "run_veins",
    "schedule",
    "sweep",
    "write_report",
]

_HOMES = {
    "Run": "runs.run",
    "Scenario": "scenario.settings",
    "Sweep": "study.tables",
    "TimingModel": "timing.model",
    "Trip": "traffic.trips",
    "delivery_curve": "delivery.radio.channel",
    "export_veins": "veins.commands",
    "import_map": "city.commands",
    "import_veins": "veins.commands",
    "load_scenario": "scenario.loading",
    "observe": "pipeline.observe",
    "place_rsus": "city.commands",
    "replan": "pipeline.replan",
    "run": "pipeline.run",
    "schedule": "pipeline.schedule",
    "run_veins": "veins.commands",
    "sweep": "study.sweep",
    "write_report": "report.html",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
