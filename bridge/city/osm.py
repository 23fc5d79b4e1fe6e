"""Read OpenStreetMap files in any of their encodings, and pick out the roads."""

import html
import re
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import osmium
from osmium.filter import IdFilter, KeyFilter, TagFilter

from bridge.errors import InputError
from bridge.files.atomic import writing
from bridge.files.streams import open_binary, open_plain


class OsmFile:
    """An OSM file that can be scanned many times. What is wrong with it is an InputError."""

    def __init__(self, path: Path, plain: osmium.io.File) -> None:
        self.path = path
        self._plain = plain

    def scan(self, kind: osmium.osm.osm_entity_bits, *filters: Any) -> Iterator[Any]:
        """Yield the objects of one kind that pass all filters. Each is valid until the next."""
        processor = osmium.FileProcessor(self._plain, kind)
        for test in filters:
            processor.with_filter(test)
        try:
            yield from processor
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"{self.path} is cut short or is not an OpenStreetMap file ({error})"
            ) from error

    def pick(self, kind: osmium.osm.osm_entity_bits, ids: Collection[int]) -> Iterator[Any]:
        """Yield the objects of one kind that have these ids."""
        # The fast filter cannot hold the negative ids that editors give to new objects.
        filters = [IdFilter(ids)] if ids and min(ids) > 0 else []
        return (item for item in self.scan(kind, *filters) if item.id in ids)


@contextmanager
def open_osm(path: Path) -> Iterator[OsmFile]:
    """Open OSM as XML or PBF, plain or compressed. The content decides, not the name."""
    with tempfile.TemporaryDirectory(prefix="rsu-bridge-") as scratch:
        with open_binary(path) as unpacked, open_plain(path) as stored:
            head = unpacked.read(32)
            plain = path.absolute() if head == stored.read(32) else Path(scratch) / "map"
            if plain != path.absolute():
                with writing(plain), plain.open("wb") as copy:
                    copy.write(head)
                    shutil.copyfileobj(unpacked, copy)
        if remark := overpass_error(plain):
            raise InputError(f"{path} is cut short: its Overpass server said {remark!r}")
        yield OsmFile(path, osmium.io.File(str(plain), "pbf" if b"OSMHeader" in head else "osm"))


def tail(path: Path) -> bytes:
    """Return the last lines of a file."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4096, 0))
        return file.read()


def overpass_error(path: Path) -> str | None:
    """Return the error with which Overpass ended a file that is well-formed but not whole."""
    found = re.search(rb"<remark>([^<]*error[^<]*)</remark>", tail(path))
    return html.unescape(found[1].decode(errors="replace").strip()) if found else None


def extract_roads(source: OsmFile, classes: Collection[str], target: Path) -> bool:
    """Write the roads of some classes, their nodes and turn restrictions as plain OSM XML.

    Returns:
        Whether these roads have traffic signals of their own.
    """
    kept = TagFilter(*(("highway", name + link) for name in classes for link in ("", "_link")))
    ways: set[int] = set()
    nodes: set[int] = set()
    for way in source.scan(osmium.osm.WAY, kept):
        ways.add(way.id)
        nodes.update(node.ref for node in way.nodes)
    if not ways:
        raise InputError(_no_roads(source, classes))
    placed = signals = 0
    with _writer(target) as writer:
        for node in source.pick(osmium.osm.NODE, nodes):
            if not node.location.valid():
                raise InputError(
                    f"{source.path}: node {node.id} has no place on Earth; "
                    "are its lat and lon missing or swapped?"
                )
            placed += 1
            signals += node.tags.get("highway") == "traffic_signals"
            writer.add_node(node)
        for way in source.scan(osmium.osm.WAY, kept):
            writer.add_way(way)
        for relation in source.scan(osmium.osm.RELATION, TagFilter(("type", "restriction"))):
            if all(member.ref in ways for member in relation.members if member.type == "w"):
                writer.add_relation(relation)
    if not placed:
        raise InputError(f"{source.path} has roads but none of their nodes: export it with them")
    return signals > 0


@contextmanager
def _writer(target: Path) -> Iterator[osmium.SimpleWriter]:
    try:
        with osmium.SimpleWriter(osmium.io.File(str(target), "osm,add_metadata=false")) as writer:
            yield writer
    except RuntimeError as error:  # how osmium reports a full disk
        raise OSError(str(error)) from error


def _no_roads(source: OsmFile, classes: Collection[str]) -> str:
    present = {way.tags["highway"] for way in source.scan(osmium.osm.WAY, KeyFilter("highway"))}
    if not present:
        return f"{source.path} has no roads"
    return (
        f"{source.path} has no roads of the classes in map.roads ({', '.join(classes)}), "
        f"only {', '.join(sorted(present))}"
    )
