"""An audited plan, with the means to put its figures and periods into cells."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from gal_deap.model.columns import EVERY_DAY, ORDINARY
from gal_deap.model.labels import item_labels
from gal_deap.model.periods import first_days
from gal_deap.model.plan import Plan
from gal_deap.model.presenting.award import Award, only_buys
from gal_deap.model.presenting.open_orders import Need, open_orders
from gal_deap.model.presenting.standing import Standing
from gal_deap.model.presenting.tidying import shown, tidied
from gal_deap.model.problem import Floats, Ints
from gal_deap.model.supply import given, sum_rows
from gal_deap.tables.schema import Table
from gal_deap.tables.sheet import Grid
from gal_deap.tables.writing.grid_cells import name_cells

NamesOf = Callable[[int], tuple[str | None, ...]]


class Figures:
    """Tables are built by column, as a large plan has 100,000 rows."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.audit = tidied(plan)
        self.problem = problem = plan.problem
        self.days = first_days(problem)
        totals = [
            (problem.offers.item, self.plan.production.sum(axis=1)),
            (problem.stocks.item, given(problem)[:, -1]),
            (problem.demand.item, problem.demand.quantity.sum(axis=1)),
        ]
        self._volume = np.sum([self.by_item(i, units[:, None]) for i, units in totals], axis=0)

    @cached_property
    def award(self) -> Award | None:
        return Award(self.plan, self.audit) if only_buys(self.plan) else None

    @cached_property
    def standing(self) -> Standing | None:
        accounts = self.audit.policies
        return Standing(accounts) if accounts and accounts.are_shown else None

    @cached_property
    def is_detailed(self) -> bool:
        """Whether lines and orders are shown. Plans without rules 19 to 25 keep their columns."""
        problem, lanes = self.problem, self.problem.lanes
        days = np.r_[lanes.weekdays, problem.company_rules.workdays, problem.resources.workdays]
        stated = problem.policies, problem.customer_rules, problem.routes[1:]
        return bool(any(stated) or (lanes.kind != ORDINARY).any() or (days != EVERY_DAY).any())

    @cached_property
    def open_orders(self) -> list[Need]:
        return open_orders(self.plan, self.audit)

    def by_item(self, items: Ints, quantities: Floats) -> Floats:
        return sum_rows(items, quantities, len(self.problem.items))

    def units(self, items: Ints, quantities: Floats) -> Floats:
        """Without rounding dust. The first axis runs over `items`."""
        volume = self._volume[items]
        return shown(quantities, volume if quantities.ndim > 1 else volume[:, 0])

    def when(self, periods: Ints, prefix: str = "") -> dict[str, Any]:
        """The column `period`, and `date` if there are dates. Past the horizon a date is blank."""
        columns: dict[str, Any] = {f"{prefix}period": periods + 1}
        if self.days:
            days = np.array([*self.days, None], dtype=object)
            columns[f"{prefix}date"] = days[np.minimum(periods, len(self.days))]
        return columns

    def labels(self, items: Ints) -> dict[str, Any]:
        return {name: name_cells(texts, items) for name, texts in item_labels(self.problem).items()}

    def routes(self, offers: Ints) -> dict[str, Any]:
        """The column `route`, if any offer has one."""
        routes, numbers = self.problem.routes, self.problem.offers.route[offers]
        return {"route": name_cells(routes, numbers)} if routes[1:] else {}

    def modes(self, lanes: Ints) -> dict[str, Any]:
        """The column `mode`, if any lane has one. Lane -1 has none."""
        modes = np.array([mode or None for mode in self.problem.modes], dtype=object)
        if len(modes) == 1:
            return {}
        return {"mode": modes[np.append(self.problem.lanes.mode, 0)[lanes]]}


def named(rows: Ints, names_of: NamesOf, *columns: str) -> dict[str, Any]:
    distinct, positions = np.unique(rows, return_inverse=True)
    names = np.array([names_of(row) for row in distinct.tolist()], dtype=object)
    return dict(zip(columns, names.reshape(-1, len(columns))[positions].T, strict=True))


def grid_of(table: Table, columns: Mapping[str, Any]) -> Grid:
    """The given columns, in the table's order."""
    header = sorted(columns, key=table.header.index)
    cells = (np.asarray(columns[name], dtype=object).tolist() for name in header)
    return [header, *zip(*cells, strict=True)]
