import math
import shutil

import pytest

import bridge
from bridge.report.comparison import Comparison
from bridge.report.palette import INK, MISSED, ON_AIR, SERVED
from bridge.report.roadmap import draw_roads
from bridge.report.trajectories import recorded_positions
from bridge.runs.contents import city_of, recording_of
from tests.report.by_hand import HEALTH, write_run

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")

NAME = "</title></svg><img id=injected src=x.png>\"'&amp; {{ 7*7 }} $x^$ 東京" + "W" * 60
WIDTHS = (320, 390, 820, 1280)
COLOURS = {name: bytes.fromhex(name[1:]) for name in (INK, SERVED, MISSED, ON_AIR)}


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("Chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


def open_report(browser, run):
    """Open a report, and check that it is silent, self-contained and no wider than any screen."""
    page, address = browser.new_page(), bridge.write_report(run).as_uri()
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
    for width in WIDTHS:
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") == width
    assert (complaints, requests) == ([], [address])
    return page


@pytest.fixture(scope="module")
def page(browser, driven):
    return open_report(browser, driven)


def test_a_real_report_draws_its_roads_plans_and_rsus(page, driven):
    assert page.locator("#cost .dot").count() == len(driven.results)
    roads = page.locator("#map .map").first
    assert roads.locator("circle").count() == len(driven.rsus)
    drawn, frame = roads.locator("use").bounding_box(), roads.bounding_box()
    assert 0.85 < drawn["width"] / frame["width"] < 1


def test_bars_are_as_long_as_their_figures(browser, tmp_path):
    track = open_report(browser, write_run(tmp_path)).locator(".cards .track").first
    whole = track.bounding_box()["width"]
    predicted, delivered, _ = (bar.bounding_box()["width"] for bar in track.locator("i").all())
    assert (predicted / whole, delivered / whole) == pytest.approx((7 / 8, 3 / 8), abs=0.002)


def test_names_stay_text(browser, tmp_path):
    def renamed(table):
        return table.replace({"rsu": {"a": NAME}})

    place = {"label": NAME, "credit": NAME, "schematic": False, "network": "absent"}
    run = write_run(
        tmp_path,
        {(NAME, NAME): ("......lr", 110), ("actual", NAME): (".......r", 100)},
        settings={"subscriptions": {"vehicles": [NAME]}},
        info={"map": place, "health": {**HEALTH, "jammed": True}},
        **dict.fromkeys(["rsus", "contacts", "windows", "broadcasts"], renamed),
    )
    page = open_report(browser, run)
    assert page.locator("#injected").count() == 0
    assert page.title() == f"{NAME} · rsu-bridge"
    assert (
        page.locator(".claim").text_content()
        == f"Use the timing model {NAME} with the algorithm {NAME}."
    )
    assert page.locator("#replay option[value='0']").first.text_content().startswith(NAME)
    assert any(hover.startswith(NAME) for hover in page.locator(".map title").all_text_contents())


@pytest.fixture(scope="module")
def replay(page):
    return page.locator("#replay")


def colour_at(side, left, top):
    """Return the red, green and blue of the replay at a place in the map's units."""
    return side.locator("canvas").evaluate(
        """(canvas, place) => {
            const map = canvas.parentNode.querySelector("svg").viewBox.baseVal;
            const [x, y] = place.map((units) => Math.floor(units * canvas.width / map.width));
            return [...canvas.getContext("2d").getImageData(x, y, 1, 1).data.slice(0, 3)];
        }""",
        [left, top],
    )


def test_the_replay_agrees_with_the_runs_tables(replay, driven):
    """The paper's plan is set against its broadcasts, contacts and positions, half-way."""
    plan, side = Comparison.of(driven).headline, replay.locator("figure").first
    network, begin = city_of(driven).network, int(driven.trips["depart"].min())
    roadmap, now = draw_roads(network, driven.rsus), int(driven.contacts["enter"].median())
    replay.get_by_label("Time").fill(str(now - begin))
    broadcasts = plan.rows(driven.broadcasts)
    lit = broadcasts.query("start <= @now < end")["rsu"].unique()
    whole = driven.subscriptions.merge(driven.contacts).merge(broadcasts)
    whole = whole.merge(driven.events, on="event", suffixes=("", "_event"))
    whole = whole.query("start <= enter and leave <= end and issued_event <= enter")
    served = set(whole.query("leave <= @now")["vehicle"])
    assert side.locator("b.lit").text_content() == str(len(lit))
    assert side.locator("b.served").text_content() == str(len(served))

    positions = recorded_positions(driven, recording_of(driven), network, driven.trips["vehicle"])
    places = {v: roadmap.units(s[s[:, 0] == now, 1:]) for v, s in positions.items()}
    places = {vehicle: place[0] for vehicle, place in places.items() if len(place)}
    seen = set()
    for vehicle, place in places.items():
        if sorted(math.dist(place, other) for other in places.values())[1] > 15:
            found = colour_at(side, *place)
            nearest = min(COLOURS, key=lambda colour: math.dist(COLOURS[colour], found))
            later = vehicle in set(whole["vehicle"])
            assert nearest in ({SERVED} if vehicle in served else {INK} if later else {INK, MISSED})
            seen.add(nearest)
    assert seen == {INK, SERVED, MISSED}
    for rsu in roadmap.place(driven.rsus.query("rsu in @lit")).itertuples():
        around = [colour_at(side, rsu.left + x, rsu.top + y) for x in (-5, 5) for y in (-5, 5)]
        assert min(math.dist(COLOURS[ON_AIR], found) for found in around) < 10


def test_every_plan_of_the_replay_ends_at_its_result(replay, driven):
    side, results = replay.locator("figure").last, driven.results
    replay.get_by_label("Time").press("End")
    for number, name in enumerate(side.locator("option").all_text_contents()):
        side.get_by_label("The second plan").select_option(index=number)
        timing, _, algorithm = name.split()[:3]
        full = results.set_index(["timing", "algorithm"]).loc[(timing, algorithm), "actual_full"]
        assert side.locator("b").all_text_contents()[:2] == [str(full), str(40 - full)]
    assert number > 4


def test_the_replay_is_played_paused_and_scrubbed_by_keyboard(replay):
    slider, button, clock = (replay.locator(tag) for tag in ("input", "button", "output"))
    slider.press("Home")
    slider.press("ArrowRight")
    assert clock.text_content() == "0:01"
    button.press("Enter")
    playwright.expect(clock).not_to_have_text("0:01", timeout=30_000)
    slider.press("Space")
    paused = clock.text_content()
    replay.evaluate("() => new Promise((done) => setTimeout(done, 100))")
    assert (button.text_content(), clock.text_content()) == ("Play", paused)
