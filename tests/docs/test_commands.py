"""The manual's examples, run as they are written."""

import re

import pytest

from tests.support.manual import NOT_RUN, assert_walks_through, blocks, follow
from tests.support.requirements import ROOT

PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))]


def test_the_readme_goes_from_an_empty_folder_to_a_private_route(tmp_path):
    assert_walks_through(tmp_path)


@pytest.mark.long
def test_every_page_goes_on_from_the_readme(tmp_path):
    # That page ends by rotating the secret key, after which the server must be restarted.
    printed = follow(sorted(PAGES, key=lambda page: page == "docs/operating.md"), tmp_path)
    for dataset in ("fleet", "rush", "probes", "loops", "live"):
        assert re.search(rf"^Release +rel_\w+\nDataset +{dataset}$", printed, re.M)
    assert '"edges":["ab","bc"]' in printed
    assert printed.endswith("Restart every server.\n")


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
