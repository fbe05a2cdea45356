"""Every kind of release, made in the form and read on its page. Their noise is negligible."""

import pytest
from playwright.sync_api import expect

from tests.support.api import EDGES
from tests.web.dashboard import town
from tests.web.dashboard.town import NORTH_EAST, SOUTH_WEST, TIMES, town_dataset, town_network

pytestmark = pytest.mark.long

COLOUR_AT = """([x, y]) => {
  const canvas = document.querySelector(".map canvas");
  const box = canvas.getBoundingClientRect();
  const column = (x - box.x) / box.width * canvas.width;
  const row = (y - box.y) / box.height * canvas.height;
  const [red, green, blue] = canvas.getContext("2d").getImageData(column, row, 1, 1).data;
  return `rgb(${red}, ${green}, ${blue})`;
}"""


def ask_by_ids(dashboard, source, target):
    dashboard.field("From node").fill(source)
    dashboard.field("To node").fill(target)
    dashboard.page.keyboard.press("Enter")


def class_at(dashboard, right, down):
    """The legend's words for the colour that is painted at a point of the map."""
    colour = dashboard.page.evaluate(COLOUR_AT, dashboard.map_point(right, down))
    legend = dashboard.page.locator(".legend li").evaluate_all(
        "items => items.map(li => [getComputedStyle(li.firstChild).backgroundColor, li.innerText])"
    )
    return dict(legend).get(colour)


@pytest.mark.parametrize(
    ("facts", "title"),
    [
        ({"baseline": 60}, "Time against free flow"),
        ({}, "Weight per km"),
    ],
)
def test_a_jam_is_coloured_worse_than_a_free_road(api, dashboard, facts, title):
    times = {edge: time + place for place, (edge, time) in enumerate(TIMES.items())}
    dataset = api.dataset(town_network(api, **facts), times)
    api.release(dataset, estimator="clamped")
    dashboard.sign_in(f"datasets/{dataset}/routes").sees(title)
    jammed, free = class_at(dashboard, 0.4, 0.5), class_at(dashboard, 0.5, 0.3)
    labels = dashboard.page.locator(".legend li").all_inner_texts()
    assert labels.index(jammed) > labels.index(free)


def test_the_map_is_painted_again_after_a_zoom_and_a_pin_can_be_dragged(api, dashboard):
    dashboard.sign_in(f"releases/{api.release(town_dataset(api))['id']}")
    dashboard.click_map(*SOUTH_WEST)
    dashboard.click_map(*NORTH_EAST)
    expect(dashboard.figure("Travel time")).to_have_text("4 min")
    page = dashboard.page
    page.locator(".pin", has_text="B").hover()
    page.mouse.down()
    page.mouse.move(*dashboard.map_point(0.5, 0.985), steps=4)
    page.mouse.up()
    expect(dashboard.figure("Travel time")).to_have_text("1 min")

    before = page.query_selector(".map canvas")
    dashboard.button("Zoom in").click()
    before.wait_for_element_state("hidden")
    assert class_at(dashboard, 0.4, 0.5) == "from 3×"


def test_a_network_is_drawn_across_its_page(api, dashboard):
    dashboard.sign_in(f"networks/{town_network(api)}")
    assert dashboard.page.get_by_role("application").bounding_box()["width"] > 800
    on_road, off_road = (dashboard.map_point(0.4, down) for down in (0.5, 0.3))
    assert dashboard.page.evaluate(COLOUR_AT, on_road) != dashboard.page.evaluate(
        COLOUR_AT, off_road
    )


def test_without_coordinates_or_baseline_routes_go_by_node_id(api, dashboard):
    network = api.network([edge | {"baseline": None} for edge in EDGES])
    dashboard.sign_in(f"releases/{api.release(api.dataset(network))['id']}")
    expect(dashboard.page.get_by_role("application")).to_have_count(0)
    ask_by_ids(dashboard, "a", "c")
    expect(dashboard.figure("Total weight")).to_have_text("23 weight units")
    ask_by_ids(dashboard, "a", "x")
    dashboard.sees("No route joins these two places")
    ask_by_ids(dashboard, "a", "nowhere")
    expect(dashboard.alert).to_contain_text("nowhere")
    dashboard.expect_refusals(404, 422)


def test_a_route_avoids_what_is_ticked(api, dashboard):
    edges = [edge | {"toll": edge["id"] == "east00", "baseline": 60} for edge in town.EDGES]
    dataset = api.dataset(api.network(edges, nodes=town.NODES), TIMES)
    dashboard.sign_in(f"releases/{api.release(dataset)['id']}")
    dashboard.page.get_by_text("By keyboard or node id").click()
    ask_by_ids(dashboard, "n00", "n20")
    expect(dashboard.figure("Travel time")).to_have_text("2 min")
    dashboard.page.get_by_label("Tolls").check()
    expect(dashboard.figure("Travel time")).to_have_text("6 min")
    dashboard.page.get_by_label("Ferries").check()
    expect(dashboard.alert).to_contain_text("Import it again")
    expect(dashboard.page.locator(".route-line")).to_have_count(0)
    dashboard.expect_refusals(422)


def test_a_network_says_how_many_restrictions_it_has(api, dashboard):
    ban = {"type": "no", "edges": ["east00", "north10"]}
    network = api.network(town.EDGES, nodes=town.NODES, restrictions=[ban], driving_side="left")
    dashboard.sign_in(f"networks/{network}")
    expect(dashboard.fact("Turn restrictions")).to_have_text("1")
    expect(dashboard.fact("Traffic keeps")).to_have_text("Left")


def test_listed_distances(api, dashboard):
    dashboard.sign_in(f"datasets/{api.dataset()}/new-release").choose("Listed distances")
    dashboard.field("Pairs").fill("a, c\nb")
    dashboard.sees("Give two node ids on each line")
    dashboard.field("Pairs").fill("a, c\r\n\r\n b\td \na x\n")
    dashboard.release()
    cells = ["a", "c", "23 s", "b", "d", "31 s", "a", "x", "No route"]
    expect(dashboard.page.get_by_role("cell")).to_have_text(cells)


def test_distances_from_one_node(api, dashboard):
    dashboard.sign_in(f"datasets/{town_dataset(api)}/new-release").choose("From one node")
    dashboard.field("Source node").fill("n20")
    dashboard.release()
    dashboard.click_map(*NORTH_EAST)
    expect(dashboard.figure("Travel time")).to_have_text("2 min")


def test_all_distances(api, dashboard):
    dashboard.sign_in(f"datasets/{town_dataset(api)}/new-release").choose("All distances")
    dashboard.page.get_by_text("More options").click()
    dashboard.field("Mechanism").select_option("Direct")
    dashboard.release()
    expect(dashboard.fact("Mechanism")).to_have_text("Direct")
    dashboard.click_map(*SOUTH_WEST)
    dashboard.click_map(*NORTH_EAST)
    expect(dashboard.figure("Travel time")).to_have_text("4 min")
    expect(dashboard.fact("To")).to_have_text("n22")


def test_a_spanning_tree_is_drawn(api, dashboard):
    dashboard.sign_in(f"datasets/{town_dataset(api)}/new-release").choose("Spanning tree")
    dashboard.release()
    dashboard.sees("8 edges of the network’s 12")
    assert class_at(dashboard, 0.4, 0.5) == "Other edges"


def test_negative_weights_offer_only_what_applies(api, dashboard):
    dashboard.sign_in(f"datasets/{api.dataset(allow_negative=True)}/new-release")
    expect(dashboard.page.get_by_role("radio")).to_have_count(2)
    dashboard.choose("Matching")
    dashboard.release()
    expect(dashboard.page.get_by_role("cell")).to_have_text(["ab2", "cd", "xy"])


def test_a_perfect_matching_is_not_offered_where_there_is_none(api, dashboard):
    dashboard.sign_in(f"datasets/{town_dataset(api)}/new-release").choose("Matching")
    dashboard.sees("This map cannot give every node a partner")
    dashboard.release()


def test_a_deleted_release_says_so_from_the_ledger(api, dashboard):
    dashboard.sign_in(f"releases/{api.release(api.dataset())['id']}")
    dashboard.button("Delete release no. 1").click()
    dashboard.button("Delete").click()
    dashboard.sees("No releases")
    dashboard.link("Ledger").click()
    expect(dashboard.card("Ledger")).to_contain_text("Erased")
    expect(dashboard.card("Ledger").get_by_role("link")).to_have_count(0)
