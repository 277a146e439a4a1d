"""Keep a trial or take it back."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.setups.compiled.dual import solve
from gal_deap.engines.setups.compiled.tableau import SOLVED, Tableau
from gal_deap.engines.setups.compiled.trials import TOLERANCE, begin_trial, set_switch, take_back

SAME = 1e-7
_MOST_PIVOTS = 600


@step
def judge(w: Tableau, goal: float) -> bool:
    """Whether the switches that were set are kept, since they cost no more than `goal`."""
    if solve(w, goal, _MOST_PIVOTS) != SOLVED:
        take_back(w)
        return False
    _close_idle_switches(w)
    if w.total < w.best_total:
        w.best_total = w.total
        for each in range(len(w.best)):
            w.best[each] = w.value[each]
    return True


@step
def _close_idle_switches(w: Tableau) -> None:
    """They cost money or hours, or else would fill every gap in the hours for nothing."""
    begin_trial(w)
    for switch in range(len(w.line_of)):
        if w.value[switch] > w.least[switch] and _is_idle(w, switch):
            set_switch(w, switch, 0.0)
    w.work += 4 * len(w.line_of)
    if w.saved_count and solve(w, w.old_total + SAME, _MOST_PIVOTS) != SOLVED:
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
