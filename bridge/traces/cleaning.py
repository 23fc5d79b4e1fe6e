"""From measured fixes in metres to unbroken drives.

Rows are sorted by vehicle and time, and the column ``drive`` numbers their drives in that order.
"""

from itertools import pairwise

import numpy as np

from bridge.arrays import Flags, Floats, Ints
from bridge.traces.fixes import Fixes, moves
from bridge.traces.settings import GpsSettings
from bridge.traces.smoothing import median_filtered, noise, simplified

_WILD_METRES = 200.0
"""A move is a jump if it is so much longer than the top speed allows. Less is filtered out."""
_LASTING_SECONDS, _LASTING_FIXES = 60.0, 5
"""Fixes that agree with each other for so long after a jump are a drive of their own."""
_OUTLIER_METRES = 30.0
"""A fix that the median filter moves so far is reported."""
_NOISE_TOLERANCE, _TOLERANCES = 4.0, (2.0, 25.0)
"""The simplification's tolerance in standard deviations of the noise, and its limits in metres."""
_STANDING_METRES = 30.0


def clean(fixes: Fixes, settings: GpsSettings) -> Flags:
    """Cut the fixes into drives, drop the wild and the parked, and smooth the rest in place.

    Returns which of the remaining rows are corners: the others lie on lines between them.
    """
    _thin(fixes)
    gaps = fixes.follows() & (np.diff(fixes.time, prepend=0) > settings.gap)
    fixes.rows = fixes.rows.assign(drive=np.cumsum(~fixes.follows() | gaps))
    if gaps.any():
        fixes.notes.append(
            f"Drives cut at gaps of over {settings.gap:g} s (gps.gap): {gaps.sum():,}."
        )
    _drop_wild(fixes, settings.max_kmh / 3.6)
    raw, drive = fixes.points, _drives(fixes)
    deviation = noise(fixes.time, raw, drive)
    fixes.move_to(median_filtered(fixes.time, raw, drive))
    if moved := int((np.hypot(*(fixes.points - raw).T) > _OUTLIER_METRES).sum()):
        fixes.notes.append(
            f"The median filter moved {moved:,} fixes by over {_OUTLIER_METRES:g} m."
        )
    fixes.rows["tolerance"] = np.clip(_NOISE_TOLERANCE * deviation, *_TOLERANCES)
    _drop_parked(fixes, settings.parked)
    _drop_motionless(fixes)
    tolerance = fixes.rows.pop("tolerance").to_numpy()
    corners, points = simplified(fixes.time, fixes.points, _drives(fixes), tolerance)
    fixes.move_to(points)
    return corners


def _drives(fixes: Fixes) -> Ints:
    """Return each row's drive, numbered from 0 with none left out."""
    return np.asarray(np.cumsum(np.diff(fixes.rows["drive"], prepend=-1) != 0) - 1)


def _thin(fixes: Fixes) -> None:
    """Keep a fix a second, and each vehicle's last, so that filters span the same time."""
    spare = fixes.follows() & (np.diff(np.floor(fixes.time), prepend=-1) == 0)
    fixes.drop(spare & np.append(fixes.follows()[1:], False), "beyond one a second")


def _drop_wild(fixes: Fixes, top_speed: float) -> None:
    """Cut each drive at its jumps, and keep the pieces that its longest one can be joined to."""
    time, points, drive = fixes.time, fixes.points, _drives(fixes)
    begins = np.diff(drive, prepend=-1) != 0
    jumps = ~begins & (moves(points) > _WILD_METRES + top_speed * np.diff(time, prepend=0))
    firsts = np.flatnonzero(begins | jumps)
    lasts = np.append(firsts[1:], len(time)) - 1
    sizes = lasts - firsts + 1
    lasting = (time[lasts] - time[firsts] >= _LASTING_SECONDS) & (sizes >= _LASTING_FIXES)
    wild, cuts = np.zeros(len(firsts), bool), np.zeros(len(time), bool)
    bounds = np.append(np.flatnonzero(begins[firsts]), len(firsts)).tolist()
    for low, high in (pair for pair in pairwise(bounds) if pair[1] - pair[0] > 1):
        longest = low + int(sizes[low:high].argmax())
        for pieces in (range(longest + 1, high), range(longest - 1, low - 1, -1)):
            kept = longest
            for piece in pieces:
                before, after = lasts[min(kept, piece)], firsts[max(kept, piece)]
                reach = _WILD_METRES + top_speed * (time[after] - time[before])
                reached = np.hypot(*(points[after] - points[before])) <= reach
                if reached or lasting[piece]:
                    kept, cuts[after] = piece, not reached
                else:
                    wild[piece] = True
    fixes.refuse_mixed(int(sizes[wild].sum()), "out of reach at gps.max_kmh")
    if cuts.any():
        fixes.notes.append(f"Drives cut at jumps that no vehicle could make: {cuts.sum():,}.")
    fixes.rows["drive"] = drive + np.cumsum(cuts)
    fixes.drop(np.repeat(wild, sizes), "wild")


def _drop_parked(fixes: Fixes, seconds: float) -> None:
    """End a drive where it stays in one place for ``seconds``, and begin another as it leaves."""
    time, points, drive = fixes.time, fixes.points, _drives(fixes)
    clock: Floats = time + drive * (np.ptp(time) + 2 * seconds)
    stays = np.ones(len(time), bool)
    for share in (0.25, 0.5, 0.75, 1.0):
        later = np.searchsorted(clock, clock + share * seconds).clip(max=len(time) - 1)
        stays &= np.hypot(*(points[later] - points).T) <= _STANDING_METRES
    stays &= (drive[later] == drive) & (time[later] - time >= seconds)
    until = np.maximum.accumulate(np.where(stays, later, -1))
    within = np.append(False, until[:-1] >= np.arange(1, len(time)))
    fixes.rows["drive"] = drive + np.cumsum(within)
    last = np.append(~within[1:], True)
    fixes.drop(within & ~last, f"while parked for over {seconds:g} s (gps.parked)")


def _drop_motionless(fixes: Fixes) -> None:
    starts = np.flatnonzero(np.diff(_drives(fixes), prepend=-1))
    points, sizes = fixes.points, np.diff(starts, append=len(fixes.rows))
    extent = np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts)
    alone = np.repeat(sizes == 1, sizes)
    still = np.repeat(np.hypot(*extent.T) <= _STANDING_METRES, sizes)
    fixes.drop(alone, "with no other of their vehicle within gps.gap")
    fixes.drop(still[~alone], "of drives that go nowhere")
