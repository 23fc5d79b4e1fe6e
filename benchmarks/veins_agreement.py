"""Compare the built-in radio and relay with real Veins on the same traffic, and their CPU time.

    python benchmarks/veins_agreement.py --packages DIR --district nishiwaseda.osm.gz

DIR holds eclipse-sumo, libsumo, sumolib and traci at the version of Veins' SUMO (`pip install
--target DIR ...`). OMNeT++, Veins and its SUMO are found as for `rsu-bridge veins run`. That SUMO
listens on every interface, so run this in a network namespace. Linux only.
"""

import argparse
import contextlib
import ctypes
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from bridge.runs.run import Run
from bridge.usage import cpu_seconds_of_children
from bridge.veins.commands import export_veins, import_veins
from bridge.veins.installation import find_installation
from bridge.veins.plans import PlanName
from bridge.veins.project import COMPARISON_FILE, RESULTS_FOLDER
from bridge.veins.settings import VeinsSettings
from bridge.veins.simulation import compile_project, simulate

# A plan that is often wrong, so that many subscriptions hang on the edge of a range.
PLAN = {"timing": "average-speed", "algorithm": "min-cost", "radio.enabled": True}
DISTRICT = {"vehicles": 400, "rsus": 20, "traffic": "city", "layout.radius": [100, 200]}
BUILDINGS = {"radio.buildings": True}
FOR_RADIO = {"timing": "actual@radio,learned@radio", "algorithm": "best", **BUILDINGS}
# Few broadcasts and few vehicles that relay, or nearly all would be served whatever the model.
RELAY = {"timing": "average-speed@radio", "algorithm": "best", "budget": 60}
RELAY |= {"relay.range": 100, "relay.hops": 2, "relay.share": 0.1}
PR_SET_CHILD_SUBREAPER = 36


def cases(district: Path | None) -> dict[str, dict[str, object]]:
    """Return the settings that each case changes in the demo."""
    found: dict[str, dict[str, object]] = {"demo": {}}
    if district:
        in_district = {"map": str(district.absolute()), **DISTRICT}
        found["district"] = in_district
        found["district, buildings"] = in_district | BUILDINGS
        for model in ("nakagami", "two-ray"):
            found[f"district, {model}"] = in_district | {"radio.model": model}
        found["for radio"] = in_district | FOR_RADIO
        found["relay"] = in_district | RELAY
        found["relay, 200 m"] = in_district | RELAY | {"relay.range": 200, "relay.hops": 3}
        found["relay, buildings"] = in_district | RELAY | BUILDINGS
    return found


def cpu_seconds(function: Callable[..., object], *args: object, **options: object) -> float:
    """Return the CPU time of the processes that a call starts, and of all that they start."""
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1)  # Veins does not wait for its SUMO.
    before = cpu_seconds_of_children()
    function(*args, **options)
    with contextlib.suppress(ChildProcessError):
        while True:
            os.wait()
    return cpu_seconds_of_children() - before


def compare(settings: dict[str, object], packages: Path, folder: Path) -> dict[str, object]:
    """Run one case with the built-in radio and in Veins."""
    command = [Path(sys.executable).with_name("rsu-bridge"), "run", "demo", "--out", folder]
    command += [f"--set={name}={json.dumps(value)}" for name, value in settings.items()]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(packages.absolute()), *sys.path])
    }
    whole = cpu_seconds(
        subprocess.run, command, env=environment, check=True, stdout=subprocess.DEVNULL
    )
    run, installation = Run(folder), find_installation(VeinsSettings())
    before = time.process_time() + cpu_seconds_of_children()
    project = export_veins(run)
    compile_project(project, installation)
    veins = cpu_seconds(simulate, project, installation)
    summary = import_veins(run).iloc[0]
    all_steps = time.process_time() + cpu_seconds_of_children() - before
    times = pd.read_csv(project / RESULTS_FOLDER / COMPARISON_FILE)
    plan, stages = PlanName.read(project), run.info["cpu_seconds"]
    outcomes = run.outcomes[plan.rows(run.outcomes)]
    built_in = outcomes.get("actual_relay", outcomes["actual_radio"])
    simulation = sum(stages.get(name, 0) for name in ("sumo", "observer", "radio", "relay"))
    print(run.results.to_string(), file=sys.stderr)
    return {
        "subscriptions": len(outcomes),
        "same traffic": summary["same_contacts"],
        "disc %": 100 * outcomes["actual_contact"].mean(),
        "RSUs alone %": 100 * outcomes["actual_radio"].mean(),
        "built-in %": 100 * built_in.mean(),
        "Veins %": 100 * outcomes["actual_veins"].mean(),
        "same outcome %": 100 * (built_in == outcomes["actual_veins"]).mean(),
        "first frame within 1 s %": 100
        * ((times["veins"] - times["built_in"]).dropna().abs() <= 1).mean(),
        "simulation s": simulation,
        "in Veins s": veins,
        "simulation ratio": veins / simulation,
        "command s": whole,
        "export to import s": all_steps,
        "command ratio": all_steps / whole,
    }


def main() -> None:
    """Print a row for each case and seed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packages", type=Path, required=True, help="the older SUMO's packages")
    parser.add_argument("--district", type=Path, help="an OSM file with buildings")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--cases", nargs="+", help="the names of the cases to run")
    parser.add_argument("--interference-distance", type=float, default=2600)
    arguments = parser.parse_args()
    rows = []
    for case, settings in cases(arguments.district).items():
        for seed in arguments.seeds if case in (arguments.cases or [case]) else ():
            with tempfile.TemporaryDirectory() as scratch:
                changes = {
                    "seed": seed,
                    "veins.interference_distance": arguments.interference_distance,
                }
                row = compare(PLAN | settings | changes, arguments.packages, Path(scratch))
            rows.append({"case": case, "seed": seed, **row})
            print(rows[-1], file=sys.stderr)
    print(pd.DataFrame(rows).round(2).to_string(index=False))


if __name__ == "__main__":
    main()
