"""Moves of many cells of one total, whose charges turn only once all of those have moved.

A first edit is forced, and others follow as long as each gains by itself. Only then is the whole
judged.
"""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.moves import totals
from gal_deap.engines.lots.repair.incremental import begin_move, repair_marked
from gal_deap.engines.lots.repair.partners import IF_CHEAPER
from gal_deap.engines.lots.state import sampling
from gal_deap.engines.lots.state.journal import keep, undo
from gal_deap.engines.lots.state.sampling import between, chance, exponential
from gal_deap.engines.lots.state.totals import (
    ACTIVE,
    amount_of,
    breaches,
    is_count,
    is_used,
    rebate_at,
    tally,
)
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

_FOLLOWING_VISITS = 30
_MOST_FOLLOWERS = 400
_WANDERING = 0.05  # of the penalty on a count: the temperature at which it is relieved
_REFUSING = 0.3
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
        edited = _has_a_tier_to_reach(w, total) or not is_used(w, total)
        edited = edited and (is_used(w, total) or totals.resize(w, cell, HUGE))
    if not (edited and repair_marked(w, _FOLLOWING_VISITS + 2 * min(size, len(w.behind)), HUGE)):
        return False
    if kind == sampling.RAISE_TOTAL:
        _sweep(w, total, HUGE)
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
def _has_a_tier_to_reach(w: Workspace, total: int) -> bool:
    last = w.first_tier[total + 1] - 1
    return last >= w.first_tier[total] and rebate_at(w, total, amount_of(w, total)) < w.rebate[last]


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
    if w.depth == 0 and is_count(w, total):
        cost += _WANDERING * w.miss_price[total] * exponential(w)
    _begin_a_follower(w)
    w.refuses = int(chance(w, _REFUSING))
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
