import math
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from bridge.report import roadmap
from bridge.report.axes import Axis
from bridge.report.palette import colours
from bridge.report.style import inline_svg, plain_numbers, save_figure, styled
from bridge.report.tradeoff import tradeoff
from bridge.report.words import percent
from bridge.runs.contents import city_of
from tests.report.by_hand import comparison


@pytest.mark.parametrize(
    ("part", "whole", "written"),
    [
        (19_999, 20_000, "99.9%"),
        (1, 20_000, "0.1%"),
        (613, 2000, "30.7%"),
        (7, 7, "100%"),
        (0, 7, "0%"),
        (0, 0, "–"),
        (math.nan, 7, "–"),
    ],
)
def test_rounding_never_turns_some_into_all_or_none(part, whole, written):
    assert percent(part, whole) == written


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.integers(-(10**9), 10**9).map(lambda n: n / 1000), min_size=1))
def test_an_axis_holds_its_values_with_few_ticks(values):
    axis = Axis.linear("", values)
    assert all(0 <= axis.across(value) <= 100 for value in values)
    assert 2 <= len(axis.ticks) <= 8


def test_a_wide_range_of_costs_is_logarithmic_and_margins_are_joined_in_order():
    margins = [("paper+60", "best", 1000, 1000), ("paper", "best", 0, 10)]
    chart = tradeoff(comparison(*margins, ("paper+30", "best", 500, 100)))
    [(_, line)] = chart.lines
    x, y = np.array([point.split(",") for point in line.split()], float).T
    assert y.tolist() == [100, 50, 0]
    assert x[1] == pytest.approx(50)


def test_the_names_of_neighbouring_plans_point_away_from_each_other():
    plans = [("actual", "best", 1000, 100), ("live", "best", 998, 105), ("paper", "best", 9, 200)]
    names = tradeoff(comparison(*plans)).names
    assert [(name.text, name.side) for name in names] == [("The ideal", -1), ("Use this", 1)]


def test_north_is_up_and_the_scale_is_true():
    rsus = pd.DataFrame({"x": [0, 3000, 0], "y": [0, 0, 4000]})
    drawing = roadmap.draw_roads(None, rsus)
    origin, east, north = drawing.place(rsus)[["left", "top"]].to_numpy() * drawing.metres
    assert [*(east - origin), *(north - origin)] == pytest.approx([3000, 0, 0, -4000], abs=1)


def test_the_drawn_roads_pass_through_the_rsus_and_a_dense_network_is_thinned(driven, monkeypatch):
    network = city_of(driven).network
    drawing = roadmap.draw_roads(network, driven.rsus)
    corners = np.array(re.findall(r"-?\d+", drawing.roads), int).reshape(-1, 2).cumsum(axis=0)
    for rsu in drawing.place(driven.rsus)[["left", "top"]].to_numpy():
        assert np.hypot(*(corners - rsu).T).min() < 3
    monkeypatch.setattr(roadmap, "_MOST_SEGMENTS", 500)
    assert 0 < len(roadmap.draw_roads(network, driven.rsus).roads) < len(drawing.roads) / 2


def test_a_model_keeps_its_colour_in_any_company():
    mixed = colours(["mine", "live", "yours"])
    assert mixed["live"] == colours(["live"])["live"]
    assert len(set(mixed.values())) == 3


def _figure():
    figure = Figure(figsize=(3, 2))
    axes = figure.subplots()
    axes.semilogx([10, 1000], [1, 2])
    axes.set_title("$x^$ <b>")
    plain_numbers(axes.xaxis)
    return figure


def test_text_in_a_figure_is_neither_mathtext_nor_html_and_may_be_japanese():
    with styled(), warnings.catch_warnings(action="error"):
        figure = _figure()
        figure.suptitle("東京")
        svg = inline_svg(figure, 'a "chart"')
    for text in (">$x^$ &lt;b&gt;<", ">東京<", ">1,000<", 'aria-label="a &#34;chart&#34;"'):
        assert text in svg


@pytest.mark.parametrize(("suffix", "start"), [("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_a_saved_figure_carries_no_date(tmp_path, suffix, start):
    with styled():
        save_figure(_figure(), tmp_path / f"figure.{suffix}")
    saved = (tmp_path / f"figure.{suffix}").read_bytes()
    assert saved.startswith(start)
    assert b"Date" not in saved
