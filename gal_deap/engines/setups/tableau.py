"""A part of a plan, loaded into the compiled simplex."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from gal_deap.engines.setups.dual import solve_afresh
from gal_deap.engines.setups.lines import Lines
from gal_deap.engines.setups.moves import KINDS
from gal_deap.engines.setups.presolve import Presolve
from gal_deap.engines.setups.state import NONE, SOLVED, SimplexState, words_for
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.linear import LinearModel
from gal_deap.model.problem import Floats, Ints, Mask

_RELUCTANCE = 1e-5
"""So much dearer is stock that no set-up calls for, so that on a tie none is kept."""


class Tableau:
    """The `model`'s LP with the lines' columns as switches. Its costs count in units of `money`."""

    def __init__(self, model: LinearModel, lines: Lines, money: float) -> None:
        self.money, self._cost = money, model.cost.copy()
        self._presolved = Presolve(model, lines.columns)
        self.state = state_for(self._presolved, lines, money)

    @property
    def switches(self) -> Floats:
        return self.state.value[: self._presolved.switches].copy()

    def cost(self, total: float) -> float:
        """The model's, for a total of the tableau."""
        return total * self.money + self._presolved.constant

    def solve(self, switches: Floats) -> bool:
        w, count = self.state, len(switches)
        w.value[:count] = w.lower[:count] = w.upper[:count] = switches
        return solve_afresh(w) == SOLVED

    def values(self) -> Floats:
        return self._presolved.values(self.state.value[: len(self._presolved.cost)])

    def reprice(self, columns: Ints, cost: Floats) -> None:
        """Give some of the model's columns other costs. It must then be solved again."""
        presolved, change = self._presolved, np.zeros(len(self._cost))
        change[columns] = cost - self._cost[columns]
        self._cost += change
        self.state.cost[: len(presolved.cost)] += presolved.expansion.T @ change / self.money
        presolved.constant += float((change * presolved.shift).sum())


def lot_model(formulation: Formulation, lines: Lines, holding: Mask) -> LinearModel:
    """With other decisions as they are, and without the bounds that only a MILP needs.

    Only the `holding` ones of the scope's stocks may change, which makes the LP smaller.
    """
    scope, lots, model = formulation.scope, formulation.lots, formulation.model
    fixed = formulation.decisions.copy()
    fixed[lines.columns] = False
    if lines.policies:
        fixed &= ~(lines.policies.following | lines.policies.split)
    model = formulation.closed(model.fixed(fixed, formulation.start[fixed]))
    is_loose = (model.lower == 0) & (model.upper > 0)
    upper, cost = model.upper.copy(), model.cost.copy()
    upper[lines.columns] = upper[lines.columns].clip(max=1.0)
    upper[formulation.ship[is_loose[formulation.ship.clip(0)]]] = np.inf
    # A pool has no row where the limits on its lots keep them within its hours.
    offers = scope.structure.problem.offers
    plain = (
        is_loose[lots.make.clip(0)]
        & (lots.indicator < 0)
        & ~scope.structure.incentives.true_price[scope.offers]
        & (offers.unit_time[scope.offers, None] == 0)
    )
    upper[lots.make[plain]] = offers.capacity[scope.offers][plain]

    levels = formulation.stock.level.columns
    unpaced = levels[~np.isin(scope.stocks, lines.filled)].clip(0)
    cost[unpaced] *= 1 + _RELUCTANCE
    idle = levels[~holding].clip(0)
    upper[idle] = model.lower[idle]
    return replace(model, upper=upper, cost=cost)


# Lay out a presolved LP and its lines for the compiled code.
_VAST = 1e7
"""Stands for no bound, where quantities are near 1."""
_DISTURBANCE = 1e-7
"""Of the costs, so that ties do not make the simplex go round in circles."""
_SPARE_PIVOTS, _TERMS_A_ROW = 400, 120


def state_for(presolved: Presolve, lines: Lines, money: float) -> SimplexState:
    """With the slacks as its basis. Costs are in units of `money`."""
    rows, switches = presolved.matrix.shape[0], presolved.switches
    by_column = sparse.hstack([presolved.matrix, sparse.eye_array(rows)], format="csc")
    by_row, columns = by_column.tocsr().sorted_indices(), by_column.shape[1]
    cost = np.append(presolved.cost / money, np.zeros(rows))
    noise = np.random.default_rng(0).uniform(0.5, 1.0, columns - rows - switches)
    cost[switches : -rows or None] += (
        _DISTURBANCE * noise * (np.abs(cost[switches : -rows or None]) + 1)
    )
    least = np.append(presolved.lower, -presolved.row_upper).clip(min=-_VAST)
    most = np.append(presolved.upper, -presolved.row_lower).clip(max=_VAST)
    basic, indicators = np.arange(columns - rows, columns), presolved.indicators
    behind, before = (
        np.argsort(indicators.switch, kind="stable"),
        np.argsort(indicators.column, kind="stable"),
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
    return SimplexState(
        first_entry=by_column.indptr,
        entry_row=by_column.indices,
        entry=by_column.data,
        first_in_row=by_row.indptr,
        end_of_row=by_row.indptr[1:] - (presolved.row_lower == presolved.row_upper),
        row_column=by_row.indices,
        row_entry=by_row.data,
        cost=cost,
        least=least,
        most=most,
        lower=np.zeros(columns),
        upper=np.zeros(columns),
        first_indicator=_starts(np.bincount(indicators.column, minlength=columns)),
        indicator_switch=indicators.switch[before],
        indicator_lower=indicators.lower[before],
        indicator_upper=indicators.upper[before],
        first_switched=_starts(np.bincount(indicators.switch, minlength=switches)),
        switched=indicators.column[behind],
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
