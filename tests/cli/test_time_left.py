from veilroute.cli.time_left import Pace


def test_a_slow_start_is_left_out_of_the_pace():
    """Two workers compile for 30 s, and then take 2 s over each of 40 tasks."""
    pace = Pace(0.0)
    said = [pace.time_left(done / 40, 30 + 2 * ((done + 1) // 2)) for done in range(1, 41)]
    assert said[:2] == ["up to 20 min 48 s", "up to 10 min 08 s"]
    assert (said[3], said[7], said[19]) == ("about 36 s", "about 32 s", "about 20 s")
    assert not any(each.startswith("up to") for each in said[2:])
