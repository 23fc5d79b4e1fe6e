"""No plan knows more than it says, and none learns from the run that judges it."""

import logging
from dataclasses import replace

import pandas as pd
import pytest

import bridge
import scheduler
from bridge.pipeline.planning import Planning
from bridge.pipeline.plugins import Plugins
from bridge.pipeline.preparation import prepare
from bridge.planning.registry import PLANNERS, knows
from bridge.progress import Bars
from bridge.runs.contents import recording_of
from bridge.usage import Stopwatch
from tests.roads import record_fcd

CUT, LEAD = 273, 30
ORDINARY = [name for name, one in PLANNERS.items() if one.uses_rsus and not one.needs_places]


def plans_with_another_future(run, cut):
    """Every planner's broadcasts, if after ``cut`` nothing is seen and events come later."""
    algorithms = [*scheduler.ONLINE_ALGORITHMS, "best"]
    settings = {"timing": ORDINARY, "algorithm": algorithms, "effort": 0.1}
    setup = prepare(bridge.load_scenario(run.scenario, **settings, learned={"samples": 16}))
    later = 50 * (setup.events.issued > cut)
    events = setup.events.assign(
        issued=setup.events.issued + later, expires=setup.events.expires + later
    )
    setup = replace(setup, events=events, listed=run.subscriptions)
    recording = recording_of(run)
    update = recording.replay(pd.Index(setup.rsus.rsu))
    update.departures = [one for one in update.departures if one.time <= cut]
    update.crossings = [one for one in update.crossings if one.time <= cut]
    planning = Planning(setup, Plugins(), Stopwatch())
    planning.listen(update)
    so_far = replace(recording, contacts=recording.contacts[recording.contacts.leave <= cut])
    made = planning.finish(planning.close(recording), so_far, Bars())
    return {(t.model, plan.algorithm): plan.broadcasts for t in made for plan in made[t].plans}


def before(broadcasts, time):
    earlier = broadcasts[broadcasts.start < time]
    return sorted(earlier.assign(end=earlier.end.clip(upper=time)).itertuples(index=False))


def test_cutting_off_the_future_changes_no_earlier_order_of_a_plan_that_knows_the_past(village):
    assert village.events.issued.min() < CUT < village.events.issued.max()
    whole, part = (plans_with_another_future(village, cut) for cut in (1e9, CUT))
    past = [plan for plan in whole if knows(*plan) == "past"]
    assert {model for model, _ in past} == set(ORDINARY) - {"actual"}
    for plan in past:
        settled = CUT + LEAD * PLANNERS[plan[0]].closed_loop
        assert before(part[plan], settled) == before(whole[plan], settled) != [], plan
        assert before(part[plan], 1e9) != before(whole[plan], 1e9), plan
    told = [plan for plan in whole if knows(*plan) == "demand"]
    assert any(before(part[plan], CUT) != before(whole[plan], CUT) for plan in told)


@pytest.mark.parametrize(
    ("model", "algorithm", "expected"),
    [
        ("actual", "online", "everything"),
        ("learned", "best", "demand"),
        ("learned", "best-online", "past"),
        ("live", "best", "past"),
        ("a user's model", "online", "past"),
        ("average-speed", "a user's algorithm", "demand"),
        ("mine:Planner", "own-rule", "past"),
    ],
)
def test_each_plan_states_what_it_knows(model, algorithm, expected):
    assert knows(model, algorithm) == expected


def learning(**settings):
    return {"timing": "learned", "algorithm": "min-cost", **settings}


@pytest.mark.parametrize("how", ["copy", "shorter", "nobody arrives", "trace"])
def test_a_source_with_the_judged_traffic_is_refused_however_it_is_reached(village, tmp_path, how):
    traffic = {"sumocfg": village.folder / "sumo" / "run.sumocfg"}
    if how == "trace":
        traffic["trace"] = record_fcd(village.scenario.sumocfg, tmp_path / "fcd.xml")
    elif how != "copy":
        traffic["sumo"] = {"end": 500 if how == "shorter" else 150}
    settings = learning(learned={"sources": village.folder}, rsus=village.scenario.rsus, **traffic)
    with pytest.raises(bridge.InputError, match="never learns from the run that is being judged"):
        bridge.run(**settings, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_the_same_trips_with_other_drivers_are_another_day(tmp_path):
    same = {
        "vehicles": 12,
        "conditions": None,
        "timing": "paper",
        "algorithm": "min-cost",
        "radio.enabled": False,
    }
    first = bridge.run(**same, out=tmp_path / "first")
    settings = learning(sumocfg=first.folder / "sumo" / "run.sumocfg", rsus=10, seed=2)
    second = bridge.run(**settings, learned={"sources": first.folder}, out=tmp_path / "second")
    assert second.trips.route.equals(first.trips.route)
    assert second.info["warnings"] == []


def test_a_pilot_that_equals_the_run_is_warned_of(two_cars, village, caplog):
    with caplog.at_level(logging.WARNING):
        assert bridge.replan(village, **learning()).info["warnings"] == []
        run = bridge.replan(two_cars, **learning())
    (warning,) = run.info["warnings"]
    assert "no randomness" in warning
    assert warning in caplog.messages
    assert "no randomness" in bridge.write_report(run).read_text()
    assert bridge.replan(run, timing="paper").info["warnings"] == []
