"""The dual simplex method. Its `total` only rises, so a trial can be given up at any step."""

from math import inf

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.setups import factors
from gal_deap.engines.setups.factors import NEGLIGIBLE
from gal_deap.engines.setups.state import (
    AT_LOWER,
    AT_UPPER,
    INFEASIBLE,
    NONE,
    PINNED,
    SOLVED,
    STALE,
    TOO_DEAR,
    SimplexState,
    add_at,
    clear,
    next_mark,
    setup_kernel,
    unmark,
)

_LEAST_PIVOT = 1e-7
_PRICE_TOLERANCE = 1e-9
_LEAST_WEIGHT = 1e-4
_MOST_UPDATES = 100
"""Pivots after which rounding errors are cleared, however little they slow the inverse."""
_PIVOTS_BETWEEN_FACTORS = 60
_MOST_PIVOTS_A_ROW = 20


@setup_kernel
def solve_afresh(w: SimplexState) -> int:
    """For the switches as their values stand, from the present basis."""
    for _ in range(1 + _MOST_PIVOTS_A_ROW * len(w.basic) // _PIVOTS_BETWEEN_FACTORS):
        if not refresh(w):
            return STALE
        for column in range(len(w.line_of), len(w.cost)):
            apply_indicators(w, column)
        begin_trial(w)
        for column in range(len(w.cost)):
            if not w.lower[column] <= w.value[column] <= w.upper[column]:
                save(w, column)
        outcome = solve(w, inf, _PIVOTS_BETWEEN_FACTORS)
        if outcome != STALE:
            return outcome
    return STALE


@step
def refresh(w: SimplexState) -> bool:
    """Factorise, and work out values and reduced costs anew, without their rounding errors."""
    if not factors.factorise(w):
        return False
    for place in range(len(w.basic)):
        add_at(w.row, w.row_marks, place, w.cost[w.basic[place]])
    factors.solve_row(w)
    w.total = 0.0
    for column in range(len(w.cost)):
        w.reduced[column] = _reduced_cost(w, column) if w.place[column] == NONE else 0.0
        if w.place[column] == NONE and w.value[column] != 0.0:
            factors.add_column(w, column, -w.value[column])
            w.total += w.cost[column] * w.value[column]
    factors.solve_column(w, w.column, w.column_marks)
    for place in range(len(w.basic)):
        w.value[w.basic[place]] = w.column[place]
        w.total += w.cost[w.basic[place]] * w.column[place]
    clear(w.row, w.row_marks)
    clear(w.column, w.column_marks)
    w.work += 4 * len(w.entry)
    return True


@step
def needs_refreshing(w: SimplexState) -> bool:
    """Whether past pivots have slowed the inverse by as much as it costs to be rid of them."""
    return w.drag > w.factor_work or w.eliminations - w.factors > _MOST_UPDATES


@step
def _reduced_cost(w: SimplexState, column: int) -> float:
    reduced = w.cost[column]
    for at in range(w.first_entry[column], w.first_entry[column + 1]):
        reduced -= w.row[w.rank[w.entry_row[at]]] * w.entry[at]
    return 0.0 if reduced * w.freedom[column] < 0.0 else reduced


@step
def solve(w: SimplexState, goal: float, most_pivots: int) -> int:
    """After switches were set, or columns moved to a bound."""
    _move_basic_columns(w)
    if _has_crossed_bounds(w):
        return INFEASIBLE
    first, own_drag, old_terms = w.eliminations, 0, factors.terms_since(w, w.factors)
    for _ in range(most_pivots):
        if w.total > goal:
            return TOO_DEAR
        leaving = _worst_column(w)
        if leaving == NONE:
            return SOLVED
        own_drag, w.drag = own_drag + factors.terms_since(w, first), w.drag + old_terms
        if own_drag > w.factor_work or not factors.has_room(w):
            if not (factors.factorise(w) and factors.has_room(w)):
                return STALE
            first, own_drag, old_terms = w.eliminations, 0, 0
        outcome = _pivot(w, leaving, goal)
        if outcome != SOLVED:
            return outcome
    return STALE


@step
def _has_crossed_bounds(w: SimplexState) -> bool:
    for at in range(w.saved_count):
        if w.lower[w.saved[at]] > w.upper[w.saved[at]] + TOLERANCE:
            return True
    return False


@step
def _move_basic_columns(w: SimplexState) -> None:
    factors.solve_column(w, w.column, w.column_marks)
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
def _worst_column(w: SimplexState) -> int:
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
def _pivot(w: SimplexState, leaving: int, goal: float) -> int:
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
def _tableau_row(w: SimplexState, leaving: int) -> int:
    """Fill `row`, and `alpha` for the columns outside the basis. Returns how many are `listed`."""
    add_at(w.row, w.row_marks, w.place[leaving], 1.0)
    factors.solve_row(w)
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
def _add_row(w: SimplexState, row: int, times: float, count: int) -> int:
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
def _entering_column(w: SimplexState, count: int, sign: float) -> int:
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
def _change_prices(w: SimplexState, count: int, ratio: float) -> None:
    """It clears `alpha`."""
    for index in range(count):
        column = w.listed[index]
        if ratio != 0.0:
            set_reduced(w, column, w.reduced[column] - ratio * w.alpha[column])
        w.alpha[column] = 0.0


@step
def _exchange(w: SimplexState, leaving: int, entering: int, change: float) -> None:
    """The weights follow by Forrest and Goldfarb's rule, from the leaving column's `row`."""
    own = w.place[leaving]
    factors.add_column(w, entering, 1.0)
    factors.solve_column(w, w.column, w.column_marks)
    factors.solve_column(w, w.row, w.row_marks)
    pivot, w.column[own] = w.column[own], 0.0
    weight = w.weight[leaving] / pivot**2
    factors.begin_elimination(w, own, pivot)
    place = next_mark(w.column_marks, 0)
    while place != NONE:
        entry, column = w.column[place], w.basic[place]
        if entry != 0.0:
            save(w, column)
            w.value[column], w.column[place] = w.value[column] - change * entry, 0.0
            growth = entry * (entry * weight - 2 * w.row[place] / pivot)
            w.weight[column] = max(w.weight[column] + growth, _LEAST_WEIGHT)
            factors.add_term(w, place, entry)
        place = next_mark(w.column_marks, place + 1)
    unmark(w.column_marks)
    clear(w.row, w.row_marks)
    save(w, entering)
    w.value[entering] += change
    w.freedom[entering], w.weight[entering] = PINNED, max(weight, _LEAST_WEIGHT)
    w.place[leaving], w.place[entering], w.basic[own] = NONE, own, entering
    w.work += 12 * factors.terms_since(w, w.eliminations - 1)


# Set switches on trial, and take back all that followed.
TOLERANCE = 1e-9
_ENDLESS = 1 << 60
_VALUE, _LOWER, _UPPER, _FREEDOM, _WEIGHT = range(5)


@step
def begin_trial(w: SimplexState) -> None:
    w.trial += 1
    w.saved_count = w.priced_count = 0
    w.old_total, w.old_eliminations = w.total, w.eliminations
    w.old_factorisations = w.factorisations


@inlined
def save(w: SimplexState, column: int) -> None:
    """Before any change but to the reduced cost. Only saved columns can be out of bounds."""
    if w.saved_in[column] != w.trial:
        at = w.saved_count
        w.saved_in[column], w.saved[at], w.saved_count = w.trial, column, at + 1
        w.old[at, _VALUE], w.old[at, _FREEDOM] = w.value[column], w.freedom[column]
        w.old[at, _LOWER], w.old[at, _UPPER] = w.lower[column], w.upper[column]
        w.old_place[at], w.old[at, _WEIGHT] = w.place[column], w.weight[column]


@inlined
def set_reduced(w: SimplexState, column: int, reduced: float) -> None:
    if w.priced_in[column] != w.trial:
        at = w.priced_count
        w.priced_in[column], w.priced[at], w.priced_count = w.trial, column, at + 1
        w.old_reduced[at] = w.reduced[column]
    w.reduced[column] = reduced


@step
def take_back(w: SimplexState) -> None:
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
def _lose_factors(w: SimplexState) -> None:
    """Those from before the trial are gone, so the basis must be factorised before it is used."""
    count = 0
    for column in range(len(w.place)):
        if w.place[column] != NONE:
            w.basic[count], count = column, count + 1
    w.drag = _ENDLESS


@step
def set_switch(w: SimplexState, switch: int, state: float) -> None:
    """What this does to the basic columns waits in `column`, for the next solve."""
    if w.value[switch] != state:
        _bound(w, switch, state, state)
        for at in range(w.first_switched[switch], w.first_switched[switch + 1]):
            apply_indicators(w, w.switched[at])


@step
def apply_indicators(w: SimplexState, column: int) -> None:
    lower, upper = w.least[column], w.most[column]
    for indicator in range(w.first_indicator[column], w.first_indicator[column + 1]):
        state = int(w.value[w.indicator_switch[indicator]])
        lower, upper = (
            max(lower, w.indicator_lower[indicator, state]),
            min(upper, w.indicator_upper[indicator, state]),
        )
    _bound(w, column, lower, upper)


@step
def _bound(w: SimplexState, column: int, lower: float, upper: float) -> None:
    save(w, column)
    w.lower[column], w.upper[column] = lower, upper
    if w.place[column] == NONE:
        move_to_bound(w, column, w.reduced[column] < 0.0)


@step
def move_to_bound(w: SimplexState, column: int, is_upper: bool) -> None:
    value = w.upper[column] if is_upper else w.lower[column]
    if value != w.value[column]:
        factors.add_column(w, column, value - w.value[column])
        w.total += w.reduced[column] * (value - w.value[column])
    rest_at_bound(w, column, is_upper)


@inlined
def rest_at_bound(w: SimplexState, column: int, is_upper: bool) -> None:
    w.value[column] = w.upper[column] if is_upper else w.lower[column]
    is_pinned = w.upper[column] - w.lower[column] <= TOLERANCE
    w.freedom[column] = PINNED if is_pinned else AT_UPPER if is_upper else AT_LOWER
