import re
import shutil
from functools import cache

import pytest
from playwright.sync_api import sync_playwright

import gpbo

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
explorer_of = cache(gpbo.plots.explore)


# Playwright keeps an event loop running, which must be gone before the tests of notebooks and clusters.
@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        pytest.skip("these tests need Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a result's explorer, or a page's text. No visit may log an error or a warning, or ask for anything."""
    complaints, pages, path = [], [], tmp_path / "page.html"

    def opened(subject, **options):
        if isinstance(subject, str):
            path.write_text(subject, encoding="utf-8")
        else:
            explorer_of(subject).save(path)
        page = browser.new_page(**{"viewport": {"width": 1100, "height": 1400}} | options)
        page.set_default_timeout(120_000)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.stack))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.goto(path.as_uri())
        pages.append(page)
        assert complaints == []  # a broken script would leave the test waiting
        return page

    yield opened
    for page in pages:
        page.close()
    assert complaints == []


def _settled(page):
    """All that the map shows, once it has been refined."""
    page.wait_for_selector("#map[aria-busy=false]")
    script = "(map) => [map.firstChild.hidden ? '' : map.firstChild.toDataURL(), map.querySelector('g').innerHTML]"
    return tuple(page.locator("#map").evaluate(script))


@pytest.fixture
def settled():
    return _settled


def _numbers_in(text):
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", text.replace("−", "-").replace("95%", ""))]


@pytest.fixture
def numbers_in():
    return _numbers_in


@pytest.fixture
def no_pictures(monkeypatch):
    """They take most of a report's time, and have tests of their own."""
    monkeypatch.setattr("gpbo.analysis.report.page.pictures_of", lambda result: [])


def _column_of(page, heading):
    position = page.locator("#table th").all_inner_texts().index(heading) + 2
    return [_numbers_in(text)[0] for text in page.locator(f"#table tbody td:nth-child({position})").all_inner_texts()]


@pytest.fixture
def column_of():
    return _column_of
