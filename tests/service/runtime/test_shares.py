from contextlib import ExitStack, suppress

from veilroute.service.runtime.shares import Busy, Places


def test_one_key_may_fill_the_queue_others_keep_a_share_and_the_whole_is_bounded():
    places = Places("uploads", 16)

    def take_all(held, key):
        taken = 0
        with suppress(Busy):
            while True:
                held.enter_context(places.take(key))
                taken += 1
        return taken

    for _ in range(2):
        with ExitStack() as held:
            assert [take_all(held, f"key {n}") for n in range(10)] == [16, *[2] * 8, 0]
