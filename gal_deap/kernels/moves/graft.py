"""Taking part of another plan: some items, in a window of periods."""

from gal_deap.kernels.compiling.jit import entry_point, step
from gal_deap.kernels.compiling.record import IntVector, Vector
from gal_deap.kernels.mending.mend import IF_NEEDED, begin_move, mend
from gal_deap.kernels.mending.repair import keep_lot_limits
from gal_deap.kernels.mending.withdraw import cancel_uncovered, dismiss
from gal_deap.kernels.state.edits import make, ship
from gal_deap.kernels.state.journal import keep, undo
from gal_deap.kernels.state.workspace import Workspace


@entry_point
def graft(w: Workspace, donor: Vector, items: IntVector, first: int, end: int, goal: float) -> bool:
    """Graft and mend. The result is kept if it is feasible and costs less than `goal`."""
    begin_move(w, IF_NEEDED)
    w.backwards, w.noise = 0, 0.0
    for item in items:
        for offer in range(w.first_offer[item], w.first_offer[item + 1]):
            if donor[offer] > 0.0 or w.activity[offer] > 0:
                _copy_offer(w, donor, offer, first, end)
    for item in items:
        for offer in range(w.first_offer[item], w.first_offer[item + 1]):
            if w.offer_changed[offer] == w.move and w.activity[offer] > 0:
                _make_room(w, donor, offer)
                keep_lot_limits(w, offer)
                cancel_uncovered(w, offer)
    if mend(w, 3.0, 1e300) and w.cost < goal:
        keep(w)
        return True
    undo(w)
    return False


@step
def _copy_offer(w: Workspace, donor: Vector, offer: int, first: int, end: int) -> None:
    offers, dust = len(w.made), w.dust[w.offer_item[offer]]
    w.offer_stocked[offer] = w.move
    for t in range(first, end):
        change = donor[offers + offer * w.periods + t] - w.made[offer, t]
        if abs(change) > dust:
            make(w, offer, t, change)
    for position in range(w.first_outlet[offer], w.first_outlet[offer + 1]):
        lane = w.outlet[position]
        row, lead = offers * (w.periods + 1) + lane * w.periods, w.lead_time[lane]
        for t in range(first, min(end, w.periods - lead)):
            change = donor[row + t] - w.flow[lane, t + lead]
            if abs(change) > dust:
                ship(w, lane, t + lead, change)
        w.work += 1


@step
def _make_room(w: Workspace, donor: Vector, offer: int) -> None:
    """Dismiss offers that the donor does not use, until the limits that bind this one hold."""
    item, company = w.offer_item[offer], w.offer_company[offer]
    for rival in range(w.first_offer[item], w.first_offer[item + 1]):
        if w.sources[item] > w.max_sources[item] and donor[rival] == 0.0:
            dismiss(w, rival)
    for position in range(w.first_company_offer[company], w.first_company_offer[company + 1]):
        rival = w.company_offer[position]
        if w.company_items[company] > w.max_items[company] and donor[rival] == 0.0:
            dismiss(w, rival)
