"""The entry points that work on whole genomes: repair, pricing and the δ search."""

from gal_deap.engines.compiling.jit import entry_point, step
from gal_deap.engines.compiling.record import Vector
from gal_deap.engines.lots.multipliers import breach_penalties
from gal_deap.engines.lots.repair import withdraw
from gal_deap.engines.lots.repair.incremental import repair_marked
from gal_deap.engines.lots.repair.partners import IF_CHEAPER, IF_NEEDED, estimate_prices
from gal_deap.engines.lots.state import sampling
from gal_deap.engines.lots.state.edits import make, queue_item, queue_sink
from gal_deap.engines.lots.state.genome import load, store
from gal_deap.engines.lots.state.rules import (
    HOURS_DUST,
    hours_left,
    is_feasible,
    is_store,
    keeps_other_rules,
)
from gal_deap.engines.lots.state.sampling import chance, uniform
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

_VISITS_PER_ITEM = 200
_LARGE_ZEAL = 10.0


@entry_point
def price(w: Workspace, genome: Vector) -> float:
    load(w, genome)
    return w.cost - breach_penalties(w)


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
def store_unchecked(w: Workspace, genome: Vector) -> None:
    store(w, genome)


@entry_point
def repair(w: Workspace, genome: Vector, attempts: int, serves_all: int) -> bool:
    """Repair in place; the plan is also left in the workspace. Later attempts keep less.

    It heeds the policies' prices, but may leave totals breached. With `serves_all`, even a feasible
    plan is repaired, as if no demand had been given up.
    """
    return repair_genome(w, genome, attempts, serves_all)


@step
def repair_genome(w: Workspace, genome: Vector, attempts: int, serves_all: int) -> bool:
    for attempt in range(attempts):
        load(w, genome)
        if attempt == 0 and not serves_all and keeps_other_rules(w):
            store(w, genome)
            return True
        estimate_prices(w)
        _forget_some(w, attempt / max(attempts - 1, 1))
        w.reach = IF_CHEAPER if attempt % 3 == 2 else IF_NEEDED
        w.backwards, w.caution, w.follows, w.refuses, w.zeal = 0, 0.0, 0, 0, _LARGE_ZEAL
        w.overrun, w.cascades = int(w.overrun_rate > 0.0), 1 - attempt % 2
        w.thrift = 1.0 if attempt == 0 else uniform(w)
        w.noise = 0.0 if attempt == 0 else uniform(w)
        w.eviction_rate = 0.0 if attempt == 0 else uniform(w)
        if _repair_all(w) and keeps_other_rules(w):
            store(w, genome)
            return True
    store(w, genome)
    return False


@step
def _repair_all(w: Workspace) -> bool:
    """Repair a plan that may be wrong anywhere."""
    _keep_partner_limits(w)
    for stock in range(len(w.stock)):
        if w.activity[stock] > 0:
            keep_lot_limits(w, stock)
            withdraw.uncover(w, stock)
        if w.zero_closing and w.given[stock, w.periods - 1] > 0.0:
            w.offer_invited[stock] = w.move  # Its stock has to go somewhere.
        w.changed[stock] = w.move
        queue_item(w, w.stock_item[stock])
    for sink in range(len(w.gap)):
        withdraw.clear_losses(w, sink, 0, w.periods)
        queue_sink(w, sink)
    return repair_marked(w, _VISITS_PER_ITEM * len(w.behind), HUGE)


@step
def _forget_some(w: Workspace, share: float) -> None:
    for stock in range(len(w.stock)):
        if share > 0.0 and (w.activity[stock] > 0 or is_store(w, stock)) and chance(w, share):
            withdraw.clear_lots(w, stock, 0, w.periods)
            if w.elaborate[w.stock_item[stock]]:
                withdraw.clear_outlets(w, stock)
            withdraw.uncover(w, stock)


@step
def _keep_partner_limits(w: Workspace) -> None:
    """A committed offer cannot be set aside, so the tries are counted."""
    for company in range(len(w.max_items)):
        for _ in range(w.offers):
            if w.company_items[company] <= w.max_items[company]:
                break
            _set_aside(w, sampling.used_offer_of_company(w, company))
    for item in range(len(w.behind)):
        for _ in range(w.offers):
            if w.sources[item] <= w.max_sources[item]:
                break
            _set_aside(w, sampling.used_offer_of_item(w, item))


@step
def _set_aside(w: Workspace, offer: int) -> None:
    withdraw.dismiss(w, offer)
    w.offer_banned[offer] = w.offer_invited[offer] = 0


@step
def keep_lot_limits(w: Workspace, offer: int) -> None:
    pool, dust = w.offer_pool[offer], w.dust[w.stock_item[offer]]
    for t in range(w.periods):
        lot = w.made[offer, t]
        if lot == 0.0:
            continue
        excess = lot - w.capacity[offer, t]
        if pool != NONE and not w.overrun and hours_left(w, pool, t) < -HOURS_DUST:
            overload = -hours_left(w, pool, t)
            excess = max(excess, overload / w.unit_time[offer] if w.unit_time[offer] else lot)
        if t < w.earliest[offer]:
            make(w, offer, t, -lot)
        elif excess > dust or lot < w.min_lot[offer] - dust:
            withdraw.cut_lot(w, offer, t, max(excess, 0.0))


# The paper's δ search: move an individual towards the listed one with the same partners.
_TENTHS = 10
_ROUNDING = 1e-12


@entry_point
def delta_search(
    w: Workspace, genome: Vector, listed: Vector, listed_cost: float, mix: Vector, best: Vector
) -> tuple[float, float]:
    """Return δ and the new cost of `genome`. `mix` and `best` are scratch genomes."""
    best_delta, best_cost, previous = 1.0, listed_cost, HUGE
    _copy(listed, best)
    for tenth in range(0 if _same(genome, listed) else _TENTHS - 1, 0, -1):
        delta = tenth / _TENTHS
        for gene in range(len(genome)):
            mix[gene] = genome[gene] + delta * (listed[gene] - genome[gene])
        load(w, mix)
        # A mix of two feasible plans can break only minimum lots, and hours by its extra set-ups.
        feasible = is_feasible(w)
        # All mixes pay the same fixed charges, so their cost is convex: once rising, it goes on.
        if feasible and w.cost >= previous:
            break
        previous = w.cost if feasible else HUGE
        feasible = feasible or (repair_genome(w, mix, 1, 0) and is_feasible(w))
        if feasible and w.cost < best_cost * (1.0 - _ROUNDING):
            best_delta, best_cost = delta, w.cost
            store(w, best)
    _copy(best, genome)
    return best_delta, best_cost


@step
def _same(one: Vector, other: Vector) -> bool:
    for gene in range(len(one)):
        if one[gene] != other[gene]:
            return False
    return True


@step
def _copy(source: Vector, target: Vector) -> None:
    for gene in range(len(source)):
        target[gene] = source[gene]
