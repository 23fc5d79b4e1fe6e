"""format-1 is a run folder as the first release wrote it. It is never written again."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import bridge
from bridge.runs.format import TABLES

STORED = Path(__file__).parent / "format-1"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(STORED, tmp_path / "run"))


@pytest.mark.parametrize("name", TABLES)
def test_every_table_opens_with_all_its_rows_and_columns(name):
    plain = pd.read_csv(STORED / f"{name}.csv")
    table = getattr(bridge.Run(STORED), name)
    assert len(table) == len(plain) > 0
    assert set(plain.columns) <= set(table.columns)


def test_its_settings_and_ids_are_as_they_were():
    run = bridge.Run(STORED)
    assert run.trips.vehicle.tolist() == ["v1", "車2", "007", "-4"]
    assert run.contacts.iloc[0].tolist() == ["v1", "west", 40, 80, "left"]
    assert (run.scenario.events.count, run.health.arrived) == (2, 4)


def test_it_can_be_reported_on_and_planned_again_without_its_inputs(folder):
    assert "4 subscriptions" in bridge.write_report(folder).read_text(encoding="utf-8")
    again = bridge.replan(folder, timing="actual,learned", algorithm="min-cost").results
    counts = ["predicted", "actual_full", "actual_radio", "cost"]
    assert again[counts].iloc[0].equals(bridge.Run(STORED).results[counts].iloc[0])
    assert again.actual_contact.iloc[1] > 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda info: json.dumps(info | {"format": 99}), "format 99.*upgrade rsu-bridge"),
        (lambda info: json.dumps(info)[:200], "run.json: this is not valid JSON"),
        (lambda info: json.dumps({"format": 1}), "it lacks planned"),
    ],
)
def test_a_newer_or_damaged_folder_is_refused(folder, change, message):
    (folder / "run.json").write_text(change(bridge.Run(folder).info))
    with pytest.raises(bridge.InputError, match=message):
        bridge.Run(folder)
