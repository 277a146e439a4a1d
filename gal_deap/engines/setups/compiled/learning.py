"""Take from a teacher the parts of its switches that save money."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.compiling.record import Vector
from gal_deap.engines.lots.state.chance import between, chance, uniform
from gal_deap.engines.setups.compiled.building import setup_kernel
from gal_deap.engines.setups.compiled.dual import needs_refreshing, refresh
from gal_deap.engines.setups.compiled.judging import judge
from gal_deap.engines.setups.compiled.moves import group_of, set_at
from gal_deap.engines.setups.compiled.tableau import NONE, Tableau
from gal_deap.engines.setups.compiled.trials import begin_trial

_LEAST_GAIN = 1e-9
_MOST_LINKS, _DRAWS = 6, 20
_ALL_LINES, _ALL_RIVALS = 0.15, 0.3  # cumulative chances; the rest go to a chain of rivals
_WITH_GROUP, _CHAIN_ENDS = 0.6, 0.4


@setup_kernel
def learn(w: Tableau, teacher: Vector, work: int) -> int:
    """One trial around each switch that differs. Returns the gains, or NONE on a breakdown."""
    end, gains, count = w.work + work, 0, len(teacher)
    first = between(w, 0, count)
    for step_on in range(count):
        switch = (first + step_on) % count
        if w.value[switch] != teacher[switch] and w.work < end:
            begin_trial(w)
            _copy_part(w, teacher, w.line_of[switch], w.period_of[switch])
            gains += judge(w, w.old_total - _LEAST_GAIN * abs(w.old_total))
            if needs_refreshing(w) and not refresh(w):
                return NONE
    w.work += count
    return gains


@step
def _copy_part(w: Tableau, teacher: Vector, line: int, t: int) -> None:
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
def _copy_group(w: Tableau, teacher: Vector, group: int, first: int, end: int) -> None:
    for at in range(w.first_member[group], w.first_member[group + 1]):
        _copy_line(w, teacher, w.member[at], first, end)


@step
def _copy_line(w: Tableau, teacher: Vector, line: int, first: int, end: int) -> None:
    for t in range(first, end):
        switch = w.grid[line, t]
        if switch != NONE:
            set_at(w, line, t, teacher[switch])
    w.work += 2 * (end - first)


@step
def _differing_rival(w: Tableau, teacher: Vector, line: int, first: int, end: int) -> int:
    members = w.first_member[w.rivals[line]], w.first_member[w.rivals[line] + 1]
    for _ in range(_DRAWS):
        rival = w.member[between(w, *members)]
        switch = w.grid[rival, between(w, first, end)]
        if switch != NONE and w.value[switch] != teacher[switch]:
            return rival
    return NONE
