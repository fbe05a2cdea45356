"""A dataset's unit is its own, and the service's."""

import pytest
from playwright.sync_api import expect

from tests.support.api import EDGES, body, unique
from tests.web.dashboard.test_releases import ask_by_ids

pytestmark = pytest.mark.long


def test_a_declared_unit_holds_for_its_dataset_and_for_no_other(api, dashboard):
    network = api.network([edge | {"baseline": None} for edge in EDGES])
    declared, other = api.dataset(network), api.dataset(network)
    releases = {each: api.release(each)["id"] for each in (declared, other)}
    dashboard.sign_in(f"datasets/{declared}/settings").sees("No declared unit")
    dashboard.button("Set the unit").click()
    expect(dashboard.dialog).to_contain_text("Nothing that is stored is converted")
    dashboard.dialog.get_by_label("Unit").select_option("minutes")
    dashboard.button("Save").click()
    expect(dashboard.fact("Times are in")).to_have_text("Minutes")

    ask_by_ids(dashboard.open(f"releases/{releases[declared]}"), "a", "c")
    expect(dashboard.figure("Travel time")).to_have_text("23 min")
    ask_by_ids(dashboard.open(f"releases/{releases[other]}"), "a", "c")
    expect(dashboard.figure("Total weight")).to_have_text("23 weight units")


def test_a_new_dataset_takes_a_unit(api, dashboard):
    name = unique("set")
    dashboard.sign_in(f"new-dataset?network={api.network()}")
    dashboard.field("Name").fill(name)
    dashboard.field("Sensitivity").fill("2")
    dashboard.field("Unit").select_option("hours")
    dashboard.field("Total ε (epsilon)").fill("1")
    dashboard.button("Create dataset").click()
    dashboard.sees(f"Created {name}")
    assert body(api.get(f"/v1/datasets/{name}"))["unit"] == "hours"
    expect(dashboard.settle().open(f"datasets/{name}/terms").fact("Sensitivity")).to_have_text(
        "2 h"
    )
