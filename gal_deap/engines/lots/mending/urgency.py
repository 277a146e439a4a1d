"""The order in which sinks are supplied, which decides who gets scarce capacity."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.mending.permits import usable
from gal_deap.engines.lots.mending.prices import delivered_price
from gal_deap.engines.lots.state.chance import between
from gal_deap.engines.lots.state.workspace import HUGE, Workspace

_FEW = 8


@step
def order_sinks(w: Workspace, first: int, end: int) -> None:
    """Shuffle a few waiting sinks. Of many, put first those that lose most by a second choice."""
    sinks = w.waiting_sinks
    for position in range(first, end):
        other = between(w, first, position + 1)
        sinks[position], sinks[other] = sinks[other], sinks[position]
    if end - first > _FEW:
        for position in range(first, end):
            w.regret[sinks[position]] = _regret(w, sinks[position])
        _sort_by_regret(w, first, end)


@step
def _regret(w: Workspace, sink: int) -> float:
    best = second = HUGE
    for lane in range(w.first_lane[sink], w.end_lane[sink]):
        if usable(w, lane, 0):
            price = delivered_price(w, lane)
            best, second = min(best, price), min(second, max(best, price))
    w.work += 2 + (w.end_lane[sink] - w.first_lane[sink]) // 8
    return second - best


@step
def _sort_by_regret(w: Workspace, first: int, end: int) -> None:
    """Shell sort: numba's own sort allocates, which kernels may not."""
    sinks = w.waiting_sinks
    stride = end - first
    while stride > 1:
        stride = stride // 3 + 1 if stride > 2 else 1
        for position in range(first + stride, end):
            sink = sinks[position]
            while (
                position - stride >= first and w.regret[sinks[position - stride]] < w.regret[sink]
            ):
                sinks[position] = sinks[position - stride]
                position -= stride
            sinks[position] = sink
