"""The choice of partners alone, with timing charged at the prices that the whole LP has found."""

import numpy as np
from scipy.sparse import csr_array, vstack

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.first_order import priced_bound
from gal_deap.milp.solver.linear import ABSENT, IndicatorBuilder, LinearModel, listing
from gal_deap.model.problem import Floats, Ints

SMALL_ENOUGH = 12_000
"""Matrix entries of a relaxation that is searched in a moment."""


def priced_totals(formulation: Formulation, model: LinearModel, prices: Floats) -> LinearModel:
    return placed_totals(formulation, model, prices)[0]


def placed_totals(
    formulation: Formulation, model: LinearModel, prices: Floats
) -> tuple[LinearModel, Ints]:
    """A Lagrangian relaxation of `model`, which extends the formulation's and has finite bounds.

    Rows for one period are priced, and those for the whole horizon kept, with the balances added
    up. Then only the total of each offer and lane matters, and gets one column. Return also
    where each of the model's columns has gone, and a last `ABSENT`.
    """
    matrix, blocks = model.matrix().tocsr(), formulation.builder.row_blocks
    once = np.repeat([block.where.ndim == 1 for block in blocks], [b.where.sum() for b in blocks])
    if policies := formulation.policies:  # A total may weigh an offer's periods differently.
        own = slice(policies.first_row, policies.end_row)
        merged = matrix[own][:, _groups(formulation, np.ones(matrix.shape[1], dtype=bool))]
        once[own] &= abs(matrix[own] - merged).sum(axis=1) == 0
    kept = np.flatnonzero(once)
    balances = _summing(formulation.balances, matrix.shape[0])
    rows = vstack([matrix[kept], balances @ matrix], format="csc")
    rows.eliminate_zeros()
    sums = balances @ np.nan_to_num(model.row_lower, neginf=0.0)

    periodic = prices.copy()
    periodic[kept] = 0.0
    cost, reduced = model.cost - matrix.T @ periodic, model.cost - matrix.T @ prices
    group = _groups(formulation, np.diff(rows.indptr) > 0)
    members = np.flatnonzero(group >= 0)
    _, first, total = np.unique(group[members], return_index=True, return_inverse=True)
    # Periods that gain at these prices are credited in full, whatever the total.
    least = np.full(len(first), np.inf)
    np.minimum.at(least, total, reduced[members])
    is_merged = np.bincount(total) > 1
    unit_cost = (cost - reduced)[members[first]] + np.where(is_merged, least.clip(0), least)
    charged = np.zeros(len(cost))
    charged[members] = unit_cost[total]

    builder, everything = IndicatorBuilder(), np.ones(len(first), dtype=bool)
    columns = builder.columns(
        listing("total", "number", everything),
        cost=unit_cost,
        lower=np.bincount(total, model.lower[members]),
        upper=np.bincount(total, model.upper[members]),
        integer=model.integer[members[first]] & ~is_merged & (model.upper[members[first]] == 1),
    )
    rest = priced_bound(model, periodic, model.cost - charged)
    builder.columns(
        listing("rest", "number", np.ones(1, dtype=bool)), cost=rest, lower=1.0, upper=1.0
    )
    cells = rows[:, members[first]].tocoo()
    new_rows = builder.rows(
        listing("kept", "number", np.ones(cells.shape[0], dtype=bool)),
        lower=np.append(model.row_lower[kept], sums),
        upper=np.append(model.row_upper[kept], sums),
    )
    builder.put(new_rows[cells.row], columns[cells.col], cells.data)
    place = np.full(len(cost) + 1, ABSENT)
    place[members] = columns[total]
    _bound_totals(builder, formulation, place)
    return builder.finish()[0], place


def _bound_totals(builder: IndicatorBuilder, formulation: Formulation, place: Ints) -> None:
    """The whole model leaves these rows out where those of the periods imply them."""
    scope, flows, partners = formulation.scope, formulation.flows, formulation.partners
    for columns, amounts, indicator in (
        (formulation.lots.make, flows.made, partners.use[scope.offers]),
        (formulation.ship, flows.shipped, partners.link[scope.lanes]),
    ):
        total = place[columns.max(axis=1)]
        builder.big_m(
            "total", "number", np.arange(len(total)), total, amounts.total, place[indicator]
        )


def _summing(rows: Ints, height: int) -> csr_array:
    node, period = np.nonzero(rows >= 0)
    return csr_array((np.ones(len(node)), (node, rows[node, period])), (len(rows), height))


def _groups(formulation: Formulation, is_needed: np.ndarray) -> Ints:
    """For each column, one that stands for its total, or -1."""
    group = np.arange(len(is_needed))
    for columns in formulation.lots.make, formulation.ship:
        owner, period = np.nonzero(columns >= 0)
        group[columns[owner, period]] = columns.max(axis=1, initial=0)[owner]
    return np.where(is_needed, group, -1)
