"""Options that navigation SDKs send by default, and that have no effect here."""

from veilroute.query_options import Option

WITHOUT_EFFECT = {
    "enable_refresh": Option("anything, to no effect. A route is not stored: ask for it again"),
}
