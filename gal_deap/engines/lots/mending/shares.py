"""Keeping an item's largest maker within its share."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.mending.permits import may_grow, may_use
from gal_deap.engines.lots.mending.withdraw import cut_lot
from gal_deap.engines.lots.state.chance import between, chance
from gal_deap.engines.lots.state.edits import make
from gal_deap.engines.lots.state.lots import growth, outputs, room
from gal_deap.engines.lots.state.workspace import Workspace

_SURPLUS_RATE = 0.4


@step
def even_out(w: Workspace, item: int, excess: float) -> None:
    """Cut the leader's lots, for others to take over, or have another make more."""
    leader = outputs(w, item)[2]
    was_cut = w.starved[leader] == w.move and w.starved_until[leader] == w.periods
    if (was_cut or chance(w, _SURPLUS_RATE)) and _make_more(w, leader, excess / w.max_share[item]):
        return
    w.starved[leader], w.starved_until[leader] = w.move, w.periods
    # Others are likeliest to be in time for the last lots.
    t = w.periods - 1 if chance(w, 0.5) else between(w, 0, w.periods)
    for _ in range(w.periods):
        lot = w.made[leader, t]
        if lot > 0.0 and excess > 0.0:
            cut_lot(w, leader, t, excess)
            excess -= lot - w.made[leader, t]
        t = t - 1 if t > 0 else w.periods - 1


@step
def _make_more(w: Workspace, leader: int, amount: float) -> bool:
    """By preference in a lot that is made anyway."""
    item = w.stock_item[leader]
    chosen, period, best = leader, 0, 0
    for offer in range(w.first_offer[item], w.first_offer[item + 1]):
        if offer == leader or not may_use(w, offer, w.reach):
            continue
        for t in range(w.periods):
            rank = (
                between(w, 1, 100)
                + 90 * int(w.made[offer, t] > 0.0)
                + 90 * int(w.activity[offer] > 0)
            )
            if rank > best and may_grow(w, offer, t) and room(w, offer, t) > 0.0:
                chosen, period, best = offer, t, rank
    w.work += w.periods
    if chosen != leader:
        make(w, chosen, period, min(growth(w, chosen, period, amount), room(w, chosen, period)))
        w.offer_stocked[chosen] = w.move
    return chosen != leader
