"""Whether the current plan keeps every rule, to a tolerance far below the model's."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.state.hours import is_overloaded
from gal_deap.engines.lots.state.lots import outputs
from gal_deap.engines.lots.state.workspace import PATIENT_CUSTOMER, STORE, Workspace


@step
def is_feasible(w: Workspace) -> bool:
    for sink in range(len(w.gap)):
        if not sink_is_served(w, sink):
            return False
    for stock in range(len(w.stock)):
        if not (stock_keeps_limits(w, stock) and _offer_keeps_limits(w, stock)):
            return False
    for item in range(len(w.behind)):
        if share_excess(w, item) > 0.0:
            return False
    return w.overrun_rate > 0.0 or _hours_suffice(w)


@step
def sink_is_served(w: Workspace, sink: int) -> bool:
    if w.sink_kind[sink] == STORE:
        return True
    dust = 2.0 * w.dust[w.sink_item[sink]]
    patient = w.sink_kind[sink] == PATIENT_CUSTOMER
    owed = 0.0
    for t in range(w.periods):
        owed = w.gap[sink, t] + (owed if patient else 0.0)
        if owed < -dust or (owed > dust and not patient):
            return False
    return owed <= dust * w.periods


@step
def stock_keeps_limits(w: Workspace, stock: int) -> bool:
    dust = 2.0 * w.dust[w.stock_item[stock]]
    for t in range(w.periods):
        if not w.min_stock[stock] - dust <= w.stock[stock, t] <= w.max_stock[stock] + dust:
            return False
    return True


@step
def share_excess(w: Workspace, item: int) -> float:
    """How much more than its share the item's largest maker makes, or 0."""
    if w.max_share[item] >= 1.0:
        return 0.0
    total, most, _ = outputs(w, item)
    excess = most - w.max_share[item] * total
    return excess if excess > 2.0 * w.dust[item] else 0.0


@step
def _offer_keeps_limits(w: Workspace, offer: int) -> bool:
    item, company = w.stock_item[offer], w.stock_company[offer]
    dust = 2.0 * w.dust[item]
    for t in range(w.periods):
        lot = w.made[offer, t]
        if lot > 0.0 and not w.min_lot[offer] - dust <= lot <= w.capacity[offer, t] + dust:
            return False
    return (
        w.sources[item] <= w.max_sources[item]
        and w.company_items[company] <= w.max_items[company]
        and not (w.zero_closing and w.stock[offer, w.periods - 1] > dust)
    )


@step
def _hours_suffice(w: Workspace) -> bool:
    for pool in range(len(w.hours)):
        for t in range(w.periods):
            if is_overloaded(w, pool, t):
                return False
    return True
