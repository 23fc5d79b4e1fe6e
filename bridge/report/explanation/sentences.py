"""Says in one sentence what became of a subscription. The cause is always the run's own."""

from collections.abc import Callable

from bridge.report.explanation.case import Case
from bridge.report.explanation.passes import Span
from bridge.report.findings import as_clause
from bridge.report.words import counted, duration, number

_VALID = "the subscription and its event"


def sentence(case: Case) -> str:
    """Return the outcome and its reason, with the figures that the diagram shows."""
    if case.real is None and not case.cause:
        where = f" at {case.focus.title}" if case.focus else ""
        return f"Planned{where}: the traffic was not driven, so the delivery is only predicted."
    if not case.cause:
        return f"Delivered: {_delivery(case)}{_warning(case)}."
    why = _REASONS[case.cause](case) if case.cause in _REASONS else None
    return f"{'Missed' if case.real else 'Left out'}: {why or as_clause(case.cause)}."


def context(case: Case) -> str:
    """Return which subscription and plan a diagram is of, and what else its reader must know."""
    said = [f"Subscription {case.subscription}, plan {case.plan.name}."]
    if case.plan.entry.uses_rsus:
        relay = ", or be passed on by another vehicle" if case.rule.by_relay else ""
        said.append(f"To be delivered, its event must be on air for {case.rule.wording}{relay}.")
    if case.cause and case.outcome.get("actual_relay"):
        said.append("Counting relay between vehicles, it was served.")
    if case.real and not case.every_step:
        said.append("The real path joins the points that the run recorded.")
    if case.turned_off is not None and case.estimate:
        said.append("Beyond the turn, windows lie along the route that was planned.")
    return " ".join(said)


def _delivery(case: Case) -> str:
    focus = case.focus
    if not case.plan.entry.uses_rsus:
        return "the vehicle was told at once, with no RSU"
    if case.relayed and case.served is not None:
        hops, when = counted(case.outcome["relay_hops"], "hop"), _into_trip(case, case.served)
        return f"another vehicle passed the event on to this one {when}, {hops} from an RSU"
    if case.rule.by_radio and case.served is not None:
        return f"the first frame reached the vehicle {_into_trip(case, case.served)}"
    if not (focus and focus.contact):
        return "the event reached the vehicle"
    whole = duration(focus.contact.length)
    heard = duration(case.seconds_heard(focus.rsu, focus.contact))
    share = f"all {whole}" if heard == whole else f"{heard} of the {whole}"
    return f"the event was on air for {share} that the vehicle spent in range of {focus.title}"


def _warning(case: Case) -> str:
    if (ahead := case.outcome.get("warned_ahead")) is None:
        return ""
    in_time = case.outcome["warned_in_time"]
    verdict = "and in time to go round it" if in_time else "with no way round it ahead"
    return f"; that was {number(ahead)} m before the event's place, {verdict}"


def _mistimed(verdict: str, link: str = "and") -> Callable[[Case], str | None]:
    def reason(case: Case) -> str | None:
        focus = case.focus
        if not (focus and focus.contact and focus.broadcast):
            return None
        mismatch = _mismatch(case, focus.contact, focus.broadcast)
        return f"the vehicle {verdict} {focus.title}, {link} {mismatch}"

    return reason


def _mismatch(case: Case, contact: Span, broadcast: Span) -> str:
    before, after = broadcast.low - contact.low, contact.high - broadcast.high
    if contact.high <= broadcast.low:
        return f"had left its range {duration(before - contact.length)} before the broadcast began"
    if contact.low >= broadcast.high:
        return f"entered its range {duration(after - contact.length)} after the broadcast ended"
    if case.valid.low > max(contact.low, broadcast.low):
        early = duration(case.valid.low - contact.low)
        return f"entered its range {early} before {_VALID} were both valid"
    if before > 0 and (case.cause == "came_early" or after <= 0):
        return f"entered its range {duration(before)} before the broadcast began"
    if after > 0:
        return f"was still in its range {duration(after)} after the broadcast ended"
    return f"was in its range for only {duration(contact.length)}"


def _expired(case: Case) -> str | None:
    focus, end = case.focus, case.valid.high
    if not (focus and focus.contact and end < focus.contact.high):
        return None
    enter, leave = focus.contact
    late, verb = (enter - end, "entered") if end <= enter else (leave - end, "left")
    there = f"{verb} the range of {focus.title}"
    if case.place and case.place.reached == end:
        return f"the vehicle reached the event's place {duration(late)} before it {there}"
    return f"the subscription or its event expired {duration(late)} before the vehicle {there}"


def _teleported(case: Case) -> str | None:
    if case.teleported is None:
        return None
    rsu = case.focus.title if case.focus else "the RSUs on its route"
    when = _into_trip(case, case.teleported)
    return f"the vehicle was teleported {when}, before it had passed {rsu}"


def _never_reached(case: Case) -> str | None:
    if not case.focus:
        return None
    how = "never came" if case.turned_off is None else "took another road, and never came"
    return f"the vehicle {how} in range of {case.focus.title}, which had the event on air for it"


def _no_rsu(case: Case) -> str:
    if not case.ranges:
        return "the route does not pass through the range of any RSU"
    rsus = counted(len({rsu for rsu, _ in case.ranges}), "RSU")
    return f"the route passes {rsus}, but the plan saw no pass to use while {_VALID} were valid"


def _no_capacity(case: Case) -> str:
    count = len(case.windows)
    where = "the vehicle's only window" if count == 1 else f"each of the vehicle's {count} windows"
    return f"other events filled the RSU in {where}"


def _not_scheduled(case: Case) -> str:
    count = len(case.windows)
    which = "its only window" if count == 1 else f"at least one of its {count} windows"
    return f"the plan did not schedule the subscription, although {which} had room"


def _frames_lost(case: Case) -> str | None:
    if not (case.focus and case.focus.contact):
        return None
    heard = duration(case.seconds_heard(case.focus.rsu, case.focus.contact))
    return (
        f"the event was on air for {heard} while the vehicle could hear {case.focus.title}, "
        "but every frame was lost"
    )


def _into_trip(case: Case, time: float) -> str:
    since = time - case.trip.depart
    return f"{duration(since)} into its trip" if since > 0 else "as it departed"


_REASONS: dict[str, Callable[[Case], str | None]] = {
    "no_rsu_in_validity": _no_rsu,
    "no_capacity": _no_capacity,
    "not_scheduled": _not_scheduled,
    "came_early": _mistimed("came early to"),
    "came_late": _mistimed("came late to"),
    "stayed_longer": _mistimed("came in time to", "but"),
    "expired": _expired,
    "teleported": _teleported,
    "never_reached": _never_reached,
    "frames_lost": _frames_lost,
}
"""A cause that is not here, or whose figures the run lacks, is given in its general words."""
