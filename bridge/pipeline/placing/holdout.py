"""Which days choose the sites, and which others judge them."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from bridge.errors import InputError
from bridge.pipeline.placing.drawn_days import DRAWN, DrawnDays, days_to_draw, why_not_drawn
from bridge.pipeline.placing.sources import Recorded
from bridge.placement.comparison import subscriptions_in
from bridge.placement.days import Day
from bridge.placement.drives import Drive, RoutedDrives
from bridge.placement.survey import Survey
from bridge.report.words import counted

_SAME = 0.9
"""Two days are alike in a respect if this share of the one is found in the other."""


@dataclass(frozen=True)
class Holdout:
    """The two sets of days, and the words for each."""

    choosing: list[Day]
    judging: list[Day]
    chosen_on: str
    judged_on: str

    def check(self, survey: Survey) -> list[str]:
        """Refuse days that tell nothing, and return a warning for each doubtful judging day."""
        for day in (*self.choosing, *self.judging):
            if day.name != DRAWN and survey.meetings(day).empty:
                raise InputError(f"{day.name}: no subscription passes any site while it is valid")
        found = []
        for judging, choosing in ((j, c) for j in self.judging for c in self.choosing):
            if judging.drives is choosing.drives:  # These are two halves.
                continue
            ours, theirs = (_entries(survey.meetings(day)) for day in (judging, choosing))
            if ours.isin(theirs).mean() >= _SAME:
                raise InputError(
                    f"{judging.name}: its vehicles drive as those of {choosing.name} do, and sites "
                    "are never judged on a day that chose them; give another day"
                )
            alike = choosing.departures.reindex(judging.departures.index) == judging.departures
            if alike.mean() >= _SAME:
                found.append(
                    f"The vehicles of {judging.name} have the names and departures of those of "
                    f"{choosing.name}. If they take the same routes, the judged figure is too good."
                )
        return found


def hold_out(given: Sequence[Recorded], judges: Sequence[Recorded], draw: int | None) -> Holdout:
    """Judge on ``judges``; else on the last of several, on a drawn day, or on the later half.

    Each run that chooses is joined by ``draw`` drawn days. Unset: as many as are worth their time.
    """
    if not judges and len(given) > 1:
        given, judges = given[:-1], given[-1:]
    choosing, judging = [one.day for one in given], [one.day for one in judges]
    chosen_on, judged_on = _named(choosing), _named(judging)
    causes = {one.day.name: why for one in given if (why := why_not_drawn(one.setup))}
    for name, cause in causes.items() if draw else ():
        raise InputError(f"{name}: no other days can be drawn, since {cause}")
    if causes or draw == 0:
        if judging:
            return Holdout(choosing, judging, chosen_on, judged_on)
        early, late = choosing[0].halves()
        return Holdout([early], [late], _named([early]), _named([late]))

    drawers = [DrawnDays(one.setup, _recorded(one.day)) for one in given]
    count = days_to_draw(subscriptions_in(choosing)) if draw is None else draw
    if drawn := [one.day(1 + count * n + i) for n, one in enumerate(drawers) for i in range(count)]:
        choosing += drawn
        chosen_on += f" and {counted(len(drawn), 'drawn day')} of the same flows"
    if not judging:
        judging = [drawers[0].day(0)]
        judged_on = f"one further drawn day ({counted(subscriptions_in(judging), 'subscription')})"
        judged_on += ", which has other trips, and the run's travel times in place of SUMO's"
    return Holdout(choosing, judging, chosen_on, judged_on)


def _entries(meetings: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(meetings[["rsu", "enter", "leave"]].round(2))


def _recorded(day: Day) -> Sequence[Drive]:
    return day.drives.drives if isinstance(day.drives, RoutedDrives) else ()


def _named(days: Sequence[Day]) -> str:
    names = ", ".join(day.name for day in days)
    return f"{names} ({counted(subscriptions_in(days), 'subscription')})"
