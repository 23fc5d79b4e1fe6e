import io
import itertools

import pandas as pd
import pytest

from bridge.study.figures import Quantity, draw, drawing
from bridge.study.panels import sheets

SHARE = Quantity("share", "Share", "actual_full_share", "predicted_share")


def summary(points, timings=("paper",), algorithms=("best",)):
    """Each share is a thousandth of the RSU count, and twice that as predicted."""
    rows = []
    for point, timing, algorithm in itertools.product(points, timings, algorithms):
        for measure, factor in (("actual_full_share", 1), ("predicted_share", 2)):
            mean = factor * point["rsus"] / 1000
            estimate = {"measure": measure, "mean": mean, "low": mean - 0.01, "high": mean + 0.02}
            rows.append({**point, "timing": timing, "algorithm": algorithm, **estimate})
    return pd.DataFrame(rows)


def titles(found):
    return {sheet.name: [panel.title for panel in sheet.panels] for sheet in found}


def test_each_setting_is_drawn_only_where_it_varies():
    pairs = [(100, 1), (200, 1), (100, 2), (200, 2), (200, 3)]
    table = summary({"rsus": rsus, "slot": slot} for rsus, slot in pairs)
    assert titles(sheets(table, ["rsus", "slot"])) == {
        "rsus": ["slot 1", "slot 2"],
        "slot": ["rsus 100", "rsus 200"],
    }


def test_lines_differ_in_one_respect_so_algorithms_get_panels_when_timings_are_lines():
    table = summary([{"rsus": 1}, {"rsus": 2}], ("actual", "live"), ("best", "online"))
    (sheet,) = sheets(table, ["rsus"])
    assert sheet.series == "timing"
    assert titles([sheet]) == {"rsus": ["best", "online"]}


def test_with_nothing_varied_the_plans_are_drawn():
    table = summary([{"rsus": 1}], ("actual", "live"), ("best", "online")).drop(columns="rsus")
    (sheet,) = sheets(table, [])
    with drawing():
        (axes,) = draw(sheet, SHARE, "").axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["actual", "live"]


def test_panels_beyond_the_limit_are_counted():
    table = summary({"rsus": rsus, "slot": slot} for rsus in (1, 2) for slot in range(50))
    found = [sheet for sheet in sheets(table, ["rsus", "slot"]) if sheet.x == "rsus"]
    assert [(len(sheet.panels), sheet.left_out) for sheet in found] == [(12, 0)] * 3 + [(12, 2)]
    assert len({sheet.name for sheet in found}) == 4


def test_a_figure_shows_the_means_in_order_with_their_intervals_and_names_its_map():
    (sheet,) = sheets(summary([{"rsus": 300}, {"rsus": 100}]), ["rsus"])
    with drawing():
        figure = draw(sheet, SHARE, "Map: Schematic.")
    predicted, delivered = figure.axes[0].lines
    assert (predicted.get_linestyle(), delivered.get_linestyle()) == ("--", "-")
    assert predicted.get_xydata().tolist() == [[100, 0.2], [300, 0.6]]
    assert delivered.get_xydata().tolist() == [[100, 0.1], [300, 0.3]]
    interval = figure.axes[0].collections[1].get_segments()[0]
    assert interval.ravel().tolist() == pytest.approx([100, 0.09, 100, 0.12])
    assert figure.texts[0].get_text() == "timing paper. Map: Schematic."


def test_legend_panels_and_note_stay_apart_and_on_the_page_after_saving():
    layouts = [f"layouts/candidate-{number}.csv" for number in range(3)]
    points = [{"rsus": 1, "file": file, "slot": slot} for file in layouts for slot in (5, 10)]
    table = summary(points, ("actual", "average-speed+120", "learned", "live"))
    sheet = sheets(table, ["file", "slot"])[0]
    with drawing():
        figure = draw(sheet, SHARE, "A long note. " * 12)
        figure.savefig(io.BytesIO(), format="svg")
        boxes = [part.get_tightbbox() for part in (*figure.legends, *figure.axes, *figure.texts)]
    legend, *panels, note = boxes
    assert all(note.y1 < panel.y0 and panel.y1 < legend.y0 for panel in panels)
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in (box.p0, box.p1))
