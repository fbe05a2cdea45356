"""A reply that never arrives costs one charge, and an open order stays with its own key."""

import pytest
from playwright.sync_api import expect

from tests.clients.town import EDGES, FILES, NODES, POINTS
from tests.support.pools import day, pooling_dataset, send, trips
from tests.support.server import ADMIN_KEY, eventually
from tests.support.specs import spec_of
from veilroute import sum_traces

pytestmark = pytest.mark.long

TIMES = FILES["upload_weights"]


def charges(api, dataset):
    return api.describe(dataset)["chain_length"]


def is_upload(url):
    route = url.partition("?")[0].rpartition("/")[2]
    return route in ("weights", "trips", "traces", "sums") and "dry_run" not in url


def lose(dashboard, which, press, is_delivered=True):
    """Returns the request whose reply was lost."""
    lost = []

    def drop(route):
        lost.append(route.request)
        if is_delivered:
            route.fetch()
        route.abort()

    dashboard.page.route(which, drop, times=1)
    press.click()
    expect(dashboard.alert).to_contain_text("did not answer")
    assert ["ERR_FAILED" in error for error in dashboard.tab.take_errors()] == [True]
    return lost[0]


def pick(dashboard, content, name="data.csv"):
    dashboard.attach("Data file", name, content)
    dashboard.sees("The file is checked")


def feed(api, route="weights"):
    terms = {} if route == "weights" else {"input": "trips", "sensitivity": None}
    dataset = api.dataset(api.network(EDGES, nodes=NODES), None, **terms)
    api.settings(dataset, auto_release={"epsilon": 1})
    return dataset


def lose_an_upload(dashboard, api, dataset, content=TIMES):
    dashboard.sign_in(f"datasets/{dataset}/data")
    pick(dashboard, content)
    lose(dashboard, is_upload, dashboard.button("Upload"))
    eventually(lambda: charges(api, dataset) == 1)


def sign_in_again(dashboard, path, key):
    dashboard.button("Sign out").click()
    dashboard.sign_in(path, key)


@pytest.mark.parametrize("route", ["weights", "trips", "traces", "sums"])
def test_a_second_press_of_upload_charges_nothing(api, dashboard, route):
    dataset = feed(api, route)
    content = FILES.get(f"upload_{route}") or sum_traces(spec_of(api, dataset), POINTS).seal("east")
    lose_an_upload(dashboard, api, dataset, content)
    dashboard.button("Upload").click()
    dashboard.sees("had already arrived, so nothing more was charged. Version 1")
    assert charges(api, dataset) == api.describe(dataset)["last_version"] == 1
    pick(dashboard, content)
    dashboard.button("Upload").click()
    dashboard.sees("Version 2")


def test_the_file_is_known_again_by_its_bytes_in_a_new_tab(api, dashboard):
    lose_an_upload(dashboard, api, dataset := feed(api))
    dashboard.page.close()
    dashboard.page = dashboard.tab.context.new_page()
    dashboard.sign_in(f"datasets/{dataset}/data")
    dashboard.sees("never arrived, but it was stored as version 1 and released, for ε\xa01")
    pick(dashboard, TIMES, "renamed.csv")
    dashboard.button("Upload").click()
    dashboard.sees("had already arrived")
    assert charges(api, dataset) == 1


def test_another_file_of_the_same_name_and_size_is_a_new_upload_and_says_so(api, dashboard):
    lose_an_upload(dashboard, api, dataset := feed(api))
    dashboard.page.reload()
    pick(dashboard, TIMES.replace(b"33", b"34"))
    dashboard.button("Upload").click()
    expect(dashboard.dialog).to_contain_text("stored as version 1 and released")
    dashboard.button("Store it and spend ε\xa01").click()
    dashboard.sees("Version 2 is stored and released")
    expect(dashboard.button("Forget it")).to_have_count(0)
    assert charges(api, dataset) == 2


def test_the_upload_that_closes_a_window_is_charged_once(api, dashboard):
    dataset = pooling_dataset(api)
    api.settings(dataset, auto_release={"epsilon": 2, "pool": {"periods": 7}})
    send(api, dataset, on=1)
    dashboard.sign_in(f"datasets/{dataset}/data")
    dashboard.field("Observed at (UTC)").fill(day(8)[:16])
    dashboard.sees("It would release the window before it, for ε\xa02 of each day")
    pick(dashboard, trips(("a", 15)))
    lose(dashboard, is_upload, dashboard.button("Upload"))
    eventually(lambda: charges(api, dataset) == 1)
    dashboard.button("Upload").click()
    dashboard.sees("Version 2 is stored, and the window before it is released")
    assert charges(api, dataset) == 1


def test_an_upload_asks_first_if_its_price_is_not_the_one_on_the_page(api, dashboard):
    dataset = api.dataset(api.network(EDGES), None, {"epsilon": 4})
    dashboard.sign_in(f"datasets/{dataset}/data")
    dashboard.sees("Uploading spends nothing")
    api.settings(dataset, auto_release={"epsilon": 3})
    pick(dashboard, TIMES)
    dashboard.button("Upload").click()
    for words in ("spend ε\xa03", "0% → 75%", "last release of its size"):
        expect(dashboard.dialog).to_contain_text(words)
    assert api.describe(dataset)["last_version"] == 0


def lose_a_release(dashboard, api, is_delivered=True):
    dataset = api.dataset(budget={"epsilon": 1})
    dashboard.sign_in(f"datasets/{dataset}/new-release")
    dashboard.review.click()
    request = lose(dashboard, "**/releases", dashboard.spend, is_delivered)
    eventually(lambda: charges(api, dataset) == is_delivered)
    return dataset, request


def test_trying_again_or_ordering_the_same_again_charges_once(api, dashboard):
    dataset, _ = lose_a_release(dashboard, api)
    lose(dashboard, "**/releases", dashboard.button("Try again"))
    dashboard.page.reload()
    dashboard.sees("that release was made: Routes of version 1, charged ε\xa00.1")
    dashboard.review.click()
    dashboard.button("Fetch it, at no charge").click()
    dashboard.sees("Routes, no. 1")
    assert charges(api, dataset) == 1
    dashboard.open(f"datasets/{dataset}/new-release")
    expect(dashboard.button("Forget it")).to_have_count(0)


def test_an_order_after_a_new_upload_says_that_it_is_a_second_charge(api, dashboard):
    dataset, _ = lose_a_release(dashboard, api)
    api.upload(dataset)
    dashboard.button("Close").click()
    dashboard.sees("that release was made")
    dashboard.settle().review.click()
    expect(dashboard.dialog).to_contain_text("This one is a second charge")
    assert charges(api, dataset) == 1
    dashboard.spend.click()
    dashboard.sees("Routes, no. 2")


def arrive_late(api, request):
    headers = {"Idempotency-Key": request.headers["idempotency-key"]}
    return api.post(request.url, content=request.post_data, headers=headers)


def test_an_order_that_is_still_on_its_way_and_the_next_are_never_both_charged(api, dashboard):
    dataset, request = lose_a_release(dashboard, api, is_delivered=False)
    api.upload(dataset)
    dashboard.page.reload()
    dashboard.review.click()
    expect(dashboard.dialog).to_contain_text("only one of them is charged")
    dashboard.spend.click()
    dashboard.sees("Routes, no. 1")
    assert arrive_late(api, request).status_code == 422


def test_an_order_that_arrives_while_the_next_is_read_stops_that_one(api, dashboard):
    dataset, request = lose_a_release(dashboard, api, is_delivered=False)
    api.upload(dataset)
    dashboard.page.reload()
    dashboard.review.click()
    arrive_late(api, request)
    dashboard.spend.click()
    expect(dashboard.alert).to_contain_text("Nothing was charged")
    expect(dashboard.dialog).to_contain_text("This one is a second charge")
    assert charges(api, dataset) == 1


def test_an_order_that_never_arrived_can_be_finished(api, dashboard):
    dataset, _ = lose_a_release(dashboard, api, is_delivered=False)
    dashboard.page.reload()
    dashboard.button("Finish it…").click()
    expect(dashboard.dialog).to_contain_text("0% → 10%")
    dashboard.spend.click()
    dashboard.sees("Routes, no. 1")
    assert charges(api, dataset) == 1


def test_after_sign_out_only_its_own_key_hears_of_an_order_and_none_can_send_it(api, dashboard):
    dataset, request = lose_a_release(dashboard, api, is_delivered=False)
    dashboard.button("Close").click()
    form = f"datasets/{dataset}/new-release"
    sign_in_again(dashboard, form, api.with_key("analyst").key)
    expect(dashboard.review).to_be_enabled()
    expect(dashboard.page.get_by_text("never arrived")).to_have_count(0)
    sign_in_again(dashboard, form, ADMIN_KEY)
    dashboard.sees("Nothing has been charged for it so far")
    expect(dashboard.button("Finish it…")).to_have_count(0)
    arrive_late(api, request)
    dashboard.page.reload()
    dashboard.link("See the release").click()
    dashboard.sees("Routes, no. 1")


def test_an_upload_that_waits_at_sign_out_is_not_sent_with_the_next_key(api, dashboard):
    dataset, held = feed(api), []
    dashboard.sign_in(f"datasets/{dataset}/data")
    pick(dashboard, TIMES)
    dashboard.page.route("**/uploads/plan", lambda route: held.append(route), times=1)
    with dashboard.page.expect_request("**/uploads/plan"):
        dashboard.button("Upload").click()
    sign_in_again(dashboard, f"datasets/{dataset}/data", api.with_key("curator").key)
    held[0].continue_()
    dashboard.sees("Nothing was sent, as you had signed out")
    assert api.describe(dataset)["last_version"] == 0
