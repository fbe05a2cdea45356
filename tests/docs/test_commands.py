"""The manual's examples, run as they are written."""

import re

import pytest

from tests.support.manual import (
    NOT_RUN,
    TUTORIAL,
    assert_publishes,
    assert_walks_through,
    blocks,
    follow,
    unprinted,
)
from tests.support.requirements import ROOT

MANUAL = sorted(str(page.relative_to(ROOT)) for page in (ROOT / "docs").rglob("*.md"))
PAGES = ["README.md", "CONTRIBUTING.md", *MANUAL]


def test_the_readme_goes_from_an_empty_folder_to_a_private_route(tmp_path):
    assert_walks_through(tmp_path)


@pytest.mark.long
def test_every_page_goes_on_from_the_tutorial_and_prints_what_it_shows(tmp_path):
    # The operator ends by rotating the secret key, after which the server must be restarted.
    places = {TUTORIAL: -1, "docs/guides/operator.md": 1}
    printed = follow(sorted(MANUAL, key=lambda page: places.get(page, 0)), tmp_path)
    assert_publishes(tmp_path, printed)
    assert [line for page in MANUAL for line in unprinted(page, printed)] == []
    for dataset in ("fleet", "rush", "probes", "loops", "joint", "drivers"):
        assert re.search(rf"^Release +rel_\w+\nDataset +{dataset}$", printed, re.M)
    assert '"edges":["ab","bc"]' in printed
    assert printed.endswith("Restart every server.\n")


def test_output_that_was_never_printed_is_noticed():
    missed = unprinted(TUTORIAL, "Edges covered  7")
    assert "Median speed   25.8 km/h" in missed and "Edges covered  612" not in missed


def test_the_readme_leads_to_every_page_and_every_picture_is_shown():
    assert set(MANUAL) <= set(re.findall(r"\]\(([^)#]*)", (ROOT / "README.md").read_text()))
    everything = "".join((ROOT / page).read_text() for page in PAGES)
    assert all(f"images/{each.name})" in everything for each in (ROOT / "docs/images").iterdir())


def test_each_excuse_is_for_exactly_one_block():
    every = [block for page in PAGES for block in blocks(page)]
    for beginning in NOT_RUN:
        assert sum(block.startswith(beginning) for block in every) == 1, beginning


@pytest.mark.parametrize("page", [*PAGES, "openapi/README.md", "SECURITY.md"])
def test_links_lead_somewhere(page):
    source = ROOT / page
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", source.read_text()):
        target = source.parent / name if name else source
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{name}#{anchor}"
