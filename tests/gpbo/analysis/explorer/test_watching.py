"""A report that reloads while its study runs."""

import pytest

import gpbo
from gpbo.analysis.report import report_html


@pytest.mark.slow
def test_a_watched_report_takes_up_a_newer_file_and_keeps_the_readers_choices(
    visit, one, tmp_path, no_pictures, settled
):
    markup = report_html(one, "Earlier", reload=0.5)
    page = visit(markup.replace('data-reload="0.5"', 'data-reload="2"'))
    page.get_by_label("Show").select_option("uncertainty")
    draft = tmp_path / "draft.html"
    draft.write_text(markup.replace("Earlier", "Later").replace(' data-reload="0.5"', ""), encoding="utf-8")
    draft.replace(tmp_path / "page.html")
    page.wait_for_selector("h1:text('Later')")
    assert "uncertainty of outcome" in settled(page)[1]


@pytest.mark.slow
def test_a_reload_keeps_a_filters_values_the_fronts_axes_the_tables_page_and_the_focus(
    visit, tmp_path, no_pictures, settled, numbers_in
):
    study = gpbo.Study({"a": (0, 1), "b": (0, 1)}, minimize=["x", "y", "z"], strategy="random")

    def grown(size, title, reload):
        for trial in study.ask(30):
            a, b = trial.params.values()
            study.tell(trial, {"x": size * a, "y": 1 - a + b, "z": 1 - b})
        return report_html(study.result(), title, reload)

    earlier, later = grown(10, "Earlier", 600), grown(14, "Later", None)
    page = visit(earlier)
    page.clock.install()
    page.get_by_label("Filter by expected x").press("ArrowDown")
    page.locator("#front-1").select_option("z")
    page.get_by_text("Next").press("Enter")
    bound = numbers_in(page.locator("#filters").inner_text())[0]
    (tmp_path / "page.html").write_text(later, encoding="utf-8")
    page.clock.fast_forward(601_000)
    page.wait_for_selector("h1:text('Later')")
    settled(page)
    assert numbers_in(page.locator("#filters").inner_text())[0] == bound
    assert page.locator("#front-1").input_value() == "z" and page.get_by_text("11 to 20 of").count() == 1
    assert page.evaluate("document.activeElement.textContent") == "Next"
