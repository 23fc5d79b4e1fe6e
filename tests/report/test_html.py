import json
import re

import pandas as pd
import pytest

from bridge.report.html import write_report
from tests.report.by_hand import HEALTH, PLANS, page_of, text_of, write_run


def test_it_leads_with_the_finding_the_reason_and_the_plan_to_use(tmp_path):
    assert text_of(write_run(tmp_path)).startswith(
        "rsu-bridge Town · 8 vehicles · 3 RSUs · seed 1 "
        "The paper's plan predicted 87.5% of 8 subscriptions and delivered 37.5% counting whole "
        "contacts, or 75.0% counting any contact. "
        "The main reason, in 3 of its 5 misses: the vehicle was in range before the broadcast "
        "began. Use the timing model average-speed+30 with the algorithm min-cost. "
        "It assumes an average speed, allows 30 s either side, and delivered 75.0% at a cost of "
        "250. It knows every subscription, departure and route in advance. "
        "The ideal, which needs hindsight, delivered 87.5% at 100."
    )


def test_the_contact_rule_changes_what_counts_as_delivered(tmp_path):
    text = text_of(
        write_run(tmp_path, settings={"delivery": {"rule": "contact", "min_contact": 2}})
    )
    assert "and delivered 75.0% counting any contact, or 37.5% counting whole contacts." in text
    assert "Use the timing model average-speed with" in text  # The margin now buys nothing.
    assert "on air for at least 2 s of a contact" in text


def test_contacts_and_speeds_are_set_against_the_papers_ranges(tmp_path):
    text = text_of(write_run(tmp_path))
    # 30, 40, 60, 100, 180 and 300 s; the one that a teleport cut short does not count.
    assert (
        "50.0% of 6 whole contacts lie within the paper's 1–3 minutes. The median is 80 s" in text
    )
    # 9, 18, four of 36, 54 and 72 km/h.
    assert "62.5% of 8 finished trips lie within the paper's 20–60 km/h. The median is 36" in text


def test_errors_are_quoted_at_the_median_distance_and_charted_once_for_all_margins(tmp_path):
    bands = [(500, 20, -5, 0, 5), (1500, 30, -40, -10, 25), (2500, 15, -90, -20, 60)]
    rows = [(t, *b, *b[2:]) for t in ("average-speed", "average-speed+30") for b in bands]
    run = write_run(tmp_path, timing_errors=lambda empty: pd.DataFrame(rows, columns=empty.columns))
    assert (
        "After about 1.5 km, eight in ten vehicles came into range between 40 s early and 25 s late"
        in text_of(run)
    )
    assert page_of(run).count('class="band"') == 1


def test_a_network_too_small_for_two_distances_still_shows_its_errors(tmp_path):
    row = ("average-speed", 50, 8, 0, 0, 0, -10, 0, 10)
    run = write_run(tmp_path, timing_errors=lambda t: pd.DataFrame([row], columns=t.columns))
    assert "came into range on time against" in text_of(run)
    lines = re.findall(r'class="exit" points="([^"]*)"', page_of(run))
    assert [len(set(line.split())) for line in lines] == [2, 2, 2]


def test_each_rsu_is_coloured_by_what_was_planned_there(tmp_path):
    page = page_of(write_run(tmp_path))
    paper, advised = page.split('class="map"')[1:3]
    assert 'fill="#f3dfa2"><title>a: 2 delivered of 4 planned' in paper
    assert 'fill="#ef8a62"><title>b: 1 delivered of 3 planned' in paper
    assert 'fill="#2166ac"><title>a: 4 delivered of 4 planned' in advised
    assert "<title>c: nothing planned" in advised


def test_geojson_holds_the_figures_of_the_plan_to_use(tmp_path):
    write_report(write_run(tmp_path).folder)
    features = json.loads((tmp_path / "rsus.geojson").read_text())["features"]
    names = ("rsu", "timing", "minutes_on_air", "planned", "delivered", "delivery")
    assert [[f["properties"][name] for name in names] for f in features] == [
        ["a", "average-speed+30", 1.5, 4, 4, 1],
        ["b", "average-speed+30", 1.5, 3, 2, 0.6667],
        ["c", "average-speed+30", 0, 0, 0, None],
    ]
    assert features[1]["geometry"]["coordinates"] == [139.8, 35.7]


def test_without_a_projection_there_is_a_map_but_no_geojson(tmp_path):
    text = text_of(write_run(tmp_path, rsus=lambda rsus: rsus.drop(columns=["lon", "lat"])))
    assert "a: 2 delivered of 4 planned" in text
    assert "geojson" not in text
    assert not (tmp_path / "rsus.geojson").exists()


def test_disc_and_radio_disagree_in_both_directions(tmp_path):
    # The paper's plan has a contact for 0 to 5. The radio loses 0 and 1, and gains 6.
    run = write_run(
        tmp_path,
        outcomes=lambda table: table.assign(actual_radio=table["subscription"].isin(list("23456"))),
        results=lambda table: table.assign(actual_radio=5, radio_delay=12.5),
    )
    text = text_of(run)
    assert "disagree on 3 of 8 subscriptions: 2 in range but never heard, and 1 heard" in text
    assert "a: 2 disc only, 0 radio only, of 4 planned" in text
    assert "b: 0 disc only, 1 radio only, of 3 planned" in text


@pytest.mark.parametrize("same_traffic", [True, False])
def test_veins_is_set_against_the_built_in_radio_on_its_own_traffic(tmp_path, same_traffic):
    counts = {"subscriptions": 8, "actual_veins": 6, "built_in": 5, "same_outcome": 7}
    check = {"timing": "average-speed", "algorithm": "min-cost", **counts, "same_contacts": 0.25}
    run = write_run(
        tmp_path,
        info={"veins": [{**check, "same_traffic": same_traffic}]},
        results=lambda table: table.assign(actual_veins=[None, 6, None]),
    )
    text = text_of(run)
    assert "average-speed with min-cost 75.0% 62.5% 87.5%" in text
    assert ("25.0% of contacts agree" in text) != same_traffic


def test_chances_and_blank_bounds_are_reported(tmp_path):
    run = write_run(
        tmp_path,
        {("learned", "best"): ("......lr", 150), ("live", "best"): (".......r", 120)},
        outcomes=lambda table: table.assign(predicted=0.9 * table["predicted"]),
        results=lambda table: table.assign(bound=None, predicted=6),
    )
    text = text_of(run)
    assert "The plan learned with best predicted 75.0%" in text
    assert "Use the timing model live with the algorithm best." in text
    assert "b: 3 delivered of 3 planned" in text
    assert "Bound for any schedule" not in text


def test_the_map_shows_the_misses_of_live_although_it_knew_of_them(tmp_path):
    run = write_run(
        tmp_path,
        {("live", "best"): ("l......r", 120)},
        outcomes=lambda table: table.assign(predicted=table["actual_full"]),
    )
    assert "a: 3 delivered of 4 planned" in text_of(run)


@pytest.mark.parametrize("jammed", [True, False])
def test_a_jam_is_announced_before_any_advice(tmp_path, jammed):
    run = write_run(tmp_path, info={"health": {**HEALTH, "teleports": 1234, "jammed": jammed}})
    top, _, rest = text_of(run).partition("Use the timing model")
    assert ("The traffic jammed." in top) == jammed
    assert "teleports 1,234" in rest


def test_the_credit_stands_under_every_map(tmp_path):
    place = {"label": "Town", "credit": "© Mappers", "schematic": False, "network": "absent"}
    maps = page_of(write_run(tmp_path, info={"map": place})).split('class="map"')[1:]
    assert ["© Mappers" in one.partition("</figure>")[0] for one in maps] == [True] * 4


def test_free_plans_that_deliver_nothing_still_have_a_chart(tmp_path):
    run = write_run(tmp_path, dict.fromkeys(PLANS, ("llllllll", 0)), contacts=lambda t: t[:0])
    text = text_of(run)
    assert "any contact. The reason for its 8 misses: the vehicle came into range too late" in text
    assert "No plan here can be recommended." in text
    assert page_of(run).count('class="dot"') == 3


def test_changed_settings_come_first_and_as_one_would_type_them(tmp_path):
    text = text_of(write_run(tmp_path, settings={"slot": 5, "paper": {"kmh": [30, 50]}}))
    assert "inputs. slot 5 paper.kmh [30, 50] All settings" in text
