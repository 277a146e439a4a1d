"""Repair: turn any genome into a feasible plan that keeps as much of it as is easily kept."""

from gal_deap.kernels.chance import chance, uniform
from gal_deap.kernels.edits import make, queue_item, queue_sink
from gal_deap.kernels.genome import load, store
from gal_deap.kernels.jit import entry_point, step
from gal_deap.kernels.mend import (
    IF_CHEAPER,
    IF_NEEDED,
    mend,
    used_offer_of_company,
    used_offer_of_item,
)
from gal_deap.kernels.prices import estimate_prices
from gal_deap.kernels.record import Vector
from gal_deap.kernels.withdraw import cancel_uncovered, clear_lots, cut_lot, dismiss
from gal_deap.kernels.workspace import PATIENT_CUSTOMER, Workspace

_VISITS_PER_ITEM = 200
_HOURS_DUST = 1e-9


@entry_point
def price(w: Workspace, genome: Vector) -> float:
    load(w, genome)
    return w.cost


@entry_point
def repair(w: Workspace, genome: Vector, attempts: int) -> bool:
    """Repair in place; the plan is also left in the workspace. Later attempts keep less."""
    for attempt in range(attempts):
        load(w, genome)
        if attempt == 0 and is_feasible(w):
            store(w, genome)
            return True
        estimate_prices(w)
        _forget_some(w, attempt / max(attempts - 1, 1))
        w.reach = IF_CHEAPER if attempt % 3 == 2 else IF_NEEDED
        w.backwards, w.caution = 0, 0.0
        w.noise = 0.0 if attempt == 0 else uniform(w)
        w.eviction_rate = 0.0 if attempt == 0 else uniform(w)
        if mend_all(w):
            store(w, genome)
            return True
    store(w, genome)
    return False


@step
def mend_all(w: Workspace) -> bool:
    """Mend a plan that may be wrong anywhere."""
    _keep_partner_limits(w)
    for offer in range(len(w.made)):
        if w.activity[offer] > 0:
            _keep_lot_limits(w, offer)
            cancel_uncovered(w, offer)
        w.offer_changed[offer] = w.move
        queue_item(w, w.offer_item[offer])
    for sink in range(len(w.gap)):
        queue_sink(w, sink)
    return mend(w, _VISITS_PER_ITEM * len(w.behind))


@step
def _forget_some(w: Workspace, share: float) -> None:
    for offer in range(len(w.made)):
        if share > 0.0 and w.activity[offer] > 0 and chance(w, share):
            clear_lots(w, offer, 0, w.periods)
            cancel_uncovered(w, offer)


@step
def _keep_partner_limits(w: Workspace) -> None:
    for company in range(len(w.hours)):
        while w.company_items[company] > w.max_items[company]:
            _set_aside(w, used_offer_of_company(w, company))
    for item in range(len(w.behind)):
        while w.sources[item] > w.max_sources[item]:
            _set_aside(w, used_offer_of_item(w, item))


@step
def _set_aside(w: Workspace, offer: int) -> None:
    dismiss(w, offer)
    w.offer_banned[offer] = w.offer_invited[offer] = 0


@step
def _keep_lot_limits(w: Workspace, offer: int) -> None:
    company, dust = w.offer_company[offer], w.dust[w.offer_item[offer]]
    for t in range(w.periods):
        lot = w.made[offer, t]
        if lot == 0.0:
            continue
        excess = lot - w.capacity[offer, t]
        if w.free_hours[company, t] < -_HOURS_DUST:
            overtime = -w.free_hours[company, t]
            excess = max(excess, overtime / w.unit_time[offer] if w.unit_time[offer] else lot)
        if t < w.earliest[offer]:
            make(w, offer, t, -lot)
        elif excess > dust or lot < w.min_lot[offer] - dust:
            cut_lot(w, offer, t, max(excess, 0.0))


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
    dust = 2.0 * w.dust[item]
    for t in range(w.periods):
        lot = w.made[offer, t]
        if w.stock[offer, t] < -dust or w.free_hours[company, t] < -_HOURS_DUST * (
            1 + w.hours[company]
        ):
            return False
        if lot > 0.0 and not w.min_lot[offer] - dust <= lot <= w.capacity[offer, t] + dust:
            return False
    return (
        w.sources[item] <= w.max_sources[item]
        and w.company_items[company] <= w.max_items[company]
        and not (w.zero_closing and w.stock[offer, w.periods - 1] > dust)
    )
