"""Writes one plan as a complete OMNeT++ project."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import jinja2
import numpy as np
import pandas as pd

from bridge.arrays import Floats
from bridge.city.playground import Playground
from bridge.delivery.radio.settings import RadioSettings
from bridge.files.atomic import copy_file, write_text
from bridge.files.xml import write_xml
from bridge.traffic.config import CONFIG_FILE, SUMO_SEEDS, Config
from bridge.traffic.journeys import JOURNEYS_FILE
from bridge.traffic.names import sumo_id
from bridge.traffic.paths import PATHS_FILE
from bridge.traffic.simulation import LOG_FILE
from bridge.veins import physics
from bridge.veins.places import Places
from bridge.veins.relay import Relaying
from bridge.veins.settings import VeinsSettings

INI_FILE = "omnetpp.ini"
RESULTS_FOLDER = "results"
RECEPTIONS_FILE = "receptions.sca"
JOURNAL_FILE = f"{RECEPTIONS_FILE}-journal"
"""SQLite leaves it behind when OMNeT++ is killed."""
COMPARISON_FILE = "comparison.csv"
TRACE_FILE = "fcd.xml.gz"

_TEMPLATE = resources.files("bridge.veins") / "template"
_SOURCES = ("Makefile", "package.ned", "RsuApp.cc", "VehicleApp.cc", "Relay.h", "Relay.cc")
_LONGEST_JITTER = 0.1


@dataclass(frozen=True)
class Project:
    """All that Veins needs to judge one plan. Positions are SUMO's, and times are the run's.

    Attributes:
        config: The traffic.
        last_step: The time of SUMO's last step.
        rsus: rsu, x, y, radius.
        broadcasts: rsu, event, start, end.
        subscriptions: subscription, vehicle, event, and the start and end of its validity.
        radio: The radio.
        buildings: The outlines that shadow it.
        seed: Decides Veins' random numbers, but not SUMO's.
        relay: None if vehicles only listen.
        places: None if no event has one. The subscriptions do not end at them.
    """

    config: Config
    last_step: float
    rsus: pd.DataFrame
    broadcasts: pd.DataFrame
    subscriptions: pd.DataFrame
    radio: RadioSettings
    buildings: Sequence[Floats]
    seed: int
    relay: Relaying | None = None
    places: Places | None = None

    @property
    def step(self) -> float:
        """Seconds to a SUMO step."""
        return self.config.seconds("step-length", 1.0)

    @property
    def end(self) -> float:
        """When the positions of the last step stop holding."""
        return round(self.last_step + self.step, 3)

    def label(self) -> str:
        """Return a digest by which this project and its results are told from any other's."""
        radio = self.radio.model_dump(exclude={"enabled"}, exclude_defaults=True)
        places = self.rsus[["x", "y", "radius"]].to_numpy(float).tolist()
        facts = repr([radio, places, dict(self.config.options), len(self.buildings), self.seed])
        documents = tostring(self._schedule_xml()) + tostring(self._subscriptions_xml())
        if self.relay:
            facts += self.relay.settings.model_dump_json()
            documents += tostring(self.relay.xml(self.seed, self.end))
        if self.places:
            facts += repr(self.places.edges)
        return hashlib.sha256(facts.encode() + documents).hexdigest()[:16]

    def write(self, folder: Path, settings: VeinsSettings) -> None:
        """Write the project. ``omnetpp.ini`` comes last, so a folder that has it is whole."""
        centres = self.rsus[["x", "y"]].to_numpy(float)
        (network,) = self.config.files("net-file")
        playground = Playground.around(network, np.concatenate([centres, *self.buildings]))
        outlines = [playground.place(outline) for outline in self.buildings]

        (folder / INI_FILE).unlink(missing_ok=True)
        clear_results(folder)
        self._write_traffic(folder / "sumo")
        for name in _SOURCES:
            _copy_source(name, folder)
        write_xml(self._schedule_xml(), folder / "schedule.xml")
        write_xml(self._subscriptions_xml(), folder / "subscriptions.xml")
        if self.relay:
            write_xml(self.relay.xml(self.seed, self.end), folder / "relay.xml")
        write_xml(physics.radio_xml(self.radio, shadowing=bool(outlines)), folder / "radio.xml")
        write_xml(physics.obstacles_xml(outlines, self.radio), folder / "obstacles.xml")
        write_text(
            folder / INI_FILE,
            self._ini(playground, playground.place(centres), settings.interference_distance),
        )

    def _write_traffic(self, folder: Path) -> None:
        """Copy the SUMO files, and have SUMO record the traffic as Veins meets it."""
        for source in self.config.folder.glob("*"):
            if source.is_file() and source.name not in {JOURNEYS_FILE, LOG_FILE, PATHS_FILE}:
                copy_file(source, folder / source.name)
        if (self.config.folder / "output").is_dir():
            (folder / "output").mkdir(exist_ok=True)
        options = {
            name: value
            for name, value in self.config.options.items()
            if not name.startswith(("fcd-output", "device.fcd"))
        }
        trace = {
            "fcd-output": f"../{RESULTS_FOLDER}/{TRACE_FILE}",
            "fcd-output.attributes": "x,y,speed",
            "no-step-log": "true",
            "xml-validation": "never",  # The files may name the schemas of a later SUMO.
        }
        if self.places:
            trace |= self.places.sumo_options(f"../{RESULTS_FOLDER}")
        Config(folder, options | trace).write()

    def _schedule_xml(self) -> Element:
        root = Element("schedule")
        parents = {rsu: SubElement(root, "rsu", id=rsu) for rsu in self.rsus["rsu"]}
        for row in self._periods(self.broadcasts, ["rsu", "event"]):
            SubElement(parents[row.pop("rsu")], "broadcast", row)
        return root

    def _subscriptions_xml(self) -> Element:
        root = Element("subscriptions")
        table = self.subscriptions.assign(vehicle=self.subscriptions["vehicle"].map(sumo_id))
        vehicles = table["vehicle"].unique()
        parents = {vehicle: SubElement(root, "vehicle", id=vehicle) for vehicle in vehicles}
        for row in self._periods(table, ["vehicle", "subscription", "event"]):
            parent = parents[row.pop("vehicle")]
            SubElement(parent, "subscription", {"id": row.pop("subscription"), **row})
        return root

    def _periods(self, table: pd.DataFrame, ids: list[str]) -> list[dict[str, str]]:
        """Return the rows as text, with start and end cut to the time that is simulated."""
        times = table[["start", "end"]].astype(float).clip(0, self.end)
        rows = pd.concat([table[ids], times], axis="columns")[times["start"] < times["end"]]
        return [{str(k): str(v) for k, v in row.items()} for row in rows.to_dict("records")]

    def _ini(self, playground: Playground, positions: Floats, interference_distance: float) -> str:
        """Fill in the template, with numbers alone: no user's text reaches the ini file."""
        radius = self.rsus["radius"].to_numpy(float)
        powers = physics.transmit_power_mw(radius, self.radio)
        relay = self.relay
        reach = max(
            physics.longest_reach(radius, self.radio), relay.reach(self.radio) if relay else 0
        )
        text = (_TEMPLATE / f"{INI_FILE}.j2").read_text(encoding="utf-8")
        templates = jinja2.Environment(trim_blocks=True, undefined=jinja2.StrictUndefined)
        return templates.from_string(text).render(
            label=self.label(),
            seed=self.seed % SUMO_SEEDS,
            config_file=CONFIG_FILE,
            begin=self.config.seconds("begin", 0.0),
            end=self.end,
            step=self.step,
            playground=playground,
            radio=self.radio,
            interference_distance=math.ceil(max(reach, interference_distance)),
            jitter=min(_LONGEST_JITTER, self.step, 1 / self.radio.frame_rate_hz),
            relay=relay and relay.settings,
            vehicle_power_mw=relay.power_mw(self.radio) if relay else 1,
            beacon_jitter=relay and relay.jitter(self.step),
            rsus=np.column_stack([positions, powers]).tolist(),
        )


def clear_results(folder: Path) -> None:
    """Leave a project with an empty results folder, as far as our own files go."""
    (folder / RESULTS_FOLDER).mkdir(parents=True, exist_ok=True)
    for name in (RECEPTIONS_FILE, JOURNAL_FILE, TRACE_FILE, JOURNEYS_FILE, COMPARISON_FILE):
        (folder / RESULTS_FOLDER / name).unlink(missing_ok=True)


def _copy_source(name: str, folder: Path) -> None:
    """Leave a copy that is already right untouched, so that it is not compiled again."""
    text, target = (_TEMPLATE / name).read_text(encoding="utf-8"), folder / name
    if not target.is_file() or target.read_bytes() != text.encode():
        write_text(target, text)
