"""How one record holds both directions of a road. Maps and weights must agree on it."""

# The edge against a record's direction has the record's id, and this.
REVERSE_SUFFIX = "_r"
# osm2po closes a direction with this cost, where pgRouting itself uses a negative one.
CLOSED_COST = 1_000_000
