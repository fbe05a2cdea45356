"""The service's messages are shown with the dashboard's labels."""

import pytest
from playwright.sync_api import expect

from tests.support.api import unique

pytestmark = pytest.mark.long

WORDED = """async ([message, faults]) => {
  const shown = document.createElement("p");
  shown.append(...(await import("/admin/js/wording.js")).worded(message, faults));
  return shown.innerHTML;
}"""
MESSAGES = {
    "Set the option `time_unit`.": "Set the option <strong>Time unit</strong>.",
    "Or set `missing=baseline`.": "Or set <strong>Missing: baseline</strong>.",
    "auto_release's delta is large.": "<strong>Auto release</strong>'s delta is large.",
    "Run `ogr2ogr a.gpkg <b>`.": "Run <code>ogr2ogr a.gpkg &lt;b&gt;</code>.",
    "Set the dataset's pinned_release to null first.": "Unpin it first.",
    "`constructor`": "<strong>Constructor</strong>",
}
# A user's own names, which only look like the API's.
KEPT = [
    "The map's column 'observed_at' and its row's '`unit`' are text.",
    'A contributor is one "max_weight".',
    "observed_at.csv and my-auto_release were read.",
]


def test_api_names_become_labels_and_a_users_text_stays(dashboard):
    page = dashboard.sign_in().page
    for message, shown in (MESSAGES | dict(zip(KEPT, KEPT, strict=True))).items():
        assert page.evaluate(WORDED, [message, []]) == shown
    fault = {"field": "budget.epsilon", "message": "too large"}
    shown = page.evaluate(WORDED, ["budget.epsilon: too large.", [fault]])
    assert shown == "<strong>Total ε</strong>: too large."


def test_a_warning_names_the_field_that_mends_it(dashboard):
    dashboard.sign_in("new-network").field("Name").fill(unique("net"))
    edges = "from,to,length_m,free_flow_time\na,b,1000,1\nb,c,2000,2\n"
    dashboard.page.locator("input[type=file]").first.set_input_files(
        {"name": "links.csv", "mimeType": "text/csv", "buffer": edges.encode()}
    )
    dashboard.page.get_by_role("button", name="Import").click()
    warning = dashboard.page.locator(".notice.warning")
    expect(warning).to_contain_text("import the map again with Time unit: minutes")
    expect(warning).not_to_contain_text("`")


def test_a_link_to_a_pruned_release_says_what_became_of_it(api, dashboard):
    release = api.release(api.dataset())["id"]
    assert api.delete(f"/v1/releases/{release}").status_code == 204
    dashboard.sign_in(f"releases/{release}").sees("This release was pruned")
    expect(dashboard.alert).to_have_count(0)
    dashboard.expect_refusals(410)
