"""Fitting the lots of an offer that keeps no stock to its shipments."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.mending.permits import may_grow, may_use
from gal_deap.engines.lots.mending.stores import pass_on
from gal_deap.engines.lots.mending.withdraw import cancel_departures, cut_lot
from gal_deap.engines.lots.state.edits import make
from gal_deap.engines.lots.state.lots import growth, largest_cut, room
from gal_deap.engines.lots.state.workspace import Workspace


@step
def fit_orders(w: Workspace, offer: int, for_good: bool) -> None:
    """A lot that leaves a rest with nowhere to go is cut; `for_good` keeps it from coming back."""
    dust = w.dust[w.stock_item[offer]]
    for t in range(w.periods):
        if w.stock[offer, t] < -dust:
            size = growth(w, offer, t, -w.stock[offer, t])
            if size <= room(w, offer, t) and may_grow(w, offer, t) and may_use(w, offer, 1):
                make(w, offer, t, size)
            else:
                cancel_departures(w, offer, t, t)
        if w.stock[offer, t] > dust:
            _place_rest(w, offer, t, for_good)


@step
def _place_rest(w: Workspace, offer: int, t: int, for_good: bool) -> None:
    dust = w.dust[w.stock_item[offer]]
    if w.offer_stocked[offer] != w.move:
        make(w, offer, t, -largest_cut(w, offer, t, w.stock[offer, t]))
    if w.stock[offer, t] <= dust or pass_on(w, offer, t, w.stock[offer, t]):
        return
    cut_lot(w, offer, t, w.stock[offer, t])
    if w.stock[offer, t] < -dust:
        cancel_departures(w, offer, t, t)
    if for_good:
        w.lot_banned[offer, t] = w.move
