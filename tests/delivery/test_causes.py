import numpy as np
import pandas as pd
import pytest

from bridge.delivery.air import OnAir, RsuEventPairs
from bridge.delivery.causes import CAUSES, Explainer
from bridge.delivery.meetings import Meetings
from bridge.delivery.rules import PartOfContact, WholeContact

PAIRS = RsuEventPairs(
    pd.DataFrame({"rsu": ["u"], "capacity": [1]}), pd.DataFrame({"event": [*"ef"]})
)


def cause(contact, *, on_air="e", window=True, expires=999, teleported=np.nan, whole=True, why=""):
    """Explain one subscription to e, whose window is 100-160 s. It is on air at 10-30 s too."""
    valid = {"vehicle": ["v"], "event": "e", "start": 0, "end": expires}
    contacts = pd.DataFrame([contact] if contact else [], columns=["enter", "leave"], dtype=float)
    meetings = Meetings(pd.DataFrame(valid), contacts.assign(vehicle="v", rsu="u"), PAIRS)
    span = {"rsu": "u", "start": 100, "end": 160}
    broadcasts = pd.DataFrame({"event": [*on_air]}).assign(**span)
    air = OnAir(pd.concat([broadcasts, broadcasts.assign(start=10, end=30)]), PAIRS)
    windows = {"subscription": ["s"], "event": "e", "rsu": "u", "enter": 100, "leave": 160}
    missed = ~meetings.delivered(air, WholeContact() if whole else PartOfContact(1))
    obstacles = np.array([why], object)
    explainer = Explainer(
        pd.Index(["s"]), np.array([teleported]), meetings, PAIRS, whole, obstacles
    )
    planned = np.array([window and on_air == "e"])
    return explainer.causes(air, pd.DataFrame(windows).head(int(window)), planned, missed)[0]


CASES = [
    ("", (105, 155), {}),
    ("came_early", (90, 150), {}),
    ("came_late", (130, 190), {}),
    ("came_late", (300, 900), {}),
    ("stayed_longer", (105, 200), {}),
    ("expired", (130, 190), {"expires": 170}),
    ("teleported", None, {"teleported": 50}),
    ("came_late", (130, 190), {"teleported": 500}),
    ("never_reached", None, {}),
    ("no_capacity", (100, 160), {"on_air": "f"}),
    ("not_scheduled", (100, 160), {"on_air": ""}),
    ("no_rsu_in_validity", None, {"window": False}),
    ("run_ended", None, {"why": "run_ended"}),
    ("outside_trip", None, {"window": False, "why": "outside_trip"}),
    ("came_late", (130, 190), {"why": "run_ended"}),
    ("no_capacity", (100, 160), {"on_air": "f", "why": "run_ended"}),
    ("came_early", (40, 99), {"whole": False}),
    ("came_early", (25, 35), {}),
    ("came_early", (25, 120), {}),
    ("came_late", (159.5, 400), {"whole": False}),
]


@pytest.mark.parametrize(("expected", "contact", "changes"), CASES)
def test_each_miss_gets_its_cause(expected, contact, changes):
    assert cause(contact, **changes) == expected


def test_every_cause_has_a_case():
    elsewhere = {"frames_lost", "detoured"}  # In test_by_radio and test_incidents.
    assert {case[0] for case in CASES} == {"", *CAUSES} - elsewhere
