"""Bringing in an offer that the limits on sources and on items keep out."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.mending.permits import NEVER, may_join
from gal_deap.engines.lots.mending.withdraw import dismiss
from gal_deap.engines.lots.state.chance import between, chance
from gal_deap.engines.lots.state.picks import used_offer_of_company, used_offer_of_item
from gal_deap.engines.lots.state.workspace import NONE, Workspace


@step
def make_way(w: Workspace, sink: int) -> bool:
    """Sometimes bring in an offer that a limit keeps out, by dismissing one that is in its way."""
    if w.reach == NEVER or not chance(w, w.eviction_rate):
        return False
    first, end = w.first_lane[sink], w.end_lane[sink]
    lane = between(w, first, end)
    for _ in range(end - first):
        lane = lane + 1 if lane + 1 < end else first
        offer = w.lane_origin[lane]
        allowed = w.offer_banned[offer] != w.move and w.lane_banned[lane] != w.move
        if allowed and offer < w.offers and not may_join(w, offer):
            return admit(w, offer)
    return False


@step
def admit(w: Workspace, offer: int) -> bool:
    """Invite an offer, dismissing others as the limits demand. False if that is not enough."""
    item, company = w.stock_item[offer], w.stock_company[offer]
    if w.activity[offer] == 0 and w.sources[item] >= w.max_sources[item]:
        rival = used_offer_of_item(w, item)
        if rival != NONE:
            dismiss(w, rival)
    if w.activity[offer] == 0 and w.company_items[company] >= w.max_items[company]:
        rival = used_offer_of_company(w, company)
        if rival != NONE:
            dismiss(w, rival)
    w.offer_invited[offer] = w.move
    return may_join(w, offer)
