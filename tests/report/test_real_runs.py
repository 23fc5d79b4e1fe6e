import re
import shutil

import pytest

import bridge
from bridge.report.comparison import Comparison
from bridge.report.terminal import print_summary
from bridge.runs.run import Run
from bridge.runs.saving import save
from tests.report.by_hand import page_of, text_of


def assert_sound(run, capsys):
    """Return the report's and the terminal's words, in which no blank may show through."""
    print_summary(run)
    printed = capsys.readouterr().out
    body = page_of(run).partition("<body>")[2]
    assert not re.findall(r"\b(nan|inf|None|NA)\b", body + printed.partition("Report:")[0])
    return text_of(run), " ".join(printed.split())


def test_the_headline_agrees_with_the_results_file(driven, capsys):
    row = driven.results.query("timing == 'average-speed' and algorithm == 'min-cost'").iloc[0]
    assert 0 < row["actual_full"] < 40
    for words in assert_sound(driven, capsys):
        assert (
            f"of 40 subscriptions and delivered {2.5 * row['actual_full']:.1f}% counting" in words
        )
        assert f"of its {40 - row['actual_full']} misses" in words
        assert "schematic" in words


def test_the_same_run_gives_the_same_bytes_wherever_and_however_long_it_took(driven, tmp_path):
    moved = shutil.copytree(driven.folder, tmp_path / "東京, moved")
    save(moved, {}, {**driven.info, "cpu_seconds": {"sumo": 1e6}, "peak_megabytes": 1.0})
    assert bridge.write_report(str(moved)).read_bytes() == bridge.write_report(driven).read_bytes()


def test_every_subscription_is_either_delivered_or_has_a_cause(driven):
    for plan in Comparison.of(Run(driven.folder)).plans:
        assert plan.delivered + sum(plan.causes.values()) == 40


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"timing": "actual"}, "With hindsight, min-cost predicted"),
        ({"timing": "speed-limit"}, "No plan here can be recommended."),
        ({"timing": "speed-limit+120"}, "Use the timing model speed-limit+120 with the algorithm"),
        ({"timing": "actual,paper", "delivery.rule": "contact"}, "The paper's plan predicted"),
        ({"timing": "live", "algorithm": "best"}, "It replans from what the RSUs see, and"),
        ({"timing": "actual,paper", "budget": 1}, "over the budget"),
    ],
)
def test_any_choice_of_plans_has_a_report(driven, tmp_path, capsys, settings, expected):
    run = bridge.replan(driven, out=tmp_path, **{"algorithm": "min-cost", **settings})
    for words in assert_sound(run, capsys):
        assert expected in words


def test_traffic_that_was_not_driven_claims_no_delivery(tmp_path, capsys):
    run = bridge.run(
        vehicles=20, simulate=False, timing="paper", algorithm="min-cost", out=tmp_path
    )
    text, printed = assert_sound(run, capsys)
    for words in (text, printed):
        assert "The paper's plan predicts" in words
        assert "On paper, choose the timing model paper with the algorithm min-cost." in words
    assert "Delivered" not in text
    assert "only predicted" in bridge.explain(run, "f-v0", out=tmp_path / "planned.svg")
    assert "Full" not in printed


def test_a_run_without_subscriptions_says_so_and_still_states_its_traffic(tmp_path, capsys):
    nobody = {"subscriptions.vehicles": "nobody", "conditions": None, "radio.enabled": True}
    run = bridge.run(
        vehicles=2, timing="actual,paper", algorithm="min-cost", out=tmp_path, **nobody
    )
    text, printed = assert_sound(run, capsys)
    assert "No subscriptions were issued" in text
    assert "departed 2" in text
    assert "2 departed" in printed
