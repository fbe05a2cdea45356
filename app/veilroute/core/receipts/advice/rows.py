"""Why rows were dropped for their form, their contributor or their edge."""

from veilroute.core.receipts.advice import Advice

ADVICE = {
    "unknown_segment": Advice(
        "name no segment of this network, and no two nodes along one of its edges."
    ),
    "other_unit": Advice("state another unit than the option `unit` does."),
    "too_long": Advice("are longer than the limit."),
    "bad_quotes": Advice("have a quote that does not close on their line, or text after one."),
    "too_many_cells": Advice("have more cells than the header. Put quotes round decimal commas."),
    "too_few_cells": Advice(
        "have too few cells. They may be cut short, or have another delimiter than the header or "
        "the option `delimiter`. Without a header, check the numbers of the columns."
    ),
    "no_contributor": Advice("name no contributor. Check the option `contributor_column`."),
    "unknown_edge": Advice("name no edge of this network. Its list of edges gives the ids."),
    "unknown_node": Advice("name a node that this network lacks. Its nodes are the junctions."),
    "parallel_edges": Advice("name two nodes that several edges join. Key the file by edge id."),
    "wrong_ends": Advice(
        "name an edge that joins other nodes. To go by the nodes alone, set the options "
        "`source_column` and `target_column`."
    ),
    "bad_travel_time": Advice(
        "have a travel time that is missing, negative, no number, or a clock's reading that "
        "leaves doubt. Check the options `time_column`, `unit` and `decimal`."
    ),
}
