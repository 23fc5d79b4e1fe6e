"""A hand-made straight road on which reception can be worked out on paper.

The road runs east along y = 200 from x = -300 to 1700. Each car enters at x = -300 and holds
20 m/s. The RSU stands 60 m north of the lane, at x = 700, and its radius is 100 m: a car is in
range from 46 s to 54 s after it departs.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import bridge
from bridge.delivery.radio.settings import RadioSettings
from bridge.delivery.relay.settings import RelaySettings
from bridge.traffic.config import Config
from bridge.veins.project import Project
from bridge.veins.relay import Relaying

NETWORK = """<net version="1.20">
    <location netOffset="0,0" convBoundary="-300,200,1700,200" origBoundary="-300,200,1700,200"
              projParameter="!"/>
    <edge id="road" from="west" to="east">
        <lane id="road_0" index="0" speed="20" length="2000" shape="-300,200 1700,200"/>
    </edge>
    <junction id="west" type="dead_end" x="-300" y="200" incLanes="" intLanes=""/>
    <junction id="east" type="dead_end" x="1700" y="200" incLanes="road_0" intLanes=""/>
</net>
"""
CARS = {"007": 0, "車-2": 10, "late": 150}
"""The road is empty for a while before the last one."""
RSU = '新宿 "1" & ${x} #'


def write_road(folder: Path, *, begin=0, step=1, speed=20, cars=CARS) -> Config:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "road.net.xml").write_text(NETWORK)
    vehicles = "".join(
        f'<vehicle id="{name}" type="steady" route="east" depart="{begin + depart}"'
        ' departPos="0" departSpeed="max"/>'
        for name, depart in cars.items()
    )
    (folder / "cars.rou.xml").write_text(
        f'<routes><vType id="steady" sigma="0" speedDev="0" maxSpeed="{speed}"/>'
        f'<route id="east" edges="road"/>{vehicles}</routes>',
        encoding="utf-8",
    )
    files = {"net-file": "road.net.xml", "route-files": "cars.rou.xml"}
    config = Config(folder, files).having({"begin": begin, "step-length": step})
    config.write()
    return config


def road_project(folder: Path, *, begin=0, step=1, buildings=(), **radio) -> Project:
    """The event is on air as the first and the last car pass, and not for the second."""
    broadcasts = pd.DataFrame(
        {"rsu": RSU, "event": "<fog>", "start": [begin + 30, begin + 190], "end": begin + 52}
    )
    broadcasts.loc[1, "end"] = begin + 210
    subscriptions = pd.DataFrame(
        [
            ("first", "007", "<fog>", 0, np.inf),
            ("too late", "車-2", "<fog>", 0, np.inf),
            ("other event", "007", "ice", 0, np.inf),
            ("expired", "late", "<fog>", 0, begin + 190),
            ("途中", "late", "<fog>", begin + 200, np.inf),
        ],
        columns=["subscription", "vehicle", "event", "start", "end"],
    )
    return Project(
        config=write_road(folder, begin=begin, step=step),
        last_step=begin + 250,
        rsus=pd.DataFrame({"rsu": ["idle", RSU], "x": [0, 700], "y": [190, 260], "radius": 100}),
        broadcasts=broadcasts,
        subscriptions=subscriptions,
        radio=RadioSettings(buildings=bool(len(buildings)), **radio),
        buildings=buildings,
        seed=1,
    )


def with_relay(project: Project, **settings) -> Project:
    events = pd.DataFrame({"event": ["<fog>", "ice"], "issued": 0, "expires": np.inf})
    trips = pd.DataFrame({"vehicle": list(CARS), "depart": list(CARS.values())})
    relay = Relaying(RelaySettings(**settings), events, trips)
    return replace(project, relay=relay)


def road_run(folder: Path) -> bridge.Run:
    """The last car drives at half the assumed speed, and misses the broadcast planned for it."""
    routes = write_road(folder).folder / "cars.rou.xml"
    slow = '<vType id="slow" sigma="0" speedDev="0" maxSpeed="10"/><vehicle id="late" type="slow"'
    text = routes.read_text("utf-8").replace('<vehicle id="late" type="steady"', slow)
    routes.write_text(text, "utf-8")
    layout = {"rsu": [RSU], "x": 700, "y": 260, "radius": 100, "capacity": 3, "cost": 6}
    pd.DataFrame(layout).to_csv(folder / "rsus.csv", index=False)
    return bridge.run(
        sumocfg=folder / "run.sumocfg",
        rsus=folder / "rsus.csv",
        timing=["actual", "average-speed"],
        algorithm="min-cost",
        average_speed={"kmh": 72},
        out=folder / "run",
    )
