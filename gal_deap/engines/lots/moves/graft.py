"""Taking part of another plan: some items, in a window of periods."""

from gal_deap.engines.compiling.jit import entry_point, step
from gal_deap.engines.compiling.record import IntVector, Vector
from gal_deap.engines.lots.mending.mend import begin_move, mend
from gal_deap.engines.lots.mending.permits import IF_NEEDED
from gal_deap.engines.lots.mending.repair import keep_lot_limits
from gal_deap.engines.lots.mending.withdraw import clear_losses, dismiss, uncover
from gal_deap.engines.lots.state.edits import make, ship
from gal_deap.engines.lots.state.feasibility import is_feasible
from gal_deap.engines.lots.state.genome import load_gene, lot_gene
from gal_deap.engines.lots.state.journal import keep, undo
from gal_deap.engines.lots.state.stock import is_store
from gal_deap.engines.lots.state.workspace import HUGE, Workspace

_VISITS_PER_ITEM = 3


@entry_point
def graft(w: Workspace, donor: Vector, items: IntVector, first: int, end: int, goal: float) -> bool:
    """Graft and mend. The result is kept if it is feasible and costs less than `goal`."""
    begin_move(w, IF_NEEDED)
    w.backwards, w.noise, w.follows = 0, 0.0, 0
    for item in items:
        for position in range(w.first_stock[item], w.first_stock[item + 1]):
            stock = w.item_stock[position]
            if is_store(w, stock) or donor[stock] > 0.0 or w.activity[stock] > 0:
                _copy_stock(w, donor, stock, first, end)
        for sink in range(w.first_sink[item], w.first_sink[item + 1]):
            clear_losses(w, sink, first, end)
    for item in items:
        for offer in range(w.first_offer[item], w.first_offer[item + 1]):
            if w.changed[offer] == w.move and w.activity[offer] > 0:
                _make_room(w, donor, offer)
                keep_lot_limits(w, offer)
                uncover(w, offer)
    mended = mend(w, _VISITS_PER_ITEM * len(w.behind), HUGE)
    if mended and w.cost < goal and (not w.committed or is_feasible(w)):
        keep(w)
        return True
    undo(w)
    return False


@step
def _copy_stock(w: Workspace, donor: Vector, stock: int, first: int, end: int) -> None:
    dust = w.dust[w.stock_item[stock]]
    w.offer_stocked[stock] = w.move
    for t in range(first, end if stock < w.offers else first):
        change = donor[lot_gene(w, stock, t)] - w.made[stock, t]
        if abs(change) > dust:
            make(w, stock, t, change)
    for position in range(w.first_outlet[stock], w.first_outlet[stock + 1]):
        lane = w.outlet[position]
        lead = w.lead_time[lane]
        for t in range(first, min(end, w.periods - lead)):
            change = donor[load_gene(w, lane, t)] - w.flow[lane, t + lead]
            if abs(change) > dust:
                ship(w, lane, t + lead, change)
        w.work += 1


@step
def _make_room(w: Workspace, donor: Vector, offer: int) -> None:
    """Dismiss offers that the donor does not use, until the limits that bind this one hold."""
    item, company = w.stock_item[offer], w.stock_company[offer]
    for rival in range(w.first_offer[item], w.first_offer[item + 1]):
        if w.sources[item] > w.max_sources[item] and donor[rival] == 0.0:
            dismiss(w, rival)
    for position in range(w.first_company_stock[company], w.first_company_stock[company + 1]):
        rival = w.company_stock[position]
        crowded = w.company_items[company] > w.max_items[company]
        if crowded and rival < w.offers and donor[rival] == 0.0:
            dismiss(w, rival)
