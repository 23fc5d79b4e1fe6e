"""Tells a trace's format from its content, and names those that we do not read."""

import re
from collections.abc import Iterable
from datetime import tzinfo
from pathlib import Path

from bridge.errors import InputError
from bridge.files.encoding import marked_encoding
from bridge.files.streams import open_binary
from bridge.traces.fcd import read_fcd_table, read_fcd_xml
from bridge.traces.fixes import Fixes
from bridge.traces.gps import read_gps_table, read_gpx

_HEAD_BYTES = 1 << 18
_TITLE = 4096
"""Characters within which the header of a table is looked for."""
_ROOT = re.compile(r"\s*(?:(?:<!--.*?-->|<[?!][^>]*>)\s*)*+<([\w:.-]+)([^>]*)", re.DOTALL)
_FCD_HEADER = re.compile(r"(?im)\btimestep[_ ]time\b|^\W*time\W+id\W.*\b(lane|edge|pos|angle)\b")
_GPSBABEL = "convert it with `gpsbabel -i {} -f FILE -o gpx -F trace.gpx`".format
_RECORD = "have SUMO write the trace with --fcd-output trace.xml.gz"

_FOREIGN_ROOTS = {
    "kml": ("KML", _GPSBABEL("kml")),
    "TrainingCenterDatabase": ("Garmin TCX", _GPSBABEL("gtrnctr")),
    "netstate": ("SUMO's netstate dump", _RECORD),
    "full-export": ("SUMO's full output", _RECORD),
    "trajectories": ("SUMO's Amitran output", _RECORD),
    "tripinfos": ("SUMO's tripinfo output", _RECORD),
    "routes": ("a SUMO route file", "run its scenario with --sumocfg"),
    "configuration": ("a SUMO configuration", "give it with --sumocfg"),
    "sumoConfiguration": ("a SUMO configuration", "give it with --sumocfg"),
    "net": ("a SUMO network", "give it with --map"),
    "osm": ("an OpenStreetMap file", "give it with --map"),
}
_FOREIGN_STARTS = {
    r"PAR1": (
        "Parquet",
        "have SUMO write .csv or .xml.gz, or convert it in pandas with "
        "`read_parquet(FILE).to_csv('trace.csv', index=False)`",
    ),
    r"(?s).{8}\.FIT": ("Garmin FIT", _GPSBABEL("garmin_fit")),
    r"(?s)PK.{28}[^.]{1,99}\.kml": ("KMZ", "unzip it, and " + _GPSBABEL("kml")),
    r"(.*\n){0,3}\$G[A-Z]{4},": ("NMEA", _GPSBABEL("nmea")),
    r"(#.*\n|\s)*\$(node_|ns_ )": ("an ns-2 mobility file", _RECORD),
    r'\s*(\[\s*)?\{\s*"': ("JSON", "save its points as a table of vehicle, time, lon and lat"),
    r"[\d.:]+;[^;\n]*;(-?[\d.]*;){3}[^;\n]*;([-\d.]*;){2}": (
        "SUMO's FCD output with no header",
        "record it without --output.column-header none",
    ),
}


def read_fixes(path: Path, zone: tzinfo | None, *, in_batches: bool) -> Iterable[Fixes]:
    """Read a trace of any format, whole or, as `read_fcd_xml` can, ``in_batches``.

    Dates that name no zone are in ``zone``, or else in UTC.
    """
    with open_binary(path) as stream:
        start = stream.read(_HEAD_BYTES)
    head = start.decode(marked_encoding(start) or "latin-1", "ignore").lstrip("\ufeff")
    if root := _ROOT.match(head):
        if root[1] in _FOREIGN_ROOTS:
            raise _unread(path, *_FOREIGN_ROOTS[root[1]])
        if root[1] != "gpx":
            return read_fcd_xml(path, in_batches=in_batches)
        namespace = re.search(r"""\sxmlns\s*=\s*["']([^"']+)""", root[2])
        return [read_gpx(path, f"{{{namespace[1]}}}" if namespace else "", zone)]
    for pattern, foreign in _FOREIGN_STARTS.items():
        if re.match(pattern, head):
            raise _unread(path, *foreign)
    if _FCD_HEADER.search(head, 0, _TITLE):
        return [read_fcd_table(path)]
    return [read_gps_table(path, zone)]


def _unread(path: Path, name: str, remedy: str) -> InputError:
    return InputError(
        f"{path}: this is {name}, and a trace is a GPS table, GPX, or SUMO's FCD output as XML "
        f"or CSV; {remedy}"
    )
