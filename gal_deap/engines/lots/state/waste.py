"""Write-offs, which follow from the rest of the plan and are no decision of the search.

While a store is edited, it writes off just what it could not keep, at the last moment. So it is
never over age or over its room. Once it has been repaired, those write-offs are brought forward.
"""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.state.journal import save
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace


@inlined
def may_waste(w: Workspace, stock: int) -> bool:
    return w.has_waste != 0 and w.waste_lane[stock] != NONE


@inlined
def wastes(w: Workspace, stock: int) -> bool:
    return may_waste(w, stock) and w.loads[w.waste_lane[stock]] > 0


@inlined
def perishes(w: Workspace, stock: int) -> bool:
    return w.has_waste != 0 and w.life[stock] < w.periods


@step
def enter(w: Workspace, stock: int, first: int, change: float) -> None:
    """Book a lot or an arrival among the goods that are young enough to stay."""
    save(w, w.fresh_row + stock)
    for t in range(first, min(first + w.life[stock], w.periods)):
        w.fresh[stock, t] += change


@inlined
def freshness(w: Workspace, stock: int, t: int) -> float:
    """The most that the store's age lets it hold at the end of a period."""
    return w.fresh[stock, t] + w.fresh_given[stock, t]


@step
def expire(w: Workspace, store: int) -> None:
    lane, kept = w.waste_lane[store], 0.0
    save(w, w.stock_row + store)
    for t in range(w.periods):
        most = 0.0 if w.zero_closing and t == w.periods - 1 else w.max_stock[store]
        kept += w.flow[lane, t]
        excess = w.stock[store, t] + kept - min(most, freshness(w, store, t))
        kept -= _write_off(w, store, t, excess)
        w.stock[store, t] += kept
    w.work += 1 + w.periods // 8


@inlined
def _write_off(w: Workspace, store: int, t: int, amount: float) -> float:
    """Set a period's write-off, and return it. The caller corrects the stock."""
    lane = w.waste_lane[store]
    amount, before = amount if amount > w.dust[w.stock_item[store]] else 0.0, w.flow[lane, t]
    if amount != before:
        save(w, w.flow_row + lane)
        w.flow[lane, t] = amount
        w.loads[lane] += int(amount > 0.0) - int(before > 0.0)
        w.cost += (amount - before) * (w.lane_unit[lane] - w.holding_to_end[store, t])
    return amount


@step
def bring_forward(w: Workspace, store: int) -> None:
    """Write off as early as possible what is doomed, and what costs more to keep to the end."""
    lane, floor = w.waste_lane[store], w.min_stock[store] + w.safety_stock[store]
    if not w.wastes_early[store]:
        return
    so_far, unwanted = w.pattern, HUGE
    written = 0.0
    for t in range(w.periods):
        written += w.flow[lane, t]
        so_far[t] = written + max(w.stock[store, t] - floor, 0.0)
    for t in range(w.periods - 1, -1, -1):
        unwanted = min(unwanted, so_far[t])
        if w.holding_to_end[store, t] > w.lane_unit[lane]:
            written = max(written, unwanted)
    if written == 0.0:
        return
    for t in range(w.periods - 1, -1, -1):
        written = so_far[t] = min(written, so_far[t])
    save(w, w.stock_row + store)
    before, after = 0.0, 0.0
    for t in range(w.periods):
        before += w.flow[lane, t]
        after += _write_off(w, store, t, so_far[t] - after)
        w.stock[store, t] += before - after
    w.work += 1 + w.periods // 4


@step
def unneeded(w: Workspace, stock: int, first: int, first_write_off: int) -> float:
    """How much less the stock could hold from a period on, if later write-offs gave way."""
    lane, least, written = w.waste_lane[stock], HUGE, 0.0
    for t in range(first, w.periods):
        written += w.flow[lane, t] if t >= first_write_off else 0.0
        least = min(least, w.stock[stock, t] + written)
    return least - w.min_stock[stock]


@inlined
def last_need(w: Workspace, stock: int, t: int) -> int:
    """The end of the periods that goods can serve if they enter in this one."""
    return min(t + w.life[stock] + 1, w.periods)
