"""The explorer as a reader uses it, in Chromium."""

import re
from dataclasses import replace

import numpy as np
import pytest

import gpbo
from gpbo.analysis.failing import fails_at
from gpbo.analysis.report import report_html
from gpbo.study.reading.surface import surface_of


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


@pytest.mark.slow
def test_every_control_changes_the_map_and_going_back_restores_it(visit, junction, settled):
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


def test_hovering_gives_the_estimate_its_interval_and_the_runs_there(visit, two, numbers_in):
    page = visit(two)
    page.mouse.move(*pixel_of(page, 0.5, 0.5))
    place, estimate, noise, runs = page.locator("#map .tooltip div").all_inner_texts()
    setting = [dict(zip(two.params, numbers_in(place), strict=True))]
    (mean,), (deviation,) = two.surrogate.predict(setting)
    assert list(setting[0].values()) == pytest.approx([300, 1], rel=0.01)
    assert numbers_in(estimate) == pytest.approx(mean + 1.96 * deviation * np.array([0, -1, 1]), abs=0.011)
    assert numbers_in(noise) == pytest.approx(two.surrogate.noise(setting), rel=0.05)
    repeats = [trial.value for trial in two.trials if trial.params == {"speed": 300, "gap": 1}]
    assert numbers_in(runs) == pytest.approx([4, np.mean(repeats), 24], abs=0.005)
    assert "Python functions are not drawn" in page.locator("main").inner_text()


def test_the_map_greys_what_breaks_a_limit_and_hatches_what_a_constraint_forbids(visit, junction, settled):
    page = visit(junction)
    settled(page)
    # The limit holds from a green of 44, which is 0.49 of its range.
    broken, best, forbidden = (colour_at(page, *place) for place in [(0.2, 0.5), (0.52, 0.5), (0.95, 0.95)])
    assert np.ptp(broken[:3]) == 0 < np.ptp(best[:3]) and broken[3] == best[3] == 255
    assert forbidden[3] == 30 or forbidden == [150, 150, 150, 255]
    line, box = page.locator("#map .limit").bounding_box(), page.locator("#map canvas").bounding_box()
    assert (line["x"] + line["width"] / 2 - box["x"]) / box["width"] == pytest.approx(34 / 70, abs=0.03)
    page.mouse.click(*pixel_of(page, 0.99, 0.95))
    green, speed, *_ = page.evaluate("state.row")
    readout = page.locator("#readout").inner_text()
    assert 590 < speed + 3 * green <= 600 and f"red: {90 - green}" in readout
    assert "nearest allowed setting is chosen, to keep speed + 3 * green <= 600" in readout
    page.mouse.move(*pixel_of(page, 0.98, 0.96))
    tooltip = page.locator("#map .tooltip").inner_text()
    assert "Not allowed: speed + 3 * green <= 600" in tooltip and "cost" not in tooltip


def test_the_table_sorts_follows_the_filters_and_moves_the_sliders(visit, junction, numbers_in, column_of):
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
    page.locator("#table tbody button").first.click()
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


def centre_of(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def first_row(page):
    return dict(
        zip(
            page.locator("#table th").all_inner_texts(),
            page.locator("#table tbody td").all_inner_texts()[1:],
            strict=False,
        )
    )


def with_figures(result, value, feasible):
    """As if fresh runs had given other figures than the model has."""
    limit = replace(result.limits[0], chance=feasible)
    return replace(result, value=value, interval=(value - 0.5, value + 0.5), feasible=feasible, limits=(limit,))


def test_a_setting_has_the_summarys_figures_in_every_view_and_the_page_says_why_the_model_differs(
    visit, junction, settled, numbers_in
):
    result = with_figures(junction, round(junction.value) + 1.25, 0.523)
    page, figure = visit(result), f"{result.value:g} € (95% interval {result.interval[0]:g} to {result.interval[1]:g})"
    assert f"Expected cost: {figure}" in repr(result) and "with probability 52.3%" in repr(result)
    settled(page)
    page.mouse.move(*centre_of(page.locator("#map .runs .best")))
    for view in ("#readout", "#map .tooltip"):
        text = page.locator(view).inner_text()
        assert f"cost: {figure}" in text and "Chance that late <= 0.45 holds: 52.3%" in text
    row = first_row(page)
    assert numbers_in(row["expected cost (€)"]) == [result.value, *result.interval]
    assert row["chance that the limits hold"] == "52.3%"
    line = page.get_by_text("The map and predict show the model").inner_text()
    assert numbers_in(line)[0] == pytest.approx(result.surrogate.predict([result.params])[0][0], abs=0.01)
    assert page.locator("#goal").inner_text() == "The goal is to minimise cost, with late <= 0.45."


def test_the_report_says_why_its_pictures_differ_from_its_answer(junction, no_pictures):
    assert "The maps show the model, which puts cost at" in report_html(with_figures(junction, 30.0, 0.99), "")
    (modelled,), _ = junction.surrogate.predict([junction.params])
    assert "The maps show the model" not in report_html(with_figures(junction, modelled, 0.99), "")


def test_a_metric_without_noise_is_exact_and_a_curves_marks_stand_at_their_own_values(
    visit, staffed, settled, numbers_in, column_of
):
    page = visit(staffed)
    assert f"cost: {staffed.value:g} €, without noise" in page.locator("#readout").inner_text()
    assert column_of(page, "expected cost (€)") == column_of(page, "mean of its runs")
    page.get_by_label("Show").select_option("noise of one run")
    settled(page)
    assert "There is no noise" in page.locator("#noise-remark").inner_text()
    assert len({tuple(colour_at(page, across, 0.95)) for across in (0.6, 0.7, 0.8, 0.9)}) == 1

    page.evaluate("state.set({ layer: 'mean', across: 0, up: null })")
    settled(page)
    start = page.locator("#map .off-slice:has(.start)")
    ticks = [
        (numbers_in(tick.text_content())[0], centre_of(tick)[1]) for tick in page.locator("#map .axes text.end").all()
    ]
    shown = np.polyval(np.polyfit(*np.transpose(ticks)[::-1], 1), centre_of(start.locator(".start"))[1])
    assert (numbers_in(start.text_content()) or [shown]) == pytest.approx([170 * 18 + 210 * 12], rel=0.01)
    assert "start, faded as it lies off this slice" in page.locator(".key").first.inner_text()
    page.get_by_text("Go to start").click()
    settled(page)
    assert start.count() == 0 and "5580 €" in page.locator("#readout").inner_text()


def test_a_figure_that_says_nothing_is_called_unknown_and_an_everyday_one_has_no_exponent(visit, two):
    page = visit(two)
    assert page.evaluate("study.metrics[0].briefText({ value: 0, low: 0, high: 2e8 })") == "unknown"
    assert page.evaluate("study.metrics[0].text(22000000)") == "22000000 s"


def test_a_region_where_every_run_failed_is_hatched_and_gets_no_prediction(visit, cliff, settled):
    page = visit(cliff)
    page.evaluate("state.set({ across: 0, up: 1 })")
    settled(page)
    assert colour_at(page, 0.9, 0.5)[3] < 255 == colour_at(page, 0.5, 0.5)[3]
    assert "runs are expected to fail" in page.locator(".key").first.inner_text()
    page.get_by_label("load", exact=True).fill("900")
    readout = page.locator("#readout").inner_text()
    assert "Runs are expected to fail here" in readout and "interval" not in readout
    surface = surface_of(cliff)
    points = np.random.default_rng(1).random((500, 3))
    found = page.evaluate("(points) => points.map((point) => study.failsAt(point))", points.tolist())
    assert np.mean(found == fails_at(surface, points)) > 0.97


def test_a_slider_of_stepped_shares_only_stops_at_allowed_settings(visit):
    space = {"a": gpbo.Real(0, 1, step=0.05), "b": gpbo.Real(0.1, 1, step=0.1), "c": gpbo.Real(0.1, 1, step=0.1)}
    result = gpbo.minimize(lambda p: p["a"], space, constraints=["a + b + c == 1"], budget=12, strategy="random")
    page = visit(result)
    slider, seen = page.get_by_label("a", exact=True), []
    for act in [lambda: slider.fill("1000"), *[lambda: slider.press("ArrowLeft")] * 2, lambda: slider.fill("260")]:
        act()
        seen.append(page.evaluate("state.row"))
    assert np.sum(seen, axis=1) == pytest.approx(1) and [row[0] for row in seen[:3]] == [0.8, 0.7, 0.6]
    assert seen[3][0] in (0.2, 0.3)


def test_shares_of_which_one_has_a_condition_get_a_map(visit, settled):
    space = {"a": (0, 1), "b": (0, 1), "c": gpbo.Real(0, 1, when="third"), "third": gpbo.Choice([False, True])}
    result = gpbo.minimize(
        lambda p: -(p["c"] or 0), space, constraints=["a + b + c == 1"], budget=20, strategy="random"
    )
    page = visit(result)
    page.evaluate("state.set({ across: 0, up: 1 })")
    settled(page)
    assert colour_at(page, 0.2, 0.3)[3] == 255 and np.ptp(colour_at(page, 0.2, 0.3)[:3]) > 0
    page.get_by_label("third", exact=True).press("ArrowLeft")
    a, b, _, third = page.evaluate("state.row")
    assert (a + b, third) == pytest.approx((1, 0))


def test_a_click_on_a_runs_mark_chooses_that_run_and_the_table_marks_it(visit, junction, settled):
    page = visit(junction)
    settled(page)
    x, y = centre_of(page.locator("#map .runs circle").first)
    page.mouse.click(x + 1, y)
    (number,) = re.findall(r"\(trial (\d+)\)", page.locator("#readout").inner_text())
    assert page.evaluate("state.row")[1] == pytest.approx(junction.trials[int(number)].params["speed"])
    page.locator("#go-3").click()
    assert [row.get_attribute("aria-current") for row in page.locator("#table tbody tr").all()].index("true") == 3


def test_the_tooltip_the_menus_and_the_zoom_follow_the_keys(visit, junction, settled):
    page = visit(junction)
    settled(page)
    tooltip = page.locator("#map .tooltip")
    page.mouse.move(*pixel_of(page, 0.6, 0.2))
    assert tooltip.is_visible()
    page.get_by_label("gain", exact=True).press("ArrowLeft")
    assert tooltip.is_hidden()

    page.evaluate("state.set({ across: 0, up: 1, zoomed: true })")
    before = page.evaluate("state.row[1]")
    for _ in range(45):
        page.locator("#map > svg").press("ArrowDown")
    assert page.evaluate("state.row[1]") < page.evaluate("study.space.parameters[1].near[0]") < before
    assert page.locator("#map .cursor .chosen").count() == 1
    assert "Noise of one run" in tooltip.inner_text() and "Noise of one run" in page.locator("#readout").inner_text()

    page.get_by_label("Across").press("ArrowDown")
    assert page.evaluate("[state.across, state.up]") == [2, 1]
    page.get_by_label("Swap the axes").press("Enter")
    assert page.evaluate("[state.across, state.up]") == [1, 2]


def test_every_run_has_a_whole_line_and_each_line_is_at_its_own_value(visit, junction):
    page = visit(junction)
    places = page.evaluate(
        "study.settings.all.map((one) => (({ scale, of }) => scale.place(of(one)))(study.settings.metrics[0]))"
    )
    assert (min(places), max(places)) == pytest.approx((0, 1)) and len(set(places)) == 70
    page.get_by_label("mode", exact=True).press("ArrowLeft")
    path = page.locator("#parallel .thread.chosen").get_attribute("d")
    assert path.count("M") == 1 and path.count("L") + 1 == page.locator(".grip").count()
    assert page.locator("#parallel text", has_text="n/a").count() == 1


def test_a_filter_gives_its_numbers_and_what_it_hides_also_once_its_axis_is_gone(visit, junction, numbers_in):
    page = visit(junction)
    page.get_by_label("Metric").select_option("fuel")
    for _ in range(6):
        page.get_by_label("Filter by expected fuel").press("ArrowUp")
    page.get_by_label("Metric").select_option("cost")
    text = page.locator("#filters").inner_text()
    least, hidden = numbers_in(text)
    fuel, _ = junction.surrogate.predict([trial.params for trial in junction.trials], "fuel")
    assert text.startswith("fuel: from") and 0 < hidden == np.sum(fuel < least)
    page.get_by_label("Remove the filter on fuel").click()
    assert page.get_by_text("1 to 10 of 70 settings").count() == 1


PHONE = {"viewport": {"width": 390, "height": 780}, "has_touch": True, "is_mobile": True}


def test_on_a_phone_a_finger_filters_and_a_choice_is_answered_where_the_reader_is(
    visit, junction, settled, numbers_in, column_of
):
    page = visit(junction, **PHONE)
    settled(page)
    page.touchscreen.tap(*pixel_of(page, 0.7, 0.2))
    assert "cost: " in page.locator("#map .tooltip").inner_text() and page.locator("#map .tooltip").is_visible()

    page.locator("#go-9").tap()
    echo, number = page.locator("#echo"), column_of(page, "first trial")[9]
    echo.wait_for()
    assert echo.inner_text().startswith(f"At trial {number:g}. cost: ") and 0 < centre_of(echo)[1] < 780
    echo.get_by_text("Show the map").tap()
    assert 0 < centre_of(page.locator("#map"))[1] < 780

    grip = page.get_by_label("Filter by speed")
    grip.evaluate("(grip) => grip.scrollIntoView({ block: 'center' })")
    (x, y), scrolled, finger = centre_of(grip), page.evaluate("scrollY"), page.context.new_cdp_session(page)
    for kind, down in [("touchStart", 0), *(("touchMove", down) for down in range(10, 81, 10))]:
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y + down}]})
    finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert numbers_in(page.locator("#filters").inner_text())[:2] == pytest.approx([140, 300], abs=3)
    assert page.evaluate("scrollY") == scrolled


def test_a_fronts_members_are_numbered_and_a_first_sort_puts_the_best_first(visit, trade_off, column_of):
    page = visit(trade_off)
    numbers = [str(number) for number in range(len(trade_off.front))]
    assert page.locator("#front .number").all_text_contents() == numbers
    tags = page.locator("#table tbody td:first-child").all_inner_texts()
    assert re.findall(r"member (\d+)", " ".join(tags)) == numbers[:10]
    for name, sign in [("expected served", -1), ("expected cost", 1)]:
        page.locator("#table").get_by_role("button", name=name).click()
        assert np.all(sign * np.diff(column_of(page, name)) >= -0.011) and np.ptp(column_of(page, name)) > 0.1
