"""Set switches on trial, and take back all that followed."""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.setups.compiled.inverse import add_column
from gal_deap.engines.setups.compiled.tableau import AT_LOWER, AT_UPPER, NONE, PINNED, Tableau

TOLERANCE = 1e-9
_ENDLESS = 1 << 60
_VALUE, _LOWER, _UPPER, _FREEDOM, _WEIGHT = range(5)


@step
def begin_trial(w: Tableau) -> None:
    w.trial += 1
    w.saved_count = w.priced_count = 0
    w.old_total, w.old_eliminations = w.total, w.eliminations
    w.old_factorisations = w.factorisations


@inlined
def save(w: Tableau, column: int) -> None:
    """Before any change but to the reduced cost. Only saved columns can be out of bounds."""
    if w.saved_in[column] != w.trial:
        at = w.saved_count
        w.saved_in[column], w.saved[at], w.saved_count = w.trial, column, at + 1
        w.old[at, _VALUE], w.old[at, _FREEDOM] = w.value[column], w.freedom[column]
        w.old[at, _LOWER], w.old[at, _UPPER] = w.lower[column], w.upper[column]
        w.old_place[at], w.old[at, _WEIGHT] = w.place[column], w.weight[column]


@inlined
def set_reduced(w: Tableau, column: int, reduced: float) -> None:
    if w.priced_in[column] != w.trial:
        at = w.priced_count
        w.priced_in[column], w.priced[at], w.priced_count = w.trial, column, at + 1
        w.old_reduced[at] = w.reduced[column]
    w.reduced[column] = reduced


@step
def take_back(w: Tableau) -> None:
    for at in range(w.saved_count):
        column = w.saved[at]
        w.value[column], w.freedom[column] = w.old[at, _VALUE], w.old[at, _FREEDOM]
        w.lower[column], w.upper[column] = w.old[at, _LOWER], w.old[at, _UPPER]
        w.place[column], w.weight[column] = w.old_place[at], w.old[at, _WEIGHT]
        if w.old_place[at] != NONE:
            w.basic[w.old_place[at]] = column
    for at in range(w.priced_count):
        w.reduced[w.priced[at]] = w.old_reduced[at]
    w.total, w.eliminations = w.old_total, w.old_eliminations
    w.work += 8 * w.saved_count + 2 * w.priced_count
    if w.factorisations != w.old_factorisations:
        _lose_factors(w)


@step
def _lose_factors(w: Tableau) -> None:
    """Those from before the trial are gone, so the basis must be factorised before it is used."""
    count = 0
    for column in range(len(w.place)):
        if w.place[column] != NONE:
            w.basic[count], count = column, count + 1
    w.drag = _ENDLESS


@step
def set_switch(w: Tableau, switch: int, state: float) -> None:
    """What this does to the basic columns waits in `column`, for the next solve."""
    if w.value[switch] != state:
        _bound(w, switch, state, state)
        for at in range(w.first_gated[switch], w.first_gated[switch + 1]):
            apply_gates(w, w.gated[at])


@step
def apply_gates(w: Tableau, column: int) -> None:
    lower, upper = w.least[column], w.most[column]
    for gate in range(w.first_gate[column], w.first_gate[column + 1]):
        state = int(w.value[w.gate_switch[gate]])
        lower, upper = max(lower, w.gate_lower[gate, state]), min(upper, w.gate_upper[gate, state])
    _bound(w, column, lower, upper)


@step
def _bound(w: Tableau, column: int, lower: float, upper: float) -> None:
    save(w, column)
    w.lower[column], w.upper[column] = lower, upper
    if w.place[column] == NONE:
        move_to_bound(w, column, w.reduced[column] < 0.0)


@step
def move_to_bound(w: Tableau, column: int, is_upper: bool) -> None:
    value = w.upper[column] if is_upper else w.lower[column]
    if value != w.value[column]:
        add_column(w, column, value - w.value[column])
        w.total += w.reduced[column] * (value - w.value[column])
    rest_at_bound(w, column, is_upper)


@inlined
def rest_at_bound(w: Tableau, column: int, is_upper: bool) -> None:
    w.value[column] = w.upper[column] if is_upper else w.lower[column]
    is_pinned = w.upper[column] - w.lower[column] <= TOLERANCE
    w.freedom[column] = PINNED if is_pinned else AT_UPPER if is_upper else AT_LOWER
