import pandas as pd
import pytest

import bridge
from tests.roads import build_network, car, write_rsus, write_scenario
from tests.study.town import build_town, town_settings

PLAN = {"timing": "actual", "algorithm": "max-sub"}


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """The settings of generated traffic on a grid."""
    network = build_town(tmp_path_factory.mktemp("town"))
    return town_settings(network) | PLAN | {"vehicles": 60, "rsus": 2, "effort": 0.2}


@pytest.fixture(scope="session")
def generated(town, tmp_path_factory):
    return bridge.run(out=tmp_path_factory.mktemp("generated") / "run", **town)


@pytest.fixture(scope="session")
def streets(tmp_path_factory):
    """Three streets of 1 km, at y = 0, 1000 and 2000, and an RSU that nobody passes.

    In each of two waves, four cars with four events drive the first street together, three with
    one event the second, and two with one event the third.
    """
    folder = tmp_path_factory.mktemp("streets")
    nodes = {name: (500 * (n % 3), 1000 * (n // 3)) for n, name in enumerate("abcdefghi")}
    build_network(folder, nodes, ["ab", "bc", "de", "ef", "gh", "hi"])
    wave = [("ab bc", n, n) for n in range(4)] + [("de ef", n, 0) for n in range(3)]
    wave += [("gh hi", n, 0) for n in range(2)]
    trips = sorted((start + 3 * n, way, event) for start in (0, 200) for way, n, event in wave)
    cars = "".join(car(f"v{n}", depart, way) for n, (depart, way, _) in enumerate(trips))
    rows = [(f"s{n}", f"v{n}", f"e{event}", 999) for n, (*_, event) in enumerate(trips)]
    columns = ["subscription", "vehicle", "event", "expires"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "subscriptions.csv", index=False)
    events = pd.DataFrame({"event": [f"e{n}" for n in range(4)], "issued": 0, "expires": 999})
    events.to_csv(folder / "events.csv", index=False)
    return bridge.run(
        sumocfg=write_scenario(folder, cars),
        rsus=write_rsus(folder, idle=(500, 500, 50)),
        events={"file": folder / "events.csv"},
        subscriptions={"file": folder / "subscriptions.csv"},
        layout={"radius": 150, "capacity": 1},
        effort=0.2,
        out=folder / "run",
        **PLAN,
    )


@pytest.fixture
def sites(tmp_path):
    """The middle of each street. With room for one event, they serve 1, 3 and 2 of a wave's 9."""
    file = tmp_path / "candidates.csv"
    file.write_text(
        "rsu,x,y,radius,capacity,cost,price\n"
        "crowded,500,0,100,1,6,1.5\n"
        "<b>dear,500,1000,100,1,6,7\n"
        "quiet,500,2000,100,1,6,2\n"
    )
    return file
