"""The entry points that search the switches: annealing, and learning from other plans."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.compiling.record import Vector
from gal_deap.engines.lots.state.sampling import between, chance, exponential, uniform
from gal_deap.engines.setups import dual, moves
from gal_deap.engines.setups.dual import TOLERANCE
from gal_deap.engines.setups.moves import group_of, set_at
from gal_deap.engines.setups.state import NONE, SETUP_KERNELS, SOLVED, SimplexState, setup_kernel

SAME = 1e-7
_MOST_PIVOTS = 600


@step
def judge(w: SimplexState, goal: float) -> bool:
    """Whether the switches that were set are kept, since they cost no more than `goal`."""
    if dual.solve(w, goal, _MOST_PIVOTS) != SOLVED:
        dual.take_back(w)
        return False
    _close_idle_switches(w)
    if w.total < w.best_total:
        w.best_total = w.total
        for each in range(len(w.best)):
            w.best[each] = w.value[each]
    return True


@step
def _close_idle_switches(w: SimplexState) -> None:
    """They cost money or hours, or else would fill every gap in the hours for nothing."""
    dual.begin_trial(w)
    for switch in range(len(w.line_of)):
        if w.value[switch] > w.least[switch] and _is_idle(w, switch):
            dual.set_switch(w, switch, 0.0)
    w.work += 4 * len(w.line_of)
    if w.saved_count and dual.solve(w, w.old_total + SAME, _MOST_PIVOTS) != SOLVED:
        dual.take_back(w)


@step
def _is_idle(w: SimplexState, switch: int) -> bool:
    for at in range(w.first_switched[switch], w.first_switched[switch + 1]):
        column = w.switched[at]
        for indicator in range(w.first_indicator[column], w.first_indicator[column + 1]):
            value = w.value[column]
            excess = max(
                w.indicator_lower[indicator, 0] - value, value - w.indicator_upper[indicator, 0]
            )
            if w.indicator_switch[indicator] == switch and excess > TOLERANCE:
                return False
    return w.first_switched[switch] < w.first_switched[switch + 1]


# Simulated annealing over the switches.
_DRAWS = 12
_TELLING_RISE, _WARM = 0.5, 0.5
"""A rise counts from so many times the temperature, or that of a warm anneal."""
_ANY_SWITCH = 0.4


@setup_kernel
def anneal(w: SimplexState, work: int, temperature: float) -> bool:
    """From a solved basis. False if a basis could not be factorised, and nothing may follow."""
    end = w.work + work
    while w.work < end:
        before, kind = w.work, _draw_kind(w)
        has_changed = _try_move(w, kind, temperature)
        w.kind_gains[kind] += has_changed
        w.kind_work[kind] += w.work - before
        if dual.needs_refreshing(w) and not dual.refresh(w):
            return False
    return True


@step
def _try_move(w: SimplexState, kind: int, temperature: float) -> bool:
    """Whether it changed the cost."""
    switch, before = _draw_switch(w, kind), w.total
    goal = before + temperature * w.scale[w.line_of[switch]] * exponential(w)
    dual.begin_trial(w)
    moves.apply(w, kind, w.line_of[switch], w.period_of[switch])
    w.work += 100
    if w.saved_count == 0:
        return False
    w.trials += 1
    if not judge(w, goal):
        return False
    w.rises += (
        w.total - before > _TELLING_RISE * min(temperature, _WARM) * w.scale[w.line_of[switch]]
    )
    return abs(w.total - before) > SAME * abs(before)


@step
def _draw_switch(w: SimplexState, kind: int) -> int:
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
def _draw_kind(w: SimplexState) -> int:
    left = uniform(w)
    for kind in range(moves.KINDS):
        left -= w.kind_weight[kind]
        if left < 0.0:
            return kind
    return 0


# Take from a teacher the parts of its switches that save money.
_LEAST_GAIN = 1e-9
_MOST_LINKS, _PART_DRAWS = 6, 20
_ALL_LINES, _ALL_RIVALS = 0.15, 0.3  # cumulative chances; the rest go to a chain of rivals
_WITH_GROUP, _CHAIN_ENDS = 0.6, 0.4


@setup_kernel
def learn(w: SimplexState, teacher: Vector, work: int) -> int:
    """One trial around each switch that differs. Returns the gains, or NONE on a breakdown."""
    end, gains, count = w.work + work, 0, len(teacher)
    first = between(w, 0, count)
    for step_on in range(count):
        switch = (first + step_on) % count
        if w.value[switch] != teacher[switch] and w.work < end:
            dual.begin_trial(w)
            _copy_part(w, teacher, w.line_of[switch], w.period_of[switch])
            gains += judge(w, w.old_total - _LEAST_GAIN * abs(w.old_total))
            if dual.needs_refreshing(w) and not dual.refresh(w):
                return NONE
    w.work += count
    return gains


@step
def _copy_part(w: SimplexState, teacher: Vector, line: int, t: int) -> None:
    """A window around a period, of one line, of its group or of lines that share hours."""
    length = int(2 * w.grid.shape[1] ** uniform(w))
    first = t - between(w, 0, length)
    first, end = max(first, 0), min(first + length, w.grid.shape[1])
    draw = uniform(w)
    if draw < _ALL_LINES:
        for each in range(len(w.grid)):
            _copy_line(w, teacher, each, first, end)
    elif draw < _ALL_RIVALS:
        _copy_group(w, teacher, w.rivals[line], first, end)
    else:
        for _ in range(_MOST_LINKS):
            _copy_line(w, teacher, line, first, end)
            if chance(w, _WITH_GROUP):
                _copy_group(w, teacher, group_of(w, line), first, end)
            line = _differing_rival(w, teacher, line, first, end)
            if line == NONE or chance(w, _CHAIN_ENDS):
                return


@step
def _copy_group(w: SimplexState, teacher: Vector, group: int, first: int, end: int) -> None:
    for at in range(w.first_member[group], w.first_member[group + 1]):
        _copy_line(w, teacher, w.member[at], first, end)


@step
def _copy_line(w: SimplexState, teacher: Vector, line: int, first: int, end: int) -> None:
    for t in range(first, end):
        switch = w.grid[line, t]
        if switch != NONE:
            set_at(w, line, t, teacher[switch])
    w.work += 2 * (end - first)


@step
def _differing_rival(w: SimplexState, teacher: Vector, line: int, first: int, end: int) -> int:
    members = w.first_member[w.rivals[line]], w.first_member[w.rivals[line] + 1]
    for _ in range(_PART_DRAWS):
        rival = w.member[between(w, *members)]
        switch = w.grid[rival, between(w, first, end)]
        if switch != NONE and w.value[switch] != teacher[switch]:
            return rival
    return NONE


ensure_compiled = SETUP_KERNELS.ensure_compiled
"""It is here because this module defines or imports every entry point."""
