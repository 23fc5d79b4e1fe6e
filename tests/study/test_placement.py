import pytest

import bridge
from tests.study.town import kinds


def test_methods_share_a_simulation_and_equal_single_runs(
    settings, performed, tmp_path, monkeypatch
):
    """A placed layout depends on the subscriptions too, so each share has its own."""
    monkeypatch.setattr("bridge.pipeline.placing.drawn_days._MOST_DAYS", 0)
    settings = settings | {"rsus": 2, "timing": "actual", "effort": 0.2}
    vary = {"layout.method": ["random", "best"], "subscriptions.share": [0.2, 1]}
    sweep = bridge.sweep({"set": settings, "vary": vary}, out=tmp_path / "sweep")
    assert kinds(performed) == "Spppp"
    point = {"layout.method": "best", "subscriptions.share": 0.2}
    single = bridge.run(out=tmp_path / "run", **settings, **point)
    assert single.rsus["radius"].tolist() == [150, 150]
    swept = sweep.results.set_index(list(vary)).loc[("best", 0.2)]
    figures = ["actual_full", "cost"]
    assert swept[figures].tolist() == pytest.approx(single.results.loc[0, figures].tolist())
