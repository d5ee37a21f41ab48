"""The explorer as a reader uses it, in Chromium."""

import re

import numpy as np
import pytest

import gpbo
from gpbo.analysis.report import report_html

HOSTILE = "</script><img src=x onerror=alert(1)><!--"
OVERLAPS = """() => [...document.querySelectorAll(".picture > svg")].flatMap((picture) => {
    const labels = [...picture.querySelectorAll("text")].map((one) => [one.textContent, one.getBoundingClientRect()]);
    const frame = picture.getBoundingClientRect();
    const meet = (a, b) => a.left < b.right && b.left < a.right && a.top + 1 < b.bottom && b.top + 1 < a.bottom;
    return labels.flatMap(([text, box], index) => [
        ...labels.slice(0, index).filter(([, other]) => meet(box, other)).map(([other]) => `${text} meets ${other}`),
        ...(box.left < frame.left - 1 || box.right > frame.right + 1 ? [`${text} is cut off`] : []),
    ]);
})"""


def settled(page):
    """All that the map shows, once it has been refined."""
    page.wait_for_selector("#map[aria-busy=false]")
    script = "(map) => [map.firstChild.hidden ? '' : map.firstChild.toDataURL(), map.querySelector('g').innerHTML]"
    return tuple(page.locator("#map").evaluate(script))


def pixel_of(page, across, up):
    """Of a place on the map, given as shares of its sides."""
    box = page.locator("#map canvas").bounding_box()
    return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]


def colour_at(page, across, up):
    script = """(map, [x, y]) => {
        const copy = new OffscreenCanvas(1, 1).getContext("2d");
        copy.drawImage(map, -Math.round(x * map.width), -Math.round((1 - y) * map.height));
        return [...copy.getImageData(0, 0, 1, 1).data];
    }"""
    return page.locator("#map canvas").evaluate(script, [across, up])


def numbers_in(text):
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", text.replace("−", "-").replace("95%", ""))]


def column_of(page, heading):
    position = page.locator("#table th").all_inner_texts().index(heading) + 2
    return [numbers_in(text)[0] for text in page.locator(f"#table tbody td:nth-child({position})").all_inner_texts()]


@pytest.mark.slow
def test_every_control_changes_the_map_and_going_back_restores_it(visit, junction):
    page = visit(junction)
    seen = [settled(page)]
    for act in [
        lambda: page.get_by_label("mode", exact=True).press("ArrowLeft"),
        lambda: page.get_by_label("Metric").select_option("late"),
        lambda: page.get_by_label("Show").select_option("uncertainty"),
        lambda: page.get_by_label("Show").select_option("noise of one run"),
        lambda: page.get_by_label("Zoom to the best").check(),
        lambda: page.get_by_label("Across").select_option("pipe"),
        lambda: page.get_by_label("Up", exact=True).select_option("gain"),
        lambda: page.get_by_label("Up", exact=True).select_option("(none: a curve)"),
    ]:
        act()
        seen.append(settled(page))
    assert len(set(seen)) == len(seen)
    assert page.get_by_label("gap", exact=True).is_disabled()
    page.get_by_text("Go to the recommendation").click()
    page.evaluate("state.set({ across: 0, up: 1, metric: 0, layer: 'mean', zoomed: false })")
    assert settled(page) == seen[0]


def test_hovering_gives_the_estimate_its_interval_and_the_runs_there(visit, two):
    page = visit(two)
    page.mouse.move(*pixel_of(page, 0.5, 0.5))
    place, estimate, noise, runs = page.locator("#map .tooltip div").all_inner_texts()
    setting = [dict(zip(two.params, numbers_in(place), strict=True))]
    (mean,), (deviation,) = two.surrogate.predict(setting)
    assert list(setting[0].values()) == pytest.approx([300, 1], rel=0.01)
    assert numbers_in(estimate) == pytest.approx(mean + 1.96 * deviation * np.array([0, -1, 1]), abs=0.011)
    assert numbers_in(noise) == pytest.approx(two.surrogate.noise(setting), rel=0.05)
    repeats = [trial.value for trial in two.trials if trial.params == {"speed": 300, "gap": 1}]
    assert numbers_in(runs) == pytest.approx([4, np.mean(repeats)], abs=0.005)
    assert "Python functions are not drawn" in page.locator("main").inner_text()


def test_the_map_greys_what_breaks_a_limit_and_hatches_what_a_constraint_forbids(visit, junction):
    page = visit(junction)
    settled(page)
    # The limit holds from a green of 44, which is 0.49 of its range.
    broken, best, forbidden = (colour_at(page, *place) for place in [(0.2, 0.5), (0.52, 0.5), (0.95, 0.95)])
    assert np.ptp(broken[:3]) == 0 < np.ptp(best[:3]) and broken[3] == best[3] == 255
    assert forbidden[3] == 30 or forbidden == [150, 150, 150, 255]
    line, box = page.locator("#map .limit").bounding_box(), page.locator("#map canvas").bounding_box()
    assert (line["x"] + line["width"] / 2 - box["x"]) / box["width"] == pytest.approx(34 / 70, abs=0.03)
    page.mouse.click(*pixel_of(page, 0.99, 0.95))
    readout = page.locator("#readout").inner_text()
    assert "Not allowed: speed + 3 * green <= 600" in readout and "red: 10" in readout


def test_the_table_sorts_follows_the_filters_and_moves_the_sliders(visit, junction):
    page = visit(junction)
    speeds = sorted(trial.params["speed"] for trial in junction.trials)
    assert column_of(page, "speed (km/h)")[0] == pytest.approx(junction.params["speed"], abs=0.1)
    for expected in (speeds[:10], speeds[:-11:-1]):
        page.locator("#table").get_by_role("button", name="speed").click()
        assert column_of(page, "speed (km/h)") == pytest.approx(expected, abs=0.1)

    box = page.get_by_label("Filter by speed").bounding_box()
    page.mouse.move(box["x"] + 14, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 14, box["y"] + box["height"])
    page.mouse.up()
    slow = [speed for speed in speeds if speed <= 300]
    assert page.get_by_text(f"1 to 10 of {len(slow)} settings").count() == 1
    assert page.locator("#map .runs circle").count() == len(slow)
    page.get_by_role("button", name="Go to this setting").first.click()
    shown = page.get_by_label("speed", exact=True).get_attribute("aria-valuetext")
    assert numbers_in(shown) == pytest.approx(slow[-1:], abs=0.1)


@pytest.mark.slow
def test_all_of_it_can_be_used_by_keyboard(visit, trade_off):
    page = visit(trade_off)

    def tab_to(selector):
        for _ in range(80):
            page.keyboard.press("Tab")
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    def changes(key, field):
        before = page.evaluate(f"JSON.stringify(state.{field})")
        page.keyboard.press(key)
        return page.evaluate(f"JSON.stringify(state.{field})") != before

    for selector, key, field in [
        ("#metric", "ArrowDown", "metric"),
        ("#map svg", "ArrowUp", "row"),
        ("#parameter-0", "ArrowRight", "row"),
        (".grip", "ArrowDown", "filters"),
        (".member", "Enter", "row"),
    ]:
        tab_to(selector)
        assert changes(key, field), selector
    assert page.evaluate("state.row") == list(trade_off.front[0].params.values())
    assert page.locator(".member").count() == len(trade_off.front) > 2
    tab_to("th button")
    assert changes("Enter", "order")


@pytest.fixture
def no_pictures(monkeypatch):
    """They take most of a report's time, and have tests of their own."""
    monkeypatch.setattr("gpbo.analysis.report.page.pictures_of", lambda result: [])


def test_names_stay_text_in_the_report_and_in_a_notebooks_frame(visit, no_pictures):
    space = {HOSTILE: (0, 1), "__proto__": gpbo.Choice([HOSTILE, "\u2028'\"&amp;", (1, 2)])}
    options = {"objective": HOSTILE + "m", "units": {HOSTILE: HOSTILE}, "title": HOSTILE, "strategy": "random"}
    result = gpbo.minimize(lambda params: {HOSTILE + "m": params[HOSTILE]}, space, budget=12, **options)
    report = visit(report_html(result, HOSTILE))
    host = visit(f"<body style='color: white'>{gpbo.plots.explore(result)._repr_html_()}")
    for page in (report, host.frames[1]):
        assert page.locator("h1").inner_text() == HOSTILE
        assert page.locator("#across option").all_text_contents() == list(space)
        assert HOSTILE in page.locator("#table tbody td").all_text_contents()
        assert page.locator("img[src=x]").count() == 0
    # The frame takes the height of what it holds, and the host's dark theme.
    host.wait_for_selector("iframe:not([style*='1250px'])")
    assert host.frames[1].evaluate("innerHeight - document.documentElement.offsetHeight") == 2
    assert max(numbers_in(host.frames[1].evaluate("getComputedStyle(document.body).backgroundColor"))) < 60


@pytest.mark.slow
@pytest.mark.parametrize("study", ["one", "ten", "trade_off"])
def test_no_labels_overlap_and_nothing_sticks_out_of_a_narrow_dark_window(study, visit, request):
    page = visit(request.getfixturevalue(study), color_scheme="dark")
    for width in (1100, 340):
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate(
            "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done))))"
        )
        settled(page)
        assert page.evaluate(OVERLAPS) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    colours = page.evaluate(
        "(({ color, backgroundColor }) => [color, backgroundColor])(getComputedStyle(document.body))"
    )
    assert min(numbers_in(colours[0])) > 200 and max(numbers_in(colours[1])) < 60


@pytest.mark.slow
@pytest.mark.parametrize(
    "outcomes", [[3.0], [0.0] * 12, [1e-30 * (k % 5) for k in range(12)]], ids=["one", "flat", "tiny"]
)
def test_a_degenerate_study_is_drawn_without_a_gap_in_its_numbers(outcomes, visit):
    study = gpbo.Study({"a": (0, 1), "b": gpbo.Int(1, 10**6, log=True)}, strategy="random")
    for trial, outcome in zip(study.ask(len(outcomes)), outcomes, strict=True):
        study.tell(trial, outcome)
    page = visit(study.result())
    for changes in ("", "zoomed: true, layer: 'deviation'", "up: null, layer: 'mean'"):
        page.evaluate(f"state.set({{ {changes} }})")
        settled(page)
        assert not re.search("NaN|undefined|Infinity", page.locator("main").inner_html())


@pytest.mark.slow
def test_without_scripts_the_report_still_shows_the_answer_and_the_pictures(visit, one):
    page = visit(report_html(one, "Rate"), java_script_enabled=False)
    assert page.get_by_text("Expected outcome:").is_visible() and page.locator("#map").count() == 0
    assert page.get_by_alt_text("The surrogate", exact=True).bounding_box()["height"] > 300


@pytest.mark.slow
def test_a_watched_report_takes_up_a_newer_file_and_keeps_the_readers_choices(visit, one, tmp_path, no_pictures):
    markup = report_html(one, "Earlier", reload=0.5)
    page = visit(markup.replace('data-reload="0.5"', 'data-reload="2"'))
    page.get_by_label("Show").select_option("uncertainty")
    draft = tmp_path / "draft.html"
    draft.write_text(markup.replace("Earlier", "Later").replace(' data-reload="0.5"', ""), encoding="utf-8")
    draft.replace(tmp_path / "page.html")
    page.wait_for_selector("h1:text('Later')")
    assert "uncertainty of outcome" in settled(page)[1]
