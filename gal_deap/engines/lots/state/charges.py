"""The parts of the cost that edits leave stale, until their item has been mended."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.state.edits import give_up
from gal_deap.engines.lots.state.journal import save
from gal_deap.engines.lots.state.workspace import HUGE, PATIENT_CUSTOMER, Workspace


@step
def charge_backlog(w: Workspace, item: int) -> None:
    if w.backlog_cost[item] > 0.0:
        units = 0.0
        for t in range(w.periods):
            units += max(0.0, w.behind[item, t], w.owed[item, t])
        save(w, w.owed_row + item)
        w.cost += units * w.backlog_cost[item] - w.backlog_paid[item]
        w.backlog_paid[item] = units * w.backlog_cost[item]


@step
def charge_safety(w: Workspace, stock: int) -> None:
    if w.safety_cost[stock] > 0.0:
        units = 0.0
        for t in range(w.periods):
            units += max(0.0, w.safety_stock[stock] - w.stock[stock, t])
        save(w, w.stock_row + stock)
        w.cost += units * w.safety_cost[stock] - w.safety_paid[stock]
        w.safety_paid[stock] = units * w.safety_cost[stock]


@step
def settle_losses(w: Workspace, sink: int, most: float) -> None:
    """Give up what never arrives, or the first `most` of it, in the periods that rule 16 says."""
    row, dust = w.sink_demand[sink], w.dust[w.sink_item[sink]]
    patient, unmet = w.sink_kind[sink] == PATIENT_CUSTOMER, w.pattern
    so_far = 0.0
    for t in range(w.periods):
        so_far += w.gap[sink, t] + w.lost[row, t]
        unmet[t] = so_far
    least = most
    for t in range(w.periods - 1, -1, -1):
        least = unmet[t] = max(min(least, unmet[t]), 0.0)
    for t in range(w.periods):
        if patient:
            change = unmet[t] - (unmet[t - 1] if t > 0 else 0.0) - w.lost[row, t]
        else:
            change = max(
                w.gap[sink, t] if most == HUGE else min(w.gap[sink, t], 0.0), -w.lost[row, t]
            )
        if abs(change) > dust:
            give_up(w, sink, t, change)
    w.work += 3


@step
def tidy_losses(w: Workspace, sink: int) -> None:
    """Give up no more than now, and none of what arrives after all."""
    row = w.sink_demand[sink]
    if row >= 0 and w.losses[row] > 0:
        total = 0.0
        for t in range(w.periods):
            total += w.lost[row, t]
        settle_losses(w, sink, total)
