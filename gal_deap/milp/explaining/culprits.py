"""The kinds of limit that can leave a problem without a plan, and how to lift them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gal_deap.model.labels import by_mode, pool_label, stock_label
from gal_deap.model.periods import period_name
from gal_deap.model.problem import Mask, Problem
from gal_deap.wording import amount

Label = Callable[[int], str]


@dataclass(frozen=True)
class Limit:
    """A kind of limit: where it is set, the problem with some of them lifted, and their names."""

    name: str
    present: Mask
    lifted: Callable[[Mask], Problem]
    label: Label | None = None


def limits_of(problem: Problem) -> list[Limit]:
    company, item = problem.companies.__getitem__, problem.items.__getitem__
    offer, column = partial(stock_label, problem), partial(_column, problem)

    def lane(index: int) -> str:
        return "{1} from {0} to {2}".format(*problem.lane_names(index)) + by_mode(problem, index)

    def site(table: str) -> Label:
        rows = getattr(problem, table)
        return lambda index: f"{item(rows.item[index])} at {company(rows.company[index])}"

    def setting(name: str, is_set: bool, **lifted: object) -> Limit:
        return Limit(name, np.array([is_set]), lambda _: replace(problem, **lifted))  # type: ignore[arg-type]

    safety = column("stores", "safety_stock", 0, site("stores"))
    return [
        _frozen(problem),
        _hours(problem),
        column("company_rules", "max_items", np.inf, company),
        column("item_rules", "max_sources", np.inf, item),
        column("item_rules", "max_share", 1, item),
        column("offers", "min_lot", 0, offer),
        column("offers", "lot_multiple", 0, offer),
        replace(column("item_rules", "whole", False, item), name="the whole units"),
        replace(safety, present=safety.present & np.isinf(problem.stores.safety_cost)),
        column("stores", "max_stock", np.inf, site("stores")),
        replace(column("receipts", "quantity", 0, site("receipts")), name="the receipts"),
        column("lanes", "lead_time", 0, lane),
        column("offers", "capacity", np.inf, offer),
        setting("closing_stock = zero", problem.closing_stock == "zero", closing_stock="free"),
    ]


def _column(problem: Problem, table: str, name: str, none: float, label: Label) -> Limit:
    values = getattr(getattr(problem, table), name)
    present = (values != none).any(axis=tuple(range(1, values.ndim)))
    return Limit(f"the {name}", present, partial(_changed, problem, table, name, none), label)


def _changed(problem: Problem, table: str, name: str, value: float, where: Mask) -> Problem:
    values = getattr(getattr(problem, table), name).copy()
    values[where] = value
    return replace(problem, **{table: replace(getattr(problem, table), **{name: values})})


def _frozen(problem: Problem) -> Limit:
    """Frozen lots are named one by one, those of 0 too; other commitments go together."""
    fixed, periods = problem.commitments, problem.frozen_periods
    if not (fixed and periods):
        free = replace(problem, commitments=None)
        return Limit("the frozen part of the plan", np.array([bool(fixed)]), lambda _: free)

    def lifted(where: Mask) -> Problem:
        lots = fixed.production.copy()
        lots[:, :periods][where.reshape(-1, periods)] = np.nan
        return replace(problem, commitments=replace(fixed, production=lots))

    def label(cell: int) -> str:
        offer, period = divmod(cell, periods)
        lot = f"{amount(fixed.production[offer, period])} {stock_label(problem, offer)}"
        return f"{lot} in {period_name(problem, period)}"

    return Limit("the frozen lots", np.ones(len(problem.offers) * periods, bool), lifted, label)


def _hours(problem: Problem) -> Limit:
    """A pool's hours stand in two tables, and in the calendar."""

    def lifted(where: Mask) -> Problem:
        own, resources = np.split(where, [len(problem.companies)])
        freer = _changed(problem, "company_rules", "hours", np.inf, own)
        freer = _changed(freer, "resources", "hours", np.inf, resources)
        return replace(freer, shifts=problem.shifts.take(~where[problem.shifts.pool]))

    present = np.isfinite(problem.pools.hours + problem.pools.overtime_hours).any(axis=1)
    return Limit("the hours", np.asarray(present), lifted, partial(pool_label, problem))
