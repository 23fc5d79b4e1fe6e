"""Settings of the map, its zones and the RSUs on it."""

import re
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, PlainSerializer, PlainValidator, TypeAdapter, model_validator

from bridge import limits
from bridge.city.presets import presets
from bridge.files.spelling import did_you_mean
from bridge.section import NonNegative, Positive, Range, Section, Several, UserPath

RoadClass = Literal[
    "motorway",
    "trunk",
    "primary",
    "secondary",
    "tertiary",
    "unclassified",
    "residential",
    "living_street",
]


class Box(NamedTuple):
    """A bounding box in degrees."""

    west: float
    south: float
    east: float
    north: float

    def __str__(self) -> str:
        return ",".join(str(side) for side in self)


def _box(sides: list[Any] | tuple[Any, ...]) -> Box:
    try:
        box = Box(*(float(side) for side in sides))
    except (TypeError, ValueError):
        raise ValueError("a bounding box is four numbers: west,south,east,north") from None
    if not (-180 <= box.west < box.east <= 180 and -90 <= box.south < box.north <= 90):
        raise ValueError(f"{box} is not west,south,east,north in degrees (longitude comes first)")
    return box


_PATH = TypeAdapter[Path](UserPath)
_AS_TEXT = PlainSerializer(lambda v: v if isinstance(v, int) else str(v), when_used="json")

Source = Literal["schematic", "tokyo"] | Box | Path


def _source(value: Any) -> Source:
    if isinstance(value, list | tuple):
        return _box(value)
    if isinstance(value, str) and value.strip().lower() in ("schematic", "tokyo"):
        return "tokyo" if value.strip().lower() == "tokyo" else "schematic"
    if isinstance(value, str) and re.fullmatch(r"[-+\d.\s]+(,[-+\d.\s]+)+", value):
        return _box(value.split(","))
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError("a map is schematic, tokyo, a box west,south,east,north, or a file")
    return _PATH.validate_python(value)


def _rsus(value: Any) -> int | Path | str:
    text = str(value).strip()
    if isinstance(value, Real) or re.fullmatch(r"[-+]?[\d.]+", text):
        if not re.fullmatch(r"\+?\d+(\.0*)?", text) or not 1 <= float(text) <= limits.RSUS:
            raise ValueError(f"a count of RSUs is a whole number from 1 to {limits.RSUS:,}")
        return int(float(text))
    if not isinstance(value, str | Path) or not text:
        raise ValueError("it should be a count, a layout file or a layout preset")
    if isinstance(value, str) and text in presets():
        return text
    path = _PATH.validate_python(value)
    if not path.suffix and not path.exists():
        raise ValueError(f"there is no such file or layout preset{did_you_mean(text, presets())}")
    return path


Rsus = Annotated[int | Path | str, PlainValidator(_rsus), _AS_TEXT]
"""The top-level setting ``rsus``: a count, a layout file, or the name of a layout preset."""


class MapSettings(Section):
    """Where the roads come from and how they are imported. A bare value means ``source``."""

    source: Annotated[Source, PlainValidator(_source), _AS_TEXT] = "schematic"
    """`schematic`, `tokyo` or a box `west,south,east,north` to download, or an OSM or SUMO file."""
    lefthand: bool = True
    """Traffic keeps left."""
    roads: Annotated[Several[RoadClass], Field(min_length=1)] | None = None
    """OSM road classes kept. Unset: trunk to secondary if downloaded, else all but motorway."""
    signals: Literal["actuated", "fixed"] = "actuated"
    """Whether traffic lights respond to traffic or run a fixed cycle."""
    join_distance: Annotated[NonNegative, Field(le=200)] = 25
    """Junctions closer than this become one (m); 0 joins none."""
    overpass_url: Annotated[str, Field(pattern=r"^https?://\S+$")] = (
        "https://overpass-api.de/api/interpreter"
    )
    """The Overpass server that maps are downloaded from."""

    @model_validator(mode="before")
    @classmethod
    def _bare_source(cls, value: Any) -> Any:
        return value if isinstance(value, dict | cls) else {"source": value}


def name_bare_map(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Rename a bare ``map`` to ``map.source``, so that it leaves the rest of its group alone."""
    bare = not isinstance(settings.get("map"), Mapping | MapSettings)
    return {"map.source" if bare and key == "map" else key: settings[key] for key in settings}


class ZoneSettings(Section):
    """The grid of zones over the map."""

    rows: Annotated[int, Field(ge=1, le=1000)] = 7
    """Zones from south to north."""
    columns: Annotated[int, Field(ge=1, le=1000)] = 15
    """Zones from west to east."""
    busy: Annotated[int, Field(ge=0)] = 18
    """How many zones are busy: those with most junctions of four or more roads."""

    @model_validator(mode="after")
    def _busy_zones_exist(self) -> Self:
        if self.busy > self.rows * self.columns:
            raise ValueError(f"{self.busy} busy zones do not fit in {self.rows} x {self.columns}")
        return self


_Whole = Annotated[int, Field(ge=0, le=1_000_000)]


class LayoutSettings(Section):
    """Where RSUs go and what they are given, unless a file says. The defaults are the paper's."""

    method: Literal["random", "best", "coverage", "coverage-exact", "busiest"] = "random"
    """How a count of RSUs is placed: as in the paper, or by the traffic of other days."""
    radius: Range[Positive] = (300, 500)
    """Range from which each RSU's radius is drawn (m)."""
    capacity: _Whole = 2
    """Events on air at once at an RSU in a less busy zone."""
    busy_capacity: _Whole = 5
    """Events on air at once at an RSU in a busy zone."""
    cost: Range[_Whole] = (10, 15)
    """Range of an RSU's cost in a less busy zone (per event and minute on air)."""
    busy_cost: Range[_Whole] = (25, 30)
    """Range of an RSU's cost in a busy zone (per event and minute on air)."""
    coordinates: Literal["sumo", "veins", "artery"] | None = None
    """Whose `x` and `y` a layout file gives. Unset: SUMO's, or the file format's own."""
    veins_margin: NonNegative = 25
    """The `margin` of Veins' scenario manager (m), unless an ini file sets it."""

    @property
    def by_traffic(self) -> bool:
        """Whether the sites depend on the traffic, and not on the map and the seed alone."""
        return self.method != LayoutSettings().method
