"""The basis's inverse, as LU factors and their updates."""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.compiling.record import IntVector, Vector
from gal_deap.engines.setups.state import (
    NONE,
    SimplexState,
    add_at,
    next_mark,
    previous_mark,
    unmark,
)

NEGLIGIBLE = 1e-12


@step
def solve_column(w: SimplexState, column: Vector, marks: IntVector) -> None:
    """Multiply by the inverse, from the left."""
    eliminate(w, column, marks, 0, w.factors)
    place, terms = previous_mark(marks, len(column)), 0
    while place != NONE:
        amount = column[place] = _divided(column[place], w.diagonal[place])
        first, end = w.first_upper_term[place], w.first_upper_term[place + 1]
        for at in range(first, end if amount else 0):
            add_at(column, marks, w.upper_row[at], -amount * w.upper_term[at])
        place, terms = previous_mark(marks, place), terms + 3 + end - first
    w.work += 2 * terms
    eliminate(w, column, marks, w.factors, w.eliminations)


@step
def eliminate(w: SimplexState, column: Vector, marks: IntVector, first: int, end: int) -> None:
    terms = 0
    for index in range(first, end):
        place = w.pivot_row[index]
        if column[place] != 0.0:
            amount = column[place] = _divided(column[place], w.pivot[index])
            for at in range(w.first_term[index], w.first_term[index + 1] if amount else 0):
                add_at(column, marks, w.term_row[at], -amount * w.term[at])
            terms += 2 + w.first_term[index + 1] - w.first_term[index]
    w.work += end - first + 2 * terms


@step
def solve_row(w: SimplexState) -> None:
    """Multiply `row` by the inverse, from the right."""
    row, marks, rows = w.row, w.row_marks, len(w.basic)
    for index in range(w.eliminations - 1, w.factors - 1, -1):
        place = w.pivot_row[index]
        amount, row[place] = row[place], 0.0
        for at in range(w.first_term[index], w.first_term[index + 1]):
            amount -= w.term[at] * row[w.term_row[at]]
        if amount != 0.0:
            add_at(row, marks, place, amount / w.pivot[index])
    w.work += terms_since(w, w.factors)
    place = next_mark(marks, 0)
    while place != NONE:
        row[place] = _divided(row[place], w.diagonal[place])
        _spread(w, row[place], place)
        place = next_mark(marks, place + 1)
    place = previous_mark(marks, rows)
    while place != NONE:
        _spread(w, row[place], rows + place)
        place = previous_mark(marks, place)


@inlined
def _spread(w: SimplexState, amount: float, line: int) -> None:
    for at in range(w.first_across[line], w.first_across[line + 1] if amount else 0):
        add_at(w.row, w.row_marks, w.across_row[at], -amount * w.across[at])
    w.work += 6 + 2 * (w.first_across[line + 1] - w.first_across[line])


@inlined
def _divided(amount: float, by: float) -> float:
    return amount / by if abs(amount) > NEGLIGIBLE else 0.0


@inlined
def add_column(w: SimplexState, column: int, times: float) -> None:
    for at in range(w.first_entry[column], w.first_entry[column + 1]):
        add_at(w.column, w.column_marks, w.rank[w.entry_row[at]], times * w.entry[at])


@inlined
def begin_elimination(w: SimplexState, row: int, pivot: float) -> None:
    index = w.eliminations
    w.pivot_row[index], w.pivot[index] = row, pivot
    w.first_term[index + 1] = w.first_term[index]
    w.eliminations += 1


@inlined
def add_term(w: SimplexState, row: int, term: float) -> None:
    at = w.first_term[w.eliminations]
    w.term_row[at], w.term[at] = row, term
    w.first_term[w.eliminations] = at + 1


@inlined
def terms_since(w: SimplexState, index: int) -> int:
    """About the work of one pass over the eliminations from that one on."""
    return w.first_term[w.eliminations] - w.first_term[index] + 4 * (w.eliminations - index)


@inlined
def has_room(w: SimplexState) -> bool:
    """For one more elimination, however long."""
    terms = w.first_term[w.eliminations] + len(w.basic)
    return w.eliminations < len(w.pivot) and terms <= len(w.term)


# Factorise the basis into triangles, taking first the pivots that cause no new entries.
_DONE = 1 << 40
"""The count of a row or column that has had its pivot."""
_STABLE = 0.1
"""The least size of a pivot, against the largest on offer."""
_SINGULAR = 1e-9


@step
def factorise(w: SimplexState) -> bool:
    """False if the basis is singular, or its factors do not fit. Basic columns change places."""
    began, w.eliminations = w.work, 0
    w.factorisations += 1
    _count_entries(w)
    if not _take_the_rest(w, _take_lone_rows(w, _take_lone_columns(w))):
        return False
    w.factors = w.eliminations
    unmark(w.column_marks)
    _number_by_place(w)
    _transpose(w)
    terms = w.first_term[w.factors] + w.first_upper_term[len(w.basic)]
    w.work += 60 * len(w.basic) + 10 * terms
    w.factor_work, w.drag = w.work - began, 0
    return True


@step
def _count_entries(w: SimplexState) -> None:
    for row in range(len(w.basic)):
        w.rank[row], w.row_count[row] = row, 0
    w.column_count[:] = _DONE
    for column in w.basic:
        w.column_count[column] = w.first_entry[column + 1] - w.first_entry[column]
        for at in range(w.first_entry[column], w.first_entry[column + 1]):
            w.row_count[w.entry_row[at]] += 1


@step
def _take_lone_columns(w: SimplexState) -> int:
    queued = done = 0
    for column in w.basic:
        if w.column_count[column] == 1:
            w.waiting[queued] = column
            queued += 1
    while queued > 0:
        queued -= 1
        column = w.waiting[queued]
        if w.column_count[column] != 1:
            continue
        row = NONE
        for at in range(w.first_entry[column], w.first_entry[column + 1]):
            row = w.entry_row[at] if w.row_count[w.entry_row[at]] < _DONE // 2 else row
        _take_as_it_is(w, done, row, column)
        done += 1
        for at in range(w.first_in_row[row], w.first_in_row[row + 1]):
            if w.column_count[w.row_column[at]] == 1:
                w.waiting[queued] = w.row_column[at]
                queued += 1
    return done


@step
def _take_lone_rows(w: SimplexState, done: int) -> int:
    queued = 0
    for row in range(len(w.basic)):
        if w.row_count[row] == 1:
            w.waiting[queued] = row
            queued += 1
    while queued > 0:
        queued -= 1
        row = w.waiting[queued]
        if w.row_count[row] != 1:
            continue
        column = NONE
        for at in range(w.first_in_row[row], w.first_in_row[row + 1]):
            column = w.row_column[at] if w.column_count[w.row_column[at]] < _DONE // 2 else column
        _take_as_it_is(w, done, row, column)
        done += 1
        for at in range(w.first_entry[column], w.first_entry[column + 1]):
            if w.row_count[w.entry_row[at]] == 1:
                w.waiting[queued] = w.entry_row[at]
                queued += 1
    return done


@step
def _take_as_it_is(w: SimplexState, position: int, row: int, column: int) -> None:
    """For a column that no earlier elimination changes."""
    add_column(w, column, 1.0)
    first, end = w.first_entry[column], w.first_entry[column + 1]
    for at in range(first, end):
        w.listed[at - first] = w.entry_row[at]
    _take(w, position, row, column, end - first)


@step
def _take_the_rest(w: SimplexState, done: int) -> bool:
    """Short columns first, each at its shortest row."""
    left, first = 0, w.eliminations
    for column in w.basic:
        if w.column_count[column] < _DONE // 2:
            w.waiting[left] = column
            left += 1
    while left > 0:
        shortest = left - 1
        for index in range(left):
            if w.column_count[w.waiting[index]] < w.column_count[w.waiting[shortest]]:
                shortest = index
        column, left = w.waiting[shortest], left - 1
        w.waiting[shortest] = w.waiting[left]
        add_column(w, column, 1.0)
        eliminate(w, w.column, w.column_marks, first, w.eliminations)
        count = _list_reached(w, column, first)
        row = _best_row(w, count)
        if row == NONE or not has_room(w) or w.first_upper_term[done] + count > len(w.upper_term):
            w.column[:] = 0.0
            return False
        _take(w, done, row, column, count)
        done += 1
        w.work += left
    return True


@step
def _list_reached(w: SimplexState, column: int, first: int) -> int:
    """The rows that the column has, or was given by eliminations. They may repeat."""
    count = 0
    for at in range(w.first_entry[column], w.first_entry[column + 1]):
        count = _list_once(w, w.entry_row[at], count)
    for index in range(first, w.eliminations):
        if w.column[w.pivot_row[index]] != 0.0:
            for at in range(w.first_term[index], w.first_term[index + 1]):
                count = _list_once(w, w.term_row[at], count)
    for index in range(count):
        w.row[w.listed[index]] = 0.0
    return count


@step
def _list_once(w: SimplexState, row: int, count: int) -> int:
    if w.row[row] != 0.0:
        return count
    w.row[row], w.listed[count] = 1.0, row
    return count + 1


@step
def _best_row(w: SimplexState, count: int) -> int:
    largest, best = _SINGULAR / _STABLE, NONE
    for index in range(count):
        if w.row_count[w.listed[index]] < _DONE // 2:
            largest = max(largest, abs(w.column[w.listed[index]]))
    for index in range(count):
        row = w.listed[index]
        is_fit = w.row_count[row] < _DONE // 2 and abs(w.column[row]) >= _STABLE * largest
        if is_fit and (best == NONE or w.row_count[row] < w.row_count[best]):
            best = row
    return best


@step
def _take(w: SimplexState, position: int, row: int, column: int, count: int) -> None:
    """Split `column`, whose rows are `listed`, between the triangles, and clear it."""
    pivot, end = w.column[row], w.first_upper_term[position]
    w.order[position], w.pivoted[position], w.diagonal[position] = row, column, pivot
    w.column[row] = 0.0
    begin_elimination(w, row, 1.0)
    for index in range(count):
        other = w.listed[index]
        entry, w.column[other] = w.column[other], 0.0
        if abs(entry) <= NEGLIGIBLE:
            continue
        if w.row_count[other] < _DONE // 2:
            add_term(w, other, entry / pivot)
        else:
            w.upper_row[end], w.upper_term[end] = other, entry
            end += 1
    w.first_upper_term[position + 1] = end
    w.eliminations -= w.first_term[w.eliminations] == w.first_term[w.eliminations - 1]
    for at in range(w.first_entry[column], w.first_entry[column + 1]):
        w.row_count[w.entry_row[at]] -= 1
    for at in range(w.first_in_row[row], w.first_in_row[row + 1]):
        w.column_count[w.row_column[at]] -= 1
    w.row_count[row] = w.column_count[column] = _DONE


@step
def _number_by_place(w: SimplexState) -> None:
    """From here on a row goes by the position of its pivot, so the factors are triangles."""
    for place in range(len(w.basic)):
        w.rank[w.order[place]] = place
        w.basic[place], w.place[w.pivoted[place]] = w.pivoted[place], place
    for index in range(w.factors):
        w.pivot_row[index] = w.rank[w.pivot_row[index]]
    for at in range(w.first_term[w.factors]):
        w.term_row[at] = w.rank[w.term_row[at]]
    for at in range(w.first_upper_term[len(w.basic)]):
        w.upper_row[at] = w.rank[w.upper_row[at]]


@step
def _transpose(w: SimplexState) -> None:
    rows = len(w.basic)
    w.first_across[:] = 0
    for at in range(w.first_upper_term[rows]):
        w.first_across[w.upper_row[at]] += 1
    for at in range(w.first_term[w.factors]):
        w.first_across[rows + w.term_row[at]] += 1
    for line in range(1, 2 * rows + 1):
        w.first_across[line] += w.first_across[line - 1]
    for place in range(rows):
        for at in range(w.first_upper_term[place], w.first_upper_term[place + 1]):
            _put_across(w, w.upper_row[at], place, w.upper_term[at])
    for index in range(w.factors):
        for at in range(w.first_term[index], w.first_term[index + 1]):
            _put_across(w, rows + w.term_row[at], w.pivot_row[index], w.term[at])


@inlined
def _put_across(w: SimplexState, line: int, place: int, term: float) -> None:
    slot = w.first_across[line] = w.first_across[line] - 1
    w.across_row[slot], w.across[slot] = place, term
