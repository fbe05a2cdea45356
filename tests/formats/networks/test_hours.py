import pytest

from tests.support.maps.hours import worded
from veilroute.formats.networks.hours import Reading, read_hours, spans_of


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Mo-We 07:00-19:00", "Mo07-19 Tu07-19 We07-19"),
        ("(mo,WE 7:00 – 9:30)", "Mo07-09:30 We07-09:30"),
        ("Monday-Tue: 7-9", "Mo07-09 Tu07-09"),
        ("Su-Mo 07.00-09.00", "Mo07-09 Su07-09"),
        ("Fr 07:00-09:00, 16:00-24:00", "Fr07-09 Fr16-24"),
        ("Sa-Su 22:00-06:00", "Mo00-06 Sa22-Su06 Su22-24"),
        ("Fr 22:00-26:00", "Fr22-Sa02"),
        ("Tu 00:00-23:59", "Tu00-24"),
        ("Tu 00:00-00:00", "Tu00-24"),
        ("Sa, Su", "Sa00-Su24"),
        ("24/7", "Mo00-Su24"),
        ("24/7; Tu-Su off", "Mo00-24"),
        ("07:00-08:00; We-Su off", "Mo07-08 Tu07-08"),
        ("Mo 07:00-19:00; Mo 12:00-14:00 off", "Mo07-12 Mo14-19"),
        ("Mo-Tu 08:00-18:00; Tu 10:00-12:00", "Mo08-18 Tu10-12"),
        ("Mo-Tu 08:00-09:00, Tu 10:00-12:00", "Mo08-09 Tu08-09 Tu10-12"),
        ("Mo 07:00-09:00; Mo 16:00-18:00;", "Mo07-09 Mo16-18"),
        ("07:00-09:00 Mo-Tu", "Mo07-09 Tu07-09"),
        ("Mo 07:00-09:00 Sa 10:00-11:00", "Mo07-09 Sa10-11"),
    ],
)
def test_usual_forms(text, expected):
    when = read_hours(text)
    assert (worded(spans_of(when.surely)), when.possibly) == (expected, when.surely)
    assert when.reading == Reading.WHOLE


@pytest.mark.parametrize(
    ("text", "surely", "possibly"),
    [
        ("Mo 07:00-09:00; PH off", "", "Mo07-09"),
        ("Mo 07:00-09:00; Dec 25 off", "", "Mo07-09"),
        ("SH Mo 07:00-09:00", "", "Mo07-09"),
        ("Nov-Apr Mo 07:00-09:00", "", "Mo07-09"),
        ("Jun 15-Sep 15: Sa 7:00-9:00", "", "Sa07-09"),
        ("2026 Jan 05-2026 Mar 01 Sa", "", "Sa00-24"),
        ("Sa[1] 07:00-09:00", "", "Sa07-09"),
        ("Mo sunrise-sunset", "", "Mo00-24"),
        ("Mo 07:00-09:00 in term", "", "Mo00-24"),
        ("Mo 18:00+", "", "Mo00-24"),
        ("Sa,Su,PH", "Sa00-Su24", "Sa00-Su24"),
        ("Su,PH 10:00-11:00", "Su10-11", "Mo10-11 Tu10-11 We10-11 Th10-11 Fr10-11 Sa10-11 Su10-11"),
    ],
)
def test_what_a_week_cannot_hold_widens_the_doubt(text, surely, possibly):
    when = read_hours(text)
    assert (worded(spans_of(when.surely)), worded(spans_of(when.possibly))) == (surely, possibly)
    assert when.reading == Reading.PARTIAL


@pytest.mark.parametrize(
    "text", ["", "wet", "Nov-Apr", "Nov 1-Apr 15", "winter", "PH", "sunset-sunrise", "77:00-99:00"]
)
def test_what_names_no_day_or_hour_is_not_read(text):
    assert read_hours(text) == (0, 0, Reading.FAILED)
