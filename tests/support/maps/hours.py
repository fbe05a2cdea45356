"""A network's timed rules in short words, such as `Mo07-09:30`."""

from itertools import pairwise

DAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")


def worded(spans):
    def clock(minutes):
        return "{:02}:{:02}".format(*divmod(minutes, 60)).removesuffix(":00")

    words = []
    for start, end in spans:
        day, last_day = start // 1440, (end - 1) // 1440
        until = DAYS[last_day] * (last_day != day) + clock(end - 1440 * last_day)
        words.append(f"{DAYS[day]}{clock(start - 1440 * day)}-{until}")
    return " ".join(words)


def timed_rules(network):
    """Each as its edges' ids, or a drawn map's letters. `!` marks one that needs no clock."""
    found = set()
    offsets = () if network.timed_offsets is None else network.timed_offsets
    for rule, (start, end) in enumerate(pairwise(offsets)):
        ids = [network.edge_ids[lane] for lane in network.timed_lanes[start:end]]
        path = " ".join(map(lettered, ids))
        spans = network.timed_spans[network.timed_spans[:, 0] == rule, 1:].tolist()
        kind = " local" * bool(network.timed_is_local[rule])
        found.add(f"{path}{kind} {worded(spans)}{'!' * bool(network.timed_without_clock[rule])}")
    return found


def lettered(edge_id):
    nodes = edge_id.split("_")
    return "".join(chr(int(n)) for n in nodes) if all(map(str.isdigit, nodes)) else edge_id
