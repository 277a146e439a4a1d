"""Counting which lanes, offers and companies are in use, and charging their one-time costs.

A link is charged while it carries anything or joins a used offer to a buyer.
"""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.state.journal import save
from gal_deap.engines.lots.state.stock import is_store
from gal_deap.engines.lots.state.workspace import NONE, Workspace


@step
def count_load(w: Workspace, lane: int, change: int) -> None:
    """Book that a shipment has come (+1) or gone (-1)."""
    w.loads[lane] += change
    w.cost += change * w.shipment_cost[lane]
    if w.loads[lane] != max(change, 0):
        return
    origin = w.lane_origin[lane]
    joined = w.activity[origin] > 0 and w.buyers[w.lane_sink[lane]] > 0
    w.cost += change * (w.lane_fixed[lane] + (0.0 if joined else w.link_fixed[lane]))
    w.lane_invited[lane] = w.move
    if is_store(w, origin):
        _count_company(w, w.stock_company[origin], change)
    else:
        count_activity(w, origin, change)
    # A company without a store is sent only what it needs, so its production counts it already.
    if w.lane_store[lane] != NONE:
        _count_company(w, w.stock_company[w.lane_store[lane]], change)


@step
def count_activity(w: Workspace, offer: int, change: int) -> None:
    save(w, offer)
    w.activity[offer] += change
    if w.activity[offer] == max(change, 0):
        _count_partner(w, offer, change)


@step
def _count_partner(w: Workspace, offer: int, change: int) -> None:
    item, company = w.stock_item[offer], w.stock_company[offer]
    w.offer_invited[offer] = w.move
    save(w, w.behind_row + item)
    w.sources[item] += change
    _count_company(w, company, change)
    w.company_items[company] += change
    charge = w.offer_fixed[offer]
    for position in range(w.first_outlet[offer], w.first_outlet[offer + 1]):
        lane = w.outlet[position]
        if w.buyers[w.lane_sink[lane]] > 0 and w.loads[lane] == 0:
            charge += w.link_fixed[lane]
    for each in range(w.first_input[offer], w.first_input[offer + 1]):
        sink = w.input_sink[each]
        save(w, w.gap_row + sink)
        w.buyers[sink] += change
        if w.buyers[sink] == max(change, 0):
            charge += links_into(w, sink)
    w.cost += change * charge


@step
def _count_company(w: Workspace, company: int, change: int) -> None:
    save(w, w.company_row + company)
    w.company_use[company, 0] += change
    if w.company_use[company, 0] == max(change, 0):
        w.cost += change * w.company_fixed[company]


@step
def links_into(w: Workspace, sink: int) -> float:
    """What a sink's idle links with used offers cost while it has a buyer."""
    total = 0.0
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        if w.activity[w.lane_origin[lane]] > 0 and w.loads[lane] == 0:
            total += w.link_fixed[lane]
    return total
