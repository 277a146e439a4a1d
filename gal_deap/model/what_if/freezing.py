"""Bind every plan to the first lots of an earlier one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import isclose
from typing import Any

import numpy as np

from gal_deap.model.audit import Audit, exceeds, hours, lots
from gal_deap.model.audit.policies import accounts_of
from gal_deap.model.audit.violation import Violation, making
from gal_deap.model.network import network_of
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Commitments, Problem
from gal_deap.model.supply import sum_rows, supply_of
from gal_deap.wording import amount


def freezing(plan: Plan, periods: int) -> Problem:
    """Its problem, with the lots of the first periods fixed, and no others allowed there."""
    if not periods:
        return plan.problem
    production = np.full(plan.production.shape, np.nan)
    production[:, :periods] = plan.production[:, :periods]
    commitments = Commitments(production, np.full(plan.shipments.shape, np.nan))
    return replace(plan.problem, commitments=commitments, frozen_periods=periods)


def with_unkept_lots(verdict: Audit, summary: Mapping[str, Any]) -> Audit:
    """A saved plan's audit, with the frozen lots that it broke, which only its summary knows.

    A plan that has been edited since, as its cost shows, is judged on the data alone.
    """
    listed, cost = summary.get("breaches"), summary.get("cost")
    is_recorded = isinstance(listed, list) and isinstance(cost, int | float)
    if not (is_recorded and isclose(summary["cost"], verdict.cost, rel_tol=1e-9)):
        return verdict
    found = (one for one in summary["breaches"] if isinstance(one, dict) and one.get("rule") == 1)
    unkept = (Violation(1, str(one.get("message"))) for one in found)
    return replace(verdict, violations=tuple(dict.fromkeys([*unkept, *verdict.violations])))


def impossible_lots(plan: Plan, periods: int) -> list[str]:
    """The rules that the first lots break by themselves, whatever else is planned."""
    first = replace(plan, production=plan.production * (np.arange(plan.problem.periods) < periods))
    broken = (*lots.violations(first), *hours.Work(first).violations(), *_passed_caps(first))
    return [violation.message for violation in broken] or list(_starved_lots(first, periods))


def _passed_caps(first: Plan) -> Iterator[Violation]:
    """Totals only grow with the rest of the plan, though their ratios may fall."""
    problem = first.problem
    if problem.policies:
        alone = replace(first, shipments=np.zeros_like(first.shipments))
        accounts = accounts_of(alone, np.zeros((len(problem.stocks), problem.periods)))
        most = np.where(problem.ledger.totals.base < 0, accounts.most, np.inf)
        yield from replace(accounts, least=np.zeros(len(most)), most=most).violations()


def _starved_lots(first: Plan, periods: int) -> Iterator[str]:
    """Those with which a company has used more of a component than it can have had."""
    problem = freezing(first, periods)
    network = network_of(problem)
    most = supply_of(problem, network).arrived
    used = network.input_ratio[:, None] * first.production[network.input_offer]
    needed = sum_rows(network.input_sink, used, len(most)).cumsum(axis=1)
    starved = exceeds(needed, most)[network.input_sink] & (used > 0)
    for period, use in np.argwhere(starved.T).tolist():
        sink = network.input_sink[use]
        yield (
            f"{making(first, network.input_offer[use], period)}, but its lots need "
            f"{amount(needed[sink, period])} of {problem.items[network.sink_item[sink]]} by then, "
            f"and at most {amount(most[sink, period])} can be there"
        )
