"""The trip has edges of 1 km at 20 m/s, and passes from 200 to 800 m and from 2200 to 2800 m."""

import numpy as np
import pytest

from bridge.delivery.rules import PartOfContact, WholeContact
from bridge.planning.deadlines import Deadlines
from bridge.planning.live import places
from bridge.traffic.subscriptions import Subscription


@pytest.mark.parametrize(
    ("rule", "metres", "late", "cut_short", "least_stay"),
    [
        (PartOfContact(1), [np.inf] * 3, [False, False], [False, False], [30, 30]),
        (PartOfContact(1), [400, 2500, 3000], [False, True], [True, True], [10, 15]),
        (PartOfContact(1), [900, 900, 2000], [False], [False], [30]),
        (WholeContact(), [400, 2500, 3000], [True, True], [False, False], [np.inf] * 2),
        (WholeContact(), [2500] * 3, [False, False], [False, False], [np.inf] * 2),
    ],
)
def test_deadlines_cut_passes_short_or_make_them_late(
    trip, monkeypatch, rule, metres, late, cut_short, least_stay
):
    monkeypatch.setattr(places, "deadlines", lambda *_: Deadlines(*metres))
    passes = places.useful_passes(Subscription("s", trip, "x", 100, np.inf), rule)
    assert (passes.late.tolist(), passes.cut_short.tolist()) == (late, cut_short)
    assert passes.least_stay == pytest.approx(least_stay, abs=0.1)
