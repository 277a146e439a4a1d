"""Whether the current plan keeps every rule, to a tolerance far below the model's."""

from gal_deap.kernels.compiling.jit import step
from gal_deap.kernels.state.workspace import PATIENT_CUSTOMER, Workspace


@step
def is_feasible(w: Workspace) -> bool:
    for sink in range(len(w.gap)):
        if not _sink_is_served(w, sink):
            return False
    for offer in range(len(w.made)):
        if not _offer_keeps_limits(w, offer):
            return False
    return True


@step
def _sink_is_served(w: Workspace, sink: int) -> bool:
    dust = 2.0 * w.dust[w.sink_item[sink]]
    patient = w.sink_kind[sink] == PATIENT_CUSTOMER
    owed = 0.0
    for t in range(w.periods):
        owed = w.gap[sink, t] + (owed if patient else 0.0)
        if owed < -dust or (owed > dust and not patient):
            return False
    return owed <= dust * w.periods


@step
def _offer_keeps_limits(w: Workspace, offer: int) -> bool:
    item, company = w.offer_item[offer], w.offer_company[offer]
    dust, overtime = 2.0 * w.dust[item], 1e-8 * max(w.hours[company], 10.0)
    for t in range(w.periods):
        lot = w.made[offer, t]
        if w.stock[offer, t] < -dust or w.free_hours[company, t] < -overtime:
            return False
        if lot > 0.0 and not w.min_lot[offer] - dust <= lot <= w.capacity[offer, t] + dust:
            return False
    return (
        w.sources[item] <= w.max_sources[item]
        and w.company_items[company] <= w.max_items[company]
        and not (w.zero_closing and w.stock[offer, w.periods - 1] > dust)
    )
