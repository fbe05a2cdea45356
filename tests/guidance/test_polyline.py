import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from routingpy.utils import decode_polyline5, decode_polyline6

from veilroute.guidance import polyline

DECODERS = {5: decode_polyline5, 6: decode_polyline6}
lines = st.lists(st.tuples(st.floats(-180, 180), st.floats(-90, 90)), min_size=3, max_size=12)


def test_the_example_in_the_formats_description():
    points = [(-120.2, 38.5), (-120.95, 40.7), (-126.453, 43.252)]
    assert polyline.encode(np.array(points), 5) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


@pytest.mark.parametrize("digits", [5, 6])
def test_every_length_of_number_is_read_back_by_another_library(digits):
    sizes = np.array([2**bits + nudge for bits in range(23) for nudge in (-1, 0, 1)])
    points = np.column_stack([sizes, -sizes, 0 * sizes, 0 * sizes]).reshape(-1, 2) / 10**digits
    assert np.array(DECODERS[digits](polyline.encode(points, digits))) == pytest.approx(points)


@given(lines, st.sampled_from([5, 6]))
def test_lines_and_their_parts_are_read_back(line, digits):
    points = np.array(line)
    whole = polyline.encode(points, digits)
    assert np.array(polyline.decode(whole, digits)) == pytest.approx(points, abs=0.51 / 10**digits)
    parts = polyline.encode_parts(points, digits, np.array([0, 1, len(points) - 1]))
    assert parts == [polyline.encode(part, digits) for part in (points[:2], points[1:])]


@pytest.mark.parametrize("text", ["_p~iF", "_p~iF~ps", "a b", "é?", "~" * 40 + "??"])
def test_a_broken_polyline_is_refused(text):
    with pytest.raises(ValueError):
        polyline.decode(text, 5)
