"""Small hand-made SUMO scenarios, and contacts worked out from SUMO's own output."""

import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from bridge.pipeline.driving import drive, lay_out
from bridge.pipeline.preparation import prepare
from bridge.progress import Bars
from bridge.scenario.loading import load_scenario
from bridge.sumo_tools import run_program

STEADY = '<vType id="steady" sigma="0" speedDev="0" maxSpeed="10" length="5"/>'
"""A driver who keeps to exactly 10 m/s."""


def build_network(folder, nodes, edges, *, speed=20, lanes=1):
    """Write road.net.xml from {node: (x, y)} and edges named by their two nodes, such as "ab"."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "n.xml").write_text(
        "<nodes>"
        + "".join(f'<node id="{n}" x="{x}" y="{y}"/>' for n, (x, y) in nodes.items())
        + "</nodes>"
    )
    (folder / "e.xml").write_text(
        "<edges>"
        + "".join(
            f'<edge id="{e}" from="{e[0]}" to="{e[1]}" speed="{speed}" numLanes="{lanes}" '
            'spreadType="center"/>'
            for e in edges
        )
        + "</edges>"
    )
    options = ["-n", "n.xml", "-e", "e.xml", "--offset.disable-normalization"]
    run_program("netconvert", [*options, "-o", "road.net.xml"], cwd=folder)
    return folder / "road.net.xml"


def straight_road(folder):
    """3 km along the x axis, in edges ab, bc and cd."""
    nodes = {name: (1000 * number, 0) for number, name in enumerate("abcd")}
    return build_network(folder, nodes, ["ab", "bc", "cd"])


def car(name, depart=0, route="ab bc cd", inside="", **attributes):
    """A steady vehicle whose front starts at the beginning of its route."""
    attributes = {"departPos": 0, "departSpeed": "max", "type": "steady"} | attributes
    listed = " ".join(f'{key}="{value}"' for key, value in attributes.items())
    return (
        f'<vehicle id="{name}" depart="{depart}" {listed}>'
        f'<route edges="{route}"/>{inside}</vehicle>'
    )


def write_scenario(folder, routes, additional="", **options):
    """Write a configuration for road.net.xml. An option's dashes are written as underscores."""
    (folder / "cars.rou.xml").write_text(f"<routes>{STEADY}{routes}</routes>", encoding="utf-8")
    (folder / "more.add.xml").write_text(f"<additional>{additional}</additional>")
    files = {"net_file": "road.net.xml", "route_files": "cars.rou.xml"}
    options = files | {"additional_files": "more.add.xml"} | options
    listed = "".join(f'<{key.replace("_", "-")} value="{v}"/>' for key, v in options.items())
    (folder / "road.sumocfg").write_text(f"<configuration>{listed}</configuration>")
    return folder / "road.sumocfg"


def write_rsus(folder, **discs):
    """Write a layout from name=(x, y, radius)."""
    rows = [(name, *disc, 1, 6) for name, disc in discs.items()]
    table = pd.DataFrame(rows, columns=["rsu", "x", "y", "radius", "capacity", "cost"])
    table.to_csv(folder / "rsus.csv", index=False)
    return folder / "rsus.csv"


def record(sumocfg, rsus, **settings):
    """Drive a scenario as a run does, and return its setup and recording without any planning."""
    setup = prepare(load_scenario(sumocfg=sumocfg, rsus=rsus, **settings))
    folder = Path(tempfile.mkdtemp(dir=sumocfg.parent))
    return setup, drive(setup, lay_out(setup, folder), lambda update: None, Bars())[0]


def record_fcd(sumocfg, fcd, *options):
    """Run plain SUMO, and have it write its FCD output."""
    arguments = ["-c", sumocfg.name, "--fcd-output", fcd, "--precision", "4", *options]
    run_program("sumo", arguments, cwd=sumocfg.parent)
    return fcd


def contacts_in_fcd(fcd, rsus):
    """The first and last of each run of steps in which a vehicle is within an RSU's radius."""
    names, (at_x, at_y, radius) = rsus["rsu"].tolist(), rsus[["x", "y", "radius"]].to_numpy().T
    going, contacts = {}, []
    for _, step in ElementTree.iterparse(fcd):
        if step.tag != "timestep":
            continue
        time, still = float(step.get("time")), {}
        vehicles = step.findall("vehicle")
        x, y = (np.array([float(one.get(axis)) for one in vehicles])[:, None] for axis in "xy")
        for vehicle, rsu in np.argwhere(np.hypot(x - at_x, y - at_y) <= radius).tolist():
            key = vehicles[vehicle].get("id"), names[rsu]
            still[key] = going.pop(key, (time,))[0], time
        contacts += [(*key, *span) for key, span in going.items()]
        going = still
        step.clear()
    contacts += [(*key, *span) for key, span in going.items()]
    return pd.DataFrame(contacts, columns=["vehicle", "rsu", "enter", "leave"])


def share_agreeing(observed, reference, step):
    """The share of all contacts on either side that the other side has too, within one step."""
    pairs = observed.merge(reference, on=["vehicle", "rsu"])
    apart = (
        (pairs.enter_x - pairs.enter_y).abs().combine((pairs.leave_x - pairs.leave_y).abs(), max)
    )
    return (apart <= step + 1e-6).sum() / max(len(observed), len(reference))
