"""Multiply by the basis's inverse, and keep it up to date."""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.compiling.record import IntVector, Vector
from gal_deap.engines.setups.compiled.marks import add_at, next_mark, previous_mark
from gal_deap.engines.setups.compiled.tableau import NONE, Tableau

NEGLIGIBLE = 1e-12


@step
def solve_column(w: Tableau, column: Vector, marks: IntVector) -> None:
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
def eliminate(w: Tableau, column: Vector, marks: IntVector, first: int, end: int) -> None:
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
def solve_row(w: Tableau) -> None:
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
def _spread(w: Tableau, amount: float, line: int) -> None:
    for at in range(w.first_across[line], w.first_across[line + 1] if amount else 0):
        add_at(w.row, w.row_marks, w.across_row[at], -amount * w.across[at])
    w.work += 6 + 2 * (w.first_across[line + 1] - w.first_across[line])


@inlined
def _divided(amount: float, by: float) -> float:
    return amount / by if abs(amount) > NEGLIGIBLE else 0.0


@inlined
def add_column(w: Tableau, column: int, times: float) -> None:
    for at in range(w.first_entry[column], w.first_entry[column + 1]):
        add_at(w.column, w.column_marks, w.rank[w.entry_row[at]], times * w.entry[at])


@inlined
def begin_elimination(w: Tableau, row: int, pivot: float) -> None:
    index = w.eliminations
    w.pivot_row[index], w.pivot[index] = row, pivot
    w.first_term[index + 1] = w.first_term[index]
    w.eliminations += 1


@inlined
def add_term(w: Tableau, row: int, term: float) -> None:
    at = w.first_term[w.eliminations]
    w.term_row[at], w.term[at] = row, term
    w.first_term[w.eliminations] = at + 1


@inlined
def terms_since(w: Tableau, index: int) -> int:
    """About the work of one pass over the eliminations from that one on."""
    return w.first_term[w.eliminations] - w.first_term[index] + 4 * (w.eliminations - index)


@inlined
def has_room(w: Tableau) -> bool:
    """For one more elimination, however long."""
    terms = w.first_term[w.eliminations] + len(w.basic)
    return w.eliminations < len(w.pivot) and terms <= len(w.term)
