import shutil
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import bridge
import bridge.cli
from tests.traces import drives

place = partial(bridge.place, curve=())


def names(placement):
    return placement.layout["rsu"].tolist()


@pytest.mark.parametrize(
    ("asked", "expected", "ninths"),
    [
        ({"rsus": 2}, ["<b>dear", "quiet"], 5),
        ({"rsus": 1, "method": "busiest"}, ["crowded"], 1),
        ({"rsus": 2, "method": "coverage-exact"}, ["crowded", "<b>dear"], 4),
        ({"rsus": 1, "delivery": {"rule": "contact"}, "slot": 1}, ["crowded"], 4),
        ({"budget": 6.9}, ["crowded", "quiet"], 3),
        ({"share": 1 / 3}, ["crowded", "quiet"], 3),
        ({"share": 0.4}, ["crowded", "<b>dear"], 4),
    ],
)
def test_streets_that_can_be_worked_out_on_paper(streets, sites, asked, expected, ninths):
    placement = place(streets, candidates=sites, **asked)
    assert names(placement) == expected
    assert placement.chosen == placement.judged == ninths / 9
    assert "set out before 200 s (9 subscriptions)" in placement.chosen_on
    assert "set out from 200 s (9 subscriptions)" in placement.judged_on


def test_kept_rsus_stay_and_cost_nothing(streets, sites, tmp_path):
    kept = tmp_path / "kept.csv"
    kept.write_text("rsu,x,y,radius,capacity,cost\nquiet,500,1000,100,1,6\n")
    placement = place(streets, candidates=sites, keep=kept, budget=2)
    assert names(placement) == ["quiet", "quiet-new"]
    assert (placement.kept, placement.candidates, placement.judged) == (1, 2, 5 / 9)
    assert names(place(streets, candidates=sites, keep=kept, share=0.3)) == ["quiet"]


def test_the_command_writes_a_layout_and_a_page(streets, sites, tmp_path):
    out = tmp_path / "layout.csv"
    arguments = [streets.folder, "--rsus", 1, "--candidates", sites, "--keep", streets.folder]
    done = CliRunner().invoke(bridge.cli.app, ["place", *map(str, arguments), "--out", str(out)])
    assert "1 new RSU and 1 kept deliver 33.3% on traffic that did not" in done.output
    assert pd.read_csv(out).to_numpy().tolist() == [
        ["idle", 500, 500, 50, 1, 6],
        ["<b>dear", 500, 1000, 100, 1, 6],
    ]
    page = (tmp_path / "layout.html").read_text()
    assert "&lt;b&gt;dear (new)" in page
    assert "<b>dear" not in page
    assert "Proven bound" in page
    assert "no layout of this size can exceed" in " ".join(done.output.split())


def test_the_curve_and_its_bound(streets, sites):
    curve = bridge.place(streets, candidates=sites, rsus=2).curve.query("method == 'best'")
    assert curve["rsus"].tolist() == [0, 1, 2, 3]
    assert (9 * curve["judged"]).tolist() == [0, 3, 5, 6]
    assert (9 * curve["judged_bound"]).tolist() == [0, 3, 5, 6]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({}, "give one of --rsus"),
        ({"rsus": 1, "share": 0.5}, "give one of --rsus"),
        ({"share": 90}, "share"),
        ({"share": 0.9}, "only 6 of 9 subscriptions are delivered"),
        ({"rsus": 4}, "has room for 3 new RSUs"),
        ({"budget": 1}, "buys no site"),
        ({"budget": 9, "candidates": None}, "a budget needs prices"),
        ({"rsus": 1, "method": "bussiest"}, "did you mean 'busiest'"),
        ({"rsus": 1, "draw": 2}, "no other days can be drawn, since the traffic is your own"),
        ({"rsus": 1, "vehicles": 5}, "place takes `vehicles` from"),
    ],
)
def test_what_cannot_be_done_is_refused(streets, sites, asked, message):
    with pytest.raises(bridge.InputError, match=message):
        place(streets, **{"candidates": sites} | asked)


def test_a_missing_price_is_named(streets, sites):
    sites.write_text(sites.read_text().replace(",7\n", ",\n"))
    with pytest.raises(bridge.InputError, match=r"candidates.csv, row 3: site '<b>dear' has no"):
        place(streets, candidates=sites, budget=5)


def test_what_would_be_wasted_work_is_refused(streets, sites, tmp_path):
    with pytest.raises(bridge.InputError, match="GeoJSON needs lon and lat"):
        place(streets, candidates=sites, rsus=1, out=tmp_path / "layout.geojson")
    with pytest.raises(bridge.InputError, match="no subscription passes any site"):
        place(streets, candidates=streets.folder / "rsus.csv", rsus=1)


def test_no_input_is_overwritten(streets, sites):
    for out in sites, streets.folder / "rsus.csv", streets.folder / "report.csv":
        with pytest.raises(bridge.InputError, match="this input would be replaced"):
            place(streets, candidates=sites, rsus=1, out=out, overwrite=True)


def test_a_copy_of_the_choosing_day_cannot_judge(streets, sites, tmp_path):
    copy = shutil.copytree(streets.folder, tmp_path / "copy")
    with pytest.raises(bridge.InputError, match="never judged on a day that chose them"):
        place(streets, copy, candidates=sites, rsus=1)


def test_overfitting_shows_on_the_held_out_trace(tmp_path):
    """Each trace is projected about its own middle, so the sites must be carried over."""

    def day(name, seconds, norths):
        ways = (drives.drive(f"{name}{n}", seconds, [0, 300, 600], y) for n, y in norths)
        return drives.write(tmp_path / f"{name}.csv", *ways)

    monday = day("monday", [0, 30, 60], enumerate([0, 0, 0, 900]))
    tuesday = day("tuesday", [0, 40, 80], enumerate([0, 900, 900, 4000, 4000]))
    listed = drives.write_sites(tmp_path, south=(300, 0, 100), north=(300, 900, 100))
    settings = {"events": {"count": 1}, "effort": 0.2, "out": tmp_path / "layout.csv"}
    placement = place(monday, tuesday, candidates=listed, rsus=1, **settings)
    assert bridge.observe(trace=tuesday, rsus=settings["out"])["vehicle"].tolist() == ["tuesday0"]
    assert (names(placement), placement.chosen, placement.judged) == (["south"], 3 / 4, 1 / 5)
    assert placement.at_limit.loc["best", "judged_bound"] == 2 / 5
    with pytest.raises(bridge.InputError, match="list sites with --candidates"):
        place(monday, rsus=1)
    with pytest.raises(bridge.InputError, match="all its subscribers set out at once"):
        place(monday, candidates=listed, rsus=1)


def test_a_folder_of_the_first_release(tmp_path):
    run = bridge.Run(Path(__file__).parents[1] / "runs" / "format-1")
    placement = place(run, candidates=run.folder / "rsus.csv", rsus=len(run.rsus), effort=0.2)
    assert not placement.warnings
    assert placement.judged == placement.own[1] > 0
