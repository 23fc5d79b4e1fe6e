from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from bridge import sumo_tools
from bridge.delivery.radio.settings import RadioSettings
from bridge.errors import InputError
from bridge.veins.physics import check_radio
from bridge.veins.settings import VeinsSettings
from tests.veins.road import RSU, road_project, with_relay


def export(folder, **options):
    road_project(folder / "traffic", **options).write(folder / "project", VeinsSettings())
    return folder / "project"


def ini(project):
    lines = (project / "omnetpp.ini").read_text().splitlines()
    return dict(line.split(" = ", 1) for line in lines if " = " in line and line[0] != "#")


def test_rsus_and_buildings_are_mirrored_into_a_playground_that_holds_them(tmp_path):
    project = export(tmp_path, buildings=[np.array([[600, 210], [680, 210], [680, 250.0]])])
    values = ini(project)
    assert values["*.manager.margin"] == "110"  # The RSU stands 60 m north of the boundary.
    assert (values["*.rsu[1].mobility.x"], values["*.rsu[1].mobility.y"]) == ("1110.0", "50.0")
    assert (values["*.world.playgroundSizeX"], values["*.world.playgroundSizeY"]) == (
        "2220m",
        "220m",
    )
    outline = ElementTree.parse(project / "obstacles.xml").find("poly").get("shape")
    assert outline == "1010.0,100.0 1090.0,100.0 1090.0,60.0"
    assert "SimpleObstacleShadowing" in (project / "radio.xml").read_text()


def test_no_shadowing_is_asked_for_without_buildings_because_veins_would_stop(tmp_path):
    assert "Shadowing" not in (export(tmp_path) / "radio.xml").read_text()


def test_veins_steps_with_sumo_from_its_begin_and_leaves_its_seed_alone(tmp_path):
    values = ini(export(tmp_path, begin=1000, step=0.5))
    assert values["*.manager.connectAt"] == "1000.0s"
    assert values["*.manager.updateInterval"] == values["**.appl.clockOffset"] == "0.5s"
    assert values["sim-time-limit"] == "1251.0s"
    assert "seed" not in values["*.manager.commandLine"]


def test_names_stay_text_in_xml_and_never_reach_the_ini_file(tmp_path):
    project = export(tmp_path)
    idle, busy = ElementTree.parse(project / "schedule.xml").getroot()
    assert (len(idle), busy.get("id")) == (0, RSU)
    assert busy[0].attrib == {"event": "<fog>", "start": "30.0", "end": "52.0"}
    last = ElementTree.parse(project / "subscriptions.xml").find("vehicle[@id='late']")[-1]
    assert last.attrib == {"id": "途中", "event": "<fog>", "start": "200.0", "end": "251.0"}
    text = (project / "omnetpp.ini").read_text(encoding="utf-8")
    assert text.isascii()
    assert "${" not in text
    assert str(tmp_path) not in text


def test_a_lower_frequency_is_sent_as_more_power(tmp_path):
    values = ini(export(tmp_path, frequency_mhz=760, power_mw=6))
    power = float(values["*.rsu[0].nic.mac1609_4.txPower"].removesuffix("mW"))
    assert power == pytest.approx(6 * (5895 / 765) ** 2)


def test_signals_are_followed_at_least_as_far_as_they_can_be_decoded(tmp_path):
    distance = "*.connectionManager.maxInterfDist"
    assert ini(export(tmp_path))[distance] == "2600m"
    assert 3800 < float(ini(export(tmp_path, power_mw=600))[distance].removesuffix("m")) < 4400


def test_the_project_drives_its_traffic_without_the_run(tmp_path):
    project = export(tmp_path)
    (tmp_path / "traffic").rename(tmp_path / "gone")
    sumo_tools.run_program("sumo", ["-c", "sumo/run.sumocfg"], cwd=project)
    assert (project / "results" / "fcd.xml.gz").stat().st_size > 1000


def test_exporting_again_removes_results_that_would_pass_for_the_new_plans(tmp_path):
    project = export(tmp_path)
    (project / "results" / "receptions.sca").write_text("old")
    assert not list((export(tmp_path) / "results").iterdir())


def test_the_label_changes_with_the_plan(tmp_path):
    project = road_project(tmp_path)
    assert project.label() == road_project(tmp_path / "elsewhere").label()
    assert project.label() != replace(project, broadcasts=project.broadcasts[:1]).label()
    relayed = {with_relay(project, range=100, hops=hops).label() for hops in (1, 2)}
    assert len(relayed | {project.label()}) == 3


def test_vehicles_send_at_the_power_of_an_rsu_whose_radius_is_their_range(tmp_path):
    with_relay(road_project(tmp_path / "a"), range=100).write(tmp_path / "b", VeinsSettings())
    vehicle, rsu = (
        float(ini(tmp_path / "b")[f"*.{node}.nic.mac1609_4.txPower"].removesuffix("mW"))
        for node in ("node[*]", "rsu[0]")
    )
    assert vehicle == pytest.approx(rsu, rel=0.001)


@pytest.mark.parametrize(
    ("radio", "message"),
    [
        ({"model": "nakagami", "fading": "textbook"}, "only capped"),
        ({"model": "two-ray", "frequency_mhz": 760}, "5890 MHz"),
    ],
)
def test_a_radio_that_veins_cannot_be_is_refused(radio, message):
    with pytest.raises(InputError, match=message):
        check_radio(RadioSettings(**radio))
