"""What both panels of a time-space diagram show, layer upon layer, and the legend of it."""

import numpy as np

from bridge.report.explanation.case import Case
from bridge.report.explanation.marks import Block, Key, Label, Line, Plot
from bridge.report.explanation.passes import Span, Visit
from bridge.report.palette import EXPECTED, INK, MISSED, MUTED, ON_AIR, PLACE, SERVED
from bridge.report.trajectories import Trajectory

_ALL = Span(-np.inf, np.inf)
_RANGE, _INVALID = "#7f93a8", "#a9703c"


def draw_case(panel: Plot, case: Case, *, close: bool) -> None:
    """Draw ranges, broadcasts, windows and paths. A ``close`` view leaves out the other RSUs."""
    focus = case.focus
    chosen = (focus.rsu, focus.metres) if focus else None
    ranges = [one for one in case.ranges if one == chosen or not close]
    for one in ranges:
        panel.box(_ALL, one[1], _RANGE, 0.2 if one == chosen else 0.1)
    for seconds in _invalid(case):
        panel.box(seconds, _ALL, _INVALID, 0.1)
    for rsu, metres in ranges:
        for seconds in case.on_air(rsu, others=True) if case.cause == "no_capacity" else ():
            panel.box(seconds, metres, MUTED, 0.2)
        for seconds in case.on_air(rsu):
            panel.box(seconds, metres, ON_AIR, 0.7 if (rsu, metres) == chosen else 0.35)
    for rsu, seconds, metres in case.windows:
        if (rsu, metres) == chosen:
            panel.box(seconds, metres, EXPECTED, 0, outline=1.5)
        elif not close:
            panel.box(seconds, metres, EXPECTED, 0, outline=0.5)
    if case.place:
        panel.line([panel.x.low, panel.x.high], [case.place.metres] * 2, PLACE, 1.5)
    if case.estimate:
        panel.line(*case.estimate, EXPECTED, 1.8, dashed=True)
    if not (real := case.real):
        return
    # The way up to a teleport was not all driven.
    cut = int(np.searchsorted(real.times, case.teleported or np.inf))
    panel.line(real.times[:cut], real.metres[:cut], INK, 1.8)
    panel.line(real.times[cut - 1 : cut + 1], real.metres[cut - 1 : cut + 1], INK, 0.7, dashed=True)
    panel.line(real.times[cut:], real.metres[cut:], INK, 1.8)
    for rsu, contact, metres in _shown_contacts(case):
        if (rsu, metres) == chosen or not close:
            width = 5.5 if close else 4
            panel.line(*_part(real, contact), MISSED if case.cause else MUTED, width)
            for seconds in case.heard(rsu, contact):
                panel.line(*_part(real, seconds), SERVED, width)
    if case.served is not None:
        panel.dot(case.served, float(real.at(case.served)), SERVED)


def name_paths(panel: Plot, case: Case) -> list[Key]:
    """Name the paths where they are furthest apart. Return keys for those that find no room."""
    real = (case.real, Key("Real path", Line([], INK, 1.8, False)))
    expected = (case.estimate, Key("Expected path", Line([], EXPECTED, 1.8, True)))
    drawn = [(path, key) for path, key in (real, expected) if path]
    if not drawn:
        return []
    metres = np.linspace(0.15, 0.9, 16) * min(path.metres[-1] for path, _ in drawn)
    seconds = np.array([np.interp(metres, path.metres, path.times) for path, _ in drawn])
    left = 100 * (seconds - panel.x.low) / (panel.x.high - panel.x.low)
    clear = (left.min(axis=0) > 25) & (left.max(axis=0) < 75) & (metres > 0.1 * panel.y.high)
    if case.focus:
        clear &= [case.focus.metres.distance(place) > 0.09 * panel.y.high for place in metres]
    if not clear.any():
        return [key for _, key in drawn]
    best = np.where(clear, np.ptp(left, axis=0), -1).argmax()
    top, earlier = panel.y.down(metres[best]), left[:, best].argmin()
    for number, (_, (text, line)) in enumerate(drawn):
        label = Label(round(left[number, best], 2), top, text, line.colour, "start", 10, 10, True)
        if number == earlier:
            label = label._replace(anchor="end", right=-8, down=-9)
        panel.labels.append(label)
    return []


def note_incidents(panel: Plot, case: Case) -> None:
    """Name the event's place, and mark on the real path what else befell the vehicle."""
    if case.place:
        top = panel.y.down(case.place.metres)
        avoided = case.turned_off is not None and case.place.reached is None
        text = f"The event's place{', on the road not taken' if avoided else ''}"
        panel.labels.append(Label(0, top, text, PLACE, right=7, down=-10, bold=True))
    if not (real := case.real):
        return
    notes = [(case.teleported, "Teleported", MISSED)]
    if case.turned_off is not None:
        when = float(np.interp(case.turned_off, real.metres, real.times))
        notes.append((when, "Took another road", INK))
    if case.relayed:
        notes.append((case.served, "Passed on by another vehicle", SERVED))
    if case.cause == "run_ended":
        notes.append((real.times[-1], "The run ended", MISSED))
    for time, text, colour in notes:
        if time is not None and panel.dot(time, metres := float(real.at(time)), colour):
            panel.label_beside(time, metres, text, colour, down=-10)


def legend(case: Case) -> list[Key]:
    """Return an entry for each kind of mark that a case has."""

    def box(colour: str, opacity: float, outline: float = 0) -> Block:
        return Block(0, 0, 100, 100, colour, opacity, outline)

    parts = [(one.seconds, case.heard(one.rsu, one.seconds)) for one in _shown_contacts(case)]
    heard = any(on_air for _, on_air in parts)
    silent = any(on_air != [contact] for contact, on_air in parts)
    aired = any(case.on_air(rsu) for rsu, _ in case.ranges)
    reach = f"{'Radio coverage' if case.rule.by_radio else 'Range'} of a roadside unit (RSU)"
    late = [span.low > -np.inf for span in _invalid(case)]
    over = "Past the place" if case.place and case.place.reached == case.valid.high else "Expired"
    invalid = over if all(late) else "Not valid" if any(late) else "Not yet valid"
    keys = [
        (case.ranges, Key(reach, box(_RANGE, 0.2))),
        (case.windows, Key("Window", box(EXPECTED, 0, 1.3))),
        (aired, Key("Event on air", box(ON_AIR, 0.7))),
        (case.cause == "no_capacity", Key("Other events", box(MUTED, 0.3))),
        (heard, Key("Contact, on air", Line([], SERVED, 5, False))),
        (silent, Key("Contact, off air", Line([], MISSED if case.cause else MUTED, 5, False))),
        (_invalid(case), Key(invalid, box(_INVALID, 0.15))),
    ]
    return [key for shown, key in keys if shown]


def _shown_contacts(case: Case) -> list[Visit]:
    """Return the contacts that had any air time, and last of all the one that decided."""
    decisive = (case.focus.rsu, case.focus.contact) if case.focus else None
    shown = [one for one in case.contacts if one[:2] == decisive or case.heard(*one[:2])]
    return sorted(shown, key=lambda one: one[:2] == decisive)


def _invalid(case: Case) -> list[Span]:
    """Return the parts of the trip in which the subscription or its event was not valid."""
    ends = [visit.seconds.high for visit in case.windows]
    last = max([case.real.times[-1] if case.real else case.trip.depart, *ends])
    start, end = case.valid
    if start > end:
        return [Span(-np.inf, start), Span(start, np.inf)]
    before = [Span(-np.inf, start)] if start > case.trip.depart else []
    return before + ([Span(end, np.inf)] if end < last else [])


def _part(path: Trajectory, seconds: Span) -> Trajectory:
    inner = path.times[(path.times > seconds.low) & (path.times < seconds.high)]
    times = np.array([seconds.low, *inner, seconds.high])
    return Trajectory(times, path.at(times))
