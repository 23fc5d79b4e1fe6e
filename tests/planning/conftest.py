import pytest

import bridge
from bridge.sumo_tools import run_program
from tests.roads import car, straight_road, write_rsus, write_scenario


@pytest.fixture(scope="module", autouse=True)
def _no_reports(no_reports):
    """Reports would take a sixth of these tests' time. A test that reads one writes it."""


@pytest.fixture(scope="session")
def two_cars(tmp_path_factory):
    """At 10 m/s, `one` is in range of a from 41.5 to 108.5 s, and of b 150 s later.

    `two` follows 20 s behind. They wait for different events, and each RSU has room for one, at a
    cost of 1 a slot. The event `late` is published at 200 s.
    """
    folder = tmp_path_factory.mktemp("two-cars")
    straight_road(folder)
    (folder / "events.csv").write_text("event,issued,expires\nx,0,999\ny,0,999\nlate,200,999\n")
    (folder / "wanted.csv").write_text("subscription,vehicle,event\ns1,one,x\ns2,two,y\n")
    return bridge.run(
        sumocfg=write_scenario(folder, car("one") + car("two", 20)),
        rsus=write_rsus(folder, a=(750, 0, 335), b=(2250, 0, 335)),
        events={"file": folder / "events.csv"},
        subscriptions={"file": folder / "wanted.csv"},
        timing="actual",
        algorithm="min-cost",
        out=folder / "run",
    )


@pytest.fixture(scope="session")
def village(tmp_path_factory):
    """Random flows through signals, with events that are published while they drive."""
    folder = tmp_path_factory.mktemp("village")
    grid = "--grid --grid.number 4 --grid.length 600 --default-junction-type traffic_light"
    run_program("netgenerate", [*grid.split(), "-o", "road.net.xml"], cwd=folder)
    flows = "".join(
        f'<flow id="{start}" from="{start}" to="{end}" end="500" probability="0.05"/>'
        for start, end in [("A0B0", "C3D3"), ("D1C1", "B2A2")]
    )
    discs = {f"u{x}{y}": (600 * x, 600 * y, 200) for x in range(4) for y in range(4)}
    return bridge.run(
        sumocfg=write_scenario(folder, flows),
        rsus=write_rsus(folder, **discs),
        events={"count": 4, "issued": [0, 500]},
        timing="always-on,on-demand",
        algorithm="min-cost",
        out=folder / "run",
    )
