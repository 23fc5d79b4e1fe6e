"""Read OpenStreetMap files in any of their encodings, and pick out the roads."""

import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import osmium
from osmium.filter import IdFilter, KeyFilter, TagFilter

from bridge.errors import InputError
from bridge.files.streams import open_binary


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
        plain = Path(scratch) / "map"
        with open_binary(path) as source, plain.open("wb") as copy:
            head = source.read(32)
            copy.write(head)
            shutil.copyfileobj(source, copy)
        yield OsmFile(path, osmium.io.File(str(plain), "pbf" if b"OSMHeader" in head else "osm"))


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
    with osmium.SimpleWriter(osmium.io.File(str(target), "osm,add_metadata=false")) as writer:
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


def _no_roads(source: OsmFile, classes: Collection[str]) -> str:
    present = {way.tags["highway"] for way in source.scan(osmium.osm.WAY, KeyFilter("highway"))}
    if not present:
        return f"{source.path} has no roads"
    return (
        f"{source.path} has no roads of the classes in map.roads ({', '.join(classes)}), "
        f"only {', '.join(sorted(present))}"
    )
