"""Lay out a programme and its lines for the compiled code."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from gal_deap.engines.setups.compiled.marks import words_for
from gal_deap.engines.setups.compiled.moves import KINDS
from gal_deap.engines.setups.compiled.tableau import NONE, Tableau
from gal_deap.engines.setups.lines import Lines
from gal_deap.engines.setups.programme import Programme
from gal_deap.model.problem import Floats, Ints

_VAST = 1e7
"""Stands for no bound, where quantities are near 1."""
_DISTURBANCE = 1e-7
"""Of the costs, so that ties do not make the simplex go round in circles."""
_SPARE_PIVOTS, _TERMS_A_ROW = 400, 120


def tableau_for(programme: Programme, lines: Lines, money: float) -> Tableau:
    """With the slacks as its basis. Costs are in units of `money`."""
    rows, switches = programme.matrix.shape[0], programme.switches
    by_column = sparse.hstack([programme.matrix, sparse.eye_array(rows)], format="csc")
    by_row, columns = by_column.tocsr().sorted_indices(), by_column.shape[1]
    cost = np.append(programme.cost / money, np.zeros(rows))
    noise = np.random.default_rng(0).uniform(0.5, 1.0, columns - rows - switches)
    cost[switches : -rows or None] += (
        _DISTURBANCE * noise * (np.abs(cost[switches : -rows or None]) + 1)
    )
    least = np.append(programme.lower, -programme.row_upper).clip(min=-_VAST)
    most = np.append(programme.upper, -programme.row_lower).clip(max=_VAST)
    basic, gates = np.arange(columns - rows, columns), programme.gates
    behind, before = (
        np.argsort(gates.switch, kind="stable"),
        np.argsort(gates.column, kind="stable"),
    )
    steps, terms = rows + _SPARE_PIVOTS, 2 * by_column.nnz + _TERMS_A_ROW * rows + 1
    shapes = {
        "value reduced freedom alpha column_count saved_in saved old_place": columns,
        "priced_in priced old_reduced": columns,
        "listed waiting": columns + 1,
        "column row order rank diagonal row_count pivoted": rows,
        "column_marks row_marks": words_for(rows),
        "pivot_row pivot": steps,
        "first_term": steps + 1,
        "term_row term upper_row upper_term": terms,
        "across_row across": 2 * terms,
        "first_across": 2 * rows + 1,
        "first_upper_term": rows + 1,
        "old": (columns, 5),
        "kind_weight kind_gains kind_work": KINDS,
        "best": switches,
        "scale": len(lines.grid),
    }
    return Tableau(
        first_entry=by_column.indptr,
        entry_row=by_column.indices,
        entry=by_column.data,
        first_in_row=by_row.indptr,
        end_of_row=by_row.indptr[1:] - (programme.row_lower == programme.row_upper),
        row_column=by_row.indices,
        row_entry=by_row.data,
        cost=cost,
        least=least,
        most=most,
        lower=np.zeros(columns),
        upper=np.zeros(columns),
        first_gate=_starts(np.bincount(gates.column, minlength=columns)),
        gate_switch=gates.switch[before],
        gate_lower=gates.lower[before],
        gate_upper=gates.upper[before],
        first_gated=_starts(np.bincount(gates.switch, minlength=switches)),
        gated=gates.column[behind],
        basic=basic,
        weight=np.ones(columns),
        place=np.append(np.full(columns - rows, NONE), np.arange(rows)),
        grid=lines.grid,
        line_of=lines.line,
        urn=np.repeat(np.arange(switches), lines.attention[lines.line]),
        period_of=lines.period,
        first_group=_starts([len(groups) for groups in lines.groups_of]),
        group=np.concatenate(lines.groups_of),
        first_member=_starts([len(members) for members in lines.members]),
        member=np.concatenate(lines.members),
        rivals=lines.rivals,
        alternatives=lines.alternatives,
        **{name: np.zeros(shape) for names, shape in shapes.items() for name in names.split()},
    )


def _starts(lengths: Sequence[int] | Ints | Floats) -> Ints:
    return np.append(0, np.cumsum(lengths)).astype(np.int64)
