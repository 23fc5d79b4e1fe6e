"""Copies a user's SUMO scenario into a run, so that running it touches none of their files.

Inputs get plain names side by side. Outputs, whether the configuration or an additional file
asks for them, are sent to ``output/``.
"""

import os
import re
from pathlib import Path
from xml.etree.ElementTree import Element

from bridge.files.atomic import copy_file
from bridge.files.xml import read_xml, write_xml
from bridge.traffic.config import RANGES_FILE, Config
from bridge.traffic.definitions import READS_ITS_FILE, mentions
from bridge.traffic.options import known_options, locate, read_configuration

_INPUT_OPTIONS = re.compile(
    r"(net|route|additional|weight)-files?|load-state|astar\..*|.*input-file|.*fcd-replay.files"
)
_OUTPUT_KEYS = {"device.ssm.file", "device.toc.file", "file"}
_MAY_NAME_FILES = re.compile(rb"""(\b(file|dest|output|href|edgesFile)\s*=|[."']file["'])""")
_FILE_HINTS = (b"ile", b" dest", b"\tdest", b"\ndest", b"\rdest", b"output", b"href")
"""A block without any of these is not searched. Every network speaks of pe-dest-rians."""
_NO_FILE = {"", "nul", "/dev/null"}


def import_sumocfg(scenario: Path, folder: Path) -> tuple[Config, list[Path]]:
    """Copy a scenario into ``folder``. Return its configuration there, and the files read."""
    sumocfg, options = read_configuration(scenario)
    copier = _Copier(folder)
    for name, value in options.items():
        parts = [part.strip() for part in value.split(",") if part.strip()]
        if _INPUT_OPTIONS.fullmatch(name):
            # The ranges of an earlier run are drawn anew.
            parts = [part for part in parts if part != RANGES_FILE or not _is_run(sumocfg)]
            options[name] = ",".join(copier.input(part, sumocfg) for part in parts)
        elif name == "phemlight-path":
            options[name] = f"{sumocfg.parent / value}{os.sep}"
        elif known_options()[name].names_files or name in _OUTPUT_KEYS:
            options[name] = ",".join(copier.output(part, sumocfg) for part in parts)
    kept = {name: value for name, value in options.items() if value}
    return Config(folder, kept), list(dict.fromkeys([scenario, sumocfg, *copier.inputs]))


def _is_run(sumocfg: Path) -> bool:
    return (sumocfg.parent.parent / "run.json").exists()


class _Copier:
    def __init__(self, folder: Path) -> None:
        self.inputs: dict[Path, str] = {}
        self._outputs: dict[Path, str] = {}
        self._folder = folder

    def input(self, name: str, named_in: Path) -> str:
        source = locate(name, named_in)
        if source not in self.inputs:
            rewrite = mentions(source, _FILE_HINTS, _MAY_NAME_FILES)
            plain = source.name.removesuffix(".gz") if rewrite else source.name
            self.inputs[source] = _plain_name(f"{len(self.inputs) + 1}-{plain}", set())
            target = self._folder / self.inputs[source]
            if rewrite:
                root = read_xml(source)
                for element in root.iter():
                    self._redirect(element, source)
                write_xml(root, target)
            else:
                copy_file(source, target)
        return self.inputs[source]

    def output(self, name: str, named_in: Path) -> str:
        if name.lower() in _NO_FILE:
            return name
        place = named_in.parent / name
        if place not in self._outputs:
            (self._folder / "output").mkdir(parents=True, exist_ok=True)
            self._outputs[place] = _plain_name(place.name, set(self._outputs.values()))
        return f"output/{self._outputs[place]}"

    def _redirect(self, element: Element, source: Path) -> None:
        for attribute, value in element.items():
            reads = attribute == "file" and element.tag in READS_ITS_FILE
            if value and (reads or attribute in {"href", "edgesFile"}):
                element.set(attribute, self.input(value, source))
            elif (
                attribute in {"file", "output"}
                or (attribute == "dest" and element.tag == "timedEvent")
                or (attribute == "value" and element.get("key") in _OUTPUT_KEYS)
            ):
                element.set(attribute, self.output(value, source))


def _plain_name(name: str, taken: set[str]) -> str:
    name = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    return f"{len(taken)}-{name}" if name in taken else name
