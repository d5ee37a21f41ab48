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
