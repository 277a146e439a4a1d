"""Which offers, lanes and lots the current move may use."""

from gal_deap.engines.compiling.jit import inlined
from gal_deap.engines.lots.state.stock import is_store
from gal_deap.engines.lots.state.workspace import Workspace

# Values of `reach`: when offers that are not in use may supply.
NEVER, IF_NEEDED, IF_CHEAPER = 0, 1, 2

MANY_SINKS = 40


@inlined
def has_many_sinks(w: Workspace, item: int) -> bool:
    return w.first_sink[item + 1] - w.first_sink[item] > MANY_SINKS


@inlined
def is_live(w: Workspace, offer: int) -> bool:
    return w.activity[offer] > 0 or w.offer_invited[offer] == w.move or w.at_hand[offer] != 0


@inlined
def may_join(w: Workspace, offer: int) -> bool:
    """Whether using the offer keeps within the limits on sources and on items."""
    item, company = w.stock_item[offer], w.stock_company[offer]
    return w.activity[offer] > 0 or (
        w.sources[item] < w.max_sources[item] and w.company_items[company] < w.max_items[company]
    )


@inlined
def may_use(w: Workspace, offer: int, strangers: int) -> bool:
    return (
        (strangers != 0 or is_live(w, offer))
        and w.offer_banned[offer] != w.move
        and may_join(w, offer)
    )


@inlined
def usable(w: Workspace, lane: int, strangers: int) -> bool:
    origin = w.lane_origin[lane]
    return (may_use(w, origin, strangers) or is_store(w, origin)) and w.lane_banned[lane] != w.move


@inlined
def first_fed(w: Workspace, offer: int) -> int:
    """The first period for which the offer may yet get its inputs."""
    starved = w.starved_until[offer] + 1 if w.starved[offer] == w.move else 0
    return max(starved, w.earliest[offer])


@inlined
def may_grow(w: Workspace, offer: int, t: int) -> bool:
    return t >= first_fed(w, offer) and w.lot_banned[offer, t] != w.move
