"""Moves that bring in or drop a whole company, whose fixed cost no single item would change."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.mending.permits import may_join
from gal_deap.engines.lots.mending.withdraw import clear_sink, dismiss
from gal_deap.engines.lots.moves.partners import attract, close_lane
from gal_deap.engines.lots.state.chance import chance
from gal_deap.engines.lots.state.picks import any_stock
from gal_deap.engines.lots.state.stock import is_store
from gal_deap.engines.lots.state.workspace import NONE, Workspace


@step
def drop_company(w: Workspace, item: int) -> int:
    """Of those with the item. Returns the company, or NONE."""
    company = _company_with_fixed_cost(w, item, True)
    if company == NONE:
        return NONE
    for position in range(w.first_company_stock[company], w.first_company_stock[company + 1]):
        stock = w.company_stock[position]
        dismiss(w, stock)
        if is_store(w, stock):
            for outlet in range(w.first_outlet[stock], w.first_outlet[stock + 1]):
                close_lane(w, w.outlet[outlet])
            for lane in range(w.first_lane[w.stock_sink[stock]], w.end_lane[w.stock_sink[stock]]):
                close_lane(w, lane)
    return company


@step
def add_company(w: Workspace, item: int) -> int:
    """Of those with the item. Returns the company, or NONE."""
    company = _company_with_fixed_cost(w, item, False)
    if company == NONE:
        return NONE
    everything = chance(w, 0.3)
    for position in range(w.first_company_stock[company], w.first_company_stock[company + 1]):
        stock = w.company_stock[position]
        if stock >= w.offers:
            _invite_store(w, stock)
        elif may_join(w, stock):
            w.offer_invited[stock] = w.move
            attract(w, stock, everything)
    return company


@step
def _company_with_fixed_cost(w: Workspace, item: int, in_use: bool) -> int:
    for _ in range(3):
        stock = any_stock(w, item)
        if stock != NONE:
            company = w.stock_company[stock]
            if w.company_fixed[company] > 0.0 and (w.company_use[company, 0] > 0) == in_use:
                return company
    return NONE


@step
def _invite_store(w: Workspace, store: int) -> None:
    for position in range(w.first_outlet[store], w.first_outlet[store + 1]):
        lane = w.outlet[position]
        w.lane_invited[lane] = w.move
        clear_sink(w, w.lane_sink[lane], 0, w.periods)
