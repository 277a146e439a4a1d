"""Multiply by the basis's inverse, and keep it up to date."""

from gal_deap.kernels.compiling.jit import inlined, step
from gal_deap.kernels.compiling.record import Vector
from gal_deap.setups.compiled.tableau import Tableau

NEGLIGIBLE = 1e-12


@step
def solve_column(w: Tableau, first: int) -> None:
    """Apply the eliminations from `first` on to `column`."""
    column, terms = w.column, 0
    for index in range(first, w.eliminations):
        row = w.pivot_row[index]
        if column[row] != 0.0:
            amount = column[row] / w.pivot[index] if abs(column[row]) > NEGLIGIBLE else 0.0
            column[row] = amount
            for at in range(w.first_term[index], w.first_term[index + 1] if amount else 0):
                column[w.term_row[at]] -= amount * w.term[at]
            terms += 2 + w.first_term[index + 1] - w.first_term[index]
    w.work += w.eliminations - first + 2 * terms


@step
def solve_row(w: Tableau) -> None:
    """Multiply `row` by the inverse, from the right."""
    vector, rows = w.row, len(w.basic)
    for index in range(w.eliminations - 1, w.factors - 1, -1):
        amount = vector[w.pivot_row[index]]
        for at in range(w.first_term[index], w.first_term[index + 1]):
            amount -= w.term[at] * vector[w.term_row[at]]
        vector[w.pivot_row[index]] = amount / w.pivot[index]
    w.work += w.first_term[w.eliminations] - w.first_term[w.factors] + 2 * rows
    for position in range(rows):
        row = w.order[position]
        if vector[row] != 0.0:
            vector[row] /= w.diagonal[row]
            _spread(w, vector, row, row)
    for position in range(rows - 1, -1, -1):
        row = w.order[position]
        if vector[row] != 0.0:
            _spread(w, vector, row, rows + row)


@inlined
def _spread(w: Tableau, vector: Vector, row: int, line: int) -> None:
    amount = vector[row]
    if abs(amount) <= NEGLIGIBLE:
        vector[row] = 0.0
        return
    for at in range(w.first_across[line], w.first_across[line + 1]):
        vector[w.across_row[at]] -= amount * w.across[at]
    w.work += 4 + 2 * (w.first_across[line + 1] - w.first_across[line])


@inlined
def add_column(w: Tableau, column: int, times: float) -> None:
    for at in range(w.first_entry[column], w.first_entry[column + 1]):
        w.column[w.entry_row[at]] += times * w.entry[at]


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
def has_room(w: Tableau) -> bool:
    """For one more elimination, however long."""
    terms = w.first_term[w.eliminations] + len(w.basic)
    return w.eliminations < len(w.pivot) and terms <= len(w.term)
