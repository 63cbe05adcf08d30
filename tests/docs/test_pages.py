"""The manual is true: its examples do what it shows, and what it points to exists."""

import re
from pathlib import PurePath

import pytest

from tests.support.command import ROOT
from tests.support.manual import PAGES
from tests.support.mentions import missing_from_script, missing_paths


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=[page.path.name for page in pages])


def links_in(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`]*`", "", page.prose))


def anchors_in(path):
    [page] = [page for page in PAGES if page.path == path]
    headings = re.findall(r"(?m)^#+ (.*)", page.prose)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@each_of([page for page in PAGES if page.path.name != "shipping.md"])  # it has tests of its own
def test_examples(page, reader):
    for example in page.examples:
        # tests/annotate compares these listings with what `pestc infer` prints.
        if (page.path.name, example.kind, example.title) != ("inference.md", "pest", None):
            reader.follow(example)


@each_of(PAGES)
def test_no_example_escapes(page):
    assert "```" not in page.prose, "a fence is not closed"
    assert not re.search(r"\n\n {4}\S", page.prose), "an example is indented and not fenced"
    for number, example in enumerate(page.examples):
        if example.title and example.kind in ("pest", "ivl"):
            later = [each.text for each in page.examples[number + 1 :] if each.kind != example.kind]
            assert PurePath(example.title).stem in "".join(later), f"{example.place} is saved and never used"


@each_of(PAGES)
def test_links_resolve(page):
    for name, anchor in links_in(page):
        target = (page.path.parent / name).resolve() if name else page.path
        assert target.exists(), name
        assert not anchor or anchor in anchors_in(target), f"{name}#{anchor}"


@each_of(PAGES)
def test_quoted_paths_and_tools_exist(page):
    for quoted in re.findall(r"`([^`]+)`", page.prose):
        is_tool = re.match(r"python (-m )?tools", quoted)
        assert (missing_from_script(quoted) if is_tool else missing_paths(quoted)) == []


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    assert {page.path for page in others} <= {ROOT / name for name, _ in links_in(readme)}
