import json
from dataclasses import replace

import numpy as np
import pytest

from bridge.report.comparison import Comparison
from bridge.report.replay.data import LIMITS, replay_of
from bridge.report.roadmap import MOST_RSUS, draw_roads
from bridge.report.trajectories import recorded_positions
from bridge.runs.contents import city_of, recording_of
from tests.report.by_hand import text_of, write_run


def replay(run, **limits):
    network = city_of(run).network
    roadmap = draw_roads(network, run.rsus)
    limits = replace(LIMITS, plans=1, **limits)
    return replay_of(run, Comparison.by_rule(run), network, roadmap, limits), roadmap


def test_without_recorded_positions_vehicles_still_keep_near_to_them(driven, monkeypatch):
    monkeypatch.setattr("bridge.report.replay.tracks.recorded_positions", lambda *_: {})
    (pieced, roadmap), vehicles = replay(driven), driven.trips["vehicle"].tolist()
    truth = recorded_positions(driven, recording_of(driven), city_of(driven).network, vehicles)
    errors = []
    for vehicle, track in zip(vehicles, pieced.data["traffics"][0], strict=True):
        (ticks, *place), steps = np.reshape(track, (-1, 3)).cumsum(axis=0).T, truth[vehicle]
        shown = [np.interp(steps[:, 0] - pieced.data["begin"], ticks, side) / 4 for side in place]
        errors += np.hypot(*(shown - roadmap.units(steps[:, 1:]).T)).tolist()
    assert not pieced.every_step
    assert np.median(errors) < 1.5  # The map is 1,000 across.
    assert max(errors) < 10


def test_a_replay_keeps_to_its_limits_and_still_counts_everyone(driven):
    small, _ = replay(driven, vehicles=10, points=80, spells=30, ticks=100)
    (tracks,), (plan,) = small.data["traffics"], small.data["plans"]
    assert (len(tracks), small.shown, small.subscribers) == (10, 10, 40)
    assert sum(map(len, tracks)) <= 3 * 80
    assert small.data["last"] <= 100
    assert sum(plan["served"][1::2]) == small.plans[0].delivered
    assert sum(plan["missed"][1::2]) == 40 - small.plans[0].delivered


@pytest.mark.parametrize(("spells", "switches", "bridged"), [(3, 6, 0), (2, 4, 10), (1, 2, 70)])
def test_the_shortest_pauses_are_bridged_first(tmp_path, spells, switches, bridged):
    def paused(table):
        return table.iloc[[0] * 4].assign(start=[0, 20, 30, 110], end=[10, 30, 40, 120])

    run = write_run(tmp_path, {("paper", "best"): ("........", 1)}, broadcasts=paused)
    limits = replace(LIMITS, spells=spells)
    found = replay_of(run, Comparison.by_rule(run), None, draw_roads(None, run.rsus), limits)
    assert (len(found.data["plans"][0]["air"][0]), found.bridged) == (switches, bridged)


def test_the_limits_hold_a_replay_under_eight_megabytes():
    """Every number is given all its digits, though most are small steps from the one before."""
    tick, place = len(f"{LIMITS.ticks},"), len("-4000,")
    tracks = LIMITS.points * (tick + 2 * place) + 3 * LIMITS.tracks
    air = (LIMITS.spells + MOST_RSUS) * 2 * tick + 3 * MOST_RSUS
    tallies = 2 * LIMITS.ticks * len("10,1000,")  # The steps add up to the last tick and the count.
    plan = air + tallies + LIMITS.vehicles * (tick + 2)
    assert tracks + LIMITS.plans * plan + MOST_RSUS * 70 < 8e6


def test_a_folder_without_its_network_says_why_there_are_no_vehicles(tmp_path):
    run = write_run(tmp_path)
    assert "has no network, so no vehicles are drawn" in text_of(run)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    data = json.loads(page.partition('application/json">')[2].partition("</script>")[0])
    assert data["plans"][0]["air"] == [[90, 90], [90, 90], []]
