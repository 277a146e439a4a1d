"""Moves that shift the lots of several items at once, because they share hours or a set-up."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.mending.permits import may_join
from gal_deap.engines.lots.mending.withdraw import cut_lot, uncover
from gal_deap.engines.lots.moves.amounts import telling_amount
from gal_deap.engines.lots.state.chance import chance
from gal_deap.engines.lots.state.edits import make
from gal_deap.engines.lots.state.hours import hours_left
from gal_deap.engines.lots.state.lots import growth, room
from gal_deap.engines.lots.state.picks import nearby_period, neighbouring_period, working_offer
from gal_deap.engines.lots.state.workspace import NONE, Workspace


@step
def swap_lots(w: Workspace, offer: int, t: int) -> bool:
    """Shift a lot to a period whose hours are taken, and some of that period's work back."""
    pool, period = w.offer_pool[offer], nearby_period(w, t)
    other = working_offer(w, pool, period) if pool != NONE and period != t else NONE
    if other in (NONE, offer) or period < w.earliest[offer] or t < w.earliest[other]:
        return False
    amount = telling_amount(w, offer, t, period)
    hours = amount * w.unit_time[offer] - hours_left(w, pool, period)
    hours += 0.0 if w.made[offer, period] > 0.0 else w.setup_time[offer]
    if hours > 0.0 and w.unit_time[other] > 0.0 and chance(w, 0.6):
        returned = hours / w.unit_time[other]
    else:
        returned = telling_amount(w, other, period, t)
    amount, returned = _take_out(w, offer, t, amount), _take_out(w, other, period, returned)
    _put_in(w, offer, period, amount)
    _put_in(w, other, t, returned)
    return True


@step
def move_buyers(w: Workspace, offer: int, t: int) -> bool:
    """Close a lot, and move the lots that use it in its period to where it will be made instead."""
    period = neighbouring_period(w, w.made, offer, t) if chance(w, 0.6) else nearby_period(w, t)
    if period == t or period < w.earliest[offer] or not _shift_buyers(w, offer, t, period):
        return False
    _put_in(w, offer, period, _take_out(w, offer, t, w.made[offer, t]))
    return True


@step
def _shift_buyers(w: Workspace, offer: int, t: int, period: int) -> bool:
    moved = w.stock_sink[offer] != NONE and _shift_uses(w, w.stock_sink[offer], t, period)
    for position in range(w.first_outlet[offer], w.first_outlet[offer + 1]):
        lane = w.outlet[position]
        lead = w.lead_time[lane]
        if max(t, period) + lead < w.periods and w.flow[lane, t + lead] > 0.0:
            moved |= _shift_uses(w, w.lane_sink[lane], t + lead, period + lead)
    return moved


@step
def _shift_uses(w: Workspace, sink: int, t: int, period: int) -> bool:
    moved = False
    for position in range(w.first_use[sink], w.first_use[sink + 1]):
        buyer = w.input_offer[w.use[position]]
        if w.made[buyer, t] > 0.0 and period >= w.earliest[buyer]:
            _put_in(w, buyer, period, _take_out(w, buyer, t, w.made[buyer, t]))
            moved = True
    return moved


@step
def _take_out(w: Workspace, offer: int, t: int, amount: float) -> float:
    lot = w.made[offer, t]
    cut_lot(w, offer, t, amount)
    w.lot_banned[offer, t] = w.move
    return lot - w.made[offer, t]


@step
def _put_in(w: Workspace, offer: int, t: int, amount: float) -> None:
    """As much as fits. Mending supplies the rest."""
    amount = min(amount, room(w, offer, t))
    if amount > 0.0 and may_join(w, offer):
        make(w, offer, t, growth(w, offer, t, amount))
        w.offer_stocked[offer] = w.move
    uncover(w, offer)
