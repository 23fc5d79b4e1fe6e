import numpy as np
import pandas as pd
import pytest

import bridge
from bridge.city.layout import build_layout
from bridge.city.settings import LayoutSettings
from bridge.delivery.rules import PartOfContact, WholeContact
from bridge.pipeline.placing.drawn_days import DrawnDays
from bridge.pipeline.placing.sources import open_source
from bridge.placement.reach import Discs
from bridge.placement.survey import Survey
from bridge.report.advice import new_sites
from bridge.report.comparison import Comparison
from scheduler.siting.problem import Passes
from scheduler.slots import round_outward
from tests.roads import share_agreeing


@pytest.fixture(scope="module")
def placed(generated, tmp_path_factory):
    """A placement, and a run of its layout on another day."""
    out = tmp_path_factory.mktemp("placed") / "layout.xml"
    placement = bridge.place(generated, rsus=4, draw=1, curve=(), out=out)
    changes = {"rsus": out, "algorithm": "best", "demand.day": 3}
    return placement, bridge.run(generated.scenario, out=out.parent / "run", **changes)


def test_contacts_and_delivery_at_placed_sites_are_sumos(placed):
    placement, real = placed
    assert real.rsus.equals(placement.layout)
    day = open_source(real, None, {}, None).day
    found = day.drives.contacts(Discs(day.network, real.rsus), set(real.trips["vehicle"]))
    found["rsu"] = real.rsus["rsu"].to_numpy()[found["rsu"]]
    assert share_agreeing(found, real.contacts, 5) > 0.9
    expected = Survey(real.rsus, day.network, real.scenario).delivered([day], np.ones(4, bool))
    assert real.results["actual_full"].item() == pytest.approx(expected, abs=2)
    assert bridge.replan(real, algorithm="max-sub").rsus.equals(real.rsus)


def test_one_generated_run_is_judged_on_a_drawn_day(placed):
    placement, _ = placed
    assert placement.chosen_on.endswith("(60 subscriptions) and 1 drawn day of the same flows")
    assert placement.judged_on.startswith("one further drawn day")
    rows = placement.at_limit
    assert rows.loc["random", "judged"] < placement.judged <= rows.loc["best", "judged_bound"]


def test_a_drawn_day_is_like_the_driven_one(generated, placed):
    _, real = placed
    first = open_source(generated, None, {}, None)
    drawn = DrawnDays(first.setup, first.day.drives.drives).with_trips_of(3)
    trips = real.trips.set_index("vehicle")
    for departure, _ in drawn.drives.drives:
        assert " ".join(departure.route) == trips["route"][departure.vehicle]
    seconds = [exits[-1] - departure.time for departure, exits in drawn.drives.drives]
    assert np.mean(seconds) == pytest.approx((trips["arrive"] - trips["depart"]).mean(), rel=0.1)


def test_random_takes_the_papers_sites(generated):
    ours = bridge.place(generated, rsus=5, method="random", draw=0, curve=()).layout
    city = open_source(generated, None, {}, None).setup.city
    papers = build_layout(city, 5, LayoutSettings(), seed=generated.scenario.seed)
    assert sorted(zip(ours.x, ours.y, strict=True)) == sorted(zip(papers.x, papers.y, strict=True))


@pytest.mark.parametrize("rule", [WholeContact(), *map(PartOfContact, [1, 10, 14])])
def test_passes_have_just_the_smallest_windows_of_the_rule(rule):
    rng = np.random.default_rng(0)
    enter = rng.integers(0, 60, 200) / 2
    leave = enter + (0 if rule.whole_contact else rule.seconds) + rng.integers(0, 60, 200) / 2
    table = pd.DataFrame({"rsu": 0, "subscription": 0, "event": 0, "enter": enter, "leave": leave})
    passes = Passes.of(table, rule.seconds, 10)
    row, *seconds = rule.alternatives(enter, leave, 10)
    windows = np.column_stack(round_outward(*seconds, 10))
    for number, (*_, start, end, need) in enumerate(zip(*passes, strict=True)):
        spans = [set(range(*window)) for window in windows[row == number]]
        smallest = [span for span in spans if not any(other < span for other in spans)]
        assert smallest == [set(range(at, at + need)) for at in range(start, end - need + 1)]


def test_the_report_names_the_sites_that_would_help(streets):
    (statement,) = new_sites(streets, Comparison.of(streets))
    assert statement.claim == "3 more RSUs could deliver 12 more subscriptions (66.7%)."
    assert statement.claim in (streets.folder / "report.html").read_text()
    places = [part.partition("y ")[2] for part in statement.detail.split("; then ")]
    assert [place[:13] for place in places] == ["1000) adds 6", "2000) adds 4", "0) adds 2. Th"]


def test_a_method_needs_a_count_and_traffic_to_draw(streets, town, tmp_path):
    with pytest.raises(bridge.InputError, match="none can be drawn since the traffic is your own"):
        bridge.run(streets.scenario, rsus=1, layout={"method": "best"}, out=tmp_path)
    with pytest.raises(bridge.InputError, match="rsus must be a count"):
        bridge.run(streets.scenario, layout={"method": "best"}, out=tmp_path)
    with pytest.raises(bridge.InputError, match="needs traffic"):
        bridge.place_rsus(map=town["map"], rsus=2, layout={"method": "best"})
