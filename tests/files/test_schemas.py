import json
import math

import pandas as pd
import pytest

from bridge.errors import InputError
from bridge.files import schemas


@pytest.fixture
def save(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text)
        return tmp_path / "t.csv"

    return save


def test_an_event_with_no_expiry_never_expires(save):
    events = schemas.read_events(save("event,issued,expires\na,00:01:00,\nb,0,90\n"))
    assert events.to_numpy().tolist() == [["a", 60, math.inf], ["b", 0, 90]]


def test_a_subscription_needs_no_times_and_a_vehicle_only_where_asked(save):
    path = save("subscription,event\nf,e\n")
    row = schemas.read_subscriptions(path).iloc[0]
    assert list(row.index) == ["subscription", "event", "issued", "expires"]
    assert math.isnan(row["issued"])
    assert row["expires"] == math.inf
    with pytest.raises(InputError, match="no column 'vehicle'"):
        schemas.read_subscriptions(path, need_vehicle=True)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (schemas.read_events, "event,issued,expires\na,9,5", "event 'a' expires at 5 s, before"),
        (schemas.read_events, "event,issued,expires\na,inf,", "issued must be a finite time"),
        (schemas.read_subscriptions, "subscription,event,issued,expires\nf,e,9,5", "subscription"),
        (schemas.read_windows, "subscription,event,rsu,enter,leave\nf,e,u,9,5", "the window ends"),
        (schemas.read_windows, "subscription,event,rsu,enter,leave\nf,e,u,9,inf", "leave must"),
    ],
)
def test_impossible_periods_are_refused(save, read, text, message):
    with pytest.raises(InputError, match=f"t.csv, row 2: {message}"):
        read(save(text))


def test_a_dataframe_is_checked_like_a_file():
    with pytest.raises(InputError, match="rsus, row 2: rsu '1' is repeated from row 1"):
        schemas.read_rsu_terms(pd.DataFrame({"rsu": [1, 1], "capacity": 1, "cost": 5}))


def test_an_id_that_lost_its_zeros_in_a_spreadsheet_is_pointed_out():
    frame = pd.DataFrame({"rsu": ["a", "7"]}, index=[2, 3])
    with pytest.raises(InputError) as error:
        schemas.refuse_unknown("w.csv", frame, "rsu", ["a", "007"], "{r}.csv")
    assert str(error.value) == "w.csv, row 3: rsu '7' is not in {r}.csv; did you mean '007'?"


def test_a_feature_that_is_only_a_point_is_no_event(save):
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [139.7, 35.7]}}
    features = [point | {"properties": {"event": "a", "issued": 0, "expires": 9}}, point]
    with pytest.raises(InputError, match=r"t\.csv, row 2: event is empty"):
        schemas.read_events_with_places(save(json.dumps({"features": features})))
