import pandas as pd
import pytest

from bridge.veins.comparison import shared_contacts

OURS = [("a", "r", 10.0, 20.0), ("a", "r", 50.0, 60.0)]


def contacts(rows):
    return pd.DataFrame(rows, columns=["vehicle", "rsu", "enter", "leave"])


@pytest.mark.parametrize(
    ("theirs", "share"),
    [
        ([("a", "r", 49.5, 61.0), ("a", "r", 10.2, 20.0)], 1),
        ([("a", "r", 12.0, 20.0), OURS[1]], 1 / 2),
        ([("a", "r", 10.0, 25.0), OURS[1]], 1 / 2),
        ([("b", "r", 10.0, 20.0), ("a", "s", 50.0, 60.0)], 0),
        ([*OURS, ("b", "r", 10.0, 20.0)], 2 / 3),
        ([], 0),
    ],
)
def test_a_contact_recurs_if_the_same_pair_meets_and_parts_within_a_step(theirs, share):
    assert shared_contacts(contacts(OURS), contacts(theirs), 1.0) == pytest.approx(share)
