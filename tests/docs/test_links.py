import re
from urllib.parse import unquote, urlsplit

import pytest

import gpbo
from docs.remake import PAGES, PICTURES, ROOT, name_of, tokens_of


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


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_and_images_of_a_page_lead_somewhere(page):
    assert broken_links(page) == []


def test_the_navigation_of_the_site_has_every_page():
    listed = re.findall(r"- (\S+\.md)$", (ROOT / "mkdocs.yml").read_text(encoding="utf-8"), re.MULTILINE)
    assert {ROOT / "docs" / name for name in listed} == set(ROOT.glob("docs/**/*.md"))


def test_no_picture_of_an_example_is_left_over():
    pages = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [picture.name for picture in PICTURES.glob("*") if f"examples/{picture.name})" not in pages] == []


def test_the_reference_has_every_name_that_gpbo_exports():
    pages = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/reference/api/*.md"))
    assert set(gpbo.__all__) <= set(re.findall(r"^::: gpbo\.(\w+)$", pages, re.MULTILINE))


def test_a_missing_file_image_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`\n[1](#a-b) [2](page.md#c) [3](gone.md) ![4](gone.png) [5](https://example.org/x)\n")
    assert broken_links(page) == ["page.md#c", "gone.md", "gone.png"]
