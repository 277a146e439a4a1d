"""The dual simplex method. Its `total` only rises, so a trial can be given up at any step."""

from math import inf

from gal_deap.kernels.compiling.jit import step
from gal_deap.setups.compiled.building import setup_kernel
from gal_deap.setups.compiled.factors import factorise
from gal_deap.setups.compiled.inverse import (
    NEGLIGIBLE,
    add_column,
    add_term,
    begin_elimination,
    has_room,
    solve_column,
    solve_row,
)
from gal_deap.setups.compiled.tableau import (
    INFEASIBLE,
    NONE,
    PINNED,
    SOLVED,
    STALE,
    TOO_DEAR,
    Tableau,
)
from gal_deap.setups.compiled.trials import (
    TOLERANCE,
    apply_gates,
    begin_trial,
    rest_at_bound,
    save,
    set_reduced,
)

_LEAST_PIVOT = 1e-7
_PRICE_TOLERANCE = 1e-9
_PIVOTS_BETWEEN_FACTORS = 60
_MOST_PIVOTS_A_ROW = 20


@setup_kernel
def solve_afresh(w: Tableau) -> int:
    """For the switches as their values stand, from the present basis."""
    for _ in range(1 + _MOST_PIVOTS_A_ROW * len(w.basic) // _PIVOTS_BETWEEN_FACTORS):
        if not refresh(w):
            return STALE
        begin_trial(w)
        for column in range(len(w.line_of), len(w.cost)):
            apply_gates(w, column)
        outcome = solve(w, inf, _PIVOTS_BETWEEN_FACTORS)
        if outcome != STALE:
            return outcome
    return STALE


@step
def refresh(w: Tableau) -> bool:
    """Factorise, and work out values and reduced costs anew, without their rounding errors."""
    if not factorise(w):
        return False
    for row in range(len(w.basic)):
        w.row[row] = w.cost[w.basic[row]]
    solve_row(w)
    w.total = 0.0
    for column in range(len(w.cost)):
        w.reduced[column] = _reduced_cost(w, column) if w.place[column] == NONE else 0.0
        if w.place[column] == NONE and w.value[column] != 0.0:
            add_column(w, column, -w.value[column])
            w.total += w.cost[column] * w.value[column]
    solve_column(w, 0)
    for row in range(len(w.basic)):
        w.value[w.basic[row]] = w.column[row]
        w.total += w.cost[w.basic[row]] * w.column[row]
        w.column[row] = w.row[row] = 0.0
    w.work += 4 * len(w.entry)
    return True


@step
def _reduced_cost(w: Tableau, column: int) -> float:
    reduced = w.cost[column]
    for at in range(w.first_entry[column], w.first_entry[column + 1]):
        reduced -= w.row[w.entry_row[at]] * w.entry[at]
    return 0.0 if reduced * w.freedom[column] < 0.0 else reduced


@step
def solve(w: Tableau, goal: float, most_pivots: int) -> int:
    """After switches were set, or columns moved to a bound."""
    solve_column(w, 0)
    _move_basic_columns(w, 1.0)
    if _has_crossed_bounds(w):
        return INFEASIBLE
    for _ in range(most_pivots):
        if w.total > goal:
            return TOO_DEAR
        leaving = _worst_column(w)
        if leaving == NONE:
            return SOLVED
        outcome = _pivot(w, leaving, goal) if has_room(w) else STALE
        if outcome != SOLVED:
            return outcome
    return STALE


@step
def _has_crossed_bounds(w: Tableau) -> bool:
    for at in range(w.saved_count):
        if w.lower[w.saved[at]] > w.upper[w.saved[at]] + TOLERANCE:
            return True
    return False


@step
def _move_basic_columns(w: Tableau, times: float) -> None:
    for row in range(len(w.basic)):
        if w.column[row] != 0.0:
            save(w, w.basic[row])
            w.value[w.basic[row]] -= times * w.column[row]
            w.column[row] = 0.0
    w.work += len(w.basic)


@step
def _worst_column(w: Tableau) -> int:
    worst, most = NONE, 0.0
    for at in range(w.saved_count):
        column = w.saved[at]
        excess = max(w.lower[column] - w.value[column], w.value[column] - w.upper[column])
        if excess > TOLERANCE and excess * excess > most * w.weight[column]:
            worst, most = column, excess * excess / w.weight[column]
    w.work += 3 * w.saved_count
    return worst


@step
def _pivot(w: Tableau, leaving: int, goal: float) -> int:
    is_above = w.value[leaving] > w.upper[leaving]
    excess = w.value[leaving] - (w.upper[leaving] if is_above else w.lower[leaving])
    count = _tableau_row(w, w.place[leaving])
    entering = _entering_column(w, count, 1.0 if is_above else -1.0)
    if entering == NONE:
        _change_prices(w, count, 0.0)
        return INFEASIBLE
    alpha = w.alpha[entering]
    ratio = max(w.reduced[entering] * w.freedom[entering], 0.0) * w.freedom[entering] / alpha
    w.total += ratio * excess
    _change_prices(w, count, ratio if w.total <= goal else 0.0)
    if w.total > goal:
        return TOO_DEAR
    set_reduced(w, entering, 0.0)
    set_reduced(w, leaving, -ratio)
    _exchange(w, leaving, entering, excess / alpha)
    rest_at_bound(w, leaving, is_above)
    return SOLVED


@step
def _tableau_row(w: Tableau, place: int) -> int:
    """Fill `alpha` for the columns outside the basis. Returns how many are `listed`."""
    w.row[place], count = 1.0, 0
    solve_row(w)
    for row in range(len(w.basic)):
        factor = w.row[row]
        if factor == 0.0:
            continue
        w.row[row] = 0.0
        for at in range(w.first_in_row[row], w.first_in_row[row + 1]):
            column = w.row_column[at]
            if w.place[column] == NONE:
                w.listed[count] = column
                count += w.alpha[column] == 0.0
                # A sum that cancels must not look as if it had not been listed.
                w.alpha[column] = (w.alpha[column] + factor * w.row_entry[at]) or NEGLIGIBLE**2
        w.work += 4 * (w.first_in_row[row + 1] - w.first_in_row[row])
    w.work += len(w.basic) + 8 * count
    return count


@step
def _entering_column(w: Tableau, count: int, sign: float) -> int:
    """Harris's test: of those whose reduced cost runs out first, or nearly, the largest pivot."""
    furthest = inf
    for index in range(count):
        column = w.listed[index]
        rate = w.alpha[column] * w.freedom[column] * sign
        room = max(w.reduced[column] * w.freedom[column], 0.0) + _PRICE_TOLERANCE
        if rate > _LEAST_PIVOT and room < furthest * rate:
            furthest = room / rate
    entering, largest = NONE, _LEAST_PIVOT
    for index in range(count):
        column = w.listed[index]
        rate = w.alpha[column] * w.freedom[column] * sign
        if rate > largest and w.reduced[column] * w.freedom[column] <= furthest * rate:
            entering, largest = column, rate
    return entering


@step
def _change_prices(w: Tableau, count: int, ratio: float) -> None:
    """It clears `alpha`."""
    for index in range(count):
        column = w.listed[index]
        if ratio != 0.0:
            set_reduced(w, column, w.reduced[column] - ratio * w.alpha[column])
        w.alpha[column] = 0.0


@step
def _exchange(w: Tableau, leaving: int, entering: int, change: float) -> None:
    """The weights are Devex's: they grow with the length of a column's row of the inverse."""
    place = w.place[leaving]
    add_column(w, entering, 1.0)
    solve_column(w, 0)
    pivot, w.column[place] = w.column[place], 0.0
    weight = w.weight[leaving] / pivot**2
    begin_elimination(w, place, pivot)
    for row in range(len(w.basic)):
        entry = w.column[row]
        if entry != 0.0:
            column, w.column[row] = w.basic[row], 0.0
            save(w, column)
            w.value[column] -= change * entry
            w.weight[column] = max(w.weight[column], weight * entry * entry)
            add_term(w, row, entry)
    save(w, entering)
    w.value[entering] += change
    w.freedom[entering], w.weight[entering] = PINNED, max(weight, 1.0)
    w.place[leaving], w.place[entering], w.basic[place] = NONE, place, entering
    w.work += len(w.basic) + 10 * (w.first_term[w.eliminations] - w.first_term[w.eliminations - 1])
