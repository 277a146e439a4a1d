"""Bind every plan to the first lots of an earlier one."""

from dataclasses import replace

import numpy as np

from gal_deap.model.audit import hours, lots
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Commitments, Problem


def freezing(plan: Plan, periods: int) -> Problem:
    """Its problem, with the lots of the first periods fixed, and no others allowed there."""
    if not periods:
        return plan.problem
    production = np.full(plan.production.shape, np.nan)
    production[:, :periods] = plan.production[:, :periods]
    commitments = Commitments(production, np.full(plan.shipments.shape, np.nan))
    return replace(plan.problem, commitments=commitments, frozen_periods=periods)


def impossible_lots(plan: Plan, periods: int) -> list[str]:
    """The rules that the first lots break by themselves, whatever else is planned."""
    first = replace(plan, production=plan.production * (np.arange(plan.problem.periods) < periods))
    return [one.message for one in (*lots.violations(first), *hours.Work(first).violations())]
