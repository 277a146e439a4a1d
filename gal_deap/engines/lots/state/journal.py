"""Trials: the rows of the plan are saved as they change, so that a move can be undone."""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.state.workspace import Workspace

MAX_DEPTH = 2


@step
def begin(w: Workspace) -> None:
    w.outer_trial[w.depth] = w.trial
    w.outer_size[w.depth] = w.journal_size
    w.outer_cost[w.depth] = w.cost
    w.depth += 1
    w.trials_begun += 1
    w.trial = w.trials_begun


@inlined
def save(w: Workspace, row: int) -> None:
    """Call before changing a row."""
    if w.saved_by[row] != w.trial and w.depth > 0:
        _append(w, row)


@step
def _append(w: Workspace, row: int) -> None:
    entry = w.journal_size
    w.journal_size += 1
    w.journal_row[entry] = row
    w.journal_owner[entry] = w.saved_by[row]
    w.saved_by[row] = w.trial
    for column in range(w.periods + 1):
        w.journal[entry, column] = w.rows[row, column]


@step
def undo(w: Workspace) -> None:
    w.depth -= 1
    for entry in range(w.outer_size[w.depth], w.journal_size):
        row = w.journal_row[entry]
        w.saved_by[row] = w.journal_owner[entry]
        for column in range(w.periods + 1):
            w.rows[row, column] = w.journal[entry, column]
    w.journal_size = w.outer_size[w.depth]
    w.trial = w.outer_trial[w.depth]
    w.cost = w.outer_cost[w.depth]


@step
def keep(w: Workspace) -> None:
    """End a trial, handing the enclosing one the old rows that it has not saved itself."""
    w.depth -= 1
    w.trial = w.outer_trial[w.depth]
    size = w.outer_size[w.depth]
    for entry in range(size, w.journal_size):
        w.saved_by[w.journal_row[entry]] = w.trial
        if w.depth > 0 and w.journal_owner[entry] != w.trial:
            w.journal_row[size] = w.journal_row[entry]
            w.journal_owner[size] = w.journal_owner[entry]
            for column in range(w.periods + 1):
                w.journal[size, column] = w.journal[entry, column]
            size += 1
    w.journal_size = size
