"""Lays out the time-space diagram of a case: the whole trip, and the pass that decided it."""

from dataclasses import dataclass

import numpy as np

from bridge.report.axes import Axis
from bridge.report.explanation.case import Case, Focus
from bridge.report.explanation.layers import draw_case, legend, name_paths, note_incidents
from bridge.report.explanation.marks import Key, Label, Plot
from bridge.report.explanation.passes import Span, hull
from bridge.report.explanation.sentences import context, sentence
from bridge.report.palette import EXPECTED, INK, MISSED, MUTED, ON_AIR, SERVED
from bridge.report.words import duration

_TIME = "Time since departure (min:s)"
_ON_AIR_TEXT, _GUIDE = "#8a6100", "#aab2bb"


@dataclass(frozen=True)
class Diagram:
    """A case, ready to be drawn. Without a pass to look at, it has only the trip."""

    sentence: str
    subject: str
    """Which subscription, plan and rule it is about."""
    trip: Plot
    close_up: Plot | None
    timeline: Plot | None
    """Window, broadcast and contact as bars, on the close-up's time axis."""
    legend: list[Key]


def diagram_of(case: Case) -> Diagram:
    """Return a case's diagram."""
    trip, close_up, timeline = _whole_trip(case), None, None
    if focus := case.focus:
        close_up = _close_up(case, focus)
        timeline = _timeline(case, focus, close_up.x)
        x, y = (Span(axis.low, axis.high) for axis in (close_up.x, close_up.y))
        trip.box(x, y, INK, 0, outline=0.8)
        _name_rsu(trip, focus, x)
    keys = [*name_paths(trip, case), *legend(case)]
    note_incidents(trip, case)
    return Diagram(sentence(case), context(case), trip, close_up, timeline, keys)


def _whole_trip(case: Case) -> Plot:
    depart, visits = case.trip.depart, [*case.windows, *case.contacts]
    end = case.real.times[-1] if case.real else depart + case.trip.free_flow()[-1]
    seconds = max([end, depart + 10, *(visit.seconds.high for visit in visits)]) - depart
    place = case.place.metres if case.place else 0
    metres = max([case.trip.edge_ends[-1], place, 10, *(span.high for _, span in case.ranges)])
    panel = Plot(
        "The whole trip",
        Axis.clock(_TIME, depart, depart + 1.03 * seconds, zero=depart, steps=7),
        Axis.kilometres("Distance along the route (km)", 0, 1.03 * metres, steps=7),
    )
    draw_case(panel, case, close=False)
    return panel


def _close_up(case: Case, focus: Focus) -> Plot:
    seconds = hull([span for span in (focus.window, focus.contact) if span])
    ends = [end for end in focus.broadcast or () if seconds.distance(end) <= seconds.length + 30]
    ends += [case.valid.high] if case.cause == "expired" else []
    seconds = hull([seconds, *(Span(end, end) for end in ends)])
    margin, depth = max(0.12 * seconds.length, 3), max(0.3 * focus.metres.length, 20)
    low, high = seconds.low - margin, seconds.high + margin
    panel = Plot(
        f"Close-up: passing {focus.title}",
        Axis.clock(_TIME, low, high, zero=case.trip.depart, steps=6),
        Axis.kilometres("km", focus.metres.low - depth, focus.metres.high + depth, steps=4),
    )
    draw_case(panel, case, close=True)
    if focus.contact and case.real:
        for time in focus.contact:
            panel.line([time, time], [panel.y.low, float(case.real.at(time))], _GUIDE, 0.8)
    return panel


def _timeline(case: Case, focus: Focus, x: Axis) -> Plot:
    panel = Plot("", x, Axis("", 0, 3.25, ()))
    window, broadcast, contact = (Span(row + 0.16, row + 0.52) for row in (2, 1, 0))

    def name(row: Span, text: str, colour: str) -> None:
        panel.labels.append(Label(0, panel.y.down(row.high), text, colour, down=-9, bold=True))

    for row in (window, broadcast, contact):
        panel.box(Span(x.low, x.high), row, MUTED, 0.06)
    for time in focus.contact or ():
        panel.line([time, time], [contact.low, panel.y.high], _GUIDE, 0.8)
    if focus.window:
        panel.box(focus.window, window, EXPECTED, 0.15, outline=1.3)
    aim = "when the vehicle was expected" if case.estimate else "what the plan could use"
    name(window, f"Window: {aim if focus.window else 'none here'}", EXPECTED)

    crowded = case.cause == "no_capacity"
    for span in case.on_air(focus.rsu, others=True) if crowded else ():
        panel.box(span, broadcast, MUTED, 0.3)
    for span in case.on_air(focus.rsu):
        panel.box(span, broadcast, ON_AIR, 1)
    aired = any(span.within(Span(x.low, x.high)).length > 0 for span in case.on_air(focus.rsu))
    what = "when the event was on air" if aired else "other events only" if crowded else "none"
    name(broadcast, f"Broadcast: {what}", _ON_AIR_TEXT)

    if not focus.contact:
        name(contact, f"Contact: {'none' if case.real else 'not known'}", INK)
        return panel
    heard = case.heard(focus.rsu, focus.contact)
    panel.box(focus.contact, contact, MISSED if case.cause else MUTED, 1)
    for span in heard:
        panel.box(span, contact, SERVED, 1)
    on_air = duration(case.seconds_heard(focus.rsu, focus.contact)) if heard else "none"
    on_air = "all" if heard == [focus.contact] else on_air
    name(contact, f"Contact: {duration(focus.contact.length)} in range, {on_air} of it on air", INK)
    return panel


def _name_rsu(panel: Plot, focus: Focus, seconds: Span) -> None:
    """Write the RSU's name in its range, on whichever side of the close-up has more room."""
    text, top = f"Range of {focus.title}", panel.y.down(focus.metres.middle)
    top = float(np.clip(top, 3, 97))
    if panel.x.across(seconds.middle) > 50:
        panel.labels.append(Label(0, top, text, right=7))
    else:
        panel.labels.append(Label(100, top, text, anchor="end", right=-7))
