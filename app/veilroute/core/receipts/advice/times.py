"""Why rows were dropped for their times."""

from veilroute.core.receipts.advice import Advice

ADVICE = {
    "bad_time": Advice(
        "have no time, a date alone, or a time that cannot be read or cannot be. Check the option "
        "`time_column` and any `start_column`, or for trips `entered_at_column`. For times that "
        "are written in an unusual way, set `time_format`."
    ),
    "other_time_format": Advice(
        "have a time that does not fit the option `time_format`.", option="time_format"
    ),
    "ambiguous_date": Advice(
        "have a date such as 03/04/2026, 26-03-02 or 260302, which can be read in several orders. "
        "Set the option `date_order`.",
        option="date_order",
        # The rows that were read would otherwise hide that whole days are missing.
        is_always_told=True,
    ),
    "bad_date": Advice(
        "have a time of day beside a date that cannot be read, or a file name without exactly one "
        "date, year first. Check the options `date_column` and `date_order`."
    ),
    "no_date": Advice(
        "have a time of day, and no date. Give their day with the option `date`, such as "
        "2026-03-02, or name its column with `date_column`.",
        option="date",
    ),
    "ambiguous_time": Advice(
        "have a time such as 1430, which could be 14:30, 00:14:30 or a count of seconds, so the "
        "other rows may be misread too. Set `time_format` to %H%M or %H%M%S. For a count, set "
        "`time_origin` to midnight, or for GPS `time_unit`.",
        option="time_format",
        is_always_told=True,
    ),
    "relative_time": Advice(
        "have a time that counts from a start, which names no slot or period. Set `time_origin` "
        "to the moment that 0 stands for, or to midnight beside a date. For GPS, `start_column` "
        "names a column of starts. If they are times of day such as 142144, set `date`.",
        option="time_origin",
    ),
    "ambiguous_zone": Advice(
        "have a zone such as IST, CST or BST, in the time or in its column's name, which has "
        "several meanings. Set the option `timezone` to one that uses it, such as Asia/Kolkata.",
        option="timezone",
        is_always_told=True,
    ),
    "bad_zone": Advice(
        "have a zone that is unknown. Expected one such as Europe/Paris, CET or +01:00. To pass "
        "over a word after the time, write it out in `time_format`, and set `timezone`."
    ),
    "repeated_hour": Advice(
        "have a local time in the hour that came twice when the clocks went back. If the file "
        "holds only one of the two, set `repeated_hour`. If it holds both, export it in UTC or "
        "with offsets.",
        option="repeated_hour",
        is_always_told=True,
    ),
    "skipped_hour": Advice(
        "have a local time in the hour that the clocks skipped in spring, so the file's clock is "
        "not that zone's. Set the option `timezone`.",
        option="timezone",
        is_always_told=True,
    ),
}
