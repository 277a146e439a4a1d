"""The dual simplex method. Its `total` only rises, so a trial can be given up at any step."""

from math import inf

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.setups.compiled.building import setup_kernel
from gal_deap.engines.setups.compiled.factors import factorise
from gal_deap.engines.setups.compiled.inverse import (
    NEGLIGIBLE,
    add_column,
    add_term,
    begin_elimination,
    has_room,
    solve_column,
    solve_row,
    terms_since,
)
from gal_deap.engines.setups.compiled.marks import add_at, clear, next_mark, unmark
from gal_deap.engines.setups.compiled.tableau import (
    INFEASIBLE,
    NONE,
    PINNED,
    SOLVED,
    STALE,
    TOO_DEAR,
    Tableau,
)
from gal_deap.engines.setups.compiled.trials import (
    TOLERANCE,
    apply_gates,
    begin_trial,
    rest_at_bound,
    save,
    set_reduced,
)

_LEAST_PIVOT = 1e-7
_PRICE_TOLERANCE = 1e-9
_LEAST_WEIGHT = 1e-4
_MOST_UPDATES = 100
"""Pivots after which rounding errors are cleared, however little they slow the inverse."""
_PIVOTS_BETWEEN_FACTORS = 60
_MOST_PIVOTS_A_ROW = 20


@setup_kernel
def solve_afresh(w: Tableau) -> int:
    """For the switches as their values stand, from the present basis."""
    for _ in range(1 + _MOST_PIVOTS_A_ROW * len(w.basic) // _PIVOTS_BETWEEN_FACTORS):
        if not refresh(w):
            return STALE
        for column in range(len(w.line_of), len(w.cost)):
            apply_gates(w, column)
        begin_trial(w)
        for column in range(len(w.cost)):
            if not w.lower[column] <= w.value[column] <= w.upper[column]:
                save(w, column)
        outcome = solve(w, inf, _PIVOTS_BETWEEN_FACTORS)
        if outcome != STALE:
            return outcome
    return STALE


@step
def refresh(w: Tableau) -> bool:
    """Factorise, and work out values and reduced costs anew, without their rounding errors."""
    if not factorise(w):
        return False
    for place in range(len(w.basic)):
        add_at(w.row, w.row_marks, place, w.cost[w.basic[place]])
    solve_row(w)
    w.total = 0.0
    for column in range(len(w.cost)):
        w.reduced[column] = _reduced_cost(w, column) if w.place[column] == NONE else 0.0
        if w.place[column] == NONE and w.value[column] != 0.0:
            add_column(w, column, -w.value[column])
            w.total += w.cost[column] * w.value[column]
    solve_column(w, w.column, w.column_marks)
    for place in range(len(w.basic)):
        w.value[w.basic[place]] = w.column[place]
        w.total += w.cost[w.basic[place]] * w.column[place]
    clear(w.row, w.row_marks)
    clear(w.column, w.column_marks)
    w.work += 4 * len(w.entry)
    return True


@step
def needs_refreshing(w: Tableau) -> bool:
    """Whether past pivots have slowed the inverse by as much as it costs to be rid of them."""
    return w.drag > w.factor_work or w.eliminations - w.factors > _MOST_UPDATES


@step
def _reduced_cost(w: Tableau, column: int) -> float:
    reduced = w.cost[column]
    for at in range(w.first_entry[column], w.first_entry[column + 1]):
        reduced -= w.row[w.rank[w.entry_row[at]]] * w.entry[at]
    return 0.0 if reduced * w.freedom[column] < 0.0 else reduced


@step
def solve(w: Tableau, goal: float, most_pivots: int) -> int:
    """After switches were set, or columns moved to a bound."""
    _move_basic_columns(w)
    if _has_crossed_bounds(w):
        return INFEASIBLE
    first, own_drag, old_terms = w.eliminations, 0, terms_since(w, w.factors)
    for _ in range(most_pivots):
        if w.total > goal:
            return TOO_DEAR
        leaving = _worst_column(w)
        if leaving == NONE:
            return SOLVED
        own_drag, w.drag = own_drag + terms_since(w, first), w.drag + old_terms
        if own_drag > w.factor_work or not has_room(w):
            if not (factorise(w) and has_room(w)):
                return STALE
            first, own_drag, old_terms = w.eliminations, 0, 0
        outcome = _pivot(w, leaving, goal)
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
def _move_basic_columns(w: Tableau) -> None:
    solve_column(w, w.column, w.column_marks)
    place = next_mark(w.column_marks, 0)
    while place != NONE:
        if w.column[place] != 0.0:
            save(w, w.basic[place])
            w.value[w.basic[place]] -= w.column[place]
            w.column[place] = 0.0
        place = next_mark(w.column_marks, place + 1)
    unmark(w.column_marks)
    w.work += 10 * w.saved_count


@step
def _worst_column(w: Tableau) -> int:
    """By the steepest edge, which takes a fraction of the pivots that plainer rules do."""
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
    count = _tableau_row(w, leaving)
    entering = _entering_column(w, count, 1.0 if is_above else -1.0)
    alpha = ratio = 0.0
    if entering != NONE:
        alpha, freedom = w.alpha[entering], w.freedom[entering]
        ratio = max(w.reduced[entering] * freedom, 0.0) * freedom / alpha
        w.total += ratio * excess
    if entering == NONE or w.total > goal:
        _change_prices(w, count, 0.0)
        clear(w.row, w.row_marks)
        return INFEASIBLE if entering == NONE else TOO_DEAR
    _change_prices(w, count, ratio)
    set_reduced(w, entering, 0.0)
    set_reduced(w, leaving, -ratio)
    _exchange(w, leaving, entering, excess / alpha)
    rest_at_bound(w, leaving, is_above)
    return SOLVED


@step
def _tableau_row(w: Tableau, leaving: int) -> int:
    """Fill `row`, and `alpha` for the columns outside the basis. Returns how many are `listed`."""
    add_at(w.row, w.row_marks, w.place[leaving], 1.0)
    solve_row(w)
    place, count, weight = next_mark(w.row_marks, 0), 0, 0.0
    while place != NONE:
        if w.row[place] != 0.0:
            count = _add_row(w, w.order[place], w.row[place], count)
            weight += w.row[place] * w.row[place]
        place = next_mark(w.row_marks, place + 1)
    w.weight[leaving] = weight
    w.work += 8 * count
    return count


@inlined
def _add_row(w: Tableau, row: int, times: float, count: int) -> int:
    for at in range(w.first_in_row[row], w.end_of_row[row]):
        column = w.row_column[at]
        if w.place[column] == NONE:
            w.listed[count] = column
            count += w.alpha[column] == 0.0
            # A sum that cancels must not look as if it had not been listed.
            w.alpha[column] = (w.alpha[column] + times * w.row_entry[at]) or NEGLIGIBLE**2
    w.work += 4 * (w.end_of_row[row] - w.first_in_row[row] + 1)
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
    """The weights follow by Forrest and Goldfarb's rule, from the leaving column's `row`."""
    own = w.place[leaving]
    add_column(w, entering, 1.0)
    solve_column(w, w.column, w.column_marks)
    solve_column(w, w.row, w.row_marks)
    pivot, w.column[own] = w.column[own], 0.0
    weight = w.weight[leaving] / pivot**2
    begin_elimination(w, own, pivot)
    place = next_mark(w.column_marks, 0)
    while place != NONE:
        entry, column = w.column[place], w.basic[place]
        if entry != 0.0:
            save(w, column)
            w.value[column], w.column[place] = w.value[column] - change * entry, 0.0
            growth = entry * (entry * weight - 2 * w.row[place] / pivot)
            w.weight[column] = max(w.weight[column] + growth, _LEAST_WEIGHT)
            add_term(w, place, entry)
        place = next_mark(w.column_marks, place + 1)
    unmark(w.column_marks)
    clear(w.row, w.row_marks)
    save(w, entering)
    w.value[entering] += change
    w.freedom[entering], w.weight[entering] = PINNED, max(weight, _LEAST_WEIGHT)
    w.place[leaving], w.place[entering], w.basic[own] = NONE, own, entering
    w.work += 12 * terms_since(w, w.eliminations - 1)
