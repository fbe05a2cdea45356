from pydantic import BaseModel, Field

from veilroute.web.schemas.common import AnswerUnit, Page
from veilroute.web.schemas.queries import Interval


class Compared(BaseModel):
    release: str
    slot: int | None = Field(description="Null if the release has no slots.")
    other: str = Field(alias="with", description="The release that it was compared with.")
    with_slot: int | None
    unit: AnswerUnit = None


class Change(BaseModel):
    time: float = Field(description="As this release serves it.")
    with_time: float = Field(description="As the other serves it, in this one's unit.")
    change: float = Field(description="`time` less `with_time`, so positive means slower.")
    significant: bool = Field(
        description="Whether it stands out from the noise, and from the scatter of trips. False "
        "does not mean that nothing changed."
    )


class EdgeChange(Change):
    edge: str
    name: str | None = Field(description="The street's.")
    standard_error: float | None = Field(
        description="Of the change in this edge's own noisy numbers, which is what is tested. "
        "Null if it is not tested, as where too few drove in either release."
    )


class ChangeSummary(BaseModel):
    edges: int
    tested: int = Field(description="Edges that both releases measure.")
    significant: int
    slower: int
    faster: int
    false_discovery_rate: float = Field(
        description="At most this share of the marked edges is expected not to have changed."
    )


class EdgeChangePage(Page, Compared):
    items: list[EdgeChange]
    summary: ChangeSummary = Field(description="Of the whole network, whatever the page holds.")


class RouteChange(Change, Compared):
    interval: Interval = Field(
        description="Holds the true change about 199 times in 200. The change is significant if "
        "this leaves out 0."
    )
    tested_share: float = Field(
        description="Of the route's time, the share on edges that both releases measure."
    )
    nodes: list[str]
    edges: list[str]
