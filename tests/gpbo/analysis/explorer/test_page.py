"""The page in awkward conditions: hostile names, a narrow window, a degenerate study and no scripts."""

import re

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


def test_names_stay_text_in_the_report_and_in_a_notebooks_frame(visit, no_pictures, numbers_in):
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
def test_no_labels_overlap_and_nothing_sticks_out_of_a_narrow_dark_window(study, visit, request, settled, numbers_in):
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
def test_a_degenerate_study_is_drawn_without_a_gap_in_its_numbers(outcomes, visit, settled):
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
