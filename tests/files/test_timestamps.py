import datetime as dt
import re
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from bridge.errors import InputError
from bridge.files.tables import Column, read_table, table_from_records

COLUMNS = (Column("time", "timestamp"),)
MOMENT = (54 * 365 + 13 + 30) * 86_400 + 8 * 3600  # 2024-01-31 08:00 UTC, after 13 leap days


@pytest.fixture
def read(tmp_path):
    def read(*lines):
        (tmp_path / "t.csv").write_text("".join(f"{line},v\n" for line in lines), encoding="utf-8")
        return read_table(tmp_path / "t.csv", COLUMNS)["time"].tolist()

    return read


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("time", "2024-01-31T08:00:00Z"),
        ("time", "2024-01-31 08:00:00.000"),
        ("time", "2024-01-31T17:00:00+09:00"),
        ("time", "2024-01-31 02:30:00 -0530"),
        ("time", "2024-01-31 08:00:00 UTC"),
        ("time", "2024/1/31 17:00 JST"),
        ("time", "２０２４年１月３１日 ８時００分"),
        ("time", "31/01/2024 08:00"),
        ("time", "1/31/2024 5:00:00 PM +09"),
        ("time", "20240131T080000Z"),
        ("time", "20240131080000"),
        ("time", "202401310800"),
        ("time (JST)", "20240131170000"),
        ("time (UTC+9)", "2024-01-31 17:00"),
        ("time_utc", "2024-01-31 17:00+09:00"),
        ("time", MOMENT),
        ("time", MOMENT * 10**3),
        ("time", MOMENT * 10**9),
        ("time_ms", MOMENT * 10**3),
    ],
)
def test_one_moment_in_many_spellings(read, heading, cell):
    assert read(heading, cell) == [MOMENT]
    assert read("title", heading, cell) == [MOMENT]  # without pandas' parser


def test_times_with_no_date_stay_as_they_are(read):
    assert read("time", 5.5, "08:00:00") == [5.5, 28_800]
    assert read("time (ms)", 1500) == [1.5]


@pytest.mark.parametrize(
    ("days", "apart"),
    [
        ((45322.3333333333, 45322.3333912037), 5),
        ((45322.333, 45322.334), 86.4),
        ((45322.5, 45323), 43_200),
        ((60340.33, 60340.34), 864),  # The Modified Julian Date.
        ((0.25, 0.2501), 8.64),  # A time of day that has lost its format.
        ((*(45322 + n / 100 for n in range(40)), 0), 864),  # One clock was not yet set.
    ],
)
def test_a_spreadsheets_count_of_days_does_not_pass_for_seconds(read, days, apart):
    with pytest.raises(InputError, match=r"row 2: .* count of days"):
        read("time", *days)
    first, second, *_ = read("time (days)", *days)
    assert second - first == pytest.approx(apart, abs=1e-3)
    assert read("time (s)", *days) == list(days)


@pytest.mark.parametrize("seconds", [(45322, 45323), (45322.5, 45500.5), (0, 0.5, 1.5)])
def test_seconds_that_no_spreadsheet_would_write_for_a_drive_stay_seconds(read, seconds):
    assert read("time", *seconds) == list(seconds)


def test_one_date_settles_the_order_of_day_and_month_for_all(read):
    assert read("time", "01/02/2024 8:00", "31/01/2024 8:00") == [MOMENT + 86_400, MOMENT]
    assert read("time", "01.02.2024 8:00") == [MOMENT + 86_400]


def test_a_change_of_clocks_adds_no_hour(read):
    first, second = read("time", "2024-03-31T01:59:59+01:00", "2024-03-31T03:00:00+02:00")
    assert second - first == 1


def test_a_zone_may_be_given_for_dates_that_name_none():
    def read(*cells):
        column = Column("time", "timestamp", blank=True, zone=ZoneInfo("Europe/Berlin"))
        return table_from_records("t", [{"time": c} for c in cells], [column])["time"].tolist()

    assert read("2024-01-31 09:00", None, "2024-01-31 08:00Z") == [MOMENT, MOMENT]
    assert read(20240131090000) == [MOMENT]
    for cell in ("2024-03-31 02:30", "2024-10-27 02:30"):
        with pytest.raises(InputError, match=r"row 1: .* repeat or skip"):
            read(cell)


def test_a_programs_dates_are_read():
    naive = pd.Series([dt.datetime(2024, 1, 31, 8)])
    for moments in (naive, naive.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")):
        assert table_from_records("t", moments.to_frame("time"), COLUMNS)["time"].item() == MOMENT


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("01/01/2024 8:00", "01/02/2024 8:00", "is ambiguous in the order"),
        ("2024-01-31 08:00", "24/01/31 8:00", "is ambiguous in the order"),
        ("2024-01-31 08:00", "2024-02-30 08:00", "is not a date and time"),
        ("2024-01-31 08:00", "2024-01-31 08:00 CST", "is not a date and time"),
        ("2024-01-31 08:00", "2024-01-31 08:00Z", "but the rows above have a date with no zone"),
        ("2024-01-31 08:00", "90", "has no date, but the rows above have a date"),
        ("20240131080000", "20240132080000", "is not a date and time"),
        ("2024-01-31 08:00", "31 Jan 2024 08:00", "has its month in words"),
        ("1", "inf", "is not a finite number"),
    ],
)
def test_unclear_moments_are_refused(read, first, second, message):
    with pytest.raises(InputError, match=f"row 3: time .*{re.escape(message)}"):
        read("time", first, second)
