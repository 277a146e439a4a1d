"""Simulated annealing over the switches."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.state.chance import between, chance, exponential, uniform
from gal_deap.engines.setups.compiled import moves
from gal_deap.engines.setups.compiled.building import setup_kernel
from gal_deap.engines.setups.compiled.dual import needs_refreshing, refresh
from gal_deap.engines.setups.compiled.judging import SAME, judge
from gal_deap.engines.setups.compiled.tableau import Tableau
from gal_deap.engines.setups.compiled.trials import begin_trial

_DRAWS = 12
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
    if not judge(w, goal):
        return False
    w.rises += w.total - before > _TELLING_RISE * min(heat, _WARM) * w.scale[w.line_of[switch]]
    return abs(w.total - before) > SAME * abs(before)


@step
def _draw_switch(w: Tableau, kind: int) -> int:
    """One that is on, unless those are rare, or the move opens others."""
    if kind in moves.OPENING and chance(w, _ANY_SWITCH):
        return w.urn[between(w, 0, len(w.urn))]
    switch = 0
    for _ in range(_DRAWS):
        switch = w.urn[between(w, 0, len(w.urn))]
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
