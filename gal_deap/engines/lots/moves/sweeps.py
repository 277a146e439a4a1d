"""Moves of many cells of one total, whose charges turn only once all of those have moved.

A first edit is forced, and others follow as long as each gains by itself. Only then is the whole
judged.
"""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.moves import totals
from gal_deap.engines.lots.repair.incremental import begin_move, repair_marked
from gal_deap.engines.lots.repair.partners import IF_CHEAPER
from gal_deap.engines.lots.state import booking, sampling
from gal_deap.engines.lots.state.journal import keep, undo
from gal_deap.engines.lots.state.sampling import between, chance, exponential
from gal_deap.engines.lots.state.totals import (
    ACTIVE,
    SPEND,
    amount_of,
    breaches,
    is_used,
    rebate_at,
    tally,
)
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

_FOLLOWING_VISITS = 30
_MOST_FOLLOWERS = 400
_PULLS = (0.25, 0.6, 1.2)  # times the price at which reaching a threshold just pays
_RELIEFS = 12


@step
def move_a_total(w: Workspace, kind: int, item: int) -> bool:
    """Whether the plan was changed and repaired."""
    member = totals.some_member(w, item, kind != sampling.RAISE_TOTAL)
    if member == NONE:
        return False
    total, cell, before = w.member_total[member], w.member_cell[member], breaches(w)
    size = w.first_total_member[total + 1] - w.first_total_member[total]
    if kind == sampling.CLOSE_TOTAL:
        edited = _may_close(w, total) and totals.close(w, total)
    elif kind == sampling.LOWER_TOTAL:
        edited = rebate_at(w, total, amount_of(w, total)) > 0.0 and totals.resize(w, cell, -HUGE)
    else:
        edited = _next_tier(w, total) != NONE or not is_used(w, total)
        edited = edited and (is_used(w, total) or totals.resize(w, cell, HUGE))
    if not (edited and repair_marked(w, _FOLLOWING_VISITS + 2 * min(size, len(w.behind)), HUGE)):
        return False
    if kind == sampling.RAISE_TOTAL:
        _pull(w, total)
    if kind != sampling.CLOSE_TOTAL:
        _sweep(w, total, -HUGE)
    for _ in range(_RELIEFS):
        if breaches(w) > before or (breaches(w) and not w.may_breach):
            try_relief(w)
    return True


@step
def _may_close(w: Workspace, total: int) -> bool:
    """Whether something is saved by its being idle."""
    is_charged = w.step_cost[total] + w.step_hours[total] > 0.0 or w.if_used[total] != 0
    return (is_charged or w.counted_in[total] != NONE) and tally(w, total, ACTIVE) < _MOST_FOLLOWERS


@step
def _next_tier(w: Workspace, total: int) -> int:
    share = rebate_at(w, total, amount_of(w, total))
    for tier in range(w.first_tier[total], w.first_tier[total + 1]):
        if w.rebate[tier] > share:
            return tier
    return NONE


@step
def _pull(w: Workspace, total: int) -> None:
    """Draw business into a total, and up to its next threshold at a rising subsidy."""
    _sweep(w, total, HUGE)
    tier, amount = _next_tier(w, total), amount_of(w, total)
    if tier == NONE or amount <= 0.0 or w.tune[13] == 0.0:
        return
    spend = (w.past_spend[total] + tally(w, total, SPEND)) * w.threshold[tier] / amount
    gain = (w.rebate[tier] - rebate_at(w, total, amount)) * spend
    w.aimed_total, w.aim = total, w.threshold[tier]
    for pull in _PULLS:
        if _next_tier(w, total) == tier:
            _subsidise(w, total, pull * gain / (w.aim - amount))
            _sweep(w, total, HUGE)
    _subsidise(w, total, 0.0)


@step
def _subsidise(w: Workspace, total: int, price: float) -> None:
    w.aim_price = price
    booking.unsettle(w, total)
    booking.settle(w)


@step
def _sweep(w: Workspace, total: int, units: float) -> None:
    """Resize each of the total's cells in turn, wherever that gains."""
    first, end = w.first_total_member[total], w.first_total_member[total + 1]
    position = between(w, first, end)
    for _ in range(min(end - first, _MOST_FOLLOWERS)):
        position = position + 1 if position + 1 < end else first
        cell, cost = w.member_cell[w.total_member[position]], w.cost
        if units > 0.0 or totals.quantity_in(w, cell) > 0.0:
            _begin_a_follower(w)
            _keep_if_cheaper(w, totals.resize(w, cell, units), cost, _FOLLOWING_VISITS)


@step
def try_relief(w: Workspace) -> None:
    total, cost = totals.breached_total(w), w.cost
    # Often one combination must give way to another before a count can fall.
    if w.depth == 0 and w.first_combination[total] < w.first_combination[total + 1]:
        cost += w.tune[8] * w.miss_price[total] * exponential(w)
    _begin_a_follower(w)
    _keep_if_cheaper(w, totals.relieve(w, total), cost, 2 * len(w.behind))


@step
def _begin_a_follower(w: Workspace) -> None:
    begin_move(w, IF_CHEAPER)
    w.noise *= chance(w, 0.2)


@step
def _keep_if_cheaper(w: Workspace, edited: bool, cost: float, visits: int) -> None:
    if edited and repair_marked(w, visits, HUGE) and w.cost < cost - 1e-9 * abs(cost):
        keep(w)
    else:
        undo(w)
