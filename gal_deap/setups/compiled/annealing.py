"""Simulated annealing over the switches."""

from gal_deap.kernels.compiling.jit import step
from gal_deap.kernels.state.chance import between, chance, exponential, uniform
from gal_deap.setups.compiled import moves
from gal_deap.setups.compiled.building import ensure_compiled, setup_kernel
from gal_deap.setups.compiled.dual import needs_refreshing, refresh, solve
from gal_deap.setups.compiled.tableau import SOLVED, Tableau
from gal_deap.setups.compiled.trials import TOLERANCE, begin_trial, set_switch, take_back

__all__ = ["anneal", "ensure_compiled"]

_MOST_PIVOTS = 600
_DRAWS = 12
_SAME = 1e-7
_TELLING_RISE, _WARM = 0.5, 0.5
"""A rise counts from so many times the temperature, or that of a warm anneal."""
_ANY_SWITCH = 0.4


@setup_kernel
def anneal(w: Tableau, work: int, heat: float) -> bool:
    """From a solved basis. False if a basis could not be factorised, and nothing may follow."""
    end = w.work + work
    while w.work < end:
        before, kind = w.work, _draw_kind(w)
        has_changed = _try_move(w, kind, heat)
        w.kind_gains[kind] += has_changed
        w.kind_work[kind] += w.work - before
        if needs_refreshing(w) and not refresh(w):
            return False
    return True


@step
def _try_move(w: Tableau, kind: int, heat: float) -> bool:
    """Whether it changed the cost."""
    switch, before = _draw_switch(w, kind), w.total
    goal = before + heat * w.scale[w.line_of[switch]] * exponential(w)
    begin_trial(w)
    moves.apply(w, kind, w.line_of[switch], w.period_of[switch])
    w.work += 100
    if w.saved_count == 0:
        return False
    w.trials += 1
    if solve(w, goal, _MOST_PIVOTS) != SOLVED:
        take_back(w)
        return False
    w.rises += w.total - before > _TELLING_RISE * min(heat, _WARM) * w.scale[w.line_of[switch]]
    _close_idle_switches(w)
    if w.total < w.best_total:
        w.best_total = w.total
        for each in range(len(w.best)):
            w.best[each] = w.value[each]
    return abs(w.total - before) > _SAME * abs(before)


@step
def _close_idle_switches(w: Tableau) -> None:
    """They cost money or hours, or else would fill every gap in the hours for nothing."""
    begin_trial(w)
    for switch in range(len(w.line_of)):
        if w.value[switch] > w.least[switch] and _is_idle(w, switch):
            set_switch(w, switch, 0.0)
    w.work += 4 * len(w.line_of)
    if w.saved_count and solve(w, w.old_total + _SAME, _MOST_PIVOTS) != SOLVED:
        take_back(w)


@step
def _is_idle(w: Tableau, switch: int) -> bool:
    for at in range(w.first_gated[switch], w.first_gated[switch + 1]):
        column = w.gated[at]
        for gate in range(w.first_gate[column], w.first_gate[column + 1]):
            value = w.value[column]
            excess = max(w.gate_lower[gate, 0] - value, value - w.gate_upper[gate, 0])
            if w.gate_switch[gate] == switch and excess > TOLERANCE:
                return False
    return w.first_gated[switch] < w.first_gated[switch + 1]


@step
def _draw_switch(w: Tableau, kind: int) -> int:
    """One that is on, unless those are rare, or the move opens others."""
    if kind in moves.OPENING and chance(w, _ANY_SWITCH):
        return between(w, 0, len(w.line_of))
    switch = 0
    for _ in range(_DRAWS):
        switch = between(w, 0, len(w.line_of))
        if w.value[switch] > 0.0:
            break
    return switch


@step
def _draw_kind(w: Tableau) -> int:
    left = uniform(w)
    for kind in range(moves.KINDS):
        left -= w.kind_weight[kind]
        if left < 0.0:
            return kind
    return 0
