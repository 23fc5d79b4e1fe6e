"""Run folders after a spreadsheet, or another run, has been at them."""

import random
import shutil
from pathlib import Path

import pandas as pd
import pytest

import bridge
from bridge.runs.format import TABLES
from tests.roads import car, straight_road, write_rsus, write_scenario

PLAN = {"timing": "average-speed,actual", "algorithm": "online,min-cost"}

pytestmark = pytest.mark.usefixtures("no_reports")


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    """z and 007 depart in one step, and each passes an RSU that the other does not."""
    folder = tmp_path_factory.mktemp("road")
    straight_road(folder)
    cars = car("z", route="ab") + car("007", route="cd") + car("m", 50) + car("a", 90)
    return {
        "sumocfg": write_scenario(folder, cars),
        "rsus": write_rsus(folder, west=(300, 0, 100), east=(2700, 0, 100)),
        "radio.enabled": True,
        "events.count": 3,
        **PLAN,
    }


@pytest.fixture(scope="module")
def original(road, tmp_path_factory):
    return bridge.run(**road, out=tmp_path_factory.mktemp("original") / "run")


@pytest.fixture(params=["with an index", "as the first release wrote it"])
def folder(original, tmp_path, request):
    folder = Path(shutil.copytree(original.folder, tmp_path / "run"))
    if request.param != "with an index":
        (folder / "index.json").unlink()
    return folder


def edit(file, change):
    header, *rows = file.read_text(encoding="utf-8").splitlines(keepends=True)
    file.write_text("".join([header, *change(rows)]), encoding="utf-8")


def by_departure_and_name(rows):
    return sorted(rows, key=lambda row: (float(row.split(",")[2]), row))


@pytest.mark.parametrize("sort_trips", [sorted, by_departure_and_name])
def test_sorted_tables_plan_again_to_the_same_outcomes(original, folder, sort_trips):
    for name in TABLES:
        edit(folder / f"{name}.csv", lambda rows: random.Random(1).sample(rows, len(rows)))
    edit(folder / "trips.csv", sort_trips)
    again = bridge.replan(folder)
    assert original.results.query("timing == 'actual'")["actual_radio"].tolist()[-1] == 4
    for name in TABLES:
        assert (again.folder / f"{name}.csv").read_text() == (
            original.folder / f"{name}.csv"
        ).read_text(), name


@pytest.mark.parametrize("stored", ["new", "format-1"])
def test_tables_open_in_the_order_in_which_they_were_written(original, tmp_path, stored):
    source = original.folder if stored == "new" else Path(__file__).parent / stored
    folder = shutil.copytree(source, tmp_path / "run")
    for name in TABLES:
        edit(folder / f"{name}.csv", reversed)
    for name in TABLES:
        table = getattr(bridge.Run(folder), name)
        pd.testing.assert_frame_equal(table, getattr(bridge.Run(source), name))
        if name == "contacts":
            assert table["enter"].tolist() == pd.read_csv(source / f"{name}.csv")["enter"].tolist()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "contacts",
            "007,",
            "7,",
            r"contacts.csv, row \d: vehicle '7' is not in trips.csv; .*'007'",
        ),
        ("subscriptions", ",007,", ",7,", r"subscriptions.csv, row 3: vehicle '7' is not in trips"),
        ("trips", "007,", "7,", r"trips.csv.*did you mean '0*7'"),
        ("trips", "m,", "a,", r"trips.csv, row 5: vehicle 'a' is repeated"),
        ("rsus", "west,", "West,", r"rsu 'west' is not in rsus.csv; did you mean 'West'"),
        ("events", "e", "x", r"event 'e\d' is not in events.csv"),
        ("broadcasts", ",west,", ",mid,", r"broadcasts.csv, row \d+: rsu 'mid' is not in rsus"),
        ("outcomes", "f-007", "f-7", r"subscription 'f-7' is not in subscriptions.csv"),
        ("results", "online", "mine", r"algorithm 'online' is not in results.csv"),
    ],
)
def test_ids_that_do_not_match_are_refused(folder, name, old, new, message):
    edit(folder / f"{name}.csv", lambda rows: [row.replace(old, new, 1) for row in rows])
    run = bridge.Run(folder)
    with pytest.raises(bridge.InputError, match=message):
        [getattr(run, table) for table in TABLES]


def test_a_missing_trip_is_refused(folder):
    edit(folder / "trips.csv", lambda rows: rows[1:])
    with pytest.raises(bridge.InputError, match=r"trips\.csv: it has 3 vehicles, and 4 departed"):
        bridge.replan(folder)


def test_other_missing_rows_are_announced(original, tmp_path, caplog):
    folder = shutil.copytree(original.folder, tmp_path / "run")
    edit(folder / "contacts.csv", lambda rows: rows[1:])
    assert len(bridge.Run(folder).contacts) == 5
    assert "contacts.csv has 5 rows, and the run wrote 6" in caplog.text


@pytest.mark.parametrize("size", [0, 500])
def test_paths_that_are_cut_short_are_refused(folder, size):
    paths = folder / "sumo/paths.bin"
    paths.write_bytes(paths.read_bytes()[:size])
    with pytest.raises(bridge.InputError, match=r"paths\.bin: it is damaged"):
        bridge.replan(folder)


def test_a_second_writer_is_refused_until_the_first_has_finished(road, original, tmp_path):
    out, refused = tmp_path / "out", []

    def meanwhile(problem):
        for second in (
            lambda: bridge.run(**road, out=out, overwrite=True),
            lambda: bridge.replan(original, out=out, overwrite=True),
        ):
            with pytest.raises(bridge.InputError, match="another rsu-bridge command is writing"):
                second()
            refused.append(second)
        return problem.windows.rename(columns={"enter": "start", "leave": "end"}).iloc[:1]

    (out / ".partial-killed/sumo").mkdir(parents=True)
    first = bridge.run(**road | {"algorithm": meanwhile, "timing": "actual"}, out=out)
    assert (len(refused), first.results["algorithm"].tolist()) == (2, ["meanwhile"])
    assert not list(out.glob(".*"))
