"""Bring very large quantities and very small costs into the range of HiGHS's tolerances.

Those are absolute. With quantities in the billions, or costs in millionths, its search drops parts
of the tree that it should not, and reports false optima. Factors are powers of two, so are exact.
"""

from dataclasses import dataclass, replace

import numpy as np

from gal_deap.milp.solver.linear import LinearModel
from gal_deap.model.problem import Floats

_LARGEST_QUANTITY = 2.0**22
_SMALLEST_DEAREST_COST = 2.0**7


@dataclass(frozen=True, eq=False)
class Scaled:
    """A value of the original model is `unit` times one of `model`; a cost is `money` times one."""

    model: LinearModel
    unit: Floats
    money: float


def scaled(model: LinearModel) -> Scaled:
    bounded = np.isfinite(model.upper)
    size = np.where(bounded, model.upper, 0.0)
    unit = np.ones(len(size))
    if model.integer.any() and size.max() > _LARGEST_QUANTITY:
        column = np.repeat(np.arange(len(size)), np.diff(model.column_starts))
        row_size = np.zeros(len(model.row_lower))
        np.maximum.at(row_size, model.entry_rows, np.abs(model.entries) * size[column])
        # Stock and backlog have no bound of their own: they are as large as their rows.
        level = ~bounded[column]
        np.maximum.at(size, column[level], row_size[model.entry_rows[level]])
        np.maximum.at(row_size, model.entry_rows[level], size[column[level]])
        unit, row_unit = _unit_for(size), _unit_for(row_size)
        model = replace(
            model,
            cost=model.cost * unit,
            lower=model.lower / unit,
            upper=model.upper / unit,
            row_lower=model.row_lower / row_unit,
            row_upper=model.row_upper / row_unit,
            entries=model.entries * unit[column] / row_unit[model.entry_rows],
        )
    dearest = float(model.cost.max())
    money = 1.0
    if 0 < dearest < _SMALLEST_DEAREST_COST:
        money = float(2.0 ** np.floor(np.log2(dearest / _SMALLEST_DEAREST_COST)))
    return Scaled(replace(model, cost=model.cost / money), unit, money)


def _unit_for(size: Floats) -> Floats:
    return 2.0 ** np.ceil(np.log2(np.maximum(size / _LARGEST_QUANTITY, 1.0)))
