"""Factorise the basis into triangles, taking first the pivots that cause no new entries."""

from gal_deap.kernels.compiling.jit import step
from gal_deap.setups.compiled.inverse import (
    NEGLIGIBLE,
    add_column,
    add_term,
    begin_elimination,
    has_room,
    solve_column,
)
from gal_deap.setups.compiled.tableau import NONE, Tableau

_DONE = 1 << 40
"""The count of a row or column that has had its pivot."""
_STABLE = 0.1
"""The least size of a pivot, against the largest on offer."""
_SINGULAR = 1e-9


@step
def factorise(w: Tableau) -> bool:
    """False if the basis is singular, or its factors do not fit. Basic columns change places."""
    w.eliminations = 0
    _count_entries(w)
    done = _take_lone_columns(w)
    done = _take_lone_rows(w, done)
    if not _take_the_rest(w, done):
        return False
    w.first_upper = w.eliminations
    for position in range(len(w.basic) - 1, -1, -1):
        if not has_room(w):
            return False
        _append_upper(w, position)
    w.factors = w.eliminations
    _transpose(w)
    w.work += 40 * len(w.basic) + 10 * w.first_term[w.factors]
    return True


@step
def _count_entries(w: Tableau) -> None:
    w.row_count[:] = 0
    w.column_count[:] = _DONE
    for column in w.basic:
        w.column_count[column] = w.first_entry[column + 1] - w.first_entry[column]
        for at in range(w.first_entry[column], w.first_entry[column + 1]):
            w.row_count[w.entry_row[at]] += 1


@step
def _take_lone_columns(w: Tableau) -> int:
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
def _take_lone_rows(w: Tableau, done: int) -> int:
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
def _take_as_it_is(w: Tableau, position: int, row: int, column: int) -> None:
    """For a column that no earlier elimination changes."""
    add_column(w, column, 1.0)
    first, end = w.first_entry[column], w.first_entry[column + 1]
    for at in range(first, end):
        w.listed[at - first] = w.entry_row[at]
    _take(w, position, row, column, end - first)


@step
def _take_the_rest(w: Tableau, done: int) -> bool:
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
        solve_column(w, first)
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
def _list_reached(w: Tableau, column: int, first: int) -> int:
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
def _list_once(w: Tableau, row: int, count: int) -> int:
    if w.row[row] != 0.0:
        return count
    w.row[row], w.listed[count] = 1.0, row
    return count + 1


@step
def _best_row(w: Tableau, count: int) -> int:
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
def _take(w: Tableau, position: int, row: int, column: int, count: int) -> None:
    """Split `column`, whose rows are `listed`, between the triangles, and clear it."""
    pivot, end = w.column[row], w.first_upper_term[position]
    w.order[position], w.pivoted[position], w.diagonal[row] = row, column, pivot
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
def _append_upper(w: Tableau, position: int) -> None:
    row, first, end = (
        w.order[position],
        w.first_upper_term[position],
        w.first_upper_term[position + 1],
    )
    w.basic[row], w.place[w.pivoted[position]] = w.pivoted[position], row
    if first < end or w.diagonal[row] != 1.0:
        begin_elimination(w, row, w.diagonal[row])
        for at in range(first, end):
            add_term(w, w.upper_row[at], w.upper_term[at])


@step
def _transpose(w: Tableau) -> None:
    rows = len(w.basic)
    w.first_across[:] = 0
    for index in range(w.factors):
        for at in range(w.first_term[index], w.first_term[index + 1]):
            w.first_across[w.term_row[at] + rows * (index < w.first_upper)] += 1
    for line in range(1, 2 * rows + 1):
        w.first_across[line] += w.first_across[line - 1]
    for index in range(w.factors):
        for at in range(w.first_term[index], w.first_term[index + 1]):
            line = w.term_row[at] + rows * (index < w.first_upper)
            w.first_across[line] -= 1
            slot = w.first_across[line]
            w.across_row[slot], w.across[slot] = w.pivot_row[index], w.term[at]
