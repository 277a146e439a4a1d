"""Simulated annealing. Timing moves and partner moves each have a temperature of their own.

A temperature is a `heat` times the item's scale, so that cheap and dear items freeze together.
"""

from gal_deap.kernels.compiling.jit import entry_point, step
from gal_deap.kernels.compiling.record import IntVector
from gal_deap.kernels.mending.mend import IF_CHEAPER, IF_NEEDED, NEVER, begin_move, mend
from gal_deap.kernels.mending.prices import estimate_prices
from gal_deap.kernels.moves import kinds
from gal_deap.kernels.moves import partners as partner_moves
from gal_deap.kernels.moves import timing as timing_moves
from gal_deap.kernels.moves.picks import busy_period, used_offer_of_item
from gal_deap.kernels.state.chance import between, chance, exponential
from gal_deap.kernels.state.journal import keep, undo
from gal_deap.kernels.state.workspace import Workspace

_PARTNER_SHARE = 0.65  # of the work
# A partner move is mended crudely. Up to so many times its item's scale above the goal...
_WORTH_MENDING = 3.5  # ...it is mended to the end,
_WORTH_RETIMING = 2.0  # ...and it gets some timing moves before it is judged.
_RETIMING_ROUNDS = 10
_RETIMING_MOVES = 12


@entry_point
def anneal(
    w: Workspace, items: IntVector, work: int, timing_heat: float, partner_heat: float, pinned: int
) -> None:
    """Try moves on `items` until `work` is done. The offer `pinned` stays in or out of use."""
    estimate_prices(w)
    kinds.reweigh_kinds(w, kinds.TIMING)
    kinds.reweigh_kinds(w, kinds.PARTNERS)
    began, partner_work = w.work, 0
    while w.work < began + work:
        before = w.work
        if partner_work < _PARTNER_SHARE * (before - began):
            _try_partners(w, _draw_item(w, items, 0.5), partner_heat, pinned)
            partner_work += w.work - before
        else:
            _try_timing(w, _draw_item(w, items, 0.1), timing_heat)


@step
def _draw_item(w: Workspace, items: IntVector, upward_bias: float) -> int:
    w.work += 3
    item = items[between(w, 0, len(items))]
    return min(item, items[between(w, 0, len(items))]) if chance(w, upward_bias) else item


@step
def _try_timing(w: Workspace, item: int, heat: float) -> None:
    offer = used_offer_of_item(w, item)
    t = busy_period(w, w.made, offer) if offer >= 0 else -1
    if t < 0:
        return
    cost, work, kind = w.cost, w.work, kinds.draw_kind(w, kinds.TIMING)
    goal = cost + heat * w.timing_scale[item] * exponential(w)
    begin_move(w, NEVER)
    feasible = timing_moves.apply(w, kind, offer, t) and mend(w, 1.5, goal)
    _settle(w, kind, feasible and w.cost <= goal, cost, work)


@step
def _try_partners(w: Workspace, item: int, heat: float, pinned: int) -> None:
    offer = used_offer_of_item(w, item)
    if offer < 0:
        return
    cost, work, kind = w.cost, w.work, kinds.draw_kind(w, kinds.PARTNERS)
    scale = w.partner_scale[item]
    goal = cost + heat * scale * exponential(w)
    pinned_is_used = _is_used(w, pinned)
    begin_move(w, IF_CHEAPER if chance(w, 0.25) else IF_NEEDED)
    feasible = (
        partner_moves.apply(w, kind, offer)
        and mend(w, 2.0, goal + _WORTH_MENDING * scale)
        and _is_used(w, pinned) == pinned_is_used
    )
    if feasible and kind != kinds.PIVOT and goal < w.cost <= goal + _WORTH_RETIMING * scale:
        _retime(w, goal)
    _settle(w, kind, feasible and w.cost <= goal, cost, work)


@step
def _is_used(w: Workspace, offer: int) -> bool:
    return offer >= 0 and w.activity[offer] > 0


@step
def _settle(w: Workspace, kind: int, accepted: bool, cost: float, work: int) -> None:
    kinds.record_kind(w, kind, accepted and abs(w.cost - cost) > 1e-9 * cost, w.work - work)
    if accepted:
        keep(w)
    else:
        undo(w)


@step
def _retime(w: Workspace, goal: float) -> None:
    """Improve the timing of what the current move has changed, while that may reach the goal."""
    count = _list_touched_items(w)
    for _ in range(_RETIMING_ROUNDS if count else 0):
        before = w.cost
        for _ in range(_RETIMING_MOVES + count):
            _try_timing(w, w.touched[between(w, 0, count)], 0.0)
        if w.cost <= goal or 3.0 * (before - w.cost) < w.cost - goal:
            return


@step
def _list_touched_items(w: Workspace) -> int:
    count = 0
    for entry in range(w.outer_size[w.depth - 1], w.journal_size):
        offer = w.journal_row[entry]
        if offer < len(w.made) and w.activity[offer] > 0:
            w.touched[count] = w.offer_item[offer]
            count += 1
    return count
