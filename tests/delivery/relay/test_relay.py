"""Relay among parked vehicles, worked out on paper, and on SUMO's FCD output, by brute force."""

from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from bridge.delivery.relay.encounters import Encounters, passes_on
from bridge.delivery.relay.relay import Relay
from bridge.delivery.relay.settings import RelaySettings
from bridge.sumo_tools import run_program
from bridge.traffic.observations import Detection
from bridge.traffic.paths import PATHS_FILE, Paths
from tests.delivery.relay.literal import first_copies, from_rsus
from tests.roads import record, record_fcd, write_rsus, write_scenario


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


def served(names, deliveries):
    rows = zip(names, *deliveries, strict=True)
    return {name: (time, hops) for name, time, hops in rows if not np.isnan(time)}


def in_a_row(contacts=(("a", "r", 0, 99),), valid=(0, 99), expires=99, step=1.0, **settings):
    """Cars a to e stand 100 m apart until 30 s. The event is on air from 10 s to 20 s."""
    encounters = Encounters(RelaySettings(**{"range": 100} | settings), step, seed=1)
    encounters.depart("abcde")
    for time in np.arange(0, 30, step).round(3):
        encounters.move(time, np.arange(5), np.column_stack([np.arange(5) * 100, np.zeros(5)]))
    events = table("event issued expires", ("x", 0, expires))
    found = Relay(encounters, table("rsu", "r"), events, 0.5).deliveries(
        table("rsu event start end", ("r", "x", 10, 20)),
        table("vehicle event start end", *((name, "x", *valid) for name in "abcdez")),
        table("vehicle rsu enter leave", *contacts),
    )
    return served("abcdez", found)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, {"a": (10.5, 0), "b": (11, 1), "c": (12, 2), "d": (13, 3)}),
        ({"step": 0.1}, {"a": (10.5, 0), "b": (11, 1), "c": (12, 2), "d": (13, 3)}),
        ({"step": 4, "hops": 2}, {"a": (10.5, 0), "b": (12, 1), "c": (16, 2)}),
        ({"interval": 5, "hops": 2}, {"a": (10.5, 0), "b": (15, 1), "c": (20, 2)}),
        ({"range": 200, "hops": 1}, {"a": (10.5, 0), "b": (11, 1), "c": (11, 1)}),
        ({"range": 99.9}, {"a": (10.5, 0)}),
        ({"share": 0}, {"a": (10.5, 0)}),
        ({"expires": 12}, {"a": (10.5, 0), "b": (11, 1)}),
        ({"valid": (11.5, 12.5)}, {"a": (11.5, 0), "b": (11.5, 1), "c": (12, 2)}),
        ({"valid": (40, 99)}, {}),
        ({"contacts": [("a", "r", 19.6, 99)]}, {}),
        ({"contacts": []}, {}),
    ],
)
def test_an_event_goes_one_hop_at_each_beacon(changes, expected):
    assert in_a_row(**changes) == expected


def test_a_later_copy_with_fewer_hops_goes_further():
    found = in_a_row([("a", "r", 0, 99), ("c", "r", 17, 99)], hops=2)
    assert found == {"a": (10.5, 0), "b": (11, 1), "c": (12, 2), "d": (18, 1), "e": (19, 2)}


def test_raising_the_share_adds_vehicles_and_takes_none_away():
    few, many = (
        {n for n in range(1000) if passes_on(f"v{n}", RelaySettings(share=share), 1)}
        for share in (0.2, 0.6)
    )
    assert few < many
    assert (len(few), len(many)) == pytest.approx((200, 600), abs=45)


EVENTS = {"early": (0, 130), "always": (0, 999), "late": (95, 999)}
EVENT_TABLE = table("event issued expires", *((name, *valid) for name, valid in EVENTS.items()))


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Flows that cross at signals, as the observer recorded them and as plain SUMO wrote them."""
    folder = tmp_path_factory.mktemp("town")
    grid = "--grid --grid.number 3 --grid.length 400 --default-junction-type traffic_light"
    run_program("netgenerate", [*grid.split(), "-o", "road.net.xml"], cwd=folder)
    flows = "".join(
        f'<flow id="{start}" from="{start}" to="{end}" end="200" probability="0.06"/>'
        for start, end in [("A0B0", "C1C2"), ("C2C1", "B1A1"), ("A2B2", "B1B0"), ("A1B1", "C1C0")]
    )
    sumocfg = write_scenario(folder, flows, seed=5)
    rsus = write_rsus(folder, p=(150, 0, 60), q=(400, 800, 80), r=(800, 400, 50))
    setup, recording = record(sumocfg, rsus, radio={"enabled": True})
    fcd = ElementTree.parse(record_fcd(sumocfg, folder / "fcd.xml")).getroot()
    return SimpleNamespace(
        rsus=setup.rsus,
        contacts=recording.contacts,
        paths=Paths(next(folder.glob(f"*/{PATHS_FILE}")), tuple(recording.trips.vehicle), 1.0),
        steps={
            float(step.get("time")): {
                row.get("id"): (float(row.get("x")), float(row.get("y"))) for row in step
            }
            for step in fcd
        },
    )


def slots_on_air(seed):
    """A few slots of 10 s, as rows of RSU and event, start and end."""
    rsu, event, slot = np.nonzero(np.random.default_rng(seed).random((3, 3, 30)) < 0.08)
    return pd.DataFrame({"rsu": rsu, "event": event, "start": slot * 10.0, "end": slot * 10.0 + 10})


def by_brute_force(town, plan, settings, seconds):
    beacons = {time: places for time, places in town.steps.items() if time % settings.interval == 0}
    receipts = from_rsus(town.contacts, named(plan), EVENTS, seconds)
    return first_copies(beacons, receipts, EVENTS, settings, seed=1)


def named(plan):
    return plan.assign(
        rsu=np.array(list("pqr"))[plan.rsu], event=np.array(list(EVENTS))[plan.event]
    )


CASES = pytest.mark.parametrize(
    ("seed", "settings", "seconds"),
    [
        (1, RelaySettings(range=60, hops=1), 1),
        (2, RelaySettings(range=100, hops=3), 1),
        (3, RelaySettings(range=150, hops=2, share=0.5), 4),
        (4, RelaySettings(range=120, hops=100, interval=3), 0.3),
    ],
)


@CASES
def test_a_finished_plan_spreads_as_it_does_by_brute_force(town, seed, settings, seconds):
    plan, encounters = slots_on_air(seed), Encounters(settings, 1.0, seed=1)
    encounters.read(town.paths)
    wanted = [(vehicle, event) for vehicle in town.paths.vehicles for event in EVENTS]
    found = Relay(encounters, town.rsus, EVENT_TABLE, seconds).deliveries(
        named(plan), table("vehicle event", *wanted).assign(start=0, end=np.inf), town.contacts
    )
    expected = by_brute_force(town, plan, settings, seconds)
    assert served(wanted, found) == expected
    assert np.nanmax(found.hops) >= min(settings.hops, 3)
    assert np.isnan(found.time).any()


@CASES
@pytest.mark.parametrize("period", [1, 10])
def test_a_closed_loop_knows_at_each_tick_what_brute_force_does(
    town, seed, settings, seconds, period
):
    plan, encounters = slots_on_air(seed), Encounters(settings, 1.0, seed=1)
    expected = by_brute_force(town, plan, settings, seconds)
    holdings = Relay(encounters, town.rsus, EVENT_TABLE, seconds).follow()
    detections = sorted(
        (
            Detection(time, contact.vehicle, "pqr".index(contact.rsu), entered)
            for contact in town.contacts.itertuples()
            for time, entered in ((contact.enter, True), (contact.leave, False))
        ),
        key=lambda seen: (seen.time, not seen.entered),
    )
    for now, places in town.steps.items():
        encounters.depart([name for name in places if name not in encounters.numbers])
        numbers = np.array([encounters.numbers[name] for name in places], int)
        encounters.move(now, numbers, np.array(list(places.values())))
        if now % period:
            continue
        holdings.advance(now, [seen for seen in detections if now - period < seen.time <= now])
        due = plan[plan.start == now]
        holdings.order(due.rsu.to_numpy(), due.event.to_numpy(), now, now + 10)
        for row, event in enumerate(EVENTS):
            held = [expected.get((name, event), (np.inf,))[0] <= now for name in places]
            assert holdings.holds(list(places), [row] * len(places)).tolist() == held
