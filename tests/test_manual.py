"""The manual as a whole: its links lead somewhere, and the README leads to all of it."""

import re

import pytest

from tests.manual import DOCS, code_blocks

README = DOCS.parent / "README.md"
PAGES = sorted(DOCS.glob("*.md"))


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def relative_links(text):
    return [target for target in re.findall(r"\]\(([^)\s]+)\)", text) if "://" not in target]


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [link for link in relative_links(prose(page)) if not leads_somewhere(page, link)] == []


def test_the_readmes_table_has_every_page():
    table = prose(README).partition("\n## Manual\n")[2]
    assert set(relative_links(table)) == {f"docs/{page.name}" for page in PAGES}


def test_the_readmes_first_trade_is_one_that_the_terminals_tests_run():
    (example,) = re.findall(r"^\.venv/bin/(meffex trade \w.*?) *#", README.read_text(encoding="utf-8"), re.MULTILINE)
    assert example in "".join(code_blocks("client.md", "sh")).splitlines()
