"""Runs the guides' examples, and follows every link. test_install.py runs the README's."""

import re
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
GUIDES = (
    "tutorial-arabic",
    "combine",
    "review",
    "evaluate",
    "training-sets",
    "tweets",
    "python",
    "rules",
    "model-card",
)
PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"```.*?```", re.DOTALL)


@pytest.mark.parametrize("page", [f"docs/{name}.md" for name in GUIDES])
def test_examples_run_and_print_what_is_shown(page, tmp_path, run_page):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    run_page(ROOT / page, tmp_path, Path(sys.executable).parent)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text("utf-8"))
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / (name or page.name)
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[2:] if f"docs/{page.name}" not in readme] == []
