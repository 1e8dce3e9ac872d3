"""The manual is short, its links lead to a file and a heading, and every page can be found."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
MANUAL = [README, ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
CONTENTS = ROOT / "docs" / "reference" / "README.md"
REFERENCE = sorted(CONTENTS.parent.rglob("*.md"))
PAGES = [*MANUAL, *REFERENCE]
MOST_WORDS = 20_000


def prose(page):
    """A page without its fenced code, where `# ...` is a comment and not a heading."""
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """The fragments that GitHub makes of a page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The text, the file and the fragment of each relative link and image."""
    for text in re.findall(r'(?:\]\(|\b(?:src|href)=")([^)"\s]+)', prose(page)):
        if not (url := urlsplit(text)).scheme:
            target = page.parent / unquote(url.path) if url.path else page
            yield text, target.resolve(), unquote(url.fragment)


def broken_links(page):
    return [
        text
        for text, target, fragment in links(page)
        if not target.exists() or (fragment and fragment not in anchors(target))
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    assert broken_links(page) == []


def test_the_readme_links_to_every_page():
    assert {*MANUAL, CONTENTS} - {README} <= {target for _, target, _ in links(README)}


def test_the_reference_lists_its_pages():
    assert set(REFERENCE) - {CONTENTS} <= {target for _, target, _ in links(CONTENTS)}


def test_the_manual_is_short():
    """Words as `wc -w` counts them. The reference is for look-up, and does not count."""
    words = {page.name: len(page.read_text(encoding="utf-8").split()) for page in MANUAL}
    assert sum(words.values()) < MOST_WORDS, words


def test_every_image_is_shown():
    images = {path for path in (ROOT / "docs" / "images").rglob("*.*") if path.name[0] != "."}
    assert images <= {target for page in PAGES for _, target, _ in links(page)}


def test_broken_links_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "## Fig. 2: `one` mode\n```sh\n# comment\n```\n"
        "[a](#fig-2-one-mode) [b](page.md) [c](https://example.org/none.md)\n"
        '[d](none.md) [e](page.md#comment) <img src="none.png">\n'
    )
    assert broken_links(page) == ["none.md", "page.md#comment", "none.png"]
