import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

import gpbo

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/**/*.md")])


def name_of(page):
    return page.relative_to(ROOT).with_suffix("").as_posix().removeprefix("docs/")


def tokens_of(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def script_of(page):
    """The page's Python blocks as one script. Each line keeps its number, so that a traceback points into the page."""
    script = ""
    for token in tokens_of(page):
        if token.type == "fence" and token.info.strip() == "python":
            script += "\n" * (token.map[0] + 1 - script.count("\n")) + token.content
    return script


def run_page(page, folder):
    # A process of its own, as a reader has: what a page imports, sets or starts must not reach other tests.
    script = folder / f"{page.stem}_page.py"
    script.write_text(script_of(page), encoding="utf-8")
    return subprocess.run([sys.executable, script], cwd=folder, capture_output=True, text=True, timeout=900)


def anchors_of(page):
    tokens = tokens_of(page)
    titles = [tokens[place + 1].content for place, token in enumerate(tokens) if token.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def broken_links(page):
    inline = [child for token in tokens_of(page) for child in token.children or []]
    broken = []
    for link in filter(None, (token.attrGet("href") or token.attrGet("src") for token in inline)):
        parts = urlsplit(link)
        if parts.scheme or parts.netloc:
            continue
        target, anchor = page.parent / unquote(parts.path or page.name), unquote(parts.fragment)
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors_of(target)):
            broken.append(link)
    return broken


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if script_of(page)], ids=name_of)
def test_the_python_blocks_of_a_page_run_in_order(page, tmp_path):
    ran = run_page(page, tmp_path)
    assert ran.returncode == 0, ran.stderr


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_and_images_of_a_page_lead_somewhere(page):
    assert broken_links(page) == []


def test_the_reference_has_every_name_that_gpbo_exports():
    pages = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/reference/api/*.md"))
    assert set(gpbo.__all__) <= set(re.findall(r"^::: gpbo\.(\w+)$", pages, re.MULTILINE))


def test_a_faulty_block_fails_at_its_line_and_a_marked_one_is_skipped(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nx = 0\n```\n```python notest\nmissing\n```\n```python\n1 / x\n```\n")
    error = run_page(page, tmp_path).stderr
    assert "line 8" in error and "ZeroDivisionError" in error


def test_a_missing_file_image_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`\n[1](#a-b) [2](page.md#c) [3](gone.md) ![4](gone.png) [5](https://example.org/x)\n")
    assert broken_links(page) == ["page.md#c", "gone.md", "gone.png"]
