from .city.commands import import_map, place_rsus
from .delivery.radio.channel import delivery_curve
from .errors import BridgeError, InputError, ToolError
from .pipeline.calibrate import calibrate
from .pipeline.doctor import doctor
from .pipeline.observe import observe
from .pipeline.placing.place import place
from .pipeline.replan import replan
from .pipeline.run import run
from .pipeline.schedule import schedule
from .placement.result import Placement
from .planning.closed_loop.protocol import Observation, OpenSubscription, Planner
from .report.explanation.command import explain
from .runs.run import Run
from .scenario.loading import load_scenario
from .scenario.settings import Scenario
from .study.outputs import Sweep
from .study.publishing import write_report
from .study.sweep import sweep
from .timing.model import TimingModel
from .traffic.trips import Trip
from .veins.commands import export_veins, import_veins, run_veins

__all__ = [
    "BridgeError",
    "InputError",
    "Observation",
    "OpenSubscription",
    "Placement",
    "Planner",
    "Run",
    "Scenario",
    "Sweep",
    "TimingModel",
    "ToolError",
    "Trip",
    "calibrate",
    "delivery_curve",
    "doctor",
    "explain",
    "export_veins",
    "import_map",
    "import_veins",
    "load_scenario",
    "observe",
    "place",
    "place_rsus",
    "replan",
    "run",
    "run_veins",
    "schedule",
    "sweep",
    "write_report",
]
