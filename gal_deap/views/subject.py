"""What a picture is about: an audited plan, and perhaps one item of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes

from gal_deap.errors import InputError
from gal_deap.model.audit import Audit, audit, counted
from gal_deap.model.plan import Plan
from gal_deap.model.presenting.balance import regular_hours
from gal_deap.model.problem import Floats, Ints, Problem
from gal_deap.model.result import Result
from gal_deap.tables.cells.spelling import Names
from gal_deap.views.drawing.style import RED, set_heading
from gal_deap.views.periods import Periods
from gal_deap.views.values import Values, values_of


@dataclass(frozen=True, eq=False)
class Subject:
    """`plan` holds only those `written` quantities that the audit counted, which can be drawn."""

    written: Plan
    plan: Plan
    audit: Audit

    @property
    def problem(self) -> Problem:
        return self.plan.problem

    @cached_property
    def periods(self) -> Periods:
        return Periods(self.problem)

    @cached_property
    def values(self) -> Values:
        return values_of(self.plan)

    @cached_property
    def regular_hours(self) -> Floats:
        return regular_hours(self.problem)

    def route(self, offer: int | None = None) -> list[str]:
        """The heading of a table's column of routes, or an offer's cell. Empty without routes."""
        cell = "Route" if offer is None else self.problem.offer_route(offer)
        return [cell] if self.problem.routes[1:] else []

    def set_heading(self, ax: Axes, title: str, note: str = "") -> None:
        if self.audit.feasible:
            set_heading(ax, title, note)
        else:
            set_heading(ax, f"{title} (this plan fails the audit)", note, RED)


def subject_of(plan: Plan | Result) -> Subject:
    plan = plan.plan if isinstance(plan, Result) else plan
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan or a Result, not {type(plan).__name__}")
    return Subject(plan, counted(plan), audit(plan))


def item_index(problem: Problem, item: str) -> int:
    if item in problem.items:
        return problem.items.index(item)
    hint = Names(problem.items).hint(str(item))
    raise InputError(f"the problem has no item {item!r}{hint}")


def depths(problem: Problem) -> Ints:
    """For each item, the longest chain of parents above it in any recipe: 0 for a product."""
    depth = np.zeros(len(problem.items), dtype=np.int64)
    recipes = problem.all_recipes
    for parent, component in zip(recipes.parent, recipes.component, strict=True):
        depth[component] = max(depth[component], depth[parent] + 1)
    return depth
