import re

import pandas as pd

from bridge.city.build import City
from bridge.study.design import PLAN, load_design
from bridge.study.report import remove_report, write_report
from bridge.study.statistics import differences, summarise
from bridge.study.tables import Sweep


def page(folder, city):
    """The report of two plans: y predicts 10 points more than x, at a cost that is now higher and
    now lower."""
    results = pd.DataFrame(
        {
            "seed": [1, 2, 1, 2],
            "timing": "paper",
            "algorithm": ["x", "x", "y", "y"],
            "subscriptions": 100,
            "predicted_share": [0.5, 0.7, 0.6, 0.8],
            "cost_per_match": [10, 10, 13, 9],
        }
    )
    measures = list(results.columns[3:])
    tables = summarise(results, PLAN, measures), differences(results, [], measures)
    sweep = Sweep(folder, results, *tables, pd.DataFrame(), results.iloc[:2], 0)
    write_report(sweep, load_design({}, {}), [city])
    return (folder / "report.html").read_text(encoding="utf-8")


def test_the_report_marks_real_differences_and_schematic_maps_and_keeps_names_as_text(tmp_path):
    text = page(tmp_path, City(None, None, "<i>sketch</i> $x$", "", True, None))
    assert re.findall(r'<td class="significant">(\S+)', text) == ["+10.0"]
    assert "<td>+1.00 <small>± 25.41</small>" in text
    assert "The map is a schematic" in text
    assert "<i>sketch" not in text
    assert text.count("Map: &lt;i&gt;sketch&lt;/i&gt; $x$") == 2

    links = re.findall(r'href="(figures/[^"]+)"', text)
    assert len(links) == 4
    assert all((tmp_path / link).stat().st_size > 1000 for link in links)
    (tmp_path / "figures/mine.png").touch()
    remove_report(tmp_path)
    assert [path.name for path in tmp_path.rglob("*.*")] == ["mine.png"]
