"""The ``sumo/`` folder of a run: a configuration that plain ``sumo`` replays from anywhere."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import pandas as pd

from bridge.city.network import Network
from bridge.files.atomic import copy_file
from bridge.files.xml import read_xml, write_xml

CONFIG_FILE = "run.sumocfg"
RANGES_FILE = "rsus.add.xml"
INCIDENTS_FILE = "incidents.add.xml"
TYPES_FILE = "vehicles.add.xml"
SUMO_SEEDS = 2**31
_DEFAULT_SEED = 23423
_LONGEST_TRIP = 6000
"""Seconds, from the paper's Table II."""


@dataclass(frozen=True)
class Config:
    """SUMO's options, and the folder that holds every file which they name."""

    folder: Path
    options: Mapping[str, str]

    @classmethod
    def read(cls, folder: Path) -> "Config":
        """Read a configuration that ``write`` wrote."""
        return cls(folder, {e.tag: e.attrib["value"] for e in read_xml(folder / CONFIG_FILE)})

    def write(self) -> None:
        """Write the configuration into its folder."""
        root = Element("sumoConfiguration")
        for name, value in self.options.items():
            SubElement(root, name, value=value)
        write_xml(root, self.folder / CONFIG_FILE)

    def having(self, options: Mapping[str, float | str | None]) -> "Config":
        """Return a copy with further options. None leaves an option as it is."""
        given = {name: str(value) for name, value in options.items() if value is not None}
        return Config(self.folder, {**self.options, **given})

    def adding(self, name: str) -> "Config":
        """Return a copy that loads one more additional file."""
        names = [file.name for file in self.files("additional-files")]
        return self.having({"additional-files": ",".join([*names, name])})

    def reseeded(self, offset: int) -> "Config":
        """Return a copy whose random numbers differ, unless ``offset`` is 0."""
        seed = int(self.options.get("seed", _DEFAULT_SEED))
        return self.having({"seed": (seed + offset) % SUMO_SEEDS if offset else seed})

    def files(self, *options: str) -> list[Path]:
        """Return the files that some options name."""
        names = ",".join(self.options.get(option, "") for option in options)
        return [self.folder / name for name in names.split(",") if name]

    def seconds(self, option: str, default: float) -> float:
        """Return the value of a time option, such as ``begin``."""
        from sumolib.miscutils import parseTime

        return float(parseTime(self.options[option])) if option in self.options else default


def copy_network(network: Network, folder: Path) -> str:
    """Copy a network into a folder, and return its name there."""
    name = "network.net.xml" + ".gz" * (network.path.suffix == ".gz")
    copy_file(network.path, folder / name)
    return name


def write_traffic(folder: Path, network: Network, trips: pd.DataFrame, *, seed: int) -> Config:
    """Write the network and routed ``trips`` (vehicle, type, depart, route) into a folder."""
    with resources.as_file(resources.files("sumo_configs") / TYPES_FILE) as types:
        copy_file(types, folder / types.name)

    root = Element("routes")
    columns = (trips[name] for name in ("vehicle", "type", "depart", "route"))
    for vehicle, kind, depart, route in zip(*columns, strict=True):
        attributes = {"id": vehicle, "type": kind, "depart": f"{depart:.0f}"}
        element = SubElement(root, "vehicle", attributes, departLane="best", departSpeed="max")
        SubElement(element, "route", edges=" ".join(route))
    write_xml(root, folder / "routes.rou.xml")

    return Config(folder, {}).having(
        {
            "net-file": copy_network(network, folder),
            "route-files": "routes.rou.xml",
            "additional-files": types.name,
            "end": trips["depart"].max() + _LONGEST_TRIP,
            "seed": seed % SUMO_SEEDS,
            # Without this, a vehicle that waits inside a junction can lock an imported map.
            "ignore-junction-blocker": 20,
            "aggregate-warnings": 5,
        }
    )
