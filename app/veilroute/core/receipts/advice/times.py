"""Why rows were dropped for their times."""

from veilroute.core.receipts.advice import Advice

ADVICE = {
    "bad_time": Advice(
        "have no time, or one that is neither a date with a time of day nor a number. Check the "
        "option `time_column`, or for trips `entered_at_column`."
    ),
    "ambiguous_date": Advice(
        "have a date such as 03/04/2026. Set the option `date_order`.", option="date_order"
    ),
}
