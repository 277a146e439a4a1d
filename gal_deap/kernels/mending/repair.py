"""Repair: turn any genome into a feasible plan that keeps as much of it as is easily kept."""

from gal_deap.kernels.compiling.jit import entry_point, step
from gal_deap.kernels.compiling.record import Vector
from gal_deap.kernels.mending.mend import IF_CHEAPER, IF_NEEDED, mend
from gal_deap.kernels.mending.prices import estimate_prices
from gal_deap.kernels.mending.withdraw import cancel_uncovered, clear_lots, cut_lot, dismiss
from gal_deap.kernels.moves.picks import used_offer_of_company, used_offer_of_item
from gal_deap.kernels.state.chance import chance, uniform
from gal_deap.kernels.state.edits import make, queue_item, queue_sink
from gal_deap.kernels.state.feasibility import is_feasible
from gal_deap.kernels.state.genome import load, store
from gal_deap.kernels.state.workspace import Workspace

_VISITS_PER_ITEM = 200.0
_HOURS_DUST = 1e-9


@entry_point
def price(w: Workspace, genome: Vector) -> float:
    load(w, genome)
    return w.cost


@entry_point
def refresh_prices(w: Workspace) -> None:
    estimate_prices(w)


@entry_point
def store_if_feasible(w: Workspace, genome: Vector) -> bool:
    feasible = is_feasible(w)
    if feasible:
        store(w, genome)
    return feasible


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
        if _mend_all(w):
            store(w, genome)
            return True
    store(w, genome)
    return False


@step
def _mend_all(w: Workspace) -> bool:
    """Mend a plan that may be wrong anywhere."""
    _keep_partner_limits(w)
    for offer in range(len(w.made)):
        if w.activity[offer] > 0:
            keep_lot_limits(w, offer)
            cancel_uncovered(w, offer)
        if w.zero_closing and w.initial_stock[offer] > 0.0:
            w.offer_invited[offer] = w.move  # Its stock has to go somewhere.
        w.offer_changed[offer] = w.move
        queue_item(w, w.offer_item[offer])
    for sink in range(len(w.gap)):
        queue_sink(w, sink)
    return mend(w, _VISITS_PER_ITEM, 1e300)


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
def keep_lot_limits(w: Workspace, offer: int) -> None:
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
