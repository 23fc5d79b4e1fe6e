"""Plans that name their own delivery rule, as in live@contact."""

import shutil

import pytest

import bridge
from bridge.report.terminal import print_summary
from tests.report.by_hand import text_of
from tests.runs.test_format import STORED

LABELS = [
    "actual",
    "average-speed",
    "actual@contact",
    "average-speed+5@contact",
    "on-demand@contact",
]


@pytest.fixture(scope="module")
def both(two_cars, tmp_path_factory):
    out = tmp_path_factory.mktemp("both")
    return bridge.replan(two_cars, timing=LABELS, average_speed={"kmh": 36}, out=out)


def test_each_plan_is_made_for_and_judged_by_its_own_rule(both):
    results = both.results.set_index("timing")
    assert results["rule"].tolist() == ["full"] * 2 + ["contact"] * 3
    # A whole contact touches 7 slots, and any contact takes one.
    assert results.loc["actual", ["actual_full", "cost"]].tolist() == [2, 14]
    counts = ["actual_full", "actual_contact", "cost", "cost_per_delivery"]
    assert results.loc["actual@contact", counts].tolist() == [0, 2, 2, 1]
    assert results.loc["average-speed+5@contact", ["model", "margin"]].tolist() == [
        "average-speed",
        5,
    ]
    assert set(both.outcomes["cause"]) == {""}


def test_a_label_gives_what_the_setting_gives(both, tmp_path):
    labels = [label.removesuffix("@contact") for label in LABELS[2:]]
    plain = bridge.replan(both, timing=labels, delivery={"rule": "contact"}, out=tmp_path)
    for name in ("results", "broadcasts", "outcomes"):
        own = getattr(both, name).query("timing in @LABELS[2:]").reset_index(drop=True)
        assert own.drop(columns="timing").equals(getattr(plain, name).drop(columns="timing"))


@pytest.mark.parametrize(("needed", "delay"), [(1, 81), (14, 94)])
def test_the_delay_runs_until_enough_has_been_on_air(two_cars, tmp_path, needed, delay):
    """`one` is seen by the tick of 50 s, so with the lead of 30 s its event is on air from 80 s."""
    run = bridge.replan(
        two_cars, timing="on-demand@contact", delivery={"min_contact": needed}, out=tmp_path
    )
    assert run.outcomes["contact_delay"].tolist() == [delay, delay]
    assert run.results["contact_delay"].item() == delay


def test_summary_and_report_advise_for_each_rule_and_lead_with_the_message(
    both, capsys, monkeypatch
):
    monkeypatch.setenv("COLUMNS", "80")
    print_summary(both)
    *lines, _path = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 80
    assert any("average-speed+5@contact" in line for line in lines)
    for words in (" ".join(" ".join(lines).split()), text_of(both)):
        message = words.index("the message across, counting any contact, use on-demand@contact.")
        assert message < words.index("For whole contacts, use average-speed with min-cost.")
        assert "100% at a cost of 2.0, half of them within 81 s." in words
        assert "The paper's plan reaches 100%, at 7.0 times the cost." in words


def test_a_folder_of_the_first_release_has_its_runs_rule(tmp_path):
    run = bridge.Run(shutil.copytree(STORED, tmp_path / "run"))
    assert set(run.results["rule"]) == {run.scenario.delivery.rule}


@pytest.mark.parametrize("label", ["live@", "live@contcat", "paper@contact+30", "live@full@full"])
def test_a_wrong_rule_is_refused(label):
    with pytest.raises(bridge.InputError, match="a label ends with one of the delivery rules"):
        bridge.load_scenario(timing=label)


def test_live_without_its_algorithm_is_left_out_with_a_warning(two_cars, tmp_path, caplog):
    run = bridge.replan(two_cars, timing="actual,live", algorithm="min-cost", out=tmp_path)
    assert run.results["timing"].tolist() == ["actual"]
    (record,) = (record for record in caplog.records if "live is left out" in record.message)
    assert record.levelname == "WARNING"
    assert "--timing actual,average-speed,live --algorithm best" in text_of(run)
